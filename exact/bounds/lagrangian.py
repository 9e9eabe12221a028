"""Bounds the chains by the edge model's LP, approached from below by Lagrangian bounds."""

from __future__ import annotations

from itertools import islice

import numpy as np

from exact.bounds.first_order import FirstOrder
from exact.edge.cuts import Cuts
from exact.edge.part import Part
from exact.edge.pricing import Pricer, Prices, lowest_at_each
from exact.edge.relaxation import Relaxation, has_stalled
from exact.edge.separation import Separator
from hrnp.arrays import Floats
from hrnp.board import Board
from hrnp.budget import Budget

_MOST_ROUNDS = 300  # with no design, the bound may rise for ever


def bound_chains(board: Board, budget: Budget) -> None:
    """Post a first bound at once, and better ones until they stall or the budget ends."""
    part = Part(board.problem, is_backbone=False)
    shares = _second_shares(part)
    first = Pricer(part).price(Prices(shares, Cuts.listed(part), np.zeros(0)), budget)
    board.bound_chains(first.bound if first else 0.0)
    if budget.over() or not part.links.cost.any():
        return
    engine = FirstOrder(part, _typical_costs(part, shares))
    relaxation = Relaxation(part, engine, Separator(part, margin=0.02, reach=100), price_every=2)
    bounds = [-np.inf]
    for priced in islice(relaxation.rounds(budget), _MOST_ROUNDS):
        bounds.append(max(bounds[-1], priced.bound))
        board.bound_chains(priced.bound)
        if part.is_proven(board) or has_stalled(bounds, rounds=6, gain=3e-4):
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


def _typical_costs(part: Part, shares: Floats) -> Floats:
    """What a link costs at each site, kept positive where sites coincide."""
    positive = shares[shares > 0] if shares.any() else part.links.cost[part.links.cost > 0]
    return 2 * shares + 0.2 * float(np.median(positive))
