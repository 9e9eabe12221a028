"""`exact.PulpModel`, as a researcher uses it. HiGHS cannot be imported in any of these tests."""

import logging
import math
import random
import subprocess
import sys
from dataclasses import replace
from itertools import islice

import numpy as np
import pulp
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import exact
import hrnp
from exact.pulp_model import lazy_cuts
from exact.pulp_model import model as model_module
from hrnp.generate import random_instance
from hrnp.model.errors import SolverError
from hrnp.model.problem import Problem
from tests import brute_force
from tests.budgets import Polls
from tests.exact.edge.cases import near_links_only, scattered
from tests.ruled import core_pair_problems, ruled_problems
from tests.strategies import allowed_pairs, build_instance, planted, planted_problems, problems

AMPLE = 600  # seconds; each of these runs ends by itself long before
MOST_DESIGNS = 3000
seeds = st.integers(0, 2**32)


@pytest.fixture(autouse=True, scope="module")
def _without_highs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "highspy", None)
        for name in [name for name in sys.modules if name.startswith("exact.solvers.highs")]:
            patch.setitem(sys.modules, name, None)
        yield


def model_of(problem):
    return exact.PulpModel(problem.instance, **problem.rules.keywords())


def links_of(design):
    return set(map(frozenset, design.links()))


def every_design(problem):
    """Each valid design's links, in ids, with their cost. A problem with too many is passed over."""
    designs = list(islice(brute_force.all_designs(problem), MOST_DESIGNS + 1))
    assume(len(designs) <= MOST_DESIGNS)
    return [(links_of(problem.with_ids(design)), problem.cost(design.links())) for design in designs]


def assert_optimum(result, optimum, problem):
    if math.isinf(optimum):
        assert (result.status, result.design, result.lower_bound) == ("infeasible", None, None)
    else:
        assert result.status == "optimal"
        assert result.cost == result.lower_bound == pytest.approx(optimum, rel=1e-6, abs=0)
        assert not hrnp.check(problem.instance, result.design, **problem.rules.keywords())
        assert all(point.lower_bound is None or point.lower_bound <= result.cost for point in result.trace[:-1])


@pytest.fixture
def square():
    """A triangle A, B, C with the sites x and y below it. The optimum, A-x-y-B, costs 3 + 3."""
    links = [(0, 1), (1, 2), (0, 2), (0, 3), (3, 4), (1, 4), (2, 4, 2), (1, 3, 5)]
    return exact.PulpModel(build_instance([1, 1, 1, 2, 2], links, ids="ABCxy"), max_chain=2)


@settings(max_examples=2 * settings().max_examples)
@given(problems() | ruled_problems() | core_pair_problems())
def test_it_equals_the_brute_force(problem):
    assert_optimum(model_of(problem).solve(time_limit=AMPLE), brute_force.optimum(problem), problem)


@given(problems() | ruled_problems())
def test_the_lazy_loop_alone_equals_the_brute_force(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lazy_cuts, "_cut_root", lambda *_: ())
        assert_optimum(model_of(problem).solve(time_limit=AMPLE), brute_force.optimum(problem), problem)


@given(planted_problems(), seeds, st.booleans())
def test_with_added_rows_it_equals_the_brute_force(problem, seed, warm):
    """The rows rule out the plain optimum, which is also the start."""
    designs = every_design(problem)
    rng, model = random.Random(seed), model_of(problem)
    best = problem.with_ids(brute_force.best_design(problem))
    barred = rng.sample([*best.links()][len(best.backbone) - 1 :], 2)
    wanted = rng.sample(list(model.x), 3)
    model.problem += pulp.lpSum(model.x[link] for link in barred) <= 1
    model.problem += pulp.lpSum(model.x[link] for link in wanted) >= 1

    result = model.solve(time_limit=AMPLE, start=best if warm else None)

    def allowed(links):
        return not links >= set(map(frozenset, barred)) and links & set(map(frozenset, wanted))

    costs = [cost for links, cost in designs if allowed(links)]
    assert_optimum(result, min(costs, default=math.inf), problem)
    assert result.design is None or allowed(links_of(result.design))
    assert any("set aside" in note for note in result.notes) == warm


