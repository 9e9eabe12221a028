"""The labelling kernel: make each cell's labels from those that are one site shorter. Start reading at `extend`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.chain.bits import add_site, contains
from exact.chain.completion import Completion, least_onward
from exact.chain.dominance import Dominance, admit, clear_slots
from exact.chain.graph import Arcs
from exact.chain.labels import NO_HUB, Cells, Labels, PathSets, closed_cost, may_leave_by, pass_flags, step_price
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel

OUT_OF_ROOM = -1
_WORK_PER_CALL = 20_000_000  # between two looks at the budget
_WORK_OF_A_LABEL = 50  # against that of trying one arc, or one rival


class Extension(NamedTuple):
    """All that is fixed while labels grow along one kind of arc."""

    levels: Ints  # the cells to fill, in order
    sites: Ints
    arcs: Arcs
    arc_bound: Floats  # the least that each arc adds to a reduced cost
    units: Ints
    remembers: Ints  # [site, word]: the sites that stay in a label's memory there
    reach: Ints  # see `LayerGraph`
    consumption: Floats  # [site, resource]
    allowance: Floats  # [site, resource]: the most that a new label may have used
    min_size: int
    threshold: float  # only chains of lower reduced cost are sought


class Beam(NamedTuple):
    """Room for the best extensions into one cell, before they become labels."""

    parent: Ints
    arc: Ints
    cost: Floats
    bound: Floats  # no chain that begins so has a lower reduced cost
    order: Ints
    path: PathSets


def empty_beam(width: int, path: PathSets) -> Beam:
    parent, arc, order = (np.empty(width, np.int64) for _ in range(3))
    return Beam(parent, arc, np.empty(width), np.empty(width), order, path)


@lean_kernel
def extend(
    step: Extension,
    completion: Completion,
    prices: Prices,
    dominance: Dominance,
    beam: Beam,
    cells: Cells,
    labels: Labels,
    cell: int,
    label: int,
) -> tuple[int, int, float]:
    """Fill some cells, from this one and this label on.

    Return the next cell and label, and a bound on the reduced cost per unit of the chains that the beam cut off.
    """
    cut_off, work = np.inf, 0
    while cell < len(step.sites) and work < _WORK_PER_CALL:
        level, site = step.levels[cell], step.sites[cell]
        count = _gather(step, completion, prices, beam, cells, labels, level, site)
        if label + count > len(labels.cost):
            return cell, OUT_OF_ROOM, -np.inf
        if count == len(beam.order):
            cut_off = min(cut_off, beam.bound[beam.order[0]] / level)

        _sort_by(beam.order, beam.cost, count)
        slot_count = clear_slots(dominance.slots, count)
        cells.first[level, site] = cells.stop[level, site] = label
        cells.least[level, site] = cells.least[level - 1, site]
        for rank in range(count):
            _write(step, prices, beam, beam.order[rank], labels, label, site)
            if admit(dominance, slot_count, prices, cells, labels, label, level):
                cells.cheapest[level, site] = min(cells.cheapest[level, site], labels.cost[label])
                cells.least[level, site] = min(cells.least[level, site], labels.cost[label])
                label += 1
                cells.stop[level, site] = label

        # The rest of a chain, read backwards, is a label too. So these bound what the longer ones have ahead.
        backwards = cells.least[level, site] - completion.arrival[site]
        completion.onward[level, site] = max(completion.onward[level, site], backwards)
        work += step.arcs.start[site + 1] - step.arcs.start[site] + count * (_WORK_OF_A_LABEL + dominance.most_rivals)
        cell += 1
    return cell, label, cut_off


@inline_kernel
def _gather(
    step: Extension,
    completion: Completion,
    prices: Prices,
    beam: Beam,
    cells: Cells,
    labels: Labels,
    level: int,
    site: int,
) -> int:
    """Fill the beam with the extensions that could end lowest. Return how many; a full beam has its worst first."""
    arcs = step.arcs
    before = level - step.units[site]
    left = len(completion.onward) - 1 - before
    onward = completion.onward[left, site]
    bar, count = step.threshold, 0
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        origin, ahead = arcs.origin[arc], step.arc_bound[arc] + onward
        if cells.cheapest[before, origin] + ahead >= bar:
            continue
        for label in range(cells.first[before, origin], cells.stop[before, origin]):
            if labels.cost[label] + ahead >= bar:
                break
            if contains(labels.memory[label], site) or not _may_step(step, labels, label, arc, site):
                continue
            price = step_price(prices, labels.flags[label], labels.site[label], site)
            cost = labels.cost[label] + arcs.cost[arc] + price
            bound = max(labels.cost[label] + ahead, cost + least_onward(completion, labels.memory[label], left, site))
            if bound < bar and prices.awaits_pairs:
                reach = step.reach[min(left - step.units[site], len(step.reach) - 1), site]
                bound = _with_lost_pairs(prices, labels, label, site, reach, beam.path, bound, bar)
            if bound < bar:
                count = _add(beam, count, label, arc, cost, bound)
                if count == len(beam.order):
                    bar = beam.bound[beam.order[0]]
    return count


@inline_kernel
def _may_step(step: Extension, labels: Labels, label: int, arc: int, site: int) -> bool:
    fits = may_leave_by(labels, label, step.arcs, arc)
    for resource in range(labels.consumption.shape[1]):
        used = labels.consumption[label, resource] + step.arcs.consumption[arc, resource]
        fits &= used + step.consumption[site, resource] <= step.allowance[site, resource]
    return fits


@inline_kernel
def _with_lost_pairs(
    prices: Prices, labels: Labels, label: int, site: int, reach: Ints, path: PathSets, bound: float, bar: float
) -> float:
    """Add the closing prices that are due even if the path visits all that is still in reach."""
    pass_flags(prices, labels.flags[label], labels.site[label], site, path.flags)
    for word in range(len(reach)):
        path.visited[word] = labels.visited[label, word] | reach[word]
    return closed_cost(prices, path.flags, path.visited, (NO_HUB, NO_HUB), bound, bar)


@inline_kernel
def _add(beam: Beam, count: int, label: int, arc: int, cost: float, bound: float) -> int:
    """Add an extension to the beam, in place of the worst if the beam is full. Return how many it then holds."""
    is_full = count == len(beam.order)
    place = beam.order[0] if is_full else count
    beam.parent[place], beam.arc[place], beam.cost[place], beam.bound[place] = label, arc, cost, bound
    if is_full:
        _sink(beam.order, beam.bound, 0, count)
        return count
    beam.order[count] = count
    if count + 1 == len(beam.order):
        _make_heap(beam.order, beam.bound, count + 1)
    return count + 1


@inline_kernel
def _write(step: Extension, prices: Prices, beam: Beam, place: int, labels: Labels, label: int, site: int) -> None:
    """Make an extension in the beam into this label."""
    parent, arc = beam.parent[place], beam.arc[place]
    labels.cost[label] = beam.cost[place]
    labels.parent[label] = parent
    labels.site[label] = site
    labels.hub[label] = labels.hub[parent]
    labels.size[label] = min(labels.size[parent] + 1, step.min_size)
    labels.pending[label] = step.arcs.pending[arc]
    for resource in range(labels.consumption.shape[1]):
        on_arrival = labels.consumption[parent, resource] + step.arcs.consumption[arc, resource]
        labels.consumption[label, resource] = on_arrival + step.consumption[site, resource]
    digest = 0
    for word in range(labels.visited.shape[1]):
        labels.visited[label, word] = labels.visited[parent, word]
        labels.memory[label, word] = labels.memory[parent, word] & step.remembers[site, word]
        digest |= labels.memory[label, word]
    labels.digest[label] = digest
    add_site(labels.visited[label], site)
    add_site(labels.memory[label], site)
    pass_flags(prices, labels.flags[parent], labels.site[parent], site, labels.flags[label])


@inner_kernel
def _sink(heap: Ints, keys: Floats, place: int, count: int) -> None:
    """Restore the order below this place, in a heap of indices with the highest key on top."""
    item = heap[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and keys[heap[child + 1]] > keys[heap[child]]:
            child += 1
        if keys[heap[child]] <= keys[item]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = item


@inner_kernel
def _make_heap(heap: Ints, keys: Floats, count: int) -> None:
    for place in range(count // 2 - 1, -1, -1):
        _sink(heap, keys, place, count)


@inner_kernel
def _sort_by(heap: Ints, keys: Floats, count: int) -> None:
    """Sort the indices so that the lowest key comes first."""
    _make_heap(heap, keys, count)
    for last in range(count - 1, 0, -1):
        heap[0], heap[last] = heap[last], heap[0]
        _sink(heap, keys, 0, last)
