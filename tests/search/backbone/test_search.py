import math
import random
import subprocess
import sys
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.diagnose import forced_backbone_links
from hrnp.diagnose.obstacle import Obstacle
from hrnp.model import geometry
from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.backbone import graph, search, search_backbone
from tests import brute_force
from tests.extremes import with_extreme_links
from tests.strategies import build_instance, problems

seeds = st.integers(0, 10**6)


def backbone_problem(size, links=(), positions=None, **options):
    """Sites from 0 in layer 1, and one more below them."""
    positions = positions and [*positions, positions[0]]
    return Problem.of(build_instance([1] * size + [2], links, positions=positions, **options), 1, 1)


def searched(problem, seed=0, start=None, seconds=math.inf):
    """The board refuses an invalid backbone, so whatever it holds afterwards is valid."""
    board = Board(problem, Budget())
    try:
        forced = forced_backbone_links(problem)
    except Obstacle as obstacle:
        board.prove_infeasible(str(obstacle))
    else:
        search_backbone(board, Budget(seconds), forced, seed, start)
    return board


def ring(sites):
    return [tuple(sorted(pair)) for pair in pairwise([*sites, sites[0]])]


def random_backbone(seed, size, planted):
    rng = random.Random(seed)
    cycle = ring(rng.sample(range(size), size)) if planted else []
    density = rng.choice([2, 4, size]) / size
    pairs = sorted({*cycle, *(pair for pair in combinations(range(size), 2) if rng.random() < density)})
    scale, levels = rng.choice([1e-9, 1, 1e9]), rng.choice([1, 3, 1000])
    required = rng.sample(cycle or pairs, min(len(pairs), rng.choice([0, 0, 1, 3])))
    return backbone_problem(size, [(u, v, scale * rng.randrange(levels)) for u, v in pairs], required=required)


def assert_proves_the_truth(problem):
    board, optimum = searched(problem), brute_force.backbone_optimum(problem)
    if math.isinf(optimum):
        assert "backbone" in board.infeasible
    else:
        assert board.infeasible is None
        assert board.backbone_cost == board.backbone_bound == pytest.approx(optimum, rel=1e-9, abs=0)


@given(problems())
def test_the_backbone_of_a_tiny_problem_is_proven(problem):
    assert_proves_the_truth(problem)


@given(seeds, st.integers(3, 8), st.booleans())
def test_dynamic_programming_agrees_with_brute_force(seed, size, planted):
    assert_proves_the_truth(random_backbone(seed, size, planted))


def test_the_petersen_graph_is_proven_to_have_no_cycle():
    board = searched(backbone_problem(10, nx.petersen_graph().edges))
    assert "no round trip" in board.infeasible


def test_a_large_graph_without_a_cycle_is_left_undecided():
    board = searched(backbone_problem(22, nx.generalized_petersen_graph(11, 2).edges))
    assert (board.backbone, board.backbone_bound, board.infeasible) == (None, None, None)


def test_a_large_backbone_with_a_cut_site_is_proven_infeasible():
    board = searched(backbone_problem(41, [*combinations(range(21), 2), *combinations(range(20, 41), 2)]))
    assert "only through site 20" in board.infeasible


def test_a_large_backbone_without_choices_is_proven():
    board = searched(backbone_problem(50, [*ring(range(50)), (0, 25, 0.0)]))
    assert board.backbone_cost == board.backbone_bound == 50


@pytest.mark.parametrize("tabulated", [True, False])
@given(seeds)
def test_the_search_stays_close_to_dynamic_programming(tabulated, seed):
    problem = random_backbone(seed, 12, planted=True)
    optimum = searched(problem).backbone_cost
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "MOST_SITES_SOLVED_EXACTLY", 0)
        patch.setattr(graph, "_MOST_SITES_TABULATED", 12 * tabulated)
        found = searched(problem, seed).backbone_cost
    assert optimum * (1 - 1e-9) <= found <= optimum * 1.1


@given(seeds, st.integers(16, 40))
def test_a_planted_cycle_is_found_with_its_required_links(seed, size):
    problem = random_backbone(seed, size, planted=True)
    picked = brute_force.link_set(Design(searched(problem, seed).backbone, ()))
    assert picked >= set(map(frozenset, problem.instance.ends[problem.instance.required].tolist()))
    assert len(picked) == size