@given(planted(), seeds, st.booleans())
def test_with_own_variables_and_terms_it_equals_the_brute_force(found, seed, warm):
    """A fee is due if any of three links is picked, and one link earns more than a design costs."""
    problem, rng = found.problem, random.Random(seed)
    designs = every_design(problem)
    model, unit = model_of(problem), problem.cost(found.design.links()) or 1.0
    *charged, rewarded = rng.sample(list(model.x), 4)
    due = model.problem.add_variable("due", 0, 1)
    for link in charged:
        model.problem += due >= model.x[link]
    model.problem.objective += 0.3 * unit * due - 7 * unit * model.x[rewarded] + 0.01 * unit

    result = model.solve(time_limit=AMPLE, start=problem.with_ids(found.design) if warm else None)

    def objective(links, cost):
        fee = 0.3 * any(frozenset(link) in links for link in charged)
        return cost + unit * (fee - 7 * (frozenset(rewarded) in links) + 0.01)

    assert_optimum(result, min(objective(*design) for design in designs), problem)
    assert model.problem.objective.value() == pytest.approx(result.cost, rel=1e-9, abs=0)
    assert {frozenset(link) for link, x in model.x.items() if x.value()} == links_of(result.design)


@given(planted(), st.integers(0, 60), st.booleans())
def test_a_solve_that_is_cut_short_claims_nothing_false(found, polls, warm):
    problem, optimum = found.problem, brute_force.optimum(found.problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model_module, "Budget", lambda _: Polls(polls))
        result = model_of(problem).solve(start=problem.with_ids(found.design) if warm else None)
    assert result.status != "infeasible"
    assert (result.lower_bound or 0) <= optimum * (1 + 1e-6)


def test_links_are_named_by_ids_in_either_order(square):
    assert square.x["A", "x"] is square.x["x", "A"]
    assert len(square.x) == 8
    for missing in ("C", "x"), ("A", "z"), "A":
        with pytest.raises(KeyError, match="link"):
            square.x[missing]


def test_it_can_be_changed_and_solved_again(square):
    first = square.solve()
    square.x["y", "B"].upBound = 0
    second = square.solve(start=first.design)
    assert (first.cost, second.cost) == (6, 7)
    assert links_of(first.design) - links_of(second.design) == set(map(frozenset, second.changes.removed))
    assert second.notes == ("the start was set aside, as it breaks a row of the model",)


def test_the_objective_may_be_a_lone_variable(square):
    square.problem.objective = square.x["B", "y"]
    result = square.solve()
    assert (result.status, result.cost) == ("optimal", 0)


def test_crossed_bounds_are_infeasible(square):
    square.x["A", "x"].bounds(1, 0)
    assert square.solve().status == "infeasible"


def test_a_start_reaches_cbc_and_an_invalid_one_does_not(square, caplog):
    start = hrnp.Design(("A", "B", "C"), (hrnp.Chain(2, ("B", "C"), ("x", "y")),))
    with caplog.at_level(logging.DEBUG, "hrnp.cbc"):
        result = square.solve(start=start)
    assert "MIPStart provided solution" in caplog.text
    assert (result.trace[0].cost, result.cost) == (11, 6)
    assert "no valid design" in square.solve(start=replace(start, chains=())).notes[0]


def test_a_misshapen_start_is_bad_input(square):
    with pytest.raises(hrnp.InputError, match=r"start\.chains\[0\]"):
        square.solve(start=hrnp.Design(("A", "B", "C"), (("x", "y"),)))


def test_rows_are_named_by_equation():
    model = exact.PulpModel(random_instance((7, 7, 8), max_chain=3, seed=3).instance, min_chain=2)
    assert model.solve(time_limit=AMPLE).status == "optimal"
    equations = {row.name.split("_")[0] for row in model.problem.constraints()}
    assert {"eq1.2", "eq1.9", "eq1.7", "eq1.8"} <= equations <= {f"eq1.{number}" for number in (2, 3, 5, 6, 7, 8, 9)}


