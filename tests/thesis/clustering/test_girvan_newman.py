from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering.dendrogram import ROOT
from hrnp.thesis.clustering.girvan_newman import ShortestPaths, add_sources, edge_betweenness, girvan_newman
from hrnp.thesis.clustering.subgraph import Subgraph

TABLE_3_2 = {
    (1, 2): 10, (1, 3): 10, (2, 3): 2, (2, 4): 24, (3, 4): 24, (4, 5): 56, (5, 6): 10, (5, 7): 50,
    (6, 7): 10, (7, 8): 56, (8, 9): 24, (8, 10): 24, (9, 10): 2, (9, 11): 10, (10, 11): 10,
}  # fmt: skip
TABLE_3_1 = "1122222224 111111112 11111112 1111112 111112 11112 1112 112 11 1"  # the upper triangle, row by row
EXAMPLE = Subgraph(np.arange(11), np.array(list(TABLE_3_2)) - 1, np.ones(15))


def subgraph(graph):
    return Subgraph(np.arange(len(graph)), np.array(graph.edges, np.int64).reshape(-1, 2), np.ones(graph.size()))


def first_split(graph, variant, seed=0):
    dendrogram = girvan_newman(graph, variant, np.random.default_rng(seed), Budget())
    return frozenset(frozenset(dendrogram.sites(part).tolist()) for part in dendrogram.subclusters[ROOT])


def test_table_3_1_counts_the_shortest_paths():
    neighbours = EXAMPLE.neighbours()
    paths = ShortestPaths.room_for(neighbours)
    for source, row in enumerate(TABLE_3_1.split()):
        add_sources(neighbours, source, source + 1, paths, np.zeros(15))
        assert paths.ways[source + 1 :].tolist() == list(map(int, row))


def test_table_3_2_has_the_betweenness():
    assert edge_betweenness(EXAMPLE.neighbours(), Budget()) == pytest.approx(list(TABLE_3_2.values()))


def test_variant_all_splits_the_example_in_three_and_variant_one_at_either_bridge():
    left, middle, right = frozenset(range(4)), frozenset(range(4, 7)), frozenset(range(7, 11))
    assert first_split(EXAMPLE, "all") == {left, middle, right}
    either = {frozenset([left, middle | right]), frozenset([left | middle, right])}
    assert {first_split(EXAMPLE, "one", seed) for seed in range(10)} == either


@given(st.integers(1, 25), st.sampled_from([0.1, 0.2, 0.5, 1]), st.integers(0, 1000))
def test_betweenness_is_twice_that_of_networkx(size, density, seed):
    graph = nx.gnp_random_graph(size, density, seed)
    expected = nx.edge_betweenness_centrality(graph, normalized=False)
    values = edge_betweenness(subgraph(graph).neighbours(), Budget())
    assert values == pytest.approx([2 * expected[link] for link in graph.edges])


@pytest.mark.parametrize("seed", range(4))
def test_working_by_component_gives_the_clusters_of_algorithm_3_1(seed):
    graph = nx.connected_watts_strogatz_graph(18, 4, 0.3, seed=seed)
    dendrogram = girvan_newman(subgraph(graph), "all", np.random.default_rng(0), Budget())
    expected = {frozenset(graph)}
    while graph.size():
        values = nx.edge_betweenness_centrality(graph, normalized=False)
        graph.remove_edges_from([link for link in values if values[link] > max(values.values()) - 1e-9])
        expected |= set(map(frozenset, nx.connected_components(graph)))
    assert {frozenset(dendrogram.sites(c).tolist()) for c in range(len(dendrogram.stretches))} == expected


def test_betweenness_gives_up_without_time():
    assert edge_betweenness(subgraph(nx.Graph(combinations(range(4), 2))).neighbours(), Budget(0)) is None
