"""The search along ducts, in the debug mode, which recomputes the change in cost of every move."""

import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp import Instance
from hrnp.diagnose import structural_reason
from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.routing import records
from hrnp.routing.relaxation import shortest_routes
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.runs.cover import Cover
from hrnp.search.runs.faults import exposure_charge
from hrnp.search.runs.phases import anneal_by_ejections, anneal_by_ruins, anneal_by_shifts
from hrnp.search.runs.search import Search
from hrnp.search.starts.layers import Starts
from hrnp.search.state.layout import Layout
from tests import along_ducts
from tests.along_ducts import disjoint_routings, random_ducts, town

RULES = {"capacity": [45, 12], "max_length": [3500, 1800], "ports": [4, 2], "chain_cost": 50}


@pytest.fixture(autouse=True)
def _debug_mode(monkeypatch):
    monkeypatch.setenv("HRNP_DEBUG", "1")


def routed(problem, design=None, seed=0):
    shortest = shortest_routes(problem, Budget())
    cover = Cover(Layout(shortest.guide, shortest), np.random.default_rng(seed))
    assert cover.lay(*Starts(shortest.guide).draw(cover.rng, design))
    cover.lay_routes()
    return cover


def checked_cost(problem, cover):
    """The cost of the cover's design with its charge, after the checker has passed it."""
    board, design = Board(problem, Budget()), cover.design()
    assert board.offer_design(design)
    return board.cost + exposure_charge(cover.layout, design)


@pytest.mark.parametrize("reading", [{}, {"choose_hubs": True, "layers": [4, 10]}])
@pytest.mark.parametrize("rules", [{}, RULES])
def test_the_state_costs_what_its_routes_do_after_each_kind_of_run(reading, rules):
    problem = Problem.of(town(10, (4, 10, 26), **reading), **rules)
    best = routed(problem)
    trial, valid = Cover(best.layout, best.rng), 0
    runs = [anneal_by_ejections, lambda *given: anneal_by_ruins(*given, False), *[anneal_by_shifts] * bool(reading)]
    for run in runs * 2:
        trial.copy_from(best)
        trial.wake_all()
        trial.wake_backbone()
        run(trial, 4, 1.0, Budget())
        best.adopt(trial)
        if best.is_valid:
            valid += 1
            assert best.cost() * best.layout.scale == pytest.approx(checked_cost(problem, best))
    assert valid


@given(along_ducts.tiny_problems(), st.integers(0, 99))
def test_no_design_of_a_tiny_problem_breaks_a_rule_or_beats_the_brute_force(problem, seed):
    shortest, board = shortest_routes(problem, Budget()), Board(problem, Budget())
    if not structural_reason(shortest.floor):
        search = Search(Board(shortest.floor, Budget()), seed, shortest=shortest)
        search.begin(None, Budget())
        search.lay_routes(board, None)
        search.iterate(2, Budget())
    assert board.cost >= along_ducts.optimum(problem) - 1e-9


def test_a_chain_of_one_site_is_always_routed_and_nearly_always_at_least_cost():
    """Its two uplinks are one flow of two. The rest is left to rerouting."""
    least_costs = 0
    for seed in range(100):
        rng = random.Random(seed)
        ducts = random_ducts(rng, 10, rng.randint(2, 7))
        one, other, site = rng.sample(list(ducts), 3)
        sites = nx.Graph()
        sites.add_nodes_from([(one, {"layer": 1}), (other, {"layer": 1}), (site, {"layer": 2})])
        problem = Problem.of(Instance.from_networkx(sites, ducts=ducts), core_pair=True)
        cover = routed(problem, Design((0, 1), (Chain(2, (0, 1), (2,)),)), seed)
        checked_cost(problem, cover)
        cost = sum(cover.layout.network.costs[cover.course(2, hub)].sum() for hub in (0, 1))
        least_costs += cost == min(cost for cost, _ in disjoint_routings(ducts, (one, site, other)))
    assert least_costs >= 95


def test_unused_routes_make_room_for_new_ones(monkeypatch):
    monkeypatch.setattr(records, "_LEAST_ROUTES", 0)
    problem = Problem.of(town(10, (4, 10, 26)))
    cover = routed(problem)
    cover.wake_all()
    anneal_by_ruins(cover, 10, 2.0, Budget(), False)
    router = cover.state.routing.router
    assert router.work["search"] > 5 * len(router.routes)
    assert cover.cost() * cover.layout.scale == pytest.approx(checked_cost(problem, cover))


def test_a_ring_whose_routes_find_no_room_is_broken(monkeypatch):
    monkeypatch.setattr(records, "_MOST_COURSES", 10)
    cover = routed(Problem.of(town(10, (4, 10, 26))))
    assert cover.has_broken_backbone
    assert not cover.chains()


def test_a_backbone_finds_the_order_that_can_be_routed_cheaply():
    ducts = nx.cycle_graph(9)
    nx.set_edge_attributes(ducts, 1, "length")
    sites = nx.Graph()
    sites.add_nodes_from([0, 4, 2, 7, 1, 5], layer=1)
    sites.add_node(3, layer=2)
    problem = Problem.of(Instance.from_networkx(sites, ducts=ducts))
    cover = routed(problem, Design(tuple(range(6)), ()))
    assert cover.has_broken_backbone
    cover.wake_backbone()
    anneal_by_ejections(cover, 20, 1.0, Budget())
    assert checked_cost(problem, cover) == 9 + 2


def test_a_duct_that_costs_a_huge_number_is_avoided_unless_it_is_the_only_way():
    instance = town(8, (3, 6, 12))

    def cost(dear):
        costs = np.where(dear, 1e30, instance.ducts.costs)
        problem = Problem.of(replace(instance, ducts=replace(instance.ducts, costs=costs)))
        cover = routed(problem)
        cover.wake_all()
        cover.wake_backbone()
        anneal_by_ejections(cover, 10, 1.0, Budget())
        return checked_cost(problem, cover)

    at_a_site = (instance.ducts.ends == instance.ducts.site_nodes[-1]).any(axis=1)
    assert 2e30 <= cost(at_a_site) < math.inf
    between_others = ~np.isin(instance.ducts.ends, instance.ducts.site_nodes).any(axis=1)
    assert cost(between_others & (np.arange(len(at_a_site)) % 12 == 0)) < 1e6
