import logging
import math
import os
import subprocess
import sys
import tempfile
import threading
import warnings
from pathlib import Path

import highspy
import numpy as np
import pulp
import pytest
from scipy import sparse

from exact.solvers import cbc, process
from exact.solvers.highs import new_highs, run_highs
from exact.solvers.highs_mip import INFEASIBLE, Outcome, Program, solve_with_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.errors import SolverError
from hrnp.runtime.budget import Budget


def solve_with_cbc(program, start, budget):
    """CBC behind the interface of HiGHS, so that both meet the same tests."""
    problem = pulp.LpProblem("test")
    bounds = zip(program.least.tolist(), program.most.tolist(), strict=True)
    x = [problem.add_variable(f"x{i}", *both, pulp.LpInteger) for i, both in enumerate(bounds)]
    problem += pulp.lpDot(program.costs.tolist(), x)
    for row, limit, equal in zip(program.rows.toarray().tolist(), program.limit, program.is_equation, strict=True):
        problem += pulp.lpDot(row, x) == float(limit) if equal else pulp.lpDot(row, x) <= float(limit)
    values = None if start is None else {each.name: float(value) for each, value in zip(x, start, strict=True)}
    answer = cbc.solve_with_cbc(problem, budget, start=values)
    solutions = (np.array([answer.values.get(each.name, 0.0) for each in x]),) if answer.values else ()
    return Outcome(answer.finished, answer.bound, solutions)


both_solvers = pytest.mark.parametrize("solve", [solve_with_cbc, solve_with_highs])
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and scripts")
Status = highspy.HighsModelStatus


def binary_program(costs, rows, limit, is_equation=False):
    count = len(costs)
    bounds = np.zeros(count), np.ones(count), np.ones(count, bool)
    rows = sparse.csr_array(rows, dtype=float)
    return Program(np.array(costs, float), *bounds, rows, np.array(limit, float), np.full(len(limit), is_equation))


def triangle_cover():
    """Its LP has the value 4.5, and its optimum is 5."""
    return binary_program([2, 3, 4], [[-1, -1, 0], [0, -1, -1], [-1, 0, -1]], [-1, -1, -1])


def market_split():
    """A program that no solver finishes, and a solution of it."""
    rng = np.random.default_rng(0)
    rows, solution = rng.integers(100, size=(6, 50)), rng.integers(2, size=50).astype(float)
    return binary_program(rng.uniform(1, 2, 50), rows, rows @ solution, True), solution


