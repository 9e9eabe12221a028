"""Each bound and proof over all layerings, against the brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from exact.layerings import bound_layerings, solve_layerings
from exact.layerings.bounding import two_links_at_each_site
from exact.layerings.counts import least_counts
from exact.layerings.cut_lp import CutLp, weak_sets
from exact.layerings.subsets import Subsets
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import open_layers
from tests.budgets import Polls
from tests.strategies import build_instance


@given(open_layers.tiny_problems())
def test_bounds_and_proofs_agree_with_the_brute_force(problem):
    optimum = open_layers.optimum(problem)
    bounded = Board(problem, Budget())
    bound_layerings(bounded, bounded.budget)
    assert optimum == math.inf if bounded.infeasible else bounded.bound <= optimum + 1e-9

    by_subsets = Subsets(problem, math.inf).bound(Budget())
    is_exact = not problem.has_ports and not problem.rules.max_length
    assert by_subsets == pytest.approx(optimum, abs=1e-8) if is_exact else by_subsets <= optimum + 1e-9

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Subsets, "is_in_reach", lambda *_: False)
        by_arcs = Board(problem, Budget())
        solve_layerings(by_arcs, by_arcs.budget)
    assert by_arcs.cost == pytest.approx(optimum)
    assert by_arcs.infeasible if optimum == math.inf else by_arcs.proven


@pytest.mark.parametrize("sizes", [(3, 2, 2), ()])
def test_subsets_agree_with_the_arc_model_in_four_layers(sizes, monkeypatch):
    instance = open_layers.opened(open_layers.scattered(8), sizes, top=[1, 1, 1, 1, 2, 2, 3, 3])
    problem = Problem.of(instance, max_chain=2, site_cost=[150, 90, 40, 0])
    by_subsets = Subsets(problem, math.inf).bound(Budget())
    monkeypatch.setattr(Subsets, "is_in_reach", lambda *_: False)
    board = Board(problem, Budget())
    solve_layerings(board, board.budget)
    assert board.proven
    assert board.cost == pytest.approx(by_subsets)


def test_subsets_give_no_bound_when_time_runs_out():
    problem = Problem.of(open_layers.scattered(9, sizes=(3, 3)))
    assert Subsets(problem, math.inf).bound(Polls(1)) is None


def test_subsets_are_not_tried_beyond_their_time_or_memory():
    def is_in_reach(count, seconds):
        return Subsets.is_in_reach(Problem.of(open_layers.scattered(count, sizes=(3, 4))), seconds)

    assert is_in_reach(15, 50)
    assert not is_in_reach(15, 0.1)
    assert not is_in_reach(25, math.inf)


def test_the_counts_know_the_hubs_that_ports_call_for():
    """Twenty sites cannot be hubs, so they make five chains. Their ten uplinks need five hubs, in two chains."""
    instance = open_layers.opened(open_layers.scattered(30), top=[1] * 10 + [3] * 20)
    problem = Problem.of(instance, max_chain=[4, 4], ports=[9, 2], site_cost=[30, 8, 0], chain_cost=[1, 0])
    least = least_counts(problem, Budget())
    assert least.equipment == pytest.approx(3 * 30 + 6 * 8 + 2)  # the two sites left over make a sixth chain
    assert least.links == 30 + 5 + 2


def test_the_cuts_join_two_far_triangles_twice():
    corners = np.array([(0, 0), (1, 0), (0, 1)])
    instance = build_instance([1] * 6, positions=[*corners, *(corners + np.array([100, 0]))], new_link_factor=1.0)
    assert two_links_at_each_site(instance) == pytest.approx(2 * (2 + math.sqrt(2)))
    assert list(CutLp(instance, 6, None).bounds(Budget()))[-1] > 2 * 99


def test_a_dear_listed_link_hides_no_cheap_pair():
    instance = build_instance([1] * 4, [(0, 1, 1000)], positions=[(0, 0), (1, 0), (2, 0), (3, 0)])
    assert two_links_at_each_site(replace(instance, new_link_factor=1.0)) <= 5


def test_weak_sets_are_those_that_less_than_two_links_leave():
    ends = np.array([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3), (0, 5)])
    assert not len(weak_sets(6, ends, np.ones(8)))
    found = weak_sets(6, ends, np.array([1, 1, 1, 1, 1, 1, 0.5, 0.5]))
    assert {tuple(np.flatnonzero(row)) for row in found} == {(0, 1, 2), (3, 4, 5)}
