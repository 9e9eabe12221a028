"""Bounds the chains from below by Lagrangian bounds: on the edge model's LP, and then on its LP over walks."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from exact.bounds.first_order import FirstOrder
from exact.bounds.radial import radial_bound
from exact.bounds.start import remote_sets, second_shares, typical_costs
from exact.bounds.walks import WalkRelaxation, affordable_units
from exact.edge.cuts import Cuts
from exact.edge.duals import DualBounder, Duals
from exact.edge.part import Part
from exact.edge.relaxation import EdgeRelaxation, has_stalled
from exact.edge.separation import Separator
from hrnp.model.arrays import Floats
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget

_MOST_ROUNDS = 400  # where no design exists, the bound may rise for ever
_MANY_SITES = 5000
_CUT_REACH, _CUT_REACH_AMONG_MANY = 100, 40  # the sites that the search for one cut may visit
_SHARE_BEFORE_WALKS = 0.15  # the LP over links is weaker, but gives a fair bound sooner, and knows required links
_SETTLED = 1e-3  # the share of the bound that missing walks may cost, where it is taken to have stalled


def bound_chains(board: Board, budget: Budget) -> None:
    """Post a first bound, for which the whole run has time, and better ones until they stall or the budget ends."""
    part = Part(board.problem, is_backbone=False)
    shares = second_shares(part)
    first = DualBounder(part).bound(Duals(shares, Cuts.listed(part), np.zeros(0)), board.budget)
    board.bound_chains(first.bound if first else 0.0)
    if budget.over() or not part.links.cost.any():
        return
    board.bound_chains(radial_bound(board.problem))
    chains = board.chains  # the walks start from them
    if not chains or not (units := affordable_units(part, budget.left())):
        _post_until_stalled(board, _bounds_over_links(part, shares, budget))
        return
    _post_until_stalled(board, _bounds_over_links(part, shares, budget.share(_SHARE_BEFORE_WALKS)))
    if not budget.over() and not board.chains_proven:
        rounds = WalkRelaxation(part, shares, units, chains).rounds(budget)
        _post_until_stalled(board, ((each.bound, each.shortfall < _SETTLED) for each in rounds))


def _bounds_over_links(part: Part, shares: Floats, budget: Budget) -> Iterator[tuple[float, bool]]:
    engine = FirstOrder(part, typical_costs(part, shares))
    reach = _CUT_REACH if len(part.sites) < _MANY_SITES else _CUT_REACH_AMONG_MANY
    relaxation = EdgeRelaxation(part, engine, Separator(part, margin=0.02, reach=reach))
    if budget.over():
        return
    relaxation.add_cuts(remote_sets(part))
    for dual_bound in relaxation.rounds(budget):
        yield dual_bound.bound, True


def _post_until_stalled(board: Board, rounds: Iterator[tuple[float, bool]]) -> None:
    """Post each round's bound. A round also says whether its prices have settled, as only then can it stall."""
    bounds = [-np.inf]
    for bound, has_settled in islice(rounds, _MOST_ROUNDS):
        bounds.append(max(bounds[-1], bound))
        board.bound_chains(bound)
        if board.chains_proven or (has_settled and has_stalled(bounds, rounds=10, gain=3e-4)):
            return