def cancelled_soon():
    budget = Budget()
    threading.Timer(0.15, budget.cancel).start()
    return budget


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The processes that a test starts. Afterwards none may run, and the temporary folder must be empty."""
    folder, processes, popen = tmp_path / "with space", [], subprocess.Popen
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(process.subprocess, "Popen", lambda *a, **k: processes.append(popen(*a, **k)) or processes[-1])
    yield processes
    assert all(each.returncode is not None for each in processes)
    assert not list(folder.iterdir())


@pytest.fixture
def fake_cbc(monkeypatch, tmp_path, started):
    def install(body):
        script = tmp_path / "cbc"
        script.write_text(f"#!/bin/sh\n{body}\n")
        script.chmod(0o755)
        monkeypatch.setattr(cbc, "_CBC_PATH", str(script))

    return install


@both_solvers
def test_a_small_program_is_solved_with_no_warning(solve, started):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        outcome = solve(triangle_cover(), None, Budget())
    assert outcome.finished
    assert 4.999 < outcome.bound <= 5 + 1e-9
    assert outcome.solutions[-1] == pytest.approx([1, 1, 0])


@both_solvers
def test_a_fixed_binary_keeps_its_bounds_and_an_unused_one_has_a_value(solve):
    program = binary_program([1, 5, 0, 2], [[-1, -1, 0, 0]], [-1])._replace(least=np.array([0.0, 1, 0, 0]))
    solution = solve(program, None, Budget()).solutions[-1]
    assert solution[[0, 1, 3]] == pytest.approx([0, 1, 0])
    assert solution[2] in (0, 1)


@both_solvers
def test_a_program_with_only_fractional_solutions_is_infeasible(solve):
    program = binary_program([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, 1, 1], True)
    assert solve(program, None, Budget()) == INFEASIBLE


@both_solvers
@pytest.mark.parametrize("seconds", [-1, 0, 1e-3, 0.02, 0.3])
@pytest.mark.parametrize("warm", [False, True])
def test_a_time_limit_gives_no_verdict_and_no_false_solution(solve, seconds, warm, started):
    program, known = market_split()
    outcome = solve(program, known if warm else None, Budget(seconds))
    assert not outcome.finished
    assert outcome.bound <= program.costs @ known
    assert all(program.rows @ solution == pytest.approx(program.limit) for solution in outcome.solutions)


@both_solvers
def test_cancelling_stops_the_solver(solve, started):
    assert not solve(market_split()[0], None, cancelled_soon()).finished


def test_highs_takes_the_start():
    program, known = market_split()
    assert solve_with_highs(program, known, Budget(0.3)).solutions[0] == pytest.approx(known)


def test_cbc_takes_the_start_on_every_solve(caplog):
    with caplog.at_level(logging.DEBUG, "hrnp.cbc"):
        for _ in range(2):
            assert solve_with_cbc(triangle_cover(), np.ones(3), Budget(60)).bound == pytest.approx(5)
    assert caplog.text.count("MIPStart provided solution") == 2


def test_an_exception_while_cbc_runs_ends_it(started):
    class Interrupted(Budget):
        def over(self):
            if started:
                raise KeyboardInterrupt
            return False

    with pytest.raises(KeyboardInterrupt):
        solve_with_cbc(market_split()[0], None, Interrupted())
    assert len(started) == 1


@posix_only
def test_a_cbc_that_overruns_is_killed(fake_cbc, started):
    fake_cbc("trap '' INT; exec sleep 600")
    assert not solve_with_cbc(triangle_cover(), None, Budget(0.3)).finished
    assert all(each.returncode < 0 for each in started)


@posix_only
@pytest.mark.parametrize("verdict", ["Infeasible", "Optimal"])
def test_the_verdict_of_an_interrupted_cbc_is_not_believed(fake_cbc, started, verdict):
    class NearlyOver(Budget):
        def left(self):
            return 0.5 if started and list(Path(tempfile.tempdir).glob("*/ready")) else 100.0

    fake_cbc(
        f"trap 'echo {verdict} - objective value 9 > answer.txt; exit' INT; : > ready; while :; do sleep 0.02; done"
    )
    assert solve_with_cbc(triangle_cover(), None, NearlyOver()) == (False, 0, ())
    assert [each.returncode for each in started] == [0]


@posix_only
def test_a_crash_is_retried_with_preprocessing(fake_cbc):
    fake_cbc(f'case "$*" in *"-preprocess off"*) exit 139;; esac; exec "{cbc._CBC_PATH}" "$@"')
    assert 4.999 < solve_with_cbc(triangle_cover(), None, Budget()).bound <= 5


@posix_only
@pytest.mark.parametrize(
    "body", ["exit 139", "exit 0", ": > answer.txt", "echo Infeasible - objective value 0 > answer.txt"]
)
def test_a_broken_cbc_is_a_solver_error(fake_cbc, body):
    fake_cbc(body)
    with pytest.raises(SolverError, match="CBC"):
        solve_with_cbc(triangle_cover(), np.ones(3), Budget())


def test_an_unusable_temporary_folder_is_a_solver_error(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(SolverError, match="temporary files"):
        solve_with_cbc(triangle_cover(), None, Budget())


def test_a_missing_cbc_is_a_solver_error(monkeypatch, tmp_path):
    monkeypatch.setattr(cbc, "_CBC_PATH", str(tmp_path / "none"))
    with pytest.raises(SolverError, match="cannot run CBC"):
        solve_with_cbc(triangle_cover(), None, Budget())


def test_cbcs_bound_is_read_from_before_the_interruption():
    line = "Cbc0010I After 1000 nodes, 9 on tree, 50 best solution, best possible {} (0.5 seconds)\n"
    assert cbc._logged_bound(line.format(41.5)) == -math.inf
    assert 41.49 < cbc._logged_bound(line.format(41.5) + line.format(50)) < 41.5


def covering_lp(count):
    rng, highs = np.random.default_rng(0), new_highs()
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, np.arange(count), 1 + rng.random(count))
    for _ in range(count // 2):
        highs.addRow(2, np.inf, 20, rng.choice(count, 20, replace=False), rng.random(20))
    return highs


def test_a_long_lp_can_be_cancelled_and_timed_again_and_again():
    highs = covering_lp(8000)
    for budget in (cancelled_soon, lambda: Budget(0.05), lambda: Budget(0)):
        assert run_highs(highs, budget()) == Status.kTimeLimit


def test_an_lp_that_was_out_of_time_goes_on_to_its_optimum():
    highs = covering_lp(200)
    assert run_highs(highs, Budget(0)) == Status.kTimeLimit
    assert run_highs(highs, Budget(600)) == Status.kOptimal


def test_highs_is_quiet_and_its_gap_is_fit_for_a_proof(capfd):
    highs = covering_lp(40)
    run_highs(highs, Budget())
    assert highs.getOptions().mip_rel_gap < 1e-6
    assert capfd.readouterr() == ("", "")


@both_solvers
@pytest.mark.parametrize("unit", [1e-9, 1e-6, 1e9])
def test_scaled_costs_give_the_right_optimum(solve, unit):
    costs = unit * triangle_cover().costs
    outcome = solve(triangle_cover()._replace(costs=cost_scale(costs) * costs), np.ones(3), Budget())
    assert outcome.bound / cost_scale(costs) == pytest.approx(5 * unit, rel=1e-7, abs=0)


@pytest.mark.parametrize("costs", [[], [0], [5e-324], [sys.float_info.max], [1e-9, 1e-9, 1e9], [0, 3, math.inf]])
def test_the_scale_is_a_power_of_two_that_keeps_costs_finite(costs):
    scale = cost_scale(np.array(costs))
    assert math.frexp(scale)[0] == 0.5
    assert all(scale * cost < 2e12 for cost in costs if cost < math.inf)
