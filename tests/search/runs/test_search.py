"""The search, in the debug mode, which recomputes the change in cost of every move."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from hrnp.generate import random_instance
from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.runs.cover import Cover
from hrnp.search.runs.phases import anneal_by_ejections
from hrnp.search.runs.search import QuickStart, Search
from hrnp.search.runs.worker import Worker
from hrnp.search.state.layout import Layout
from hrnp.search.state.units import units_of
from tests import brute_force, strategies
from tests.ruled import ruled_planted, ruled_problems

NOTHING = Design((), ())


@pytest.fixture(autouse=True, scope="module")
def _debug_mode():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HRNP_DEBUG", "1")
        yield


def begun(board, start=None, workers=1):
    search = Search(board, workers=workers)
    search.begin(start, board.budget)
    return search


def searched(problem, iterations, start=None):
    board = Board(problem, Budget())
    search = begun(board, start)
    search.iterate(iterations, board.budget)
    return board, search


def annealed(layout, seed, start=NOTHING):
    cover = Cover(layout, np.random.default_rng(seed))
    assert cover.lay(start)
    cover.wake_all()
    anneal_by_ejections(cover, 5, 1.0, Budget())
    cover.rest()
    return cover


@given(strategies.problems("tiny"))
def test_tiny_problems_get_the_optimum_or_nothing(problem):
    board, _ = searched(problem, 60)
    assert board.chains_cost == pytest.approx(brute_force.chains_optimum(problem), rel=1e-7, abs=0)


@given(st.one_of(strategies.planted("medium"), ruled_planted("medium")))
def test_a_valid_start_only_gets_cheaper(planted):
    problem, design = planted
    board, _ = searched(problem, 2, design)
    assert not problem.violations(Design(design.backbone, board.chains))
    assert board.chains_cost <= problem.cost(link for chain in design.chains for link in chain.links()) * (1 + 1e-9)


@given(strategies.problems("medium", required=False))
def test_a_partial_design_breaks_only_coverage(problem):
    _, search = searched(problem, 1)
    partial = replace(search.partial(), backbone=tuple(problem.instance.sites_in(1)))
    faults = [v for v in problem.violations(partial) if v.equation not in ("1.2", "1.4", "1.11")]
    left_over = set(problem.with_ids(partial).unassigned)
    assert [(v.equation, set(v.sites)) for v in faults] == ([("1.10", left_over)] if left_over else [])


@given(st.one_of(strategies.planted("medium"), ruled_planted("medium")), st.integers(0, 99))
def test_crossover_is_no_worse_than_either_valid_parent(planted, seed):
    layout = Layout(planted.problem)
    best, other = Cover(layout, np.random.default_rng(0)), annealed(layout, seed, planted.design)
    best.lay(planted.design)
    ceiling = min(best.cost(), math.inf if len(other.broken) else other.cost())
    best.adopt(other)
    assert not planted.problem.violations(Design(planted.design.backbone, tuple(best.chains())))
    assert best.cost() <= ceiling + 1e-6


def test_sleeping_sites_keep_their_links():
    cover = annealed(Layout(Problem.of(random_instance((4, 20, 70), max_chain=5).instance)), 0)
    before = np.sort(cover.sites["mate"], axis=1)
    cover.wake_around(int(np.flatnonzero(cover.sites["layer"] == 2)[0]), 30)
    anneal_by_ejections(cover, 5, 3.0, Budget())
    changed = np.flatnonzero((np.sort(cover.sites["mate"], axis=1) != before).any(axis=1))
    assert len(cover.region) < 90
    assert set() < set(changed) <= set(cover.region)


def test_the_debug_mode_notices_a_wrong_cost():
    cover = annealed(Layout(Problem.of(random_instance((4, 10, 30), max_chain=5).instance)), 0)
    cover.sites["homing_cost"] += 1
    cover.wake_all()
    with pytest.raises(AssertionError, match="predicted"):
        anneal_by_ejections(cover, 5, 1.0, Budget())


@pytest.mark.parametrize("sizes", [(8, 1700), (8, 300, 1400), (5, 60, 300, 1400)])
def test_large_instances_of_any_depth_get_a_design(sizes, monkeypatch):
    monkeypatch.delenv("HRNP_DEBUG")
    board, _ = searched(Problem.of(random_instance(sizes, max_chain=10).instance), 20)
    assert board.chains is not None


@given(ruled_problems("tiny"))
def test_the_further_rules_are_kept_at_the_least_cost(problem):
    board, _ = searched(problem, 60)
    assert board.chains_cost == pytest.approx(brute_force.chains_optimum(problem), rel=1e-7, abs=0)


@given(st.one_of(strategies.problems("medium"), ruled_problems("medium")))
def test_the_quick_start_keeps_every_rule(problem):
    """The board raises at an invalid design, and the debug mode at a stale record."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(QuickStart, "FEWEST_SITES", 0)
        _, search = searched(problem, 1)
    partial = replace(search.partial(), backbone=tuple(problem.instance.sites_in(1)))
    assert not {v.equation for v in problem.violations(partial)} & {"1.6", "1.7", "capacity", "max_length", "ports"}


def scattered(sizes):
    points = np.random.default_rng(0).random((sum(sizes), 2)).tolist()
    layers = np.repeat(np.arange(len(sizes)) + 1, sizes).tolist()
    return Problem.of(strategies.build_instance(layers, positions=points, new_link_factor=1.0))


def test_the_quick_start_gives_a_design_before_any_run(monkeypatch):
    monkeypatch.setattr(QuickStart, "FEWEST_SITES", 0)
    board = Board(scattered((8, 200, 600)), Budget())
    begun(board)
    assert len(board.chains) < 200


