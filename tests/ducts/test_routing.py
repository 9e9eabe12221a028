"""Shortest and disjoint routes, against networkx and a brute force."""

import math
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from hrnp import Instance
from hrnp.ducts.routing import router as routing
from hrnp.ducts.routing.network import Network
from hrnp.ducts.routing.router import Router
from hrnp.ducts.search.dead_ends import DeadEnds
from hrnp.runtime.budget import Budget
from tests.along_ducts import disjoint_routings, random_ducts, town
from tests.streets import as_graph, hamlet


def router_of(instance):
    network = Network(instance.ducts, instance.metric)
    router = Router(network, network.costs)
    return router, router.measure(instance.layers, Budget())


def routed_at_random(seed, size, is_cycle):
    """What the router says of a ring, once its routes have been checked, and the least cost of any routing."""
    rng = random.Random(seed)
    graph = random_ducts(rng, 10, rng.randint(2, 7))
    sites = nx.Graph()
    sites.add_nodes_from((site, {"layer": 1 + place % 2}) for place, site in enumerate(rng.sample(list(graph), size)))
    instance = Instance.from_networkx(sites, ducts=graph)
    router, _ = router_of(instance)
    walk = (*range(size), *[0] * is_cycle)
    routed = router.route(walk)
    vias = [router.network.via(site, course) for site, course in zip(walk, router.last_courses(walk), strict=False)]
    ids = [instance.ids[site] for site in walk]
    assert [(via[0], via[-1]) for via in vias] == list(pairwise(ids))
    assert routed.link_weights == [nx.path_weight(graph, via, "cost") for via in vias]
    bridges = set(map(frozenset, nx.bridges(graph)))
    used = [duct for via in vias for duct in map(frozenset, pairwise(via)) if duct not in bridges]
    assert (len(set(used)) < len(used)) == (routed.clashes > 0)
    return routed, min((cost for cost, _ in disjoint_routings(graph, ids)), default=math.inf)


def test_two_links_at_one_site_are_always_routed_at_least_cost():
    for seed in range(150):
        routed, least = routed_at_random(seed, 3, is_cycle=False)
        assert (routed.weight, routed.clashes) == (least, 0)


@pytest.mark.parametrize("is_cycle", [False, True])
def test_longer_rings_nearly_always_are(is_cycle):
    outcomes = [routed_at_random(seed, 5, is_cycle) for seed in range(100)]
    costs = [(math.inf if routed.clashes else routed.weight, least) for routed, least in outcomes]
    assert sum(cost == least for cost, least in costs) >= 95
    assert 10 < sum(math.isfinite(least) for _, least in costs) < 100


def test_runs_of_ducts_become_one_stretch():
    instance = hamlet()
    network = Network(instance.ducts, instance.metric)
    assert sorted(network.lengths[network.is_bridge]) == [1, 1, 2]  # r - s - t is one


@pytest.mark.parametrize("limit", ["_MOST_CELLS", "_MOST_SITES_PAIRED"])
def test_bounded_searches_give_true_distances_to_the_near_sites_only(monkeypatch, limit):
    monkeypatch.setattr(routing, limit, 0)
    monkeypatch.setattr(routing, "_NEAREST_SITES", 5)
    instance = town(9, (4, 10, 26))
    _, measured = router_of(instance)
    ends = measured.ends
    graph = as_graph(instance.ducts)
    true = [nx.dijkstra_path_length(graph, instance.ids[u], instance.ids[v], "cost") for u, v in ends]
    assert measured.weights == pytest.approx(true)
    assert not measured.complete
    assert np.bincount(ends.ravel()).min() >= 2
    assert len(ends) < 300


def test_a_ring_exposes_the_sites_between_two_visits_to_a_dead_end():
    instance = hamlet()
    dead_ends = DeadEnds(Network(instance.ducts, instance.metric))
    exposed = [
        dead_ends.needlessly_exposed(tuple(map(instance.index.get, walk)))
        for walk in ("adeb", "dabe", "adbec", "dabed", "daebcd")
    ]
    assert exposed == [0, 2, 1, 0, 1]
