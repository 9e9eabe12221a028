"""A PuLP problem on PuLP's own CBC, under a budget, with guards against a false verdict.

PuLP writes the problem and reads the answer. CBC is started from here, as PuLP could not stop it.
"""

from __future__ import annotations

import logging
import math
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import pulp
from pulp import LpProblem

from exact.solvers.process import Ending, run_process
from exact.solvers.scaled_objective import ScaledObjective, Values, value_of
from hrnp.model.errors import InputError, SolverError
from hrnp.runtime.budget import Budget

__all__ = ["CbcAnswer", "Values", "doubt_about", "solve_with_cbc"]

_log = logging.getLogger("hrnp.cbc")
_CBC_PATH: str = pulp.PULP_CBC_CMD.pulp_cbc_path
_PROGRESS_LINE = re.compile(r"^Cbc0010I .* best possible (\S+)", re.MULTILINE)
_OPTIONS = ("-ratio", "0", "-cuts", "off", "-heuristics", "off")  # on the edge model both cost more than they gain
_NO_SOLUTION = ("Infeasible", "Integer")  # the first words of such answers
_UNBOUNDED = "the model's objective is unbounded: give its variables bounds"
_PRINTED_PRECISION = 1e-7  # CBC prints eight digits
_FEASIBILITY = 1e-6  # relative to the terms of a row
_WIDEST_SPREAD = 1e6  # of a row's weights, since CBC takes 1e-7 for a whole 0


class CbcAnswer(NamedTuple):
    finished: bool  # the solution is optimal or, if there is none, the problem is infeasible
    bound: float  # infinite if infeasible
    values: Values  # empty if there is no solution
    objective: float = math.inf


def solve_with_cbc(
    problem: LpProblem, budget: Budget, *, start: Values | None = None, integer: bool = True
) -> CbcAnswer:
    """Solve the problem or its LP. A start must be a solution. The problem and its variables are left as they are."""
    if _is_plainly_infeasible(problem):
        return CbcAnswer(finished=True, bound=math.inf, values={})
    objective = ScaledObjective(problem, start)
    scaled = problem.copy()
    scaled.setObjective(objective.scaled)
    try:
        with tempfile.TemporaryDirectory(prefix="hrnp-cbc-", ignore_cleanup_errors=True) as folder:
            outcome = _exchange(scaled, start if integer else None, integer, Path(folder), budget)
    except OSError as error:
        raise SolverError(f"CBC's temporary files cannot be written ({error})") from error
    if outcome.verdict in _NO_SOLUTION and objective.may_be_unbounded:
        return _infeasible_unless_unbounded(problem, budget, integer)
    return _believed(outcome, problem, objective, integer, has_solution=start is not None)


def doubt_about(problem: LpProblem) -> str | None:
    """Say why CBC's verdicts may be false, if they may. With x ≤ M·y, it takes y = 1/M for 0 and prunes the node."""
    for row in problem.constraints():
        least = min((abs(weight) for weight in row.values() if weight), default=math.inf)
        for variable, weight in row.items():
            if variable.cat == pulp.LpInteger and abs(weight) > _WIDEST_SPREAD * least:
                return f"a row weighs the integer {variable.name} by {abs(weight):g} and another variable by {least:g}"
    return None


def _is_plainly_infeasible(problem: LpProblem) -> bool:
    """Look for a violated empty row and for crossed bounds, neither of which CBC takes well."""
    bounds = ((variable.lowBound, variable.upBound) for variable in problem.variables())
    crossed = any(least is not None and most is not None and least > most for least, most in bounds)
    return crossed or any(not len(row) and not _holds(row, {}) for row in problem.constraints())


def _infeasible_unless_unbounded(problem: LpProblem, budget: Budget, integer: bool) -> CbcAnswer:
    """CBC calls some unbounded problems infeasible. With no objective, it cannot mistake the two."""
    aimless = problem.copy()
    aimless.setObjective(pulp.LpAffineExpression(dict.fromkeys(problem.objective, 0.0)))
    answer = solve_with_cbc(aimless, budget, integer=integer)
    if answer.values:
        raise InputError(_UNBOUNDED)
    return answer if answer.finished else CbcAnswer(finished=False, bound=-math.inf, values={})


