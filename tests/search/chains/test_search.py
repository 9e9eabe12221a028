"""The search, in the debug mode, which recomputes the change in cost of every move."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.generate import random_instance
from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.chains import Search
from hrnp.search.chains.draft import Draft
from hrnp.search.chains.layout import Layout
from tests import brute_force, strategies


@pytest.fixture(autouse=True, scope="module")
def _debug_mode():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HRNP_DEBUG", "1")
        yield


def searched(problem, iterations, start=(), seed=0):
    board = Board(problem, Budget())
    search = Search(board, start, seed, 1)
    search.iterate(iterations, board.budget)
    return board, search


def annealed(layout, seed, start=()):
    draft = Draft(layout, np.random.default_rng(seed))
    assert draft.lay(start)
    draft.wake_all()
    draft.anneal(5, 1.0, Budget())
    draft.rest()
    return draft


@given(strategies.problems("tiny"))
def test_tiny_problems_get_the_optimum_or_nothing(problem):
    board, _ = searched(problem, 60)
    assert board.chains_cost == pytest.approx(brute_force.chains_optimum(problem), rel=1e-7, abs=0)


@given(strategies.planted("medium"))
def test_a_valid_start_only_gets_cheaper(planted):
    problem, design = planted
    board, _ = searched(problem, 2, design.chains)
    assert not problem.violations(Design(design.backbone, board.chains))
    assert board.chains_cost <= problem.cost(link for chain in design.chains for link in chain.links()) * (1 + 1e-9)


@given(strategies.problems("medium", required=False))
def test_a_partial_design_breaks_only_coverage(problem):
    _, search = searched(problem, 1)
    partial = replace(search.partial(), backbone=tuple(problem.instance.sites_in(1)))
    faults = [v for v in problem.violations(partial) if v.equation not in ("1.2", "1.4", "1.11")]
    left_over = set(problem.with_ids(partial).unassigned)
    assert [(v.equation, set(v.sites)) for v in faults] == ([("1.10", left_over)] if left_over else [])


@given(strategies.planted("medium"), st.integers(0, 99))
def test_crossover_is_no_worse_than_either_valid_parent(planted, seed):
    layout = Layout(planted.problem)
    best, other = Draft(layout, np.random.default_rng(0)), annealed(layout, seed, planted.design.chains)
    best.lay(planted.design.chains)
    ceiling = min(best.cost(), math.inf if len(other.broken) else other.cost())
    best.adopt(other)
    assert not planted.problem.violations(Design(planted.design.backbone, tuple(best.chains())))
    assert best.cost() <= ceiling + 1e-6


def test_sleeping_sites_keep_their_links():
    draft = annealed(Layout(Problem.of(random_instance((4, 20, 70), max_chain=5).instance)), 0)
    before = np.sort(draft.sites["mate"], axis=1)
    draft.state.work["region"] = 0
    draft.wake_around(int(np.flatnonzero(draft.sites["layer"] == 2)[0]), 30)
    draft.anneal(5, 3.0, Budget())
    changed = np.flatnonzero((np.sort(draft.sites["mate"], axis=1) != before).any(axis=1))
    assert len(draft.region) < 90
    assert set() < set(changed) <= set(draft.region)


def test_the_debug_mode_notices_a_wrong_price():
    draft = annealed(Layout(Problem.of(random_instance((4, 10, 30), max_chain=5).instance)), 0)
    draft.sites["price"] += 1
    draft.wake_all()
    with pytest.raises(AssertionError, match="predicted"):
        draft.anneal(5, 1.0, Budget())


@pytest.mark.parametrize("sizes", [(8, 1700), (8, 300, 1400), (5, 60, 300, 1400)])
def test_large_instances_of_any_depth_get_a_design(sizes, monkeypatch):
    monkeypatch.delenv("HRNP_DEBUG")
    board, _ = searched(Problem.of(random_instance(sizes, max_chain=10).instance), 20)
    assert board.chains is not None
