"""Proofs over every choice of layers: by subsets for few sites, and by the arc model for few links."""

from __future__ import annotations

import math

import numpy as np

from exact.layerings.arcs import ArcModel
from exact.layerings.subsets import Subsets
from exact.solvers.highs_mip import solve_with_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.errors import SolverError
from hrnp.runtime.board import PROOF_TOLERANCE, Board
from hrnp.runtime.budget import Budget


class MostLinks:
    """Times the layers, for the arc model. Beyond this its core does better to search."""

    WITH_DESIGN = 800
    WITHOUT = 5000


# After scaling: a design's cost, the most that a variable costs, and how far tolerances may lift the solver's bound.
_DESIGN_COST, _HIGHEST_COST, _SOLVER_ERROR = 1e5, 1e7, 1e-3


def solve_layerings(board: Board, budget: Budget) -> None:
    problem = board.problem
    if (
        Subsets.is_in_reach(problem, budget.left())
        and (bound := Subsets(problem, board.cost).bound(budget)) is not None
    ):
        _post(board, bound)
    most = MostLinks.WITH_DESIGN if board.design else MostLinks.WITHOUT
    if not budget.over() and len(problem.links.costs) * problem.instance.layer_count <= most:
        _solve_arc_model(board, budget)


def _solve_arc_model(board: Board, budget: Budget) -> None:
    """Each round looks for a design that beats the board's. Finding none is the proof."""
    model = ArcModel(board.problem)
    costs = model.costs()
    while not budget.over() and not board.proven:
        cutoff = board.cost * (1 - PROOF_TOLERANCE / 2)
        scale = cost_scale(costs) if math.isinf(cutoff) else _DESIGN_COST / 100 * cost_scale(np.array([cutoff]))
        scaled = np.minimum(scale * costs, _HIGHEST_COST)  # a cost that is cut down keeps the bound valid
        if math.isfinite(cutoff):
            model.rows.at_most([(at, scaled[at]) for at in np.flatnonzero(scaled).tolist()], scale * cutoff)
        outcome = solve_with_highs(model.rows.program(scaled), None, budget)
        for solution in outcome.solutions:
            if not board.problem.violations(design := model.design(solution)):
                board.offer_design(design)
            model.forbid(solution)
        if outcome.bound > -math.inf:  # all that earlier rounds cut off costs at least their cutoffs
            _post(board, min((outcome.bound - _SOLVER_ERROR) / scale, cutoff))


def _post(board: Board, bound: float) -> None:
    """An infinite bound says that there is no design."""
    if math.isfinite(bound):
        board.bound_designs(max(bound, 0.0))
    elif board.design:
        raise SolverError("the solver found no design where there is one")
    else:
        choice, depth = board.problem.instance.choice, board.problem.instance.layer_count
        layers = "of these sizes" if choice and choice.sizes else f"up to {depth} deep"
        board.prove_infeasible(f"no choice of layers {layers} gives a design that keeps the rules")
