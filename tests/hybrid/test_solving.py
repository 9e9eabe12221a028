"""`solve`, end to end."""

import math
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from exact.backend import ExactBackend
from hrnp.generate import random_instance
from hrnp.model.errors import SolverError
from tests import brute_force, strategies

AMPLE = 600  # seconds; each of these runs ends by itself long before


def bounds_of(problem):
    return {"min_chain": list(problem.rules.min_chain.values()), "max_chain": list(problem.rules.max_chain.values())}


@pytest.fixture(scope="module")
def planted():
    return random_instance((4, 10, 26), max_chain=5, seed=1)


@given(
    problem=strategies.problems("tiny"),
    options=st.sampled_from(
        [
            {},
            {"workers": 1},
            {"method": "exact"},
            {"method": "exact", "cold": True},
            {"method": "exact", "solver": "cbc"},
            {"model": "edge", "solver": "highs"},
        ]
    ),
)
def test_the_hybrid_gives_the_verdict_of_the_brute_force(problem, options):
    result = hrnp.solve(problem.instance, time_limit=AMPLE, **bounds_of(problem), **options)
    optimum = brute_force.optimum(problem)
    assert result.stopped == "proof"
    if math.isinf(optimum):
        assert (result.status, result.design, result.lower_bound) == ("infeasible", None, None)
        assert result.reason
    else:
        assert result.status == "optimal"
        assert result.cost == result.lower_bound == pytest.approx(optimum, rel=1e-6, abs=0)
        assert not hrnp.check(problem.instance, result.design, cost=result.cost, **bounds_of(problem))
        assert nx.is_biconnected(result.design.to_networkx())


@pytest.mark.parametrize("workers", [1, 3])
def test_iterations_make_a_run_repeatable(workers):
    instance = random_instance((6, 40, 150), max_chain=8).instance
    first, again, other = (
        hrnp.solve(instance, method="search", iterations=70, workers=workers, seed=seed) for seed in (5, 5, 6)
    )
    assert first.stopped == "iterations"
    assert first.design == again.design
    assert [point.cost for point in first.trace] != [point.cost for point in other.trace]


def test_the_callback_sees_the_trace_and_it_only_improves(planted):
    seen = []
    result = hrnp.solve(planted.instance, time_limit=AMPLE, on_improvement=seen.append)
    costs = [point.cost for point in seen if point.cost is not None]
    assert tuple(seen) == result.trace
    assert costs[-1] == result.cost < costs[0]
    assert all(later <= earlier for earlier, later in pairwise(costs))


def test_an_interruption_keeps_the_best_design(planted):
    def interrupt(progress):
        if progress.cost is not None:
            raise KeyboardInterrupt

    result = hrnp.solve(planted.instance, method="search", time_limit=AMPLE, on_improvement=interrupt)
    assert (result.status, result.stopped) == ("feasible", "interrupt")
    assert not hrnp.check(planted.instance, result.design)


def test_a_wide_gap_stops_the_run_short_of_a_proof():
    result = hrnp.solve(random_instance((8, 50, 200), max_chain=12).instance, gap=20, time_limit=AMPLE)
    assert (result.status, result.stopped) == ("feasible", "done")
    assert 0 < result.gap <= 20


def test_a_crashed_solver_leaves_the_incumbent(planted, monkeypatch):
    def crash(*_):
        raise SolverError("CBC ended with signal 11")

    monkeypatch.setattr(ExactBackend, "solve_chains", crash)
    result = hrnp.solve(planted.instance, method="exact", model="edge", time_limit=AMPLE)
    assert result.status == "feasible"
    assert any("signal 11" in note for note in result.notes)


@pytest.mark.parametrize("raises_the_bound", [False, True])
def test_auto_lets_a_proof_go_on_only_if_it_beats_the_fast_bound(planted, monkeypatch, raises_the_bound):
    granted = []

    def prove(_, board, budget, *__):
        if raises_the_bound:
            board.bound_chains(board.chains_bound + 1)
        granted.append(budget.left())
        board.budget.cancel()

    monkeypatch.setattr(ExactBackend, "bound_chains", lambda _, board, __: board.bound_chains(1.0))
    monkeypatch.setattr(ExactBackend, "solve_chains", prove)
    hrnp.solve(planted.instance, time_limit=AMPLE, workers=2)
    assert (granted[0] > AMPLE / 2) == raises_the_bound


def test_a_start_is_repaired_and_its_changes_are_listed(planted):
    instance, earlier = planted.instance, planted.design
    gone, *others = earlier.chains
    stale = replace(earlier, chains=(replace(gone, nodes=("closed site", *gone.nodes[1:])), *others))
    result = hrnp.solve(instance, method="search", iterations=10, start=stale)

    def links(pairs):
        return set(map(frozenset, pairs))

    assert not hrnp.check(instance, result.design)
    assert any("closed site" in link for link in result.changes.removed)
    kept = links(stale.links()) - links(result.changes.removed)
    assert kept | links(result.changes.added) == links(result.design.links())


@pytest.mark.parametrize("clustering", ["kmeans", "girvan-newman"])
def test_the_thesis_start_reaches_the_exact_backend_untouched(clustering, monkeypatch):
    instance, starts = random_instance((4, 10, 26), max_chain=5, links=400).instance, []
    monkeypatch.setattr(ExactBackend, "solve_chains", lambda _, board, *__: starts.append(board.chains_cost))
    thesis = hrnp.solve(instance, method="thesis", clustering=clustering, seed=3)
    options = {"warm_start": "thesis", "clustering": clustering, "seed": 3, "time_limit": AMPLE}
    result = hrnp.solve(instance, method="exact", **options)
    assert set(result.design.chains) == set(thesis.design.chains)
    assert next(point.cost for point in result.trace if point.cost) == thesis.cost > starts[0]


def test_a_cold_search_does_without_the_thesis_method(planted):
    warm, cold = (hrnp.solve(planted.instance, method="search", iterations=5, cold=cold) for cold in (False, True))
    assert warm.stages[0].name == "clustering"
    assert [stage.name for stage in cold.stages] == ["backbone search", "search"]
    assert cold.status == "feasible"


def test_the_thesis_method_refuses_required_links():
    layers = [1, 1, 1, 2]
    links = [(u, v, 1.0) for u, v in strategies.allowed_pairs(layers)]
    with pytest.raises(hrnp.InputError, match="required"):
        hrnp.solve(strategies.build_instance(layers, links, required=[(0, 3)]), method="thesis")


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"method": "magic"}, "--method"),
        ({"variant": "closeness"}, "--variant"),
        ({"time_limit": math.nan}, "--time-limit"),
        ({"workers": 0}, "--workers"),
        ({"gap": -1}, "--gap"),
        ({"cold": True}, "--cold"),
        ({"warm_start": "thesis"}, "--warm-start goes with"),
        ({"method": "exact", "warm_start": "magic"}, "--warm-start is one of"),
        ({"method": "exact", "warm_start": "search", "cold": True}, "--cold takes no"),
        ({"method": "exact", "warm_start": "thesis", "start": hrnp.Design((), ())}, "takes no --start"),
        ({"method": "exact", "model": "chain", "solver": "cbc"}, "highs"),
        ({"max_chain": (5, 5, 5)}, "--max-chain"),
    ],
)
def test_bad_options_are_named(planted, options, named):
    with pytest.raises(hrnp.InputError, match=named):
        hrnp.solve(planted.instance, **options)
