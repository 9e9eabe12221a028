"""The best whole walk through each site: two walks from the hubs that meet there, and remember no site in common."""

from __future__ import annotations

from typing import Any

import numpy as np

from exact.bounds.walks.labelling import FROM_AFAR, FROM_HUB, StepCosts, WalkTable
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel

# For each site. The rate is the walk's reduced cost for each of its units.
JOIN = np.dtype(
    [("rate", "f8"), ("first_level", "i8"), ("first_rank", "i8"), ("second_level", "i8"), ("second_rank", "i8")]
)
Joins = Any  # a numpy array of them


@lean_kernel
def join_walks(table: WalkTable, units: Ints, joins: Joins, least: Floats, first: int, stop: int) -> None:
    """Fill the joins of these sites. `least` is room for one cost a level."""
    most = len(table.least) - 1
    for site in range(first, stop):
        for level in range(most + 1):
            least[level] = table.least[level, site]
        own = units[site]
        joins[site].rate = rate = np.inf
        for shorter in range(own, (most + own) // 2 + 1):
            if least[shorter] == np.inf:
                continue
            for longer in range(most + own - shorter, shorter - 1, -1):
                if least[shorter] + least[longer] < rate * (shorter + longer - own):
                    rate = _join_labels(table, site, shorter, longer, shorter + longer - own, joins)


@inline_kernel
def _join_labels(table: WalkTable, site: int, shorter: int, longer: int, units: int, joins: Joins) -> float:
    """Join the best two labels of these levels that remember no site in common. Return the best rate so far."""
    join = joins[site]
    bar = join.rate * units
    for first_rank in range(table.label_count[shorter, site]):
        first = table.labels[shorter, site, first_rank]
        for second_rank in range(table.label_count[longer, site]):
            second = table.labels[longer, site, second_rank]
            if first.cost + second.cost >= bar:
                break
            if not first.memory & second.memory:
                bar = first.cost + second.cost
                join.rate = bar / units
                join.first_level, join.second_level = shorter, longer
                join.first_rank, join.second_rank = first_rank, second_rank
    return join.rate  # type: ignore[no-any-return]


@lean_kernel
def write_walks(steps: StepCosts, table: WalkTable, joins: Joins, through: Ints, start: Ints, sites: Ints) -> None:
    """Write the joined walks through these sites, one after the other."""
    for walk, site in enumerate(through):
        join, first = joins[site], start[walk]
        middle = _write_back(steps, table, site, join.first_level, join.first_rank, sites, first) - 1
        for at in range((middle + 1 - first) // 2):
            sites[first + at], sites[middle - at] = sites[middle - at], sites[first + at]
        start[walk + 1] = _write_back(steps, table, site, join.second_level, join.second_rank, sites, middle)


@inner_kernel
def _write_back(steps: StepCosts, table: WalkTable, site: int, level: int, rank: int, sites: Ints, place: int) -> int:
    """Write a label's walk from its last site to its first. Return the next free place."""
    while site != FROM_HUB:
        sites[place] = site
        place += 1
        label = table.labels[level, site, rank]
        level -= steps.units[site]
        rank = label.rank_before
        site = _far_origin(steps, table, site, level) if label.site_before == FROM_AFAR else label.site_before
    return place


@inline_kernel
def _far_origin(steps: StepCosts, table: WalkTable, site: int, level: int) -> int:
    best, least = 0, np.inf
    for origin in range(len(steps.units)):
        cost = table.least[level, origin] + steps.far[site, origin]
        if cost < least:
            best, least = origin, cost
    return best
