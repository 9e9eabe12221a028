"""The cheapest design of a few sites, by dynamic programming over the sets of sites that hang from each ring.

The programme ignores ports, and takes a chain's length from its shortest order and not from its cheapest. So it gives
a bound, which is the optimum unless one of those two binds.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from exact.layerings.subset_kernels import Level, Tables, cheapest_cycles, fill_paths, hang_from
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD
from hrnp.runtime.budget import Budget

_MOST_CELLS = 70_000_000  # of 8 bytes
_STEPS_PER_SECOND = 3e8
_STEPS_PER_SLICE = 3e7  # after which the kernel returns to see if time is up
_ROUNDING = 1e-12  # of the sum of all terms' sizes


class Subsets:
    """The programme for one problem. A set of sites is a whole number, with a bit for each."""

    @staticmethod
    def is_in_reach(problem: Problem, seconds: float) -> bool:
        count, depth = problem.instance.site_count, problem.instance.layer_count
        if 2 ** min(count, 60) * count**2 > _MOST_CELLS:
            return False
        cells, steps = 2**count * count**2 * (1 + bool(problem.resource(LENGTH))), 0
        for layer in range(2, depth + 1):
            profiles = _profiles(problem, layer)
            for size, rings in enumerate(np.bincount(_set_sizes(count)[_rings(problem, layer - 1)]).tolist()):
                cells += rings * 2 ** (count - size) * len(profiles) * (layer > 2)
                steps += rings * _steps(count - size, len(profiles))
        return cells <= _MOST_CELLS and steps <= _STEPS_PER_SECOND * seconds

    def __init__(self, problem: Problem, known_cost: float) -> None:
        """Each required link earns a reward above the cost of some design, so that the cheapest holds them all."""
        instance = problem.instance
        self._problem = problem
        self._count = count = instance.site_count
        sites = np.arange(count)
        costs = instance.link_costs(sites[:, None], sites)
        prices = [*problem.rules.site_cost.values(), *problem.rules.chain_cost.values(), 0.0]
        self._dearest = min(known_cost, 2 * count * (costs[np.isfinite(costs)].max(initial=0) + max(prices)))
        reward = 2 * self._dearest or 1.0
        self._rewards = reward * int(instance.required.sum())
        lengths = np.where(np.isfinite(costs), instance.link_lengths(sites[:, None], sites), np.inf)
        costs = costs - reward * instance.is_required(*np.broadcast_arrays(sites[:, None], sites))
        load = problem.resource(LOAD)
        self._tables = Tables(
            costs=costs,
            lengths=lengths,
            path_costs=_paths(costs),
            path_lengths=_paths(lengths) if problem.resource(LENGTH) else np.empty((0, count, count)),
            sizes=_set_sizes(count),
            demands=_sums(load.at_site if load else np.zeros(count)),
        )

    def bound(self, budget: Budget) -> float | None:
        """Return the bound, which is infinite if there is no design, or None if time ran out."""
        problem, count, sizes = self._problem, self._count, self._tables.sizes
        below, first_below = np.empty((0, 1)), np.full(2**count, -1, np.int64)
        for layer in range(problem.instance.layer_count, 1, -1):
            level = self._level(layer, below, first_below)
            rings = np.flatnonzero(_rings(problem, layer - 1))
            # Below the backbone only the set of all other sites is of use.
            widths = 2 ** (count - sizes[rings]) if layer > 2 else np.ones(len(rings), np.int64)
            firsts = np.append(0, np.cumsum(widths))
            below = np.empty((firsts[-1], len(_profiles(problem, layer))))
            steps = np.cumsum(_steps(count - sizes[rings], below.shape[1]))
            for part in np.split(np.arange(len(rings)), np.flatnonzero(np.diff(steps // _STEPS_PER_SLICE)) + 1):
                if budget.over():
                    return None
                hang_from(self._tables, level, rings[part], firsts[part], layer == 2, below)
            first_below = np.full(2**count, -1, np.int64)
            first_below[rings] = firsts[:-1]
        of_backbones = cheapest_cycles(self._tables, rings) + problem.rules.site_cost.get(1, 0.0) * sizes[rings]
        best = float((of_backbones + below[:, -1]).min(initial=math.inf))
        if best + self._rewards > 1.5 * self._dearest + 0.5 * (not self._dearest):
            return math.inf
        return best + self._rewards - _ROUNDING * (abs(best) + self._rewards)

    def _level(self, layer: int, below: Floats, first_below: Ints) -> Level:
        problem, rules = self._problem, self._problem.rules
        load, length = problem.resource(LOAD), problem.resource(LENGTH)
        profiles = _profiles(problem, layer)
        number = {profile: at for at, profile in enumerate(profiles)}
        sums = (
            (number[one], number[other], number.get(tuple(map(sum, zip(one, other, strict=True))), -1))
            for one, other in product(profiles, repeat=2)
            if one[:1] != (0,)  # a tree has a site in this layer
        )
        counts_own = len(profiles[0]) > 0
        profile_of = [
            [number.get((size, *lower) if counts_own else (), -1) for lower in _profiles(problem, layer + 1)]
            for size in range(self._count + 1)
        ]
        return Level(
            is_chain=_chains(problem, layer),
            site_cost=float(rules.site_cost.get(layer, 0.0)),
            chain_cost=float(rules.chain_cost.get(layer, 0.0)),
            capacity=load.proof_limit[layer] if load else math.inf,
            max_length=length.proof_limit[layer] if length else math.inf,
            below=below,
            first_below=first_below,
            profile_of=np.array(profile_of, np.int64),
            profile_sums=np.array([row for row in sums if row[2] >= 0], np.int64),
        )


def _profiles(problem: Problem, layer: int) -> list[tuple[int, ...]]:
    """List how many sites a part of a design may have in this layer, and in each lower one of a given size."""
    assert problem.instance.choice
    return list(product(*(range(size + 1) for size in problem.instance.choice.sizes[layer - 1 :])))


def _steps(free_sites: Ints | int, profiles: int) -> Floats:
    return np.asarray(3.0**free_sites * (1 + profiles) ** 2 / 4 + 2.0**free_sites * 30)


def _chains(problem: Problem, layer: int) -> Bools:
    """Mark the sets that could be a chain of the layer."""
    assert problem.instance.choice
    sizes, (least, most) = _set_sizes(problem.instance.site_count), problem.sizes[layer]
    return np.asarray((least <= sizes) & (sizes <= most) & (_sums(~problem.instance.choice.allows(layer)) == 0))


def _rings(problem: Problem, layer: int) -> Bools:
    """Mark the sets that could be a ring of the layer, with chains hanging from it."""
    choice, count = problem.instance.choice, problem.instance.site_count
    assert choice
    sizes = _set_sizes(count)
    if layer > 1:
        return _chains(problem, layer) & (sizes > 1)
    fits = (sizes >= problem.rules.least_backbone) & (sizes == choice.sizes[0] if choice.sizes else sizes < count)
    pins = choice.pinned_to(1)
    return np.asarray(fits & (_sums(~choice.allows(1)) == 0) & (_sums(pins) == pins.sum()))


def _sums(amounts: Floats | Bools) -> Floats:
    """Sum the amounts over each set of sites."""
    sums = np.zeros(1)
    for amount in amounts.tolist():
        sums = np.append(sums, sums + amount)
    return sums


def _set_sizes(count: int) -> Ints:
    return _sums(np.ones(count)).astype(np.int64)


def _paths(amounts: Floats) -> Floats:
    paths = np.full((2 ** len(amounts), *amounts.shape), np.inf)
    fill_paths(amounts, paths)
    return paths
