from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings

from exact.recombination import recombine
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import brute_force, ruled, strategies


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


@settings(max_examples=3 * settings().max_examples)
@given(ruled.ruled_planted())
def test_the_pool_may_hold_chains_that_overload_their_hubs_together(planted):
    problem = planted.problem
    rules = {name: value for name, value in problem.rules.keywords().items() if name not in ("ports", "capacity")}
    loose = Problem.of(replace(problem.instance, ports=None), **rules)
    designs = [*islice(brute_force.all_designs(loose), 100), *map(brute_force.best_design, (loose, problem))]
    pool = [chain for design in designs for chain in design.chains if carries_its_own_demand(problem, chain)]
    board = Board(problem, Budget())
    board.offer_chains(planted.design.chains)
    recombine(board, board.budget, pool)
    assert board.chains_cost == pytest.approx(brute_force.chains_optimum(problem), rel=1e-6, abs=0)


def carries_its_own_demand(problem, chain):
    load = problem.resource("load")
    return load is None or load.at_site[list(chain.nodes)].sum() <= load.limit[chain.layer]


def test_a_dearer_hub_is_taken_where_the_cheap_one_has_no_port_left():
    layers = [1, 1, 1, 1, 2, 2]
    links = [(u, v, 1.0 + u) for u, v in strategies.allowed_pairs(layers)]
    board = Board(Problem.of(strategies.build_instance(layers, links), max_chain=1, ports=1), Budget())
    recombine(board, board.budget, [Chain(2, hubs, (site,)) for hubs in ((0, 1), (2, 3)) for site in (4, 5)])
    assert sorted(chain.hubs for chain in board.chains) == [(0, 1), (2, 3)]


@pytest.mark.parametrize(("capacity", "hubs"), [(2, (3, 4)), (1.5, (5, 6)), (2 - 1e-8, (5, 6))])
def test_a_chain_carries_the_load_of_two_layers_below(capacity, hubs):
    layers = [1, 1, 1, 2, 2, 2, 2, 3, 3, 4]
    links = [(u, v, 9.0 if u in (5, 6) else 1.0) for u, v in strategies.allowed_pairs(layers)]
    instance = strategies.build_instance(layers, links, demands=np.array([0, 0, 0, 1, 0, 0, 0, 0, 0, 1.0]))
    board = Board(Problem.of(instance, max_chain=2, capacity=[capacity, 1, 1]), Budget())
    fixed = [Chain(2, (0, 1), (3, 4)), Chain(2, (0, 1), (5, 6)), Chain(4, (7, 8), (9,))]
    board.offer_chains([*fixed, Chain(3, (5, 6), (7, 8))])
    recombine(board, board.budget, [Chain(3, (3, 4), (7, 8))])
    assert Chain(3, hubs, (7, 8)) in board.chains
