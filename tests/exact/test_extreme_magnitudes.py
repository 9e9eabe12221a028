"""At any magnitudes every model ends, posts only what is true, and computes with no overflow or NaN."""

import math
import random
from dataclasses import replace
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact.bounds import bound_chains
from exact.bounds.start import second_shares
from exact.bounds.walks import WalkRelaxation, affordable_units
from exact.chain import ascent, solve_chains
from exact.chain.params import AscentParams
from exact.edge.lp_file import format_lp
from exact.edge.part import Part
from exact.layerings import bound_layerings, solve_layerings
from exact.layerings.subsets import Subsets
from exact.recombination import recombine
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import brute_force, open_layers
from tests.budgets import Polls
from tests.exact.edge import cases
from tests.exact.test_cut_short import Witness
from tests.extremes import extreme_planted, extreme_problems, stretched, with_extreme_links

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
fewer = settings(max_examples=settings().max_examples // 2)
seeds = st.integers(0, 2**32)


def starting_from(found):
    board = Witness(found.problem)
    board.offer_chains(found.design.chains)
    return board


def best_walk_bound(problem, chains):
    part = Part(problem, is_backbone=False)
    if not part.links.cost.any():
        return 0.0
    relaxation = WalkRelaxation(part, second_shares(part), affordable_units(part, math.inf), chains)
    bounds = [each.bound for each in islice(relaxation.rounds(Budget()), 12)]
    assert not any(map(math.isnan, bounds))
    return max(bounds)


def is_too_small_to_prove(cost):
    """No power of two that a float can hold brings such a cost to a solver's scale."""
    return 0 < cost < 1e-295


@given(extreme_problems())
def test_the_chain_model_settles_the_problem(problem):
    board = Witness(problem)
    solve_chains(board, Budget())
    assert board.infeasible or board.chains_proven


@given(extreme_planted())
def test_the_ascent_leads_to_a_proof(found):
    board = starting_from(found)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ascent, "ASCENT", AscentParams(fewest_sites=0))
        solve_chains(board, Budget())
    assert board.chains_proven


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@fewer
@given(problem=extreme_problems())
def test_the_edge_model_settles_the_problem(solver, problem):
    board = Witness(problem)
    cases.solve_backbone(board, Budget(), solver)
    assert board.backbone_proven or is_too_small_to_prove(board.backbone_cost)
    assert board.backbone_bound <= brute_force.backbone_optimum(problem) * (1 + 1e-9)
    cases.solve_chains(board, Budget(), solver)
    assert board.infeasible or board.chains_proven or is_too_small_to_prove(board.chains_cost)


@given(extreme_problems())
def test_the_fast_bound_holds_without_a_design(problem):
    bound_chains(Witness(problem), Polls(100))


@given(extreme_planted())
def test_the_fast_bound_holds_over_walks(found):
    assert best_walk_bound(found.problem, found.design.chains) <= brute_force.chains_optimum(found.problem)


@fewer
@given(seeds)
def test_the_fast_bound_holds_on_thinned_links(seed):
    rng, instance = random.Random(seed), cases.scattered(seed, [3, 5, 5]).instance
    instance = replace(instance, costs=stretched(instance.costs, rng), positions=stretched(instance.positions, rng))
    problem = Problem.of(instance, max_chain=3, chain_cost=stretched([1, 1], rng).tolist())
    board, best = Board(cases.thinned(problem), Budget()), brute_force.best_design(problem)
    board.offer_chains(best.chains)
    bound_chains(board, Polls(100))
    assert max(board.chains_bound, best_walk_bound(board.problem, best.chains)) <= board.chains_cost


@fewer
@given(extreme_planted())
def test_recombination_and_the_lp_file_cope(found):
    board = starting_from(found)
    recombine(board, Budget(), brute_force.best_design(found.problem).chains)
    assert not {"inf", "nan"} & set(format_lp(found.problem).split())


def opened_with_extremes(problem, rng):
    instance, rules = with_extreme_links(problem.instance, rng), problem.rules.keywords()
    for name in rules.keys() & {"capacity", "max_length", "chain_cost", "site_cost"}:
        limits = zip(rules[name], stretched(rules[name], rng).tolist(), strict=True)
        rules[name] = [new or old for old, new in limits]
    return Problem.of(replace(instance, demands=stretched(instance.demands, rng)), **rules)


@fewer
@given(open_layers.tiny_problems(), seeds)
def test_the_bounds_over_all_layerings_hold(problem, seed):
    problem = opened_with_extremes(problem, random.Random(seed))
    optimum = open_layers.optimum(problem)
    assert Subsets(problem, math.inf).bound(Budget()) <= optimum * (1 + 1e-9)
    board = Board(problem, Budget())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Subsets, "is_in_reach", lambda *_: False)
        for method in (bound_layerings, solve_layerings):
            method(board, board.budget)
            assert optimum == math.inf if board.infeasible else board.bound <= optimum * (1 + 1e-9)
