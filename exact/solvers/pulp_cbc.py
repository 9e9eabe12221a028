"""Every call to PuLP: solving with its CBC, and writing LP files.

PuLP states the program and reads the answer. CBC is started from here, as PuLP could not stop it.
"""

from __future__ import annotations

import logging
import math
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from exact.solvers.process import Ending, run_process
from exact.solvers.program import INFEASIBLE, UNKNOWN, Outcome, Program
from hrnp.model.arrays import Floats
from hrnp.model.errors import SolverError
from hrnp.runtime.budget import Budget

_log = logging.getLogger("hrnp.cbc")
_CBC_PATH: str = pulp.PULP_CBC_CMD.pulp_cbc_path
_PROGRESS_LINE = re.compile(r"^Cbc0010I .* best possible (\S+)", re.MULTILINE)
_OPTIONS = ("-ratio", "0", "-cuts", "off", "-heuristics", "off")  # on the edge model both cost more than they gain
_LOGGED_PRECISION = 1e-7  # eight digits


def solve_with_cbc(program: Program, start: Floats | None, budget: Budget) -> Outcome:
    """Solve the program, from a feasible start if there is one."""
    try:
        return _solve(program, start, budget)
    except OSError as error:
        raise SolverError(f"CBC's temporary files cannot be written ({error}); try --solver highs") from error


def _solve(program: Program, start: Floats | None, budget: Budget) -> Outcome:
    model, variables = _model(program, [f"x{i}" for i in range(len(program.costs))], budget=budget)
    if budget.over():
        return UNKNOWN
    files = pulp.COIN_CMD(path=_CBC_PATH)
    with tempfile.TemporaryDirectory(prefix="hrnp-cbc-", ignore_cleanup_errors=True) as name:
        folder = Path(name)  # CBC runs inside it, so a space in its path does no harm
        *names, _ = model.writeMPS(str(folder / "model.mps"), rename=True)
        if start is not None:
            for variable, value in zip(variables, start.tolist(), strict=True):
                variable.setInitialValue(value)
            files.writesol(folder / "start.txt", model, *names)
        ending, log = _run(folder, start is not None, budget)
        if ending is Ending.KILLED:
            return UNKNOWN
        try:
            status, by_name, *_, solution_status = files.readsol_MPS(folder / "answer.txt", model, *names)
        except (IndexError, ValueError):
            raise SolverError("CBC's answer is cut short, as on a full disk; try --solver highs") from None
    values = np.array([by_name[variable.name] for variable in variables], np.float64)
    solutions = (values,) if _satisfies(program, values) else ()
    # `status` is also "optimal" after a stop with any solution, and `solution_status` misses "integer infeasible".
    optimal, infeasible = solution_status == pulp.LpSolutionOptimal, status == pulp.LpStatusInfeasible
    if ending is Ending.INTERRUPTED:
        return Outcome(False, _logged_bound(log), solutions)
    if infeasible and start is None:
        return INFEASIBLE
    if not optimal or not solutions:
        raise SolverError("CBC gave up, or its answer contradicts the model; try --solver highs")
    return Outcome(True, float(program.costs @ values), solutions)


def _model(
    program: Program, names: Sequence[str], row_names: Sequence[str] | None = None, budget: Budget | None = None
) -> tuple[Any, list[Any]]:
    """The program as PuLP's model and variables, left unfinished if the budget ends."""
    model = pulp.LpProblem("hrnp", pulp.LpMinimize)
    kinds = np.where(program.is_integer, pulp.LpInteger, pulp.LpContinuous)  # "Binary" would discard the bounds
    columns = zip(names, program.least.tolist(), program.most.tolist(), kinds.tolist(), strict=True)
    variables = [model.add_variable(*column) for column in columns]
    model.setObjective(pulp.LpAffineExpression(zip(variables, program.costs.tolist(), strict=True)))
    rows = program.rows
    for row, limit in enumerate(program.limit.tolist()):
        if budget and budget.over():
            break
        entries = slice(rows.indptr[row], rows.indptr[row + 1])
        terms = zip((variables[i] for i in rows.indices[entries].tolist()), rows.data[entries].tolist(), strict=True)
        sense = pulp.LpConstraintEQ if program.is_equation[row] else pulp.LpConstraintLE
        name = row_names[row] if row_names else f"r{row}"
        model.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, name, limit))
    return model, variables


def _run(folder: Path, has_start: bool, budget: Budget) -> tuple[Ending, str]:
    """Run CBC to an answer or to the end of the budget, and return how it ended and its log."""
    # At its own time limit CBC can call a feasible model infeasible. So it is interrupted instead, after which
    # its verdict is not believed. This limit, in CPU seconds, only ends a CBC whose parent was killed.
    left = budget.left()
    backstop = ["-sec", str(math.ceil(4 * left + 120))] if left < 1e8 else []
    start = ["-mips", "start.txt"] if has_start else []
    # CBC crashes on some models with preprocessing, and on others without.
    for preprocess in ("off", "on"):
        options = [*start, *backstop, *_OPTIONS, "-preprocess", preprocess]
        command = [_CBC_PATH, "model.mps", *options, "-solve", "-printingOptions", "all", "-solution", "answer.txt"]
        try:
            ending, log = run_process(command, folder, budget)
        except OSError as error:
            raise SolverError(f"cannot run CBC ({error}); try --solver highs") from error
        _log.debug("%s", log)
        if ending is Ending.KILLED or (ending is not Ending.CRASHED and (folder / "answer.txt").exists()):
            return ending, log
        if ending is Ending.INTERRUPTED:
            return Ending.KILLED, log
    raise SolverError("CBC crashed; try --solver highs")


def _satisfies(program: Program, values: Floats) -> bool:
    """Stopped with no solution, CBC leaves fractions in the variables."""
    excess = program.rows @ values - program.limit
    off_integer = np.abs(values - np.rint(values))[program.is_integer]
    errors = [excess, -excess[program.is_equation], off_integer, program.least - values, values - program.most]
    return bool(np.concatenate(errors).max(initial=0.0) < 1e-4)


def _logged_bound(log: str) -> float:
    """The bound of the last progress line but one: the last may follow the interruption."""
    bounds = [float(bound) for bound in _PROGRESS_LINE.findall(log)]
    return bounds[-2] - _LOGGED_PRECISION * abs(bounds[-2]) if len(bounds) > 1 else -math.inf
