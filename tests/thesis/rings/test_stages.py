"""Every heuristic and improvement on its own: the checker is asked after each."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.rings import backbone
from hrnp.thesis.rings.backbone import find_backbone
from hrnp.thesis.rings.cluster_tree import ClusterTree
from hrnp.thesis.rings.improvement import exchange_nodes, three_opt, two_opt
from hrnp.thesis.rings.merge import merge_rings
from tests.strategies import allowed_pairs, build_instance, planted, problems
from tests.thesis.rings.helpers import (
    assert_only_coverage_is_missing,
    below_a_triangle,
    heuristic_1,
    heuristic_2,
    heuristic_3,
    routes,
    tree_of,
)

SIZES = st.sampled_from(["tiny", "medium"])
RNGS = st.integers(0, 1000).map(np.random.default_rng)


def planted_tree(problem, design):
    chains = ([chain.hubs[0], *chain.nodes, chain.hubs[1]] for chain in design.chains)
    return tree_of(problem, [*design.backbone, design.backbone[0]], *chains)


def merge(tree, layer, _):
    merge_rings(tree, layer, Budget())


@pytest.mark.parametrize(
    "steps", [(heuristic_1, heuristic_2, heuristic_3, merge), (heuristic_2, merge), (heuristic_1, heuristic_3)]
)
@given(problem=SIZES.flatmap(problems), rng=RNGS)
def test_each_step_keeps_every_rule_and_every_placed_site(steps, problem, rng):
    tree = ClusterTree(problem)
    find_backbone(tree, rng, Budget())
    assert_only_coverage_is_missing(problem, tree.design())
    for layer, step in product(problem.rules.max_chain if tree.rings[1] else (), steps):
        before = set(tree.design().unassigned)
        step(tree, layer, rng)
        assert_only_coverage_is_missing(problem, tree.design())
        assert set(tree.design().unassigned) <= before
        assert tree.cost() == pytest.approx(problem.cost(tree.design().links()), rel=1e-9, abs=0)


@pytest.mark.parametrize("improve", [two_opt, three_opt, exchange_nodes])
@given(found=SIZES.flatmap(planted))
def test_an_improvement_keeps_a_design_valid_and_never_costs_more(improve, found):
    tree = planted_tree(*found)
    improve(tree, Budget())
    assert not tree.design().unassigned
    assert_only_coverage_is_missing(found.problem, tree.design())
    assert found.problem.cost(tree.design().links()) <= found.problem.cost(found.design.links())


@pytest.mark.parametrize("search_steps", [0, backbone._SEARCH_STEPS], ids=["rotations", "depth-first"])
@given(found=planted("medium"), rng=RNGS)
def test_a_small_planted_backbone_is_found(search_steps, found, rng):
    tree = ClusterTree(found.problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backbone, "_SEARCH_STEPS", search_steps)
        find_backbone(tree, rng, Budget())
    assert_only_coverage_is_missing(found.problem, tree.design())
    assert tree.rings[1]


@pytest.mark.parametrize("improve", [two_opt, three_opt])
@settings(max_examples=15)
@given(rng=RNGS)
def test_k_opt_leaves_no_cheaper_move(improve, rng):
    layers = [1] * 7 + [2] * 8
    instance = build_instance(layers, [(u, v, rng.random()) for u, v in allowed_pairs(layers)])
    problem = Problem.of(instance, max_chain=8)
    tree = tree_of(problem, [*range(7), 0], [0, *range(7, 15), 1])
    improve(tree, Budget())
    for route in (ring.route for ring in tree.all_rings()):
        others = [route[:i] + route[i:j][::-1] + route[j:] for i, j in combinations(range(1, len(route)), 2)]
        for i, j, k in combinations(range(1, len(route)), 3) if improve is three_opt else ():
            for first, second in product((route[i:j], route[i:j][::-1]), (route[j:k], route[j:k][::-1])):
                others += [route[:i] + first + second + route[k:], route[:i] + second + first + route[k:]]
        assert min(problem.cost(pairwise(other)) for other in others) >= problem.cost(pairwise(route)) - 1e-9


def test_heuristic_1_makes_a_chain_of_each_small_cluster():
    layers, positions = [1, 1, 1, 2, 2, 2, 2], [(50, 0), (50, 1), (51, 0), (0, 0), (0, 1), (100, 0), (100, 1)]
    tree = below_a_triangle(layers[3:], allowed_pairs(layers), positions=positions)
    heuristic_1(tree, 2, np.random.default_rng(0))
    assert sorted(sorted(route[1:-1]) for route in routes(tree)) == [[3, 4], [5, 6]]


def test_heuristic_2_tries_the_last_pair_of_hubs():
    tree = below_a_triangle([2, 2, 2], [(1, 3), (3, 4), (4, 5), (5, 2)])
    heuristic_2(tree, 2, np.random.default_rng(0))
    assert routes(tree) == [[1, 3, 4, 5, 2]]


@pytest.mark.parametrize(
    ("links", "most", "expected"),
    [
        ([(3, 5), (4, 5)], 3, [0, 3, 5, 4, 1]),
        ([(4, 5), (5, 2)], 3, [0, 3, 4, 5, 2]),
        ([(4, 5), (5, 0)], 3, [0, 3, 4, 1]),
        ([(3, 5), (4, 5)], 2, [0, 3, 4, 1]),
    ],
    ids=["inside", "at the end", "one hub twice", "full"],
)
def test_heuristic_3_inserts_where_the_rules_allow(links, most, expected):
    tree = below_a_triangle([2, 2, 2], [(0, 3), (3, 4), (4, 1), *links], [0, 3, 4, 1], most=most)
    heuristic_3(tree, 2, np.random.default_rng(0))
    assert routes(tree) == [expected]


@pytest.mark.parametrize(("joint", "below", "chains"), [(1, [], 1), (9, [], 2), (9, [3], 1)])
def test_a_dear_merge_is_made_only_for_the_sake_of_a_layer_below(joint, below, chains):
    links = [(0, 3), (1, 3), (1, 4), (2, 4), (3, 4, joint)]
    tree = below_a_triangle([2, 2, *below], links, [0, 3, 1], [1, 4, 2])
    merge_rings(tree, 2, Budget())
    assert len(routes(tree)) == chains


def test_node_exchange_swaps_two_misplaced_sites():
    links = [(0, 3, 5), (1, 3), (2, 3), (0, 4), (1, 4), (2, 4, 5)]
    tree = below_a_triangle([2, 2], links, [0, 3, 1], [1, 4, 2])
    exchange_nodes(tree, Budget())
    assert routes(tree) == [[0, 4, 1], [1, 3, 2]]
