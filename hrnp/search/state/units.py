"""The unit of cost, in which temperatures and penalties are stated. No few sites can set it."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Floats, owners, ranks
from hrnp.model.problem import Problem
from hrnp.search.outliers import ordinary_ceiling, ordinary_mean
from hrnp.search.state.records import DEAREST, REJECTED

# One site's links say little, so its unit is averaged over those of its near peers, and theirs.
_NEAR_PEERS = 4
_SMOOTHING_ROUNDS = 3
_LOCAL_WEIGHT = 0.5  # a site's unit lies halfway, geometrically, between the mean and its neighbourhood's
_LEAST_LOCAL = 0.01  # coincident sites need a temperature and a penalty too
_MOST_EXACT = 1e9  # in units; beside more, the cost of an ordinary link would be lost in rounding


def in_units(costs: Floats, scale: float) -> Floats:
    """Costs as the kernels take them. Huge ones keep their order, but grow only with their logarithm."""
    with np.errstate(over="ignore", divide="ignore"):
        units = np.asarray(costs / scale)
        is_huge = units > _MOST_EXACT
        logarithms = np.log(costs[is_huge]) - np.log(scale * _MOST_EXACT)
    units[is_huge] = np.where(np.isinf(logarithms), REJECTED, np.minimum(_MOST_EXACT * (1 + logarithms), DEAREST))
    return units


def units_of(problem: Problem) -> tuple[float, Floats]:
    """The mean second-cheapest link at a site, and each site's own unit as a multiple of it."""
    second = _second_cheapest(problem)
    of_chains = second[problem.instance.layers > 1]
    scale = ordinary_mean(of_chains) or ordinary_mean(problem.links.costs) or 1.0
    local = np.minimum(second, ordinary_ceiling(of_chains)) / scale
    return scale, np.maximum(_smoothed(problem, local), _LEAST_LOCAL) ** _LOCAL_WEIGHT


def _second_cheapest(problem: Problem) -> Floats:
    second = np.zeros(problem.instance.site_count)
    for run in (problem.uplinks, problem.peers):  # uplinks serve a site with no peers
        linked = np.diff(run.start) > 0
        second[linked] = run.cost[np.minimum(run.start[:-1] + 1, run.start[1:] - 1)[linked]]
    return second


def _smoothed(problem: Problem, values: Floats) -> Floats:
    peers = problem.peers
    near = ranks(peers.start) < _NEAR_PEERS
    origins, partners = owners(peers.start)[near], peers.site[near]
    counts = 1 + np.bincount(origins, minlength=len(values))
    for _ in range(_SMOOTHING_ROUNDS):
        values = (values + np.bincount(origins, values[partners], len(values))) / counts
    return values
