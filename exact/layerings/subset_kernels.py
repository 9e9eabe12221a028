"""The kernels of the programme over subsets. A *profile* numbers how many sites of a part lie in each layer."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.compiled import inner_kernel, kernel, lean_kernel


class Tables(NamedTuple):
    costs: Floats  # by pair of sites
    lengths: Floats
    path_costs: Floats  # by set and two ends: of the cheapest path through all of it
    path_lengths: Floats  # empty if no length is limited
    sizes: Ints  # by set
    demands: Floats


class Level(NamedTuple):
    """One layer of chains."""

    is_chain: Bools  # by set
    site_cost: float
    chain_cost: float
    capacity: float
    max_length: float
    below: Floats  # what it costs to hang a set from a chain, by its row and its profile
    first_below: Ints  # a chain's first row there, or -1. The sets of the other sites follow in their order.
    profile_of: Ints  # by a chain's size and the profile below it; -1 if that is too many
    profile_sums: Ints  # rows of two profiles and their sum


@lean_kernel
def fill_paths(amounts: Floats, paths: Floats) -> None:
    """Fill in the cheapest path through each set for every pair of ends, by Held and Karp's recursion."""
    count = len(amounts)
    for site in range(count):
        paths[1 << site, site, site] = 0.0
    for members in range(1, len(paths)):
        for last in range(count):
            rest = members & ~(1 << last)
            if rest == members:
                continue
            for before in range(count):
                if not rest >> before & 1:
                    continue
                for first in range(count):
                    longer = paths[rest, first, before] + amounts[before, last]
                    paths[members, first, last] = min(paths[members, first, last], longer)


@kernel
def cheapest_cycles(tables: Tables, rings: Ints) -> Floats:
    """Find the cheapest cycle through each of these sets. A core pair has its link once."""
    cycles = np.full(len(rings), math.inf)
    for at in range(len(rings)):
        for last in range(len(tables.costs)):
            for first in range(last):
                closing = tables.costs[first, last] if tables.sizes[rings[at]] > 2 else 0.0
                cycles[at] = min(cycles[at], tables.path_costs[rings[at], first, last] + closing)
    return cycles


@kernel
def hang_from(tables: Tables, level: Level, rings: Ints, firsts: Ints, only_all: bool, costs: Floats) -> None:
    """Write from each ring's first row on what it costs to hang each set of the other sites from it, or only all."""
    count, profiles = len(tables.costs), costs.shape[1]
    uplinks = np.empty((2, count, count))
    trees, forests = np.empty((1 << count, profiles)), np.empty((1 << count, profiles))
    sets, members = np.empty(1 << count, np.int64), np.empty(count, np.int64)
    for at in range(len(rings)):
        set_count = _list_subsets((1 << count) - 1 - rings[at], sets)
        _price_uplinks(tables.costs, rings[at], uplinks[0])
        _price_uplinks(tables.lengths, rings[at], uplinks[1])
        _grow_trees(tables, level, sets, set_count, uplinks, members, trees)
        _join_trees(level, set_count, only_all, trees, forests)
        first_kept = set_count - 1 if only_all else 0
        for row in range(first_kept, set_count):
            for profile in range(profiles):
                costs[firsts[at] + row - first_kept, profile] = forests[row, profile]


@inner_kernel
def _list_subsets(whole: int, sets: Ints) -> int:
    """List the subsets in ascending order, so that a subset's place is itself without the other sites' bits."""
    sets[0] = 0
    count = 1
    while sets[count - 1] != whole:
        sets[count] = (sets[count - 1] - whole) & whole
        count += 1
    return count


@inner_kernel
def _price_uplinks(amounts: Floats, ring: int, pairs: Floats) -> None:
    """Find for each pair of ends the least amount for their uplinks to two different sites of the ring."""
    count = len(amounts)
    for last in range(count):
        best = second = math.inf
        best_hub = -1
        for hub in range(count):
            if ring >> hub & 1 and amounts[last, hub] < second:
                second = max(best, amounts[last, hub])
                if amounts[last, hub] < best:
                    best, best_hub = amounts[last, hub], hub
        for first in range(last + 1):
            pairs[first, last] = math.inf
            for hub in range(count):
                if ring >> hub & 1:
                    both = amounts[first, hub] + (second if hub == best_hub else best)
                    pairs[first, last] = min(pairs[first, last], both)


@inner_kernel
def _chain_cost(tables: Tables, level: Level, chain: int, uplinks: Floats, members: Ints) -> float:
    size = 0
    for site in range(len(members)):
        members[size] = site
        size += chain >> site & 1
    best, has_lengths = math.inf, len(tables.path_lengths) > 0
    for at in range(size):
        last = members[at]
        for before in range(at if size > 1 else 1):  # only a chain of one site ends where it starts
            first = members[before]
            length = tables.path_lengths[chain, first, last] + uplinks[1, first, last] if has_lengths else 0.0
            if length <= level.max_length:
                best = min(best, tables.path_costs[chain, first, last] + uplinks[0, first, last])
    return best + level.chain_cost + size * level.site_cost


@inner_kernel
def _grow_trees(
    tables: Tables, level: Level, sets: Ints, set_count: int, uplinks: Floats, members: Ints, trees: Floats
) -> None:
    """Find for each set, by its place, the cheapest single chain that holds it or carries it."""
    for place in range(set_count):
        for profile in range(trees.shape[1]):
            trees[place, profile] = math.inf
    for place in range(1, set_count):
        chain = sets[place]
        cost = _chain_cost(tables, level, chain, uplinks, members) if level.is_chain[chain] else math.inf
        if cost == math.inf:
            continue
        size, first_row = tables.sizes[chain], level.first_below[chain]
        trees[place, level.profile_of[size, 0]] = min(trees[place, level.profile_of[size, 0]], cost)
        # The sets of the other sites, by their places here and by their rows below the chain.
        others = carried = set_count - 1 - place if first_row >= 0 else 0
        other_rows = row = _without(sets[others], chain, len(members))
        while carried:
            for lower in range(level.below.shape[1]):
                profile = level.profile_of[size, lower]
                if profile >= 0:
                    whole = cost + level.below[first_row + row, lower]
                    trees[place | carried, profile] = min(trees[place | carried, profile], whole)
            carried, row = (carried - 1) & others, (row - 1) & other_rows
    for place in range(set_count):
        if tables.demands[sets[place]] > level.capacity:
            for profile in range(trees.shape[1]):
                trees[place, profile] = math.inf


@inner_kernel
def _without(members: int, dropped: int, count: int) -> int:
    """Return the set with the bits of the dropped sites left out."""
    packed = 0
    for site in range(count - 1, -1, -1):
        if not dropped >> site & 1:
            packed = 2 * packed + (members >> site & 1)
    return packed


@inner_kernel
def _join_trees(level: Level, set_count: int, only_all: bool, trees: Floats, forests: Floats) -> None:
    """Find the cheapest forest for each set: the tree that holds its first site, and a forest of the rest."""
    sums = level.profile_sums
    for place in range(set_count):
        for profile in range(forests.shape[1]):
            forests[place, profile] = math.inf if place or profile else 0.0
        if not place or (only_all and place & 1 and place < set_count - 1):
            continue
        others = rest = place & (place - 1)
        while True:
            for row in range(len(sums)):
                both = trees[place - rest, sums[row, 0]] + forests[rest, sums[row, 1]]
                forests[place, sums[row, 2]] = min(forests[place, sums[row, 2]], both)
            if not rest:
                break
            rest = (rest - 1) & others
