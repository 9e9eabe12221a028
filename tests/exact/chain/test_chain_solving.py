"""The chain model gives the true optimum or verdict, and never a false bound on the way."""

import math
import random
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings

from exact.chain import graph as graph_module
from exact.chain import solve_chains, tree
from exact.chain.branching import Brancher
from exact.chain.cutting import Cutting
from exact.chain.generation import ColumnGeneration
from exact.chain.graph import ChainGraph, fixed_bytes
from exact.chain.master import Master
from exact.chain.params import GraphParams
from hrnp.model.problem import Problem
from hrnp.runtime.board import PROOF_TOLERANCE, Board
from hrnp.runtime.budget import Budget
from tests import brute_force
from tests.exact.chain.listing import crowded_problem, listed_optimum, routing_problem, with_rules
from tests.exact.edge.cases import thinned
from tests.ruled import core_pair_problems, ruled_planted, ruled_problems
from tests.strategies import allowed_pairs, build_instance, planted, problems


class Polled(Budget):
    """Calls back at the nth look at it; by default, it ends then."""

    def __init__(self, looks, then=None):
        super().__init__()
        self.looks, self._then = looks, then or self.cancel

    def over(self):
        self.looks -= 1
        if self.looks == 0:
            self._then()
        return super().over()


def solved(problem, start=None, budget=None, **options):
    board = Board(problem, Budget())
    if start:
        board.offer_chains(start)
    solve_chains(board, budget or Budget(), **options)
    return board


def assert_proven(board, optimum):
    assert (board.infeasible is not None) == math.isinf(optimum)
    if math.isfinite(optimum):
        assert optimum * (1 - PROOF_TOLERANCE) <= board.chains_bound <= optimum * (1 + 1e-12)
        assert board.chains_bound >= board.chains_cost * (1 - PROOF_TOLERANCE)


@cache
def crowded(seed):
    problem = crowded_problem(seed)
    return problem, listed_optimum(problem)


def scattered_problem(sizes, most, **fields):
    rng = random.Random(0)
    layers = [layer for layer, size in enumerate(sizes, start=1) for _ in range(size)]
    points = [(rng.random(), rng.random()) for _ in layers]
    return Problem.of(build_instance(layers, positions=points, new_link_factor=1.0, **fields), 1, most)


@settings(max_examples=2 * settings.default.max_examples)
@given(problems())
def test_agrees_with_the_brute_force(problem):
    assert_proven(solved(problem), brute_force.chains_optimum(problem))


@settings(max_examples=3 * settings.default.max_examples)
@given(ruled_problems() | core_pair_problems())
def test_keeps_the_rules(problem):
    assert_proven(solved(problem), brute_force.chains_optimum(problem))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_rules_that_bind_agree_with_a_mip(seed):
    problem, plain_optimum = crowded(seed)
    problem = with_rules(problem, seed)
    optimum = listed_optimum(problem)
    assert optimum > plain_optimum
    assert_proven(solved(problem), optimum)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_branching_on_hubs_and_load_cuts_reach_the_optimum(seed, monkeypatch):
    """With no cuts at fractional solutions, ports and carried loads are kept by the tree alone."""
    monkeypatch.setattr(Cutting, "_separate", lambda *_: [])
    rng, layers = random.Random(seed), [1] * 3 + [2] * 4 + [3] * 4
    links = [(*pair, rng.uniform(1, 9)) for pair in allowed_pairs(layers)]
    instance = build_instance(layers, links, demands=np.ones(len(layers)))
    problem = Problem.of(instance, 1, (3, 1), capacity=(4, 4), ports=2)
    optimum = brute_force.chains_optimum(problem)
    assert brute_force.chains_optimum(Problem.of(instance, 1, (3, 1))) < optimum < math.inf
    assert_proven(solved(problem), optimum)


@given(planted() | ruled_planted())
def test_improves_any_start_to_the_optimum(found):
    assert_proven(solved(found.problem, found.design.chains), brute_force.chains_optimum(found.problem))


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 7])
def test_agrees_with_a_mip_over_all_chains(seed):
    problem, optimum = crowded(seed)
    assert_proven(solved(problem), optimum)


@pytest.mark.parametrize("enumerating", [True, False])
def test_branching_reaches_the_optimum_without_cuts(enumerating, monkeypatch):
    branched, choose = [], Brancher.choose
    monkeypatch.setattr(Brancher, "choose", lambda *given: branched.append(choose(*given)) or branched[-1])
    monkeypatch.setattr(Cutting, "_separate", lambda *_: [])
    if not enumerating:
        monkeypatch.setattr(ColumnGeneration, "narrow", lambda *_: None)
    for seed in (0, 1, 2, 3, 6):
        problem, optimum = crowded(seed)
        assert_proven(solved(problem), optimum)
    assert len(branched) >= 10


@pytest.mark.parametrize("left_out", ["nothing", "narrowing", "cuts and narrowing"])
@pytest.mark.parametrize("seed", range(4))
def test_columns_with_cycles_give_way_to_the_optimum(seed, left_out, monkeypatch):
    monkeypatch.setattr(graph_module, "GRAPH", GraphParams(neighbours=1, walk_neighbours=1))
    if "narrowing" in left_out:
        monkeypatch.setattr(ColumnGeneration, "narrow", lambda *_: None)
    if "cuts" in left_out:
        monkeypatch.setattr(Cutting, "_separate", lambda *_: [])
    problem = routing_problem(seed)
    assert_proven(solved(problem), listed_optimum(problem))