def test_rows_of_the_further_rules_are_named_by_rule():
    rng, layers = random.Random(1), [1] * 2 + [2] * 4 + [3] * 4
    links = [(*pair, rng.uniform(1, 9)) for pair in allowed_pairs(layers)]
    instance = build_instance(layers, links, demands=np.ones(len(layers)))
    problem = Problem.of(instance, capacity=(5, 3), max_length=(99, 9), ports=(3, 2), chain_cost=9, core_pair=True)
    model = model_of(problem)
    assert_optimum(model.solve(time_limit=AMPLE), brute_force.optimum(problem), problem)
    names = {row.name.rpartition("_")[0] for row in model.problem.constraints()}
    assert {"capacity", "max_length", "ports", "core_pair"} <= names


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda problem: setattr(problem, "sense", pulp.LpMaximize), "minimises"),
        (lambda problem: problem.addConstraint(problem.add_variable("x_0_1") >= 0), "one name"),
        (lambda problem: problem.objective.addInPlace(problem.add_variable("free")), "unbounded"),
        (lambda problem: problem.sos1.update(one={problem.variables()[0]: 1}), "ordered sets"),
        (lambda problem: setattr(problem.variables()[0], "cat", pulp.LpContinuous), "integrality of x_0_1"),
        (lambda problem: problem.variables()[0].bounds(0, None), "bounds of x_0_1"),
        (lambda problem: problem._constraints.pop("eq1.2_degree_0"), "the row eq1.2_degree_0"),
    ],
)
def test_what_it_cannot_keep_is_refused(square, spoil, words):
    spoil(square.problem)
    with pytest.raises(hrnp.InputError, match=words):
        square.solve()


@pytest.mark.parametrize("ending", [KeyboardInterrupt(), SolverError("CBC crashed")])
def test_an_early_end_keeps_the_start(square, monkeypatch, ending):
    def fail(*_):
        raise ending

    start = square.solve().design
    monkeypatch.setattr(lazy_cuts, "_cut_root", fail)
    result = square.solve(start=start)
    assert (result.status, result.cost) == ("feasible", 6)
    assert result.stopped == "interrupt" or "CBC crashed" in result.notes[0]


def test_thinned_links_give_a_design_and_no_bound():
    problem = scattered(1, [4, 5])
    with near_links_only():
        result = model_of(problem).solve(time_limit=AMPLE)
    assert result.status in ("feasible", "unknown")
    assert result.lower_bound is None


@pytest.mark.parametrize(("big_m", "is_proven"), [(1e6, True), (1e9, False)])
def test_a_big_m_beyond_cbcs_tolerance_gives_no_verdict(square, big_m, is_proven):
    used = square.problem.add_variable("used", cat=pulp.LpBinary)
    square.problem += square.x["A", "B"] <= big_m * used
    square.problem.objective += used
    result = square.solve()
    assert result.status in (["optimal"] if is_proven else ["feasible", "unknown"])
    assert result.lower_bound == (7 if is_proven else None)
    assert any("integer used by 1e+09" in note for note in result.notes) != is_proven


@pytest.mark.parametrize("most", [1, None])
def test_a_dear_term_still_outweighs_a_reward(square, most):
    start = square.solve().design
    bought, sold = (square.problem.add_variable(name, 0, most) for name in ("bought", "sold"))
    square.problem += sold <= bought
    square.problem.objective += 2e4 * bought - 1e4 * sold
    result = square.solve(start=start)
    assert (result.status, result.cost) == ("optimal", 6)


def test_a_small_amount_at_a_high_price_is_proven(square):
    amount = square.problem.add_variable("amount", 0.0001)
    square.problem.objective += 1e4 * amount
    result = square.solve()
    assert (result.status, result.cost) == ("optimal", pytest.approx(7))


def test_cheap_links_are_right_beside_a_huge_one():
    rng, layers = random.Random(2), [1] * 3 + [2] * 5
    links = [(*pair, 1e12 if pair == (0, 1) else rng.randint(100, 900)) for pair in allowed_pairs(layers)]
    problem = Problem.of(build_instance(layers, links), max_chain=3)
    assert model_of(problem).solve(time_limit=AMPLE).cost == brute_force.optimum(problem)


def test_solver_cbc_needs_no_highs_in_a_fresh_process():
    program = """
import sys
sys.modules["highspy"] = None
import hrnp, hrnp.generate
instance = hrnp.generate.random_instance((4, 6, 8), max_chain=4).instance
for options in {}, {"cold": True}, {"warm_start": "thesis"}:
    print(hrnp.solve(instance, method="exact", solver="cbc", time_limit=600, **options).status)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["optimal"] * 3
