"""The labelling kernel: extend each label of a level by one site. Start reading at `extend`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.chain.graph import Arcs
from exact.chain.labels import (
    NO_HUB,
    Level,
    PathSets,
    add_site,
    closed_cost,
    contains,
    may_leave_by,
    pass_flags,
    step_price,
)
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel

_FREE = -1  # a slot of the hash table
_ROUNDING = 1e-14
_SHARES = 4  # a site may take only one such share of the room that is left, so that later sites get some


class Extension(NamedTuple):
    """All that is fixed while one level is built."""

    arcs: Arcs
    arc_bound: Floats  # the least that each arc adds to a reduced cost
    completion: Floats  # [site, units, ng-memory]: the least that it costs to make a new label into a chain
    units: Ints
    ng_neighbours: Ints
    reach: Ints  # [site, word]: the sites that a new label can still visit
    consumption: Floats  # [site, resource]
    allowance: Floats  # [site, resource]: the most that a new label may have used
    site_keys: Ints  # random numbers, which add up to a label's key
    beam_width: int
    threshold: float  # only chains of lower reduced cost are sought


class Candidates(NamedTuple):
    """Room for the extensions to one site, before the best become labels."""

    parent: Ints
    arc: Ints
    cost: Floats
    bound: Floats  # no chain that begins so has a lower reduced cost; infinite once the candidate is dropped
    ng_memory: Ints
    slots: Ints  # a hash table of candidates
    live_bounds: Floats  # of those that are not dropped, in any order


def empty_candidates(room: int) -> Candidates:
    return Candidates(
        parent=np.empty(room, np.int64),
        arc=np.empty(room, np.int64),
        cost=np.empty(room),
        bound=np.empty(room),
        ng_memory=np.empty(room, np.int64),
        slots=np.empty(4 * room, np.int64),  # a power of two, at most half full, always fits
        live_bounds=np.empty(room),
    )


@lean_kernel
def extend(
    step: Extension, prices: Prices, old: Level, new: Level, found: Candidates, path: PathSets, sites: tuple[int, int]
) -> float:
    """Build the new level's labels for this range of sites. Return the least bound that the beam cut off."""
    cut_off = np.inf
    first, last = sites
    for site in range(first, last):
        count = _gather(step, prices, old, found, site)
        _drop_dominated(step.arcs, old, found, count)
        if prices.awaits_pairs:
            _charge_lost_pairs(step, prices, old, found, count, path, site)

        free = len(new.cost) - new.start[site]
        width = min(step.beam_width, free // min(len(prices.site) - site, _SHARES))
        least_dropped = _keep_best(found, count, width)
        if least_dropped < cut_off:
            cut_off = least_dropped
        _store(step, prices, old, new, found, count, site)
    return cut_off


@inner_kernel
def _gather(step: Extension, prices: Prices, old: Level, found: Candidates, site: int) -> int:
    """Collect the feasible extensions to this site that could still end below the threshold. Return how many."""
    arcs = step.arcs
    completion = step.completion[site, step.units[site] :]  # by the units before this site
    neighbours = step.ng_neighbours[site]
    count = 0
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        origin = arcs.origin[arc]
        transition = arcs.ng_transition[arc]
        affordable = step.threshold - step.arc_bound[arc]
        for label in range(old.start[origin], old.start[origin + 1]):
            units = old.units[label]
            # Most extensions fail this test, which needs neither the label's sites nor its flags.
            if (
                units >= len(completion)
                or old.cost[label] + completion[units, transition[old.ng_memory[label]]] >= affordable
            ):
                continue
            visited = old.visited[label]
            if contains(visited, site) or not may_leave_by(old, label, arcs, arc):
                continue
            if not _fits(step, old, label, arc, site):
                continue
            ng_memory = 0
            for bit in range(len(neighbours)):
                ng_memory |= contains(visited, neighbours[bit]) << bit
            cost = old.cost[label] + arcs.cost[arc] + step_price(prices, old.flags[label], site)
            bound = cost + completion[units, ng_memory]
            if bound < step.threshold:
                found.parent[count] = label
                found.cost[count] = cost
                found.bound[count] = bound
                found.ng_memory[count] = ng_memory
                found.arc[count] = arc
                count += 1
    return count


@inner_kernel
def _on_arrival(arcs: Arcs, old: Level, label: int, arc: int, resource: int) -> float:
    return old.consumption[label, resource] + arcs.consumption[arc, resource]  # type: ignore[no-any-return]


@inner_kernel
def _fits(step: Extension, old: Level, label: int, arc: int, site: int) -> bool:
    fits = True
    for resource in range(old.consumption.shape[1]):
        used = _on_arrival(step.arcs, old, label, arc, resource) + step.consumption[site, resource]
        fits &= used <= step.allowance[site, resource]
    return fits


@inner_kernel
def _drop_dominated(arcs: Arcs, old: Level, found: Candidates, count: int) -> None:
    """Of two candidates in the same state, drop one that is neither cheaper nor shorter."""
    slot_count = 1
    while slot_count < 2 * count:
        slot_count *= 2
    for slot in range(slot_count):
        found.slots[slot] = _FREE
    for candidate in range(count):
        slot = old.key[found.parent[candidate]] & (slot_count - 1)
        while found.slots[slot] != _FREE:
            rival = found.slots[slot]
            if _same_state(arcs, old, found, candidate, rival):
                if _is_no_worse(arcs, old, found, rival, candidate):
                    found.bound[candidate] = np.inf
                    break
                if _is_no_worse(arcs, old, found, candidate, rival):
                    found.bound[rival] = np.inf
                    break
            slot = (slot + 1) & (slot_count - 1)
        if found.bound[candidate] < np.inf:
            found.slots[slot] = candidate


@inner_kernel
def _is_no_worse(arcs: Arcs, old: Level, found: Candidates, first: int, second: int) -> bool:
    """Sums of the same amounts in another order count as equal. The limits have far more slack than that."""
    no_worse = found.cost[first] <= found.cost[second]
    for resource in range(old.consumption.shape[1]):
        own = _on_arrival(arcs, old, found.parent[first], found.arc[first], resource)
        no_worse &= own <= _on_arrival(arcs, old, found.parent[second], found.arc[second], resource) * (1 + _ROUNDING)
    return no_worse  # type: ignore[no-any-return]


@inner_kernel
def _same_state(arcs: Arcs, old: Level, found: Candidates, first: int, second: int) -> bool:
    """Whether two candidates have the same ways on, resources aside. Their flags follow from their sites."""
    one, other = found.parent[first], found.parent[second]
    if old.key[one] != old.key[other]:
        return False
    same = old.hub[one] == old.hub[other] and arcs.pending[found.arc[first]] == arcs.pending[found.arc[second]]
    for word in range(old.visited.shape[1]):
        same &= old.visited[one, word] == old.visited[other, word]
    return same  # type: ignore[no-any-return]


@inner_kernel
def _charge_lost_pairs(
    step: Extension, prices: Prices, old: Level, found: Candidates, count: int, path: PathSets, site: int
) -> None:
    """Raise each bound by the closing prices that are due even if the path visits all that is still in reach."""
    for candidate in range(count):
        bound = found.bound[candidate]
        if bound < step.threshold:
            parent = found.parent[candidate]
            pass_flags(prices, old.flags[parent], site, path.flags)
            for word in range(old.visited.shape[1]):
                path.visited[word] = old.visited[parent, word] | step.reach[site, word]
            bound = closed_cost(prices, path.flags, path.visited, (NO_HUB, NO_HUB), bound, step.threshold)
            found.bound[candidate] = bound if bound < step.threshold else np.inf


@inner_kernel
def _keep_best(found: Candidates, count: int, width: int) -> float:
    """Drop all but the `width` candidates with the least bounds. Return the least bound that this drops."""
    live = 0
    for candidate in range(count):
        found.live_bounds[live] = found.bound[candidate]
        live += found.bound[candidate] < np.inf
    if live <= width:
        return np.inf
    least_dropped = _quickselect(found.live_bounds, live, width)
    room_for_ties = width
    for candidate in range(count):
        room_for_ties -= found.bound[candidate] < least_dropped
    for candidate in range(count):
        if found.bound[candidate] == least_dropped and room_for_ties > 0:
            room_for_ties -= 1
        elif found.bound[candidate] >= least_dropped:
            found.bound[candidate] = np.inf
    return least_dropped


@inner_kernel
def _quickselect(values: Floats, count: int, rank: int) -> float:
    """The value of this rank among the first `count`, which it reorders."""
    low, high = 0, count - 1
    while low < high:
        pivot = values[rank]
        left, right = low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return values[rank]  # type: ignore[no-any-return]


@inner_kernel
def _store(step: Extension, prices: Prices, old: Level, new: Level, found: Candidates, count: int, site: int) -> None:
    """Make the candidates that are left into the new level's labels at this site."""
    label = new.start[site]
    for candidate in range(count):
        if found.bound[candidate] == np.inf:
            continue
        parent = found.parent[candidate]
        arc = found.arc[candidate]
        new.parent[label] = parent
        new.cost[label] = found.cost[candidate]
        new.ng_memory[label] = found.ng_memory[candidate]
        new.pending[label] = step.arcs.pending[arc]
        new.units[label] = old.units[parent] + step.units[site]
        new.hub[label] = old.hub[parent]
        new.key[label] = old.key[parent] ^ step.site_keys[site]
        for resource in range(old.consumption.shape[1]):
            on_arrival = _on_arrival(step.arcs, old, parent, arc, resource)
            new.consumption[label, resource] = on_arrival + step.consumption[site, resource]
        for word in range(old.visited.shape[1]):
            new.visited[label, word] = old.visited[parent, word]
        add_site(new.visited[label], site)
        pass_flags(prices, old.flags[parent], site, new.flags[label])
        label += 1
    new.start[site + 1] = label
