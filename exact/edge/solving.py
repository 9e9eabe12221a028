"""The edge model on HiGHS: cut the LP, then solve in integers and add what the answer violates, until nothing."""

from __future__ import annotations

import math

import highspy
import numpy as np
from scipy import sparse

from exact.edge.cuts import Cuts
from exact.edge.duals import DualBound
from exact.edge.integral import PickedLinks
from exact.edge.part import LinkList, Part
from exact.edge.relaxation import Answer, EdgeRelaxation, has_stalled
from exact.edge.separation import Separator
from exact.solvers.highs import new_highs, run_highs
from exact.solvers.highs_mip import INFEASIBLE, Outcome, Program, solve_with_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.arrays import Bools, Floats
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget

_FIRST_LINKS_PER_SITE = 5
# After scaling: a design's cost, the most that a link costs, and how far a solver's tolerances may lift its bound.
_DESIGN_COST, _HIGHEST_COST, _SOLVER_ERROR = 1e5, 1e7, 1e-3
_HIGHEST_LP_COST = 1e8  # after scaling; also what a missing link at a site costs at most


def solve_part(part: Part, board: Board, budget: Budget) -> None:
    """Post bounds and designs until the part is proven, has no design, or the budget ends."""
    cuts, root = _cut_root(part, board, budget)
    if budget.over() or part.is_proven(board):
        return
    links, floors = part.links, _floors(part, root)
    count = _FIRST_LINKS_PER_SITE * len(part.sites)
    while not budget.over() and not part.is_proven(board):
        # Solve over the most promising links. A design with any other costs at least that link's floor.
        best = part.best_links(board)
        chosen = floors <= min(_cost(best), np.sort(floors)[:count].max(initial=-math.inf))
        elsewhere = floors[~chosen].min(initial=math.inf)
        outcome, choices = _solve_once(part, links.take(chosen), cuts, best, budget)
        improvements = [choice.offer(board) for choice in choices]
        cuts = cuts.join(*(choice.cuts for choice in choices))
        if part.complete:
            part.post_bound(board, min(outcome.bound, elsewhere))
        if not outcome.finished:
            return
        refused = bool(choices and choices[-1].cuts.size)
        if elsewhere < _cost(part.best_links(board)) and (not refused or outcome.bound >= elsewhere):
            count *= 2
        elif not refused and not any(improvements):
            return  # there is no design, or the links are thinned and hold no better one


def _cut_root(part: Part, board: Board, budget: Budget) -> tuple[Cuts, DualBound | None]:
    """Tighten the LP. Return its cuts, and the prices of its best bound."""
    relaxation = EdgeRelaxation(part, Simplex(part), Separator.thorough(part))
    best: DualBound | None = None
    bounds = []
    for dual_bound in relaxation.rounds(budget):
        best = dual_bound if best is None or dual_bound.bound > best.bound else best
        bounds.append(best.bound)
        part.post_bound(board, best.bound)
        if part.is_proven(board) or has_stalled(bounds, rounds=10, gain=1e-5):
            break
    if relaxation.answer:
        values = relaxation.answer.values
        picked = relaxation.links.take(np.flatnonzero(values > 0.5))
        if (part.degree_rows(picked).sum(axis=1) == 2).all():
            PickedLinks(part, picked).offer(board)
    return relaxation.cuts, best


def _floors(part: Part, root: DualBound | None) -> Floats:
    """Bound for each link the cost of any design that uses it."""
    links = part.links
    if root is None:
        return np.where(links.required, 0.0, links.cost)
    floors = np.maximum(root.bound + np.maximum(root.prices.reduced_costs(part, links), 0.0), links.cost)
    return np.where(links.required, 0.0, floors)


def _solve_once(
    part: Part, links: LinkList, cuts: Cuts, best: LinkList | None, budget: Budget
) -> tuple[Outcome, list[PickedLinks]]:
    """Solve once in integers, from the best design. The bound comes back in the instance's units."""
    start = None
    if best is not None:
        links = links.take(~np.isin(links.keys(), best.keys(), assume_unique=True)).join(best)
        start = np.isin(links.keys(), best.keys(), assume_unique=True).astype(np.float64)
    program = edge_program(part, links, cuts)
    if (np.diff(program.rows.indptr)[program.is_equation] < 2).any():  # no solver takes an empty model well
        return INFEASIBLE, []
    scale = cost_scale(links.cost) if best is None else _DESIGN_COST / 100 * cost_scale(np.array([_cost(best)]))
    # A cost that is cut down keeps the bound valid, and the next round is scaled to the design that this one finds.
    costs = scale * np.minimum(links.cost, _HIGHEST_COST / scale)
    outcome = solve_with_highs(program._replace(costs=costs), start, budget)
    distinct = {(solution > 0.5).tobytes(): solution > 0.5 for solution in outcome.solutions[::-1]}
    choices = [PickedLinks(part, links.take(picked)) for picked in reversed(distinct.values())]
    return outcome._replace(bound=(outcome.bound - _SOLVER_ERROR) / scale), choices


def _cost(links: LinkList | None) -> float:
    return math.inf if links is None else math.fsum(links.cost.tolist())


def edge_program(part: Part, links: LinkList, cuts: Cuts) -> Program:
    """State a binary for each link (1.4, 1.12) at its cost (1.1), the degrees (1.2, 1.9, 1.10), and the cuts."""
    degree_count = len(part.sites)
    return Program(
        costs=links.cost,
        least=links.required.astype(np.float64),
        most=np.ones(links.size),
        is_integer=np.ones(links.size, np.bool_),
        rows=sparse.csr_array(sparse.vstack([part.degree_rows(links), cuts.rows(part, links)], format="csr")),
        limit=np.append(np.full(degree_count, 2.0), cuts.limit),
        is_equation=np.arange(degree_count + cuts.size) < degree_count,
    )


class Simplex:
    """The LP on HiGHS, each round warm-started from the last."""

    exact = True

    def __init__(self, part: Part) -> None:
        self._scale = cost_scale(part.links.cost)
        self._site_count = count = len(part.sites)
        self._highs = highs = new_highs()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex: steepest edge starts anew each round
        sites, ones = np.arange(count), np.ones(count)
        highs.addRows(count, 2 * ones, 2 * ones, 0, 0 * sites, sites[:0], ones[:0])
        shortfall = min(20 * self._scale * part.links.cost.max(initial=0.0) + 1, _HIGHEST_LP_COST)
        highs.addCols(count, shortfall * ones, 0 * ones, 2 * ones, count, sites, sites, ones)

    def add_links(self, links: LinkList, columns: sparse.csc_array) -> None:
        costs, least = np.minimum(self._scale * links.cost, _HIGHEST_LP_COST), links.required.astype(np.float64)
        self._highs.addCols(
            links.size, costs, least, np.ones(links.size), columns.nnz, columns.indptr, columns.indices, columns.data
        )

    def add_cuts(self, cuts: Cuts, rows: sparse.csr_array) -> None:
        columns = rows.indices + self._site_count
        self._highs.addRows(
            cuts.size, np.full(cuts.size, -np.inf), cuts.limit, rows.nnz, rows.indptr, columns, rows.data
        )

    def keep_rows(self, kept: Bools) -> None:
        dropped = np.flatnonzero(~kept)
        self._highs.deleteRows(len(dropped), dropped)

    def solve(self, budget: Budget) -> Answer | None:
        if run_highs(self._highs, budget) != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        return Answer(np.array(solution.col_value)[self._site_count :], np.array(solution.row_dual) / self._scale)
