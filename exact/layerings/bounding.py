"""The fast bound over every choice of layers: the least equipment, and the least links that survive any one cut."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree

from exact.layerings.counts import least_counts
from exact.layerings.cut_lp import CutLp
from hrnp.model import geometry
from hrnp.model.instance import Instance
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget

MOST_SITES_FOR_LP = 1500  # it prices all pairs at once
_ROUNDING = 1e-9
_NO_COUNTS = (
    "no numbers of sites and chains in the layers keep the limits on sizes, loads and ports, whichever the hubs"
)


def bound_layerings(board: Board, budget: Budget) -> None:
    """Post a first bound, for which the whole run has time, and better ones until the LP is solved or time is up."""
    instance = board.problem.instance
    least = least_counts(board.problem, board.budget)
    if math.isinf(least.equipment):
        board.prove_infeasible(_NO_COUNTS)
        return
    board.bound_designs(least.equipment + two_links_at_each_site(instance))
    if instance.site_count <= MOST_SITES_FOR_LP and not budget.over():
        for bound in CutLp(instance, least.links, board.design).bounds(budget):
            board.bound_designs(least.equipment + bound)


def two_links_at_each_site(instance: Instance) -> float:
    """Each site pays half of its two cheapest. A pair that is listed may count a second time, at its distance."""
    count = instance.site_count
    sites, costs = instance.ends.ravel(), instance.costs.repeat(2)
    if instance.new_link_factor is not None and instance.positions is not None:
        points = geometry.embed(instance.metric, instance.positions)
        points = points / (float(np.abs(points).max()) or 1.0)  # so that the tree's squares do not underflow
        _, nearest = KDTree(points).query(points, k=3, p=geometry.ranking_norm(instance.metric))
        others = instance.positions[np.asarray(nearest)[:, 1:]]
        distances = geometry.distances(instance.metric, instance.positions[:, None], others)
        sites = np.append(sites, np.arange(count).repeat(2))
        costs = np.append(costs, instance.new_link_factor * distances.ravel())
    order = np.lexsort((costs, sites))
    ranks = np.arange(len(order)) - np.searchsorted(sites[order], sites[order])
    return float(costs[order][ranks < 2].sum()) / 2 * (1 - _ROUNDING)
