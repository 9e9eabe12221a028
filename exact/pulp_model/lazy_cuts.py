"""Solve, add the cuts that the solution violates, and solve again, until it violates none."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from exact.edge.relaxation import has_stalled
from exact.pulp_model.equations import Row
from exact.pulp_model.formulation import Formulation
from exact.solvers.cbc import Values, solve_with_cbc
from hrnp.model.design import Design
from hrnp.runtime.budget import Budget

_ROOT_SHARE = 0.5  # of the time, since only the integer rounds can find a design
_STALLED_ROUNDS, _STALLED_GAIN = 5, 1e-4
_SLACK = 1e-4


class Incumbent(NamedTuple):
    design: Design[int]
    values: Values  # of all variables, a user's own too
    objective: float


class CbcRound(NamedTuple):
    """The bound and the best design after one run of CBC."""

    is_root: bool
    bound: float  # from this round alone; infinite if the model has no solution
    best: Incumbent | None


def solve_lazily(model: Formulation, best: Incumbent | None, budget: Budget) -> Iterator[CbcRound]:
    """Yield each run of CBC, until the budget ends or CBC has proven a solution that violates no cut."""
    yield from _cut_root(model, best, budget.share(_ROOT_SHARE))
    while not budget.over():
        answer = solve_with_cbc(model.lp, budget, start=best.values if best else None)
        found = model.read(answer.values) if answer.values else []
        improved = isinstance(found, Design) and (best is None or answer.objective < best.objective)
        if isinstance(found, list):
            _add(model, found)
        elif improved:
            best = Incumbent(found, answer.values, answer.objective)
        yield CbcRound(is_root=False, bound=answer.bound, best=best)
        if answer.bound == math.inf or (answer.finished and isinstance(found, Design) and not improved):
            return


def _cut_root(model: Formulation, best: Incumbent | None, budget: Budget) -> Iterator[CbcRound]:
    """Cut the LP, where most cuts are found far sooner. Keep only those that bind, so that CBC's nodes are quick."""
    cuts: list[Row] = []
    bounds: list[float] = []
    values: Values = {}
    while not budget.over() and not has_stalled(bounds, _STALLED_ROUNDS, _STALLED_GAIN):
        relaxed = model.lp.copy()
        for cut in cuts:
            relaxed += cut
        answer = solve_with_cbc(relaxed, budget, start=best.values if best else None, integer=False)
        yield CbcRound(is_root=True, bound=answer.bound, best=best)
        if not answer.values:
            break
        values = answer.values
        bounds.append(answer.bound)
        if not (violated := model.separate(values, budget)):
            break
        cuts += violated
    _add(model, [cut for cut in cuts if _slack(cut, values) < _SLACK])


def _add(model: Formulation, cuts: list[Row]) -> None:
    for cut in cuts:
        model.lp += cut


def _slack(cut: Row, values: Values) -> float:
    row, _ = cut
    return float(row.sense * (row.constant + sum(weight * values[x.name] for x, weight in row.items())))


def complete_start(model: Formulation, design: Design[int], budget: Budget) -> Incumbent | None:
    """Give a valid design the best values of a user's own variables. None if it breaks one of the user's rows."""
    if (values := model.values_of(design)) is None:
        return None
    fixed = model.lp.copy()
    for variable in model.x.variables.values():
        fixed += variable == values[variable.name], f"start_{variable.name}"
    answer = solve_with_cbc(fixed, budget)
    return Incumbent(design, answer.values, answer.objective) if answer.values else None
