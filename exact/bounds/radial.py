"""The radial bound: each chain must travel to its most remote site and back. It takes no LP, so serves at any size."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from exact.chain_limits import chains_needed, costs_to_hubs
from hrnp.model import geometry
from hrnp.model.arrays import Floats
from hrnp.model.problem import Problem

_ROUNDING = 1e-11  # of the sum of all terms' sizes: far more than floating point loses
_TREE_ERROR = 1e-7  # of the largest coordinate: near a site's antipode, chords hardly tell hubs apart


def radial_bound(problem: Problem) -> float:
    if problem.links.complete:
        remoteness, shortcuts = costs_to_hubs(problem), 0.0
    else:
        remoteness, shortcuts = _straight_costs_to_hubs(problem), _shortcuts(problem)
    remoteness = np.where(np.isfinite(remoteness), remoteness, 0.0)
    travel = sum(_least_travel(problem, layer, remoteness) for layer in problem.sizes)
    return travel - shortcuts - _ROUNDING * (travel + shortcuts)


def _least_travel(problem: Problem, layer: int, remoteness: Floats) -> float:
    """Bound a layer's cost: each stretch outwards is crossed twice by as many chains as the sites beyond need."""
    sites = problem.instance.sites_in(layer)
    sites = sites[np.argsort(-remoteness[sites])]
    needs = [
        chains_needed(problem, each, np.cumsum(each.at_site[sites]), np.array(layer)) for each in problem.resources
    ]
    stretches = -np.diff(remoteness[sites], append=0.0)
    return float(2 * stretches @ np.max(needs, axis=0))


def _straight_costs_to_hubs(problem: Problem) -> Floats:
    """Bound from below what an implied link to the nearest hub would cost, were distances not rounded."""
    instance, metric = problem.instance, problem.instance.metric
    assert instance.positions is not None
    assert instance.new_link_factor is not None
    points, distances = geometry.embed(metric, instance.positions), np.zeros(instance.site_count)
    extent = float(np.abs(points).max()) or 1.0
    points = points / extent  # so that the tree's squares do not underflow
    for layer in problem.sizes:
        sites, hubs = instance.sites_in(layer), instance.sites_in(layer - 1)
        _, nearest = KDTree(points[hubs]).query(points[sites], p=geometry.ranking_norm(metric))
        distances[sites] = geometry.distances(metric, instance.positions[sites], instance.positions[hubs[nearest]])
    unrounded = np.maximum(distances - geometry.most_rounding(metric).up - _TREE_ERROR * extent, 0.0)
    return instance.new_link_factor * unrounded + problem.by_site(problem.rules.chain_cost) / 2


def _shortcuts(problem: Problem) -> float:
    """Return the most that a design can save against straight lines: by listed links, and by rounding."""
    instance = problem.instance
    assert instance.positions is not None
    assert instance.new_link_factor is not None
    first, second = instance.positions[instance.ends.T]
    savings = instance.new_link_factor * geometry.distances(instance.metric, first, second) - instance.costs
    most_links = 2 * instance.site_count
    by_rounding = most_links * instance.new_link_factor * geometry.most_rounding(instance.metric).down
    return float(np.maximum(savings, 0.0).sum() + by_rounding)
