"""The first-order start of the root posts only true bounds, and the tree goes on from it to the optimum."""

import math
import random
from unittest.mock import patch

import pytest
from hypothesis import given

from exact.chain import ascent, solve_chains, tree
from exact.chain import graph as graph_module
from exact.chain.limits import Stopped
from exact.chain.params import AscentParams, GraphParams
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import brute_force
from tests.exact.chain.listing import listed_optimum, routing_problem, with_rules
from tests.exact.chain.test_chain_solving import Polled, assert_proven, crowded, solved
from tests.ruled import ruled_planted
from tests.strategies import planted


@pytest.fixture(autouse=True, scope="module")
def at_any_size():
    with patch.object(ascent, "ASCENT", AscentParams(fewest_sites=0)):
        yield


def first_design(problem):
    board, budget = Board(problem, Budget()), Budget()
    with patch.object(board, "offer_chains", lambda chains: (Board.offer_chains(board, chains), budget.cancel())):
        solve_chains(board, budget)
    return board.chains


def after_the_ascent(problem, start, budget=None):
    with patch.object(tree, "ColumnGeneration", side_effect=Stopped):
        return solved(problem, start, budget)


@given(planted() | ruled_planted())
def test_improves_any_start_to_the_optimum(found):
    assert_proven(solved(found.problem, found.design.chains), brute_force.chains_optimum(found.problem))


# On most other seeds the ascent leaves the tree nothing to do.
@pytest.mark.parametrize(("seed", "ruled"), [(0, False), (13, False), (15, False), (1, True), (9, True), (13, True)])
def test_its_own_bound_is_true_and_near_and_the_tree_goes_on_from_it(seed, ruled):
    problem, optimum = crowded(seed)
    if ruled:
        problem = with_rules(problem, seed)
        optimum = listed_optimum(problem)
    start = first_design(problem)
    assert 0.9 * optimum < after_the_ascent(problem, start).chains_bound <= optimum
    assert_proven(solved(problem, start), optimum)


def test_the_simplex_method_takes_over_its_chains_cuts_and_duals():
    problem, _ = crowded(15)
    start = first_design(problem)
    with patch.object(tree, "ColumnGeneration", side_effect=Stopped) as generation:
        solved(problem, start)
    *_, root = generation.call_args.args
    assert len(root.start.columns) > len(start)
    assert tuple(root.cut_duals) == root.start.cuts != ()
    value = root.box_centre.sum() + sum(cut.rhs * dual for cut, dual in root.cut_duals.items())
    assert value == pytest.approx(root.bound, rel=0.01)


def test_separation_copes_when_no_chain_is_heavy_enough(monkeypatch):
    monkeypatch.setattr(ascent, "ASCENT", AscentParams(fewest_sites=0, least_weight=math.inf))
    problem = with_rules(crowded(1)[0], 1)
    assert_proven(solved(problem, first_design(problem)), listed_optimum(problem))


@pytest.mark.parametrize("seed", range(4))
def test_columns_with_cycles_give_way_to_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(graph_module, "GRAPH", GraphParams(neighbours=1, walk_neighbours=1))
    problem = routing_problem(seed)
    assert_proven(solved(problem, first_design(problem)), listed_optimum(problem))


@pytest.mark.parametrize("seed", [1, 2])
def test_a_bound_at_any_interruption_is_at_most_the_optimum(seed):
    (problem, optimum), whole_run = crowded(seed), Polled(-1)
    start = first_design(problem)
    last = after_the_ascent(problem, start, whole_run).chains_bound
    stops = random.Random(seed).sample(range(1, -whole_run.looks), 8)
    bounds = [after_the_ascent(problem, start, Polled(looks)).chains_bound or 0 for looks in stops]
    assert max(bounds) <= optimum
    assert any(0 < bound < last for bound in bounds)
