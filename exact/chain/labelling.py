"""The kernels that extend a level of labels by one site."""

from __future__ import annotations

import numpy as np

from exact.chain.labels import Candidates, Level, closed_cost, holds, step_price
from exact.chain.network import Arcs
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel


@inner_kernel
def _gather(
    arcs: Arcs,
    best_case: Floats,
    prices: Prices,
    ahead: Floats,
    near: Ints,
    needed: int,
    old: Level,
    found: Candidates,
    site: int,
    limit: float,
) -> int:
    """Collect the extensions to this site that could still end below the limit."""
    count = 0
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        origin, required, carry = arcs.origin[arc], arcs.required[arc], arcs.carry[arc]
        room = limit - best_case[arc]
        for label in range(old.start[origin], old.start[origin + 1]):
            if old.cost[label] + ahead[carry[old.memory[label]]] >= room:
                continue
            if holds(old.held, label, site) or old.owed[label] > required or needed - required > 1:
                continue
            memory = 0
            for slot in range(len(near)):
                memory |= holds(old.held, label, near[slot]) << slot
            cost = old.cost[label] + arcs.cost[arc] + step_price(prices, old.flags, label, site)
            if cost + ahead[memory] < limit:
                found.parent[count], found.cost[count], found.hope[count] = label, cost, cost + ahead[memory]
                found.memory[count], found.owed[count] = memory, needed - required
                count += 1
    return count


@inner_kernel
def _drop_dominated(old: Level, found: Candidates, count: int) -> None:
    """Of the candidates with the same hub and sites, leave hope only to the cheapest."""
    size = 1
    while size < 2 * count:
        size *= 2
    for slot in range(size):
        found.slots[slot] = -1
    for new in range(count):
        label = found.parent[new]
        slot = old.key[label] & (size - 1)
        while found.slots[slot] >= 0:
            rival = found.slots[slot]
            other = found.parent[rival]
            if old.key[label] == old.key[other]:
                same = old.hub[label] == old.hub[other] and found.owed[new] == found.owed[rival]
                for word in range(old.held.shape[1]):
                    same &= old.held[label, word] == old.held[other, word]
                if same:
                    break
            slot = (slot + 1) & (size - 1)
        rival = found.slots[slot]
        if rival >= 0 and found.cost[rival] <= found.cost[new]:
            found.hope[new] = np.inf
        else:
            found.slots[slot] = new
            if rival >= 0:
                found.hope[rival] = np.inf


@inner_kernel
def _rank(prices: Prices, reach: Ints, old: Level, found: Candidates, count: int, site: int, limit: float) -> int:
    """Charge for the pairs that are out of reach by now, and list the hopes that remain."""
    left, only, no_hub = 0, np.int64(0), np.int64(-1)
    for new in range(count):
        label, hope = found.parent[new], found.hope[new]
        if hope < limit and prices.awaits_pairs:
            for word in range(len(prices.closes)):
                found.flags[0, word] = (old.flags[label, word] ^ prices.toggles[site, word]) | prices.marks[site, word]
            for word in range(len(reach)):
                found.held[0, word] = old.held[label, word] | reach[word]
            hope = closed_cost(prices, found.flags, found.held, only, no_hub, no_hub, hope, limit)
        found.hope[new] = found.ranked[left] = hope if hope < limit else np.inf
        left += hope < limit
    return left


@inner_kernel
def _select(values: Floats, count: int, rank: int) -> float:
    """The value of this rank among the first `count`, which it reorders (quickselect)."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < rank else low, right if rank < left else high
    return values[rank]  # type: ignore[no-any-return]


@lean_kernel
def extend(
    arcs: Arcs,
    best_case: Floats,
    prices: Prices,
    ahead: Floats,
    reach: Ints,
    near: Ints,
    needed: Ints,
    keys: Ints,
    old: Level,
    new: Level,
    found: Candidates,
    first: int,
    last: int,
    width: int,
    limit: float,
) -> float:
    """Build the next level's labels for these sites, at most `width` each. Return the best hope left out."""
    missed = np.inf
    for site in range(first, last):
        count = _gather(arcs, best_case, prices, ahead[site], near[site], needed[site], old, found, site, limit)
        _drop_dominated(old, found, count)
        left, at = _rank(prices, reach[site], old, found, count, site, limit), new.start[site]
        room = len(new.cost) - at
        room = min(width, room // min(len(keys) - site, 4))
        worst = _select(found.ranked, left, room) if left > room else limit
        missed = worst if left > room and worst < missed else missed
        ties = room  # how many may be kept whose hope equals the worst
        for candidate in range(count):
            ties -= found.hope[candidate] < worst
        for candidate in range(count):
            ties -= found.hope[candidate] == worst
            if found.hope[candidate] > worst or (found.hope[candidate] == worst and ties < 0):
                continue
            label = found.parent[candidate]
            new.cost[at], new.key[at], new.parent[at] = found.cost[candidate], old.key[label] ^ keys[site], label
            new.hub[at], new.memory[at], new.owed[at] = old.hub[label], found.memory[candidate], found.owed[candidate]
            for word in range(old.held.shape[1]):
                new.held[at, word] = old.held[label, word]
            new.held[at, site >> 6] |= 1 << (site & 63)
            for word in range(len(prices.closes)):
                new.flags[at, word] = (old.flags[label, word] ^ prices.toggles[site, word]) | prices.marks[site, word]
            at += 1
        new.start[site + 1] = at
    return missed