@pytest.mark.parametrize(
    "network", [nx.random_regular_graph(3, 200, seed=1), nx.grid_2d_graph(12, 12)], ids=["cubic", "grid"]
)
def test_a_cycle_is_found_on_a_sparse_graph(network):
    problem = backbone_problem(len(network), nx.convert_node_labels_to_integers(network).edges)
    assert searched(problem).backbone_cost == len(network)


def test_a_lattice_gets_a_tour_of_unit_steps():
    points = random.Random(0).sample([(x, y) for x in range(10) for y in range(10)], 100)
    board = searched(backbone_problem(100, positions=points, new_link_factor=1.0))
    assert board.backbone_cost == pytest.approx(100)
    assert board.backbone_bound is None


@pytest.mark.parametrize("metric", [geometry.EUCLIDEAN, geometry.GREAT_CIRCLE])
def test_links_beyond_the_thinned_ones_are_used(metric, monkeypatch):
    """Four far clusters on a circle: no site has a near neighbour in another."""
    monkeypatch.setattr("hrnp.model.links.MOST_PAIRS_LISTED", 0)
    monkeypatch.setattr(graph, "_MOST_SITES_TABULATED", 0)
    angles = [quarter * math.pi / 2 + step / 1000 for quarter in range(4) for step in range(30)]
    points = [(math.cos(angle), math.sin(angle)) for angle in angles]
    problem = backbone_problem(120, positions=points, new_link_factor=2.0, metric=metric)
    assert not problem.links.complete
    scrambled = random.Random(0).sample(range(120), 120)
    assert searched(problem, start=scrambled).backbone_cost == pytest.approx(problem.cost(ring(range(120))))


def test_coincident_sites_cost_nothing():
    assert searched(backbone_problem(30, positions=[(1, 1)] * 30, new_link_factor=1.0)).backbone_cost == 0


def scattered(size):
    points = np.random.default_rng(0).random((size, 2)).tolist()
    return backbone_problem(size, positions=points, new_link_factor=1.0)


def test_a_seed_gives_the_same_backbone_every_time():
    assert searched(scattered(120), seed=5).backbone == searched(scattered(120), seed=5).backbone


def test_a_spent_budget_still_gives_a_first_cycle():
    assert searched(scattered(80)).backbone_cost < searched(scattered(80), seconds=0).backbone_cost < math.inf


def test_a_start_is_kept_and_repaired():
    problem = scattered(80)
    good = searched(problem)
    assert searched(problem, start=good.backbone, seconds=0).backbone_cost == good.backbone_cost
    damaged = [80, *good.backbone[5:], good.backbone[7]]
    repaired = searched(problem, start=damaged, seconds=0)
    assert len(set(ring(repaired.backbone)) & set(ring(good.backbone))) >= 70


def test_the_feasible_path_loads_no_heavy_library(pytestconfig):
    code = """
import sys
from hrnp.search.backbone import search_backbone
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.diagnose import structural_reason
from hrnp.model.problem import Problem
from tests.strategies import allowed_pairs, build_instance
layers = [1] * 8 + [2] * 8
problem = Problem.of(build_instance(layers, allowed_pairs(layers)))
assert structural_reason(problem) is None
search_backbone(Board(problem, Budget()), Budget(), dict.fromkeys(problem.instance.sites_in(1).tolist(), set()))
print(*sorted({"scipy", "networkx", "numba"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert (done.returncode, done.stdout.strip()) == (0, "")


@pytest.mark.parametrize("seed", range(3))
def test_a_dear_link_does_not_blur_the_other_costs(seed):
    rng = random.Random(seed)
    pairs = sorted({*ring(range(80)), *(tuple(sorted(rng.sample(range(80), 2))) for _ in range(200))} - {(0, 40)})
    listed = [(u, v, rng.uniform(1, 10)) for u, v in pairs]
    plain = searched(backbone_problem(80, listed)).backbone_cost
    assert searched(backbone_problem(80, [*listed, (0, 40, 1e15)])).backbone_cost <= 1.03 * plain


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(seeds, st.sampled_from([7, 16, 30]), st.booleans())
def test_a_cycle_is_found_at_extreme_costs_and_positions(seed, size, tabulated):
    rng, instance = random.Random(seed), random_backbone(seed, size, planted=True).instance
    instance = replace(instance, positions=np.random.default_rng(seed).random((size + 1, 2)))
    problem = Problem.of(with_extreme_links(instance, rng), 1, 1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(graph, "_MOST_SITES_TABULATED", size * tabulated)
        assert searched(problem, seed).backbone
    if size == 7:
        assert_proves_the_truth(problem)