class _Outcome(NamedTuple):
    """CBC's answer, before it is checked."""

    ending: Ending
    log: str = ""
    verdict: str = ""  # the first word of its answer
    values: Values = {}  # noqa: RUF012


def _exchange(problem: LpProblem, start: Values | None, integer: bool, folder: Path, budget: Budget) -> _Outcome:
    """Write the problem, run CBC and read its answer. CBC runs in the folder, so a space in its path is harmless."""
    if budget.over():
        return _Outcome(Ending.KILLED)
    _, columns, _, _ = problem.writeMPS(str(folder / "model.mps"), rename=True, mip=integer)
    if start is not None:
        lines = (f"{i} {column} {start.get(name, 0.0)!r} 0\n" for i, (name, column) in enumerate(columns.items()))
        (folder / "start.txt").write_text("Stopped on time - objective value 0\n" + "".join(lines))
    ending, log = _run(folder, start is not None, budget)
    if ending is Ending.KILLED:
        return _Outcome(ending)
    try:
        verdict, *rows = (line.removeprefix("**").split() for line in (folder / "answer.txt").read_text().splitlines())
        printed = {row[1]: float(row[2]) for row in rows}
        return _Outcome(ending, log, verdict[0], {name: printed[column] for name, column in columns.items()})
    except (IndexError, KeyError, ValueError):
        if ending is Ending.INTERRUPTED:
            return _Outcome(ending, log)
        raise SolverError("CBC's answer is cut short, as on a full disk") from None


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
            raise SolverError(f"cannot run CBC ({error})") from error
        _log.debug("%s", log)
        if ending is Ending.KILLED or (ending is not Ending.CRASHED and (folder / "answer.txt").exists()):
            return ending, log
        if ending is Ending.INTERRUPTED:
            return Ending.KILLED, log
    raise SolverError("CBC crashed")


def _believed(
    outcome: _Outcome, problem: LpProblem, objective: ScaledObjective, integer: bool, has_solution: bool
) -> CbcAnswer:
    values = _solution(problem, outcome.values, integer) if outcome.values else {}
    reached = value_of(problem.objective, values) if values else math.inf
    if outcome.ending is not Ending.FINISHED:
        bound = objective.bound(_logged_bound(outcome.log))
        return CbcAnswer(finished=False, bound=bound, values=values, objective=reached)
    if outcome.verdict in _NO_SOLUTION and not has_solution:
        return CbcAnswer(finished=True, bound=math.inf, values={})
    if outcome.verdict == "Unbounded":
        raise InputError(_UNBOUNDED)
    if outcome.verdict != "Optimal" or not values:
        raise SolverError("CBC gave up, or its answer contradicts the model")
    rounding = 0.0 if integer else _PRINTED_PRECISION
    return CbcAnswer(finished=True, bound=objective.bound_at(values, rounding), values=values, objective=reached)


def _solution(problem: LpProblem, printed: Values, integer: bool) -> Values:
    """Return the values, if they are a solution. Stopped with none, CBC leaves fractions in the variables."""
    values = dict(printed)
    for variable in problem.variables():
        if (value := printed.get(variable.name)) is None:  # it stands in no row, and costs nothing
            continue
        if integer and variable.cat == pulp.LpInteger:
            value = values[variable.name] = float(round(value))
        margin = _FEASIBILITY * (1 + abs(value))
        too_low = variable.lowBound is not None and value < variable.lowBound - margin
        too_high = variable.upBound is not None and value > variable.upBound + margin
        if too_low or too_high:
            return {}
    return values if all(_holds(row, values) for row in problem.constraints()) else {}


def _holds(row: pulp.LpConstraint, values: Values) -> bool:
    terms = [weight * values[variable.name] for variable, weight in row.items()]
    residual = sum(terms) + row.constant
    violation = abs(residual) if row.sense == pulp.LpConstraintEQ else -row.sense * residual
    return bool(violation <= _FEASIBILITY * (1 + sum(map(abs, terms))))


def _logged_bound(log: str) -> float:
    """Read the bound of the last progress line but one, as the last may follow the interruption."""
    bounds = [float(bound) for bound in _PROGRESS_LINE.findall(log)]
    return bounds[-2] - _PRINTED_PRECISION * abs(bounds[-2]) if len(bounds) > 1 else -math.inf
