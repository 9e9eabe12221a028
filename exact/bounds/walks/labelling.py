"""The cheapest walks from the hubs, by their units and last site. Start reading at `fill_levels`."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from exact.bounds.walks.memory import NearArcs
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inline_kernel, lean_kernel

Label = Any
WalkLabels = Any  # a numpy array of them

MOST_LABELS = 16  # for one level and site
FROM_HUB, FROM_AFAR = -1, -2  # as the site before
LABEL = np.dtype([("cost", "f8"), ("memory", "i8"), ("site_before", "i4"), ("rank_before", "i4")], align=True)


class StepCosts(NamedTuple):
    """The reduced cost of each step that a walk can take in one layer."""

    up: Floats  # each site's cheapest uplink
    near: Floats  # for each of the `arcs`
    far: Floats  # [site, site]: infinite between neighbours. A walk that takes such a step forgets all.
    arcs: NearArcs
    units: Ints
    may_idle: bool  # whether a level also holds the walks with fewer units

    @staticmethod
    def of(up: Floats, peers: Floats, arcs: NearArcs, units: Ints, may_idle: bool = False) -> StepCosts:
        """Split the reduced costs between all sites into near and far steps. Their matrix becomes `far`."""
        near = peers[arcs.origin, arcs.target]
        peers[arcs.origin, arcs.target] = np.inf
        return StepCosts(up, near, peers, arcs, units, may_idle)


class WalkTable(NamedTuple):
    """The labels by level, which is a number of units. Each walk has a label that costs and remembers no more."""

    labels: WalkLabels  # [level, site, rank], the cheapest first
    label_count: Ints  # [level, site]
    least: Floats  # [level, site]: the cost of the first label
    from_afar: Floats  # [level, site]: the cheapest way to the site from that level, by a far step

    @staticmethod
    def empty(most_units: int, site_count: int) -> WalkTable:
        shape = most_units + 1, site_count
        labels = np.empty((*shape, MOST_LABELS + 1), LABEL)  # one is spare
        return WalkTable(labels, np.zeros(shape, np.int64), np.full(shape, np.inf), np.full(shape, np.inf))


@lean_kernel
def fill_levels(steps: StepCosts, table: WalkTable, first: int, stop: int) -> None:
    for level in range(first, stop):
        for site in range(len(steps.units)):
            _fill_labels(steps, table, level, site)
        _step_far(steps, table, level)


@inline_kernel
def _fill_labels(steps: StepCosts, table: WalkTable, level: int, site: int) -> None:
    before = level - steps.units[site]
    if before < 0:
        return
    labels, arcs = table.labels[level, site], steps.arcs
    # A walk that remembers nothing beats all dearer ones.
    bar = table.from_afar[before, site] if before else steps.up[site]
    if steps.may_idle and steps.up[site] < bar:
        bar = steps.up[site]
    count = 0
    if bar < np.inf:
        _write(labels[0], bar, 0, FROM_AFAR if before else FROM_HUB, 0)
        count = 1
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        origin, step = arcs.origin[arc], steps.near[arc]
        if table.least[before, origin] + step >= bar:
            continue
        for rank in range(table.label_count[before, origin]):
            earlier = table.labels[before, origin, rank]
            cost = earlier.cost + step
            if cost >= bar:
                break
            if not earlier.memory & arcs.barred[arc]:
                memory = earlier.memory & arcs.kept[arc] | arcs.added[arc]
                count = _insert(labels, count, cost, memory, origin, rank)
                if not labels[count - 1].memory:
                    bar = labels[count - 1].cost
    table.label_count[level, site] = count
    table.least[level, site] = labels[0].cost if count else np.inf


@inline_kernel
def _insert(labels: WalkLabels, count: int, cost: float, memory: int, site_before: int, rank_before: int) -> int:
    """Add a label unless another beats it, and drop those that it beats. Return how many there are then."""
    place = 0
    while place < count and labels[place].cost <= cost:
        if not labels[place].memory & ~memory:
            return count
        place += 1
    stop = place
    for at in range(place, count):
        if memory & ~labels[at].memory:
            labels[stop] = labels[at]
            stop += 1
    for at in range(stop, place, -1):
        labels[at] = labels[at - 1]
    _write(labels[place], cost, memory, site_before, rank_before)
    return stop + 1 if stop < MOST_LABELS else _merge_two(labels)


@inline_kernel
def _merge_two(labels: WalkLabels) -> int:
    """Let one label stand in for a dearer one, by remembering only what both do. The dearest of all stays."""
    labels[MOST_LABELS - 2].memory &= labels[MOST_LABELS - 1].memory
    labels[MOST_LABELS - 1] = labels[MOST_LABELS]
    return MOST_LABELS


@inline_kernel
def _write(label: Label, cost: float, memory: int, site_before: int, rank_before: int) -> None:
    label.cost = cost
    label.memory = memory
    label.site_before = site_before
    label.rank_before = rank_before


@inline_kernel
def _step_far(steps: StepCosts, table: WalkTable, level: int) -> None:
    reached = table.from_afar[level]
    for site in range(len(reached)):
        reached[site] = np.inf
    if level == len(table.least) - 1:  # a full walk can only go up
        return
    for origin in range(len(reached)):
        cost, far = table.least[level, origin], steps.far[origin]
        if cost < np.inf:
            for site in range(len(reached)):  # without a branch, so that it is vectorised
                arriving, known = cost + far[site], reached[site]
                reached[site] = arriving if arriving < known else known