@pytest.mark.parametrize("pricing_is_cheap", [False, True])
@pytest.mark.parametrize("seed", [18, 21])  # most others need hardly any memory
def test_cuts_that_remember_sites_or_links_reach_the_optimum(seed, pricing_is_cheap, monkeypatch):
    memories, add_cuts = [], Master.add_cuts

    def noting_memories(master, cuts):
        memories.extend(cut.memory for cut in cuts if cut.memory is not None)
        add_cuts(master, cuts)

    monkeypatch.setattr(Master, "add_cuts", noting_memories)
    monkeypatch.setattr(Cutting, "_pricing_is_cheap", lambda _: pricing_is_cheap)
    monkeypatch.setattr(ColumnGeneration, "narrow", lambda *_: None)
    problem, optimum = crowded(seed)
    assert_proven(solved(problem), optimum)
    assert any(memory.sites for memory in memories) == pricing_is_cheap
    assert any(memory.links for memory in memories) != pricing_is_cheap


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_bound_at_any_interruption_is_at_most_the_optimum(seed):
    (problem, optimum), whole_run = crowded(seed), Polled(-1)
    solved(problem, budget=whole_run)
    total = -whole_run.looks
    boards = [solved(problem, budget=Polled(looks)) for looks in range(1, total, total // 8)]
    assert all(board.infeasible is None and (board.chains_bound or 0) <= optimum for board in boards)
    assert any(0 < (board.chains_bound or 0) < optimum * (1 - PROOF_TOLERANCE) for board in boards)


def test_takes_up_an_incumbent_that_arrives_while_it_runs(monkeypatch):
    problem, optimum = crowded(1)
    best, board = solved(problem).chains, Board(problem, Budget())
    monkeypatch.setattr(board, "offer_chains", lambda _: False)  # so that only the outsider's design can end it
    solve_chains(board, Polled(20, lambda: Board.offer_chains(board, best)))
    assert_proven(board, optimum)


def test_costs_of_wildly_different_sizes_in_one_instance():
    layers = [1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3]
    for seed in range(10):
        rng = random.Random(seed)
        costs = [(*pair, rng.choice((1e-9, 1e-9, 1e9)) * rng.uniform(1, 2)) for pair in allowed_pairs(layers)]
        problem = Problem.of(build_instance(layers, costs), 1, 3)
        assert_proven(solved(problem), brute_force.chains_optimum(problem))


def with_a_huge_link(seed, huge, required):
    layers = [1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3]
    rng = random.Random(seed)
    costs = [(*pair, 1e12 if pair == huge else rng.randint(300, 700)) for pair in allowed_pairs(layers)]
    return Problem.of(build_instance(layers, costs, required=[huge] if required else []), 1, 3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("huge", [(0, 1), (0, 3), (3, 4), (7, 8)], ids=["backbone", "uplink", "layer 2", "layer 3"])
def test_a_huge_link_that_the_chains_can_avoid_leaves_their_proof_exact(huge, seed):
    problem = with_a_huge_link(seed, huge, required=False)
    optimum = brute_force.chains_optimum(problem)
    start_with_it = solved(with_a_huge_link(seed, huge, required=True)).chains
    for board in (solved(problem), solved(problem, start_with_it)):
        assert board.chains_cost == optimum
        assert_proven(board, optimum)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("huge", [(0, 3), (3, 4), (7, 8)], ids=["uplink", "layer 2", "layer 3"])
def test_a_huge_link_that_the_chains_must_use_gives_a_true_bound(huge, seed):
    problem = with_a_huge_link(seed, huge, required=True)
    optimum = brute_force.chains_optimum(problem)
    board = solved(problem)
    assert board.chains_bound <= optimum
    assert_proven(board, optimum)


def test_a_huge_link_that_is_not_needed_does_not_set_the_scale(monkeypatch):
    ceilings = []
    monkeypatch.setattr(tree, "ChainGraph", lambda *given: ceilings.append(given[1]) or ChainGraph(*given))
    assert solved(with_a_huge_link(0, (7, 8), required=False)).chains_proven
    assert max(ceilings) < 1e5


def test_the_memory_cap_returns_a_bound(monkeypatch):
    problem, optimum = crowded(3)
    assert solved(problem, memory=fixed_bytes(problem)).chains_bound is None
    monkeypatch.setattr(tree, "fixed_bytes", lambda _: 0)
    capped = solved(problem, memory=8_000)
    assert capped.infeasible is None
    assert 0.5 * optimum < capped.chains_bound < 0.9999 * optimum


def test_the_proof_covers_the_links_that_were_thinned_away():
    problem = scattered_problem((3, 4, 6), 4)
    assert_proven(solved(thinned(problem)), listed_optimum(problem))
    assert solved(thinned(scattered_problem((3, 3, 3), 1))).infeasible


def test_it_declines_pairs_that_do_not_fit_into_the_memory(monkeypatch):
    monkeypatch.setattr(tree, "fixed_bytes", lambda _: 0)
    problem = scattered_problem((3, 4, 6), 4)
    assert solved(thinned(problem), memory=20_000).chains_bound is None
