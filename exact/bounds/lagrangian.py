"""Bounds the chains by the edge model's LP, approached from below by Lagrangian bounds."""

from __future__ import annotations

from itertools import islice

import numpy as np

from exact.bounds.first_order import FirstOrder
from exact.edge.cuts import CAPACITY, IN_S, Cuts
from exact.edge.duals import DualBounder, Duals
from exact.edge.part import Part
from exact.edge.ranking import lowest_at_each
from exact.edge.relaxation import Relaxation, has_stalled
from exact.edge.separation import Separator
from hrnp.model.arrays import Floats
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget

_MOST_ROUNDS = 300  # where no design exists, the bound may rise for ever
_MANY_SITES = 5000
_REMOTE_SETS = 6  # in each layer


def bound_chains(board: Board, budget: Budget) -> None:
    """Post a first bound, for which the whole run has time, and better ones until they stall or the budget ends."""
    part = Part(board.problem, is_backbone=False)
    shares = _second_shares(part)
    first = DualBounder(part).bound(Duals(shares, Cuts.listed(part), np.zeros(0)), board.budget)
    board.bound_chains(first.bound if first else 0.0)
    if budget.over() or not part.links.cost.any():
        return
    engine = FirstOrder(part, _typical_costs(part, shares))
    reach = 100 if len(part.sites) < _MANY_SITES else 40
    relaxation = Relaxation(part, engine, Separator(part, margin=0.02, reach=reach))
    if budget.over():
        return
    relaxation.add_cuts(_remote_sets(part))
    bounds = [-np.inf]
    for dual_bound in islice(relaxation.rounds(budget), _MOST_ROUNDS):
        bounds.append(max(bounds[-1], dual_bound.bound))
        board.bound_chains(dual_bound.bound)
        if part.is_proven(board) or has_stalled(bounds, rounds=10, gain=3e-4):
            return


def _second_shares(part: Part) -> Floats:
    """For each site the second cheapest of its shares: half of a link to a peer, or all of an uplink.

    As prices they give at least the sum of each site's two cheapest shares.
    """
    links = part.links
    peers = ~part.is_uplink(links)
    sites = np.append(links.site, links.partner[peers])
    shares = np.append(np.where(peers, links.cost / 2, links.cost), links.cost[peers] / 2)
    cheapest = lowest_at_each(sites, shares, 2)
    second = np.zeros(len(part.layer_of))
    np.maximum.at(second, sites[cheapest], shares[cheapest])
    return second


def _remote_sets(part: Part) -> Cuts:
    """Capacity cuts on each layer, and on ever fewer of its sites with the dearest uplinks.

    They charge for the many chains that must travel far, which cuts on small sets find only slowly.
    """
    uplinks = part.links.take(part.is_uplink(part.links))
    cheapest = np.full(len(part.layer_of), np.inf)
    np.minimum.at(cheapest, uplinks.site, uplinks.cost)
    sets = []
    for layer in part.layers:
        sites = part.problem.instance.sites_in(layer)
        sites = sites[np.argsort(cheapest[sites])]
        sets += [sites[first:] for first in range(0, len(sites), 1 + len(sites) // _REMOTE_SETS)]
    start = np.cumsum([0, *map(len, sets)])
    return Cuts.of(part, np.full(len(sets), CAPACITY), start, np.concatenate(sets), np.full(start[-1], IN_S))


def _typical_costs(part: Part, shares: Floats) -> Floats:
    """What a link costs at each site, kept positive where sites coincide."""
    positive = shares[shares > 0] if shares.any() else part.links.cost[part.links.cost > 0]
    return 2 * shares + 0.2 * float(np.median(positive))
