import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact.edge import solving
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import brute_force
from tests.budgets import Polls
from tests.exact.edge.cases import near_links_only, scattered, solve_backbone, solve_chains
from tests.ruled import core_pair_problems, ruled_planted, ruled_problems
from tests.strategies import allowed_pairs, build_instance, planted, problems

both_solvers = pytest.mark.parametrize("solver", ["cbc", "highs"])


def open_board(problem):
    """A board whose own budget is not the solver's, so that one part's proof does not stop the other."""
    return Board(problem, Budget())


def assert_solved(board, cost, bound, optimum):
    if math.isinf(optimum):
        assert board.infeasible
    else:
        assert not board.infeasible
        assert cost == pytest.approx(optimum, rel=1e-6, abs=0)
        assert optimum * (1 - 1e-6) <= bound <= optimum * (1 + 1e-9)


@both_solvers
@given(problems() | ruled_problems())
def test_cold_chains_equal_the_brute_force(solver, problem):
    board = open_board(problem)
    solve_chains(board, Budget(), solver)
    assert_solved(board, board.chains_cost, board.chains_bound, brute_force.chains_optimum(problem))


@both_solvers
@given(planted() | ruled_planted())
def test_warm_chains_equal_the_brute_force(solver, found):
    board = open_board(found.problem)
    board.offer_chains(found.design.chains)
    solve_chains(board, Budget(), solver)
    assert_solved(board, board.chains_cost, board.chains_bound, brute_force.chains_optimum(found.problem))


@settings(max_examples=settings().max_examples // 2)
@given(problems() | ruled_problems() | core_pair_problems(), st.booleans())
def test_the_integer_loop_on_highs_alone_equals_the_brute_force(problem, keep_floors):
    """The root solves most tiny problems, so here it hands over no cuts, and few links are tried first."""
    cut_root = solving._cut_root

    def bare_root(part, board, budget):
        cuts, root = cut_root(part, open_board(problem), budget)
        return cuts.take(np.zeros(cuts.size, bool)), root if keep_floors else None

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solving, "_cut_root", bare_root)
        patch.setattr(solving, "_FIRST_LINKS_PER_SITE", 1)
        board = open_board(problem)
        solve_chains(board, Budget(), "highs")
        assert_solved(board, board.chains_cost, board.chains_bound, brute_force.chains_optimum(problem))
        board = open_board(problem)
        solve_backbone(board, Budget(), "highs")
        assert_solved(board, board.backbone_cost, board.backbone_bound, brute_force.backbone_optimum(problem))


@both_solvers
@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32), st.integers(1, 8))
def test_the_backbone_equals_the_brute_force(solver, seed, size):
    rng, layers = random.Random(seed), [1] * size + [2]
    links = [(u, v, rng.randint(0, 9)) for u, v in allowed_pairs(layers) if rng.random() < 0.7]
    required = [link[:2] for link in links if rng.random() < 0.1]
    problem = Problem.of(build_instance(layers, links, required=required))
    board = open_board(problem)
    solve_backbone(board, Budget(), solver)
    assert_solved(board, board.backbone_cost, board.backbone_bound, brute_force.backbone_optimum(problem))


@both_solvers
def test_the_petersen_graph_has_no_backbone_though_its_lp_is_feasible(solver):
    links = [pair for i in range(5) for pair in ((i, (i + 1) % 5), (i, i + 5), (5 + i, 5 + (i + 2) % 5))]
    board = open_board(Problem.of(build_instance([1] * 10 + [2], links)))
    solve_backbone(board, Budget(), solver)
    assert "no cycle" in board.infeasible


@both_solvers
@pytest.mark.parametrize("dear", [1e-3, 1.0, 1e9])
def test_cheap_links_are_told_apart_among_very_dear_ones(solver, dear):
    rng, layers = random.Random(5), [1] * 3 + [2] * 4 + [3] * 5
    cheap = {(0, 3), (3, 4), (4, 5), (5, 6), (1, 6), (3, 7), (7, 8), (8, 9), (4, 9), (5, 10), (10, 11), (6, 11)}
    links = [
        (*pair, 1e-9 * rng.random() if pair in cheap or rng.random() < 0.25 else dear) for pair in allowed_pairs(layers)
    ]
    problem = Problem.of(build_instance(layers, links), max_chain=4)
    board = open_board(problem)
    solve_chains(board, Budget(), solver)
    assert_solved(board, board.chains_cost, board.chains_bound, brute_force.chains_optimum(problem))


@both_solvers
@settings(max_examples=settings().max_examples // 2)
@given(planted() | ruled_planted(), st.integers(0, 40), st.booleans())
def test_an_interrupted_solve_claims_nothing_false(solver, found, polls, warm):
    board = open_board(found.problem)
    if warm:
        board.offer_chains(found.design.chains)
    solve_chains(board, Polls(polls), solver)
    assert not board.infeasible
    assert (board.chains_bound or 0) <= brute_force.chains_optimum(found.problem) * (1 + 1e-9)


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32))
def test_thinned_links_give_no_false_bound_and_no_verdict(seed):
    problem = scattered(seed, [5, 5, 4])
    with near_links_only():
        assert not problem.links.complete
    board = open_board(problem)
    solve_chains(board, Budget(), "highs")
    solve_backbone(board, Budget(), "highs")
    assert not board.infeasible
    assert board.chains_bound <= brute_force.chains_optimum(problem) * (1 + 1e-9)
    assert_solved(board, board.backbone_cost, board.backbone_bound, brute_force.backbone_optimum(problem))


def test_both_solvers_agree_on_a_backbone_of_forty_sites():
    problem = scattered(1, [40, 1])
    boards = {solver: open_board(problem) for solver in ("cbc", "highs")}
    for solver, board in boards.items():
        solve_backbone(board, Budget(), solver)
    for board in boards.values():
        assert_solved(board, board.backbone_cost, board.backbone_bound, boards["cbc"].backbone_cost)
