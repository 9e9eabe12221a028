import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from hrnp import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests.strategies import allowed_pairs, build_instance

LAYERS = [1, 1, 1, 1, 2, 2]
CHEAP_BACKBONE, DEAR_BACKBONE = (0, 1, 2, 3), (0, 2, 1, 3)  # 6 and 8
CHEAP_CHAINS = [Chain(2, (2, 3), (4, 5))]  # 5
DEAR_CHAINS = [Chain(2, (2, 3), (4,)), Chain(2, (2, 3), (5,))]  # 8


def new_board(required=(), **options):
    instance = build_instance(LAYERS, allowed_pairs(LAYERS), positions=[(x, 0) for x in range(6)], required=required)
    return Board(Problem.of(instance, 1, 2), Budget(), **options)


def test_each_half_only_improves():
    board = new_board()
    offers = [board.offer_backbone(b) for b in (DEAR_BACKBONE, CHEAP_BACKBONE, CHEAP_BACKBONE[::-1], DEAR_BACKBONE)]
    assert offers == [True, True, False, False]
    assert (board.design, board.cost) == (None, math.inf)
    assert [board.offer_chains(chains) for chains in (DEAR_CHAINS, CHEAP_CHAINS, DEAR_CHAINS)] == [True, True, False]
    assert board.cost == 11
    assert not board.problem.violations(board.design)


@pytest.mark.parametrize("backbone", [(0, 1, 2), (0, 1, 2, 2, 3), (0, 1, 2, 3, 4), ()])
def test_an_invalid_backbone_is_refused(backbone):
    with pytest.raises(AssertionError, match="invalid"):
        new_board().offer_backbone(backbone)


@pytest.mark.parametrize(
    "chains",
    [
        [Chain(2, (3, 3), (4, 5))],
        [Chain(2, (2, 3), (4,))],
        [*CHEAP_CHAINS, Chain(2, (1, 2), (0,))],
        [*CHEAP_CHAINS, Chain(2, (1, 2), ())],
        [],
    ],
)
def test_invalid_chains_are_refused(chains):
    with pytest.raises(AssertionError, match="invalid"):
        new_board().offer_chains(chains)


def test_a_required_link_concerns_only_its_own_half():
    board = new_board(required=[(0, 2), (3, 4)])
    with pytest.raises(AssertionError, match="required"):
        board.offer_backbone(CHEAP_BACKBONE)
    with pytest.raises(AssertionError, match="required"):
        board.offer_chains(CHEAP_CHAINS)
    assert board.offer_backbone(DEAR_BACKBONE)
    assert board.offer_chains(DEAR_CHAINS)


@pytest.mark.parametrize(("gap", "bound", "stops"), [(0, 4.99, False), (0, 5, True), (10, 4, True), (10, 3.8, False)])
def test_a_proof_or_the_gap_ends_the_run(gap, bound, stops):
    board = new_board(gap=gap)
    board.offer_backbone(CHEAP_BACKBONE)
    board.offer_chains(CHEAP_CHAINS)
    assert board.bound is None
    board.bound_backbone(6)
    board.bound_chains(bound)
    board.bound_chains(1)
    assert (board.bound, board.budget.over(), board.proven) == (6 + bound, stops, bound == 5)


@pytest.mark.parametrize("bound", [5.1, math.inf, math.nan])
def test_an_impossible_bound_is_refused(bound):
    board = new_board()
    board.offer_chains(CHEAP_CHAINS)
    with pytest.raises(AssertionError, match="bound"):
        board.bound_chains(bound)


def test_a_design_below_a_posted_bound_exposes_that_bound():
    board = new_board()
    board.bound_chains(7)
    with pytest.raises(AssertionError, match="bound"):
        board.offer_chains(CHEAP_CHAINS)


def test_the_first_reason_stands_and_ends_the_run():
    board = new_board()
    board.prove_infeasible("first")
    board.prove_infeasible("second")
    assert (board.infeasible, board.budget.over()) == ("first", True)


def test_a_design_refutes_infeasibility():
    board = new_board()
    board.offer_backbone(CHEAP_BACKBONE)
    board.offer_chains(CHEAP_CHAINS)
    with pytest.raises(AssertionError, match="infeasible"):
        board.prove_infeasible("wrong")


def test_progress_from_many_threads_is_reported_in_order():
    seen = []
    board = new_board(on_progress=seen.append)
    board.offer_backbone(CHEAP_BACKBONE)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(board.offer_chains, [DEAR_CHAINS, CHEAP_CHAINS] * 20))
    assert seen == board.trace
    assert [progress.cost for progress in seen] in ([14, 11], [11])
