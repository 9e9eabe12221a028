"""The kernels of pricing. A label is a path that starts at a hub; a level holds the labels of one length."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from exact.chain.network import Arcs
from exact.chain.prices import Prices
from hrnp.arrays import Floats, Ints
from hrnp.compiled import inner_kernel, lean_kernel


class Level(NamedTuple):
    """The labels that end at site w stand from `start[w]` to `start[w + 1]`."""

    start: Ints
    cost: Floats  # reduced
    key: Ints  # a hash of the hub and the sites held
    parent: NDArray[np.int32]
    hub: NDArray[np.int32]
    memory: NDArray[np.int16]
    owed: NDArray[np.int16]  # how many required links of the last site are still unused
    held: Ints  # [label, word]
    flags: Ints


class Candidates(NamedTuple):
    """Room for the labels that could be extended to one site."""

    parent: Ints
    cost: Floats
    hope: Floats  # no chain that begins so has a lower reduced cost
    memory: Ints
    owed: Ints
    slots: Ints  # a hash table
    ranked: Floats


class Closed(NamedTuple):
    """Labels that an uplink makes into chains."""

    count: Ints  # one number
    label: Ints
    hub: Ints
    cost: Floats


@inner_kernel
def _holds(held: Ints, label: int, site: int) -> int:
    return (held[label, site >> 6] >> (site & 63)) & 1  # type: ignore[no-any-return]


@inner_kernel
def _step_price(prices: Prices, flags: Ints, label: int, site: int) -> float:
    price = -prices.site[site]
    for word in range(len(prices.closes)):
        due = (flags[label, word] & prices.toggles[site, word]) | (~flags[label, word] & prices.marks[site, word])
        while due:
            price += prices.step[64 * word + trailing_zeros(due)]
            due &= due - 1
    return price  # type: ignore[no-any-return]


@inner_kernel
def _closed_cost(
    prices: Prices, flags: Ints, held: Ints, label: int, hub: int, other: int, cost: float, limit: float
) -> float:
    """The cost with all closing prices, or with enough of them to reach the limit."""
    low, high = (hub, other) if hub < other else (other, hub)
    for word in range(len(prices.closes)):
        raised = flags[label, word] & prices.closes[word]
        while raised and cost < limit:
            flag = 64 * word + trailing_zeros(raised)
            raised &= raised - 1
            found = False
            for at in range(prices.pair_start[flag], prices.pair_start[flag + 1]):
                first, second = prices.pairs[at, 0], prices.pairs[at, 1]
                if prices.on_hubs[flag]:
                    found = first == low and second == high
                else:
                    found = _holds(held, label, first) & _holds(held, label, second) != 0
                if found:
                    break
            if found == prices.on_hubs[flag]:
                cost += prices.closing[flag]
    return cost


@lean_kernel
def best_case_costs(arcs: Arcs, prices: Prices, origin_marks: Ints, costs: Floats) -> None:
    """The least that each arc can add to a reduced cost: every reward that is in reach, and no penalty."""
    for site in range(len(prices.site)):
        for arc in range(arcs.start[site], arcs.start[site + 1]):
            costs[arc] = arcs.cost[arc] - prices.site[site]
            for word in range(len(prices.closes)):
                entered = prices.marks[site, word] & ~origin_marks[arcs.origin[arc], word]
                while entered:
                    costs[arc] += prices.step[64 * word + trailing_zeros(entered)]
                    entered &= entered - 1


@lean_kernel
def complete_backwards(peers: Arcs, best_case: Floats, table: Floats) -> None:
    """Lower `table[length, site, memory]` to the cheapest way on that returns to no remembered site (an ng-route)."""
    for length in range(len(table) - 2, 0, -1):
        for site in range(table.shape[1]):
            after = table[length + 1, site]
            for arc in range(peers.start[site], peers.start[site + 1]):
                before, carry, step = table[length, peers.origin[arc]], peers.carry[arc], best_case[arc]
                # To remember more never helps, so the first and the last memory bracket all others.
                if step + after[carry[0]] < before[len(carry) - 1]:
                    for memory in range(len(carry)):
                        cost, known = step + after[np.uint16(carry[memory])], before[memory]
                        before[memory] = cost if cost < known else known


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
            if _holds(old.held, label, site) or old.owed[label] > required or needed - required > 1:
                continue
            memory = 0
            for slot in range(len(near)):
                memory |= _holds(old.held, label, near[slot]) << slot
            cost = old.cost[label] + arcs.cost[arc] + _step_price(prices, old.flags, label, site)
            if cost + ahead[memory] < limit:
                found.parent[count], found.cost[count], found.hope[count] = label, cost, cost + ahead[memory]
                found.memory[count], found.owed[count] = memory, needed - required
                count += 1
    return count


@inner_kernel
def _drop_dominated(old: Level, found: Candidates, count: int) -> int:
    """Of the candidates with the same hub and sites, leave hope to the cheapest. List the hopes that remain."""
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
    left = 0
    for new in range(count):
        found.ranked[left] = found.hope[new]
        left += found.hope[new] < np.inf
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
        left, at = _drop_dominated(old, found, count), new.start[site]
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


@lean_kernel
def close(uplinks: Arcs, prices: Prices, level: Level, closed: Closed, limit: float, every: bool) -> None:
    """Note each chain below the limit in one direction, as far as there is room, or only the best for each last site."""
    count = 0
    for site in range(len(prices.site)):
        best = limit
        for arc in range(uplinks.start[site], uplinks.start[site + 1]):
            hub = uplinks.origin[arc]
            for label in range(level.start[site], level.start[site + 1]):
                cost = level.cost[label] + uplinks.cost[arc]
                if cost >= best or level.owed[label] > uplinks.required[arc] or hub == level.hub[label]:
                    continue
                if every and (hub < level.hub[label] or count == len(closed.cost)):
                    continue
                cost = _closed_cost(prices, level.flags, level.held, label, level.hub[label], hub, cost, best)
                if cost < best:
                    closed.label[count], closed.hub[count], closed.cost[count] = label, hub, cost
                    count += every
                    best = limit if every else cost
        count += best < limit
    closed.count[0] = count


@lean_kernel
def price_listed(
    prices: Prices,
    local: Ints,
    sites: NDArray[np.int32],
    hubs: NDArray[np.int32],
    costs: Floats,
    scratch: Ints,
    limit: float,
    reduced: Floats,
) -> None:
    """The reduced cost of each listed chain; above the limit it may be understated. Scratch is [2, 1, words]."""
    flags, held = scratch[0], scratch[1]
    for chain in range(len(costs)):
        for word in range(flags.shape[1]):
            flags[0, word] = held[0, word] = 0
        cost, only = costs[chain], np.int64(0)
        for at in range(sites.shape[1]):
            if sites[chain, at] < 0:
                break
            site = local[sites[chain, at]]
            cost += _step_price(prices, flags, only, site)
            held[0, site >> 6] |= 1 << (site & 63)
            for word in range(len(prices.closes)):
                flags[0, word] = (flags[0, word] ^ prices.toggles[site, word]) | prices.marks[site, word]
        first, second = np.int32(local[hubs[chain, 0]]), local[hubs[chain, 1]]
        reduced[chain] = _closed_cost(prices, flags, held, only, first, second, cost, limit)
