from itertools import islice

import pytest
from hypothesis import given

from exact.recombination import recombine
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import brute_force, strategies


@given(strategies.planted("tiny"))
def test_the_best_design_in_the_pool_is_found(planted):
    problem = planted.problem
    designs = [*islice(brute_force.all_designs(problem), 200), brute_force.best_design(problem)]
    board = Board(problem, Budget())
    board.offer_chains(planted.design.chains)
    recombine(board, board.budget, [chain for design in designs for chain in design.chains])
    assert board.chains_cost == pytest.approx(brute_force.chains_optimum(problem), rel=1e-6, abs=0)


def test_a_cheap_chain_is_refused_if_its_hubs_share_no_ring():
    layers = [1, 1, 1, 2, 2, 2, 2, 3]
    links = [(u, v, 1.0 if (u, v) in ((3, 7), (5, 7)) else 5.0) for u, v in strategies.allowed_pairs(layers)]
    board = Board(Problem.of(strategies.build_instance(layers, links), max_chain=2), Budget())
    upper = [Chain(2, (0, 1), (3, 4)), Chain(2, (0, 1), (5, 6))]
    board.offer_chains([*upper, Chain(3, (3, 4), (7,))])
    cheap = Chain(3, (3, 5), (7,))

    recombine(board, board.budget, [cheap])
    assert cheap not in board.chains
    recombine(board, board.budget, [cheap, Chain(2, (0, 1), (3, 5)), Chain(2, (0, 1), (4, 6))])
    assert cheap in board.chains