def test_the_quick_start_leaves_room_for_the_load_from_below(monkeypatch):
    monkeypatch.setattr(QuickStart, "FEWEST_SITES", 0)
    instance = replace(scattered((12, 400, 1200)).instance, demands=np.ones(1612))
    search = begun(Board(Problem.of(instance, capacity=[200, 30], ports=[10, 4]), Budget()))
    assert len(search.partial().unassigned) < 120


def test_a_large_search_is_not_set_up_once_time_is_up(monkeypatch):
    monkeypatch.setattr(QuickStart, "FEWEST_SITES", 0)
    search = begun(Board(scattered((8, 200, 600)), Budget(0)))
    search.work(0, Budget())
    assert (search.iterations, len(search.partial().unassigned)) == (0, 800)


def with_dear_links(problem, site, step, cost):
    """All links from the site to its peers (step 0) or its hubs (step -1) cost this much."""
    instance = problem.instance
    dear = (instance.ends == site).any(axis=1)
    dear &= instance.layers[instance.ends].sum(axis=1) == 2 * instance.layers[site] + step
    return Problem(replace(instance, costs=np.where(dear, cost, instance.costs)), problem.rules)


@pytest.mark.parametrize("step", [0, -1], ids=["peers", "uplinks"])
@pytest.mark.parametrize("cost", [1e9, 1e15])
def test_one_site_with_dear_links_spoils_nothing_else(step, cost, monkeypatch):
    monkeypatch.delenv("HRNP_DEBUG")
    layers = [1] * 4 + [2] * 16 + [3] * 60
    points = np.random.default_rng(0).random((80, 2)).tolist()
    plain = Problem.of(strategies.build_instance(layers, strategies.allowed_pairs(layers), positions=points), 1, 5)
    dear = with_dear_links(plain, 79, step, cost)
    assert units_of(dear)[0] == pytest.approx(units_of(plain)[0], rel=0.05)
    assert Layout(dear).uplink_units == pytest.approx(Layout(plain).uplink_units, rel=0.2)
    assert searched(dear, 30)[0].chains_cost < 1.04 * searched(plain, 30)[0].chains_cost


def test_a_dear_link_is_taken_where_there_is_no_other_way():
    """Sites 3 and 4 have one hub each, so they must share a chain. Sites 5 to 14 set the unit."""
    others = [(hub, site) for hub in (0, 1) for site in range(5, 15)]
    instance = strategies.build_instance([1] * 3 + [2] * 12, [(0, 3), (1, 4), (3, 4, 1e15), *others])
    assert searched(Problem.of(instance), 15)[0].chains_cost == 1e15 + 22


def test_a_real_network_with_a_few_dear_links(shared, monkeypatch):
    monkeypatch.delenv("HRNP_DEBUG")
    instance = hrnp.read(shared / "cases/field/few-dear-links.gml")
    assert hrnp.solve(instance, method="search", iterations=59, workers=1).cost < 1.02 * 23_095


def test_workers_in_step_share_the_cores_with_the_same_outcome(monkeypatch):
    monkeypatch.delenv("HRNP_DEBUG")
    problem = Problem.of(random_instance((4, 20, 70), max_chain=5).instance)
    run = Worker.run

    def outcome(cores):
        threads = set()
        monkeypatch.setattr("hrnp.search.runs.search.usable_cores", lambda: cores)
        monkeypatch.setattr(Worker, "run", lambda *given: (threads.add(threading.get_ident()), run(*given)))
        board = Board(problem, Budget())
        begun(board, workers=6).iterate(12, board.budget)
        assert len(threads) <= cores
        return board.chains

    assert outcome(1) == outcome(3) is not None


def test_coincident_hubs_share_their_ports():
    """Three lone sites need six uplinks, so each of the three hubs must take two."""
    positions = [(0, 0)] * 3 + [(1, 0), (0, 1), (-1, 0)]
    instance = strategies.build_instance([1] * 3 + [2] * 3, positions=positions, new_link_factor=1.0)
    board, _ = searched(Problem.of(instance, 1, 1, ports=2), 1)
    assert sorted(hub for chain in board.chains for hub in chain.hubs) == [0, 0, 1, 1, 2, 2]


def test_a_run_that_lacks_time_skips_sweeps_and_still_ends_cold(monkeypatch):
    cover = annealed(Layout(scattered((4, 20, 70))), 0)
    cover.wake_all()
    firsts = []

    def one_second(_state, _choice, schedule, first, _stop):
        firsts.append((schedule.cooling < 1, first))
        return 0

    monkeypatch.setattr("hrnp.search.runs.cover.anneal", one_second)
    monkeypatch.setattr("hrnp.runtime.budget.clock.now", lambda: len(firsts))
    anneal_by_ejections(cover, 10**6, 1.0, Budget(100))
    assert max(first for is_cooling, first in firsts if is_cooling) > 0.98 * 10**6
    assert not firsts[-1][0]


def test_a_region_grows_beyond_an_isolated_cluster():
    near = np.random.default_rng(0).random((40, 2))
    positions = [(50, 50), (51, 50), (50, 51), *near.tolist(), *(near + 100).tolist()]
    instance = strategies.build_instance([1] * 3 + [2] * 80, positions=positions, new_link_factor=1.0)
    cover = Cover(Layout(Problem.of(instance)), np.random.default_rng(0))
    cover.lay(NOTHING)
    cover.wake_around(4, 70)
    assert len(cover.region) == 70


@pytest.mark.parametrize("method", ["thesis", "search", "auto", "exact"])
def test_a_backbone_alone_needs_no_chains(method):
    instance = strategies.build_instance([1] * 3, [(0, 1), (1, 2), (0, 2)])
    result = hrnp.solve(instance, method=method, time_limit=1)
    assert (result.cost, result.design.chains) == (3, ())
