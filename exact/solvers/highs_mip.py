"""A mixed-integer program, and its solution on HiGHS."""

from __future__ import annotations

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from exact.solvers.highs import new_highs, run_highs
from hrnp.model.arrays import Bools, Floats
from hrnp.model.errors import SolverError
from hrnp.runtime.budget import Budget

_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, bool | int] = {
    "mip_improving_solution_save": True,
    # The edge model is solved many times, mostly from a good start. Then the rest cost more than they gain.
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Program(NamedTuple):
    """Minimise `costs @ x` with `least ≤ x ≤ most` and `rows @ x ≤ limit`, with equality where `is_equation`."""

    costs: Floats
    least: Floats
    most: Floats
    is_integer: Bools
    rows: sparse.csr_array
    limit: Floats
    is_equation: Bools


class Outcome(NamedTuple):
    finished: bool  # the last solution is optimal or, if there is none, the program is infeasible
    bound: float = -math.inf  # infinite if infeasible
    solutions: tuple[Floats, ...] = ()  # the best last


INFEASIBLE = Outcome(finished=True, bound=math.inf)


def solve_with_highs(program: Program, start: Floats | None, budget: Budget) -> Outcome:
    """Solve the program, from a feasible start if there is one."""
    highs, rows, count = new_highs(), program.rows, len(program.costs)
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)  # an older HiGHS ignores those that it lacks
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, program.least, program.most)
    highs.changeColsCost(count, columns, program.costs)
    highs.changeColsIntegrality(count, columns, program.is_integer.astype(np.uint8))
    lowest = np.where(program.is_equation, program.limit, -np.inf)
    highs.addRows(len(lowest), lowest, program.limit, rows.nnz, rows.indptr, rows.indices, rows.data)
    if start is not None:
        highs.setSolution(count, columns, start)
    status = run_highs(highs, budget)
    if status == _Status.kInfeasible and start is None:
        return INFEASIBLE
    if status not in (_Status.kOptimal, _Status.kTimeLimit):
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")
    info = highs.getInfo()
    solutions = [np.array(saved.col_value) for saved in highs.getSavedMipSolutions()]
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        solutions.append(np.array(highs.getSolution().col_value))
    finished = status == _Status.kOptimal
    has_bound = finished or (info.valid and np.isfinite(info.mip_dual_bound))
    return Outcome(finished, info.mip_dual_bound if has_bound else -np.inf, tuple(solutions))
