"""The search with open layers, in the debug mode, which recomputes the change in cost of every move."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.diagnose import structural_reason
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.runs.cover import Cover
from hrnp.search.runs.phases import anneal_by_shifts
from hrnp.search.runs.search import Search
from hrnp.search.starts.layers import Starts
from hrnp.search.state.layout import Layout
from tests import open_layers


@pytest.fixture(autouse=True, scope="module")
def _debug_mode():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HRNP_DEBUG", "1")
        yield


def searched(problem, iterations, start=None, workers=1):
    board = Board(problem, Budget())
    search = Search(board, 0, workers)
    if search.begin(start, board.budget):
        search.iterate(iterations, board.budget)
    return board


def laid(layout, design, seed):
    cover = Cover(layout, np.random.default_rng(seed))
    assert cover.lay(design, layout.problem.layers_of(design))
    return cover


@given(open_layers.tiny_problems().filter(lambda problem: not structural_reason(problem)))
def test_tiny_problems_get_a_design_if_there_is_one(problem):
    """The search alone may miss the optimum. `solve` does not, and has a test of that."""
    optimum = open_layers.optimum(problem)
    assert searched(problem, 4).cost >= optimum - 1e-9
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("HRNP_DEBUG")
        assert math.isfinite(searched(problem, 60).cost) == math.isfinite(optimum)


@given(open_layers.planted_problems())
def test_a_valid_start_only_gets_cheaper(planted):
    problem, design = planted
    before = Board(problem, Budget())
    before.offer_design(design)
    assert searched(problem, 2, design).cost <= before.cost * (1 + 1e-9)


@given(open_layers.planted_problems(), st.integers(0, 99))
def test_crossover_keeps_the_choice_and_is_no_worse_than_a_valid_parent(planted, seed):
    problem, design = planted
    layout = Layout(problem)
    best, other = laid(layout, design, 0), laid(layout, design, seed)
    other.wake_around(int(other.rng.choice(np.flatnonzero(other.sites["layer"] > 1))), 40)
    anneal_by_shifts(other, 2, 3.0, Budget())
    other.rest()
    ceiling = min(best.cost(), math.inf if len(other.broken) else other.cost())
    best.adopt(other)
    assert not problem.violations(best.design())
    assert best.cost() <= ceiling + 1e-6


@given(open_layers.planted_problems(), st.integers(0, 99))
def test_a_start_keeps_the_pins_and_the_sizes(planted, seed):
    problem, _ = planted
    choice, starts = problem.instance.choice, Starts(problem)
    for start in filter(None, (starts.draw(np.random.default_rng([seed, draw])) for draw in range(2))):
        assert all(choice.allows(layer)[site] for site, layer in enumerate(start.layers.tolist()))
        assert not choice.sizes or tuple(np.bincount(start.layers)[1:]) == choice.all_sizes
        assert sorted(start.design.backbone) == np.flatnonzero(start.layers == 1).tolist()


def test_the_same_seed_and_workers_give_the_same_design(monkeypatch):
    monkeypatch.delenv("HRNP_DEBUG")
    problem = Problem.of(open_layers.scattered(80, sizes=(4, 14)), max_chain=6)
    assert searched(problem, 30, workers=2).design == searched(problem, 30, workers=2).design


@pytest.mark.parametrize("sizes", [(8,), (6, 120), (5, 30, 250)])
def test_a_large_instance_beats_evenly_spread_hubs(sizes, monkeypatch):
    monkeypatch.delenv("HRNP_DEBUG")
    problem = Problem.of(open_layers.scattered(2000, sizes=sizes), max_chain=10)
    start = Starts(problem).draw(np.random.default_rng(0))
    fixed = Board(problem.with_layers(start.layers), Budget())
    fixed.offer_backbone(start.design.backbone)
    search = Search(fixed)
    search.begin(None, fixed.budget)
    search.iterate(12, fixed.budget)
    assert searched(problem, 12).cost < fixed.cost


def test_a_required_ring_becomes_the_backbone():
    ring = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)])
    instance = replace(open_layers.scattered(60), ends=ring, costs=np.ones(5), required=np.ones(5, np.bool_))
    barred = open_layers.opened(instance, top=[1] * 5 + [2] * 55)
    assert searched(Problem.of(barred, site_cost=[0, 0]), 20).design is not None
