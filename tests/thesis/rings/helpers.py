"""Small cluster trees, single heuristics, and what holds for every design of the thesis method."""

from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering import cluster
from hrnp.thesis.options import AMENDED
from hrnp.thesis.rings.cluster_tree import ClusterTree
from hrnp.thesis.rings.insertion import insert_nodes
from hrnp.thesis.rings.ring_size import variate_ring_size
from hrnp.thesis.rings.subtours import subtour_searches
from tests.strategies import build_instance


def tree_of(problem, *routes, amendments=AMENDED):
    tree = ClusterTree(problem, amendments)
    for route in routes:
        tree.add(int(problem.instance.layers[route[1]]), route)
    return tree


def below_a_triangle(layers, links, *routes, most=5, amendments=AMENDED, **options):
    """Sites 0 to 2 are the backbone; `layers` are those of the sites from 3 on."""
    instance = build_instance([1, 1, 1, *layers], [(0, 1), (1, 2), (0, 2), *links], **options)
    return tree_of(Problem.of(instance, max_chain=most), [0, 1, 2, 0], *routes, amendments=amendments)


def routes(tree, layer=2):
    return sorted(min(ring.route, ring.route[::-1]) for ring in tree.rings[layer].values())


def heuristic_1(tree, layer, rng):
    variate_ring_size(tree, layer, cluster(tree.problem, "kmeans", None, rng, Budget()), rng, Budget())


def heuristic_2(tree, layer, rng):
    for search in subtour_searches(tree, layer, cluster(tree.problem, "kmeans", None, rng, Budget()), Budget()):
        for ring in tree.shuffled_rings(layer - 1, rng):
            search.hang_chains_from(ring)


def heuristic_3(tree, layer, rng):
    insert_nodes(tree, layer, rng, Budget())


def assert_only_coverage_is_missing(problem, design):
    """Required links are no rule of the thesis."""
    placed = {*design.backbone, *(site for chain in design.chains for site in chain.nodes)}
    assert list(design.unassigned) == sorted(set(range(problem.instance.site_count)) - placed)
    left_over = {problem.instance.ids[site] for site in design.unassigned}
    violations = [violation for violation in problem.violations(design) if violation.equation != "required"]
    assert bool(violations) == bool(left_over)
    for violation in violations:
        assert violation.equation in (("1.10", "1.11") if design.backbone else ("1.2", "1.3", "1.10", "1.11"))
        assert left_over >= set(violation.sites)
