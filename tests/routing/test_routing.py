"""Stretches, shortest routes and dead ends."""

import networkx as nx
import numpy as np
import pytest

from hrnp.routing import distances
from hrnp.routing.dead_ends import dead_ends_of, needlessly_exposed
from hrnp.routing.network import Network
from hrnp.runtime.budget import Budget
from tests.along_ducts import town
from tests.streets import as_graph, hamlet


def test_runs_of_ducts_become_one_stretch():
    instance = hamlet()
    network = Network(instance.ducts, instance.metric)
    assert sorted(network.lengths[network.is_bridge]) == [1, 1, 2]  # r - s - t is one


@pytest.mark.parametrize("limit", ["_MOST_CELLS", "_MOST_SITES_PAIRED"])
def test_bounded_searches_give_true_distances_to_the_near_sites_only(monkeypatch, limit):
    monkeypatch.setattr(distances, limit, 0)
    monkeypatch.setattr(distances, "_NEAREST_SITES", 5)
    instance = town(9, (4, 10, 26))
    network = Network(instance.ducts, instance.metric)
    measured = distances.measure(network, network.costs, instance.layers, Budget())
    ends = measured.ends
    graph = as_graph(instance.ducts)
    true = [nx.dijkstra_path_length(graph, instance.ids[u], instance.ids[v], "cost") for u, v in ends]
    assert measured.weights == pytest.approx(true)
    assert not measured.complete
    assert np.bincount(ends.ravel()).min() >= 2
    assert len(ends) < 300


def test_a_ring_exposes_the_sites_between_two_visits_to_a_dead_end():
    instance = hamlet()
    dead_ends = dead_ends_of(Network(instance.ducts, instance.metric))
    exposed = [
        needlessly_exposed(
            dead_ends, np.array([instance.index[site] for site in walk]), len(set(walk)), walk[0] == walk[-1]
        )
        for walk in ("adeb", "dabe", "adbec", "dabed", "daebcd")
    ]
    assert exposed == [0, 2, 1, 0, 1]
