"""A clustering of one's own."""

import re

import networkx as nx
import numpy as np
import pytest

import hrnp
from hrnp.model.errors import InputError
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering import cluster
from hrnp.thesis.clustering.dendrogram import ROOT

HUBS = ["A", "B", "C"]
SITES = [("west", 1), ("west", 2), 7, 8]


@pytest.fixture(scope="module")
def instance():
    graph = nx.complete_graph([*HUBS, *SITES])
    for place, site in enumerate(graph):
        graph.add_node(site, layer=1 if site in HUBS else 2, pos=(place, place**2))
    return hrnp.Instance.from_networkx(graph)


def test_the_function_sees_each_cluster_as_a_graph(instance):
    def last_apart(graph):
        seen.append(graph.copy())
        *others, last = graph
        graph.clear()  # its own copy
        return iter([set(), (site for site in others), [last]])

    seen = []
    hrnp.solve(instance, method="thesis", clustering=last_apart)
    assert [list(graph) for graph in seen] == [[*HUBS, *SITES][:size] for size in range(7, 1, -1)]
    assert all(nx.density(graph) == 1 for graph in seen)
    assert seen[1].nodes[7] == {"layer": 2, "pos": (5, 25)}
    assert seen[-1].edges["A", "B"] == {"cost": pytest.approx(2**0.5)}


@pytest.mark.parametrize("pairs", [[SITES[:2], SITES[2:]], [SITES[::2], SITES[1::2]]])
def test_its_groups_become_the_subclusters(instance, pairs):
    def divide(graph):
        return [HUBS, *pairs] if len(graph) == 7 else [graph]

    problem = Problem.of(instance)
    dendrogram = cluster(problem, divide, None, np.random.default_rng(0), Budget())
    parts = [[instance.ids[site] for site in dendrogram.sites(part)] for part in dendrogram.subclusters[ROOT]]
    assert list(map(set, parts)) == list(map(set, [HUBS, *pairs]))


def test_a_cluster_that_stays_whole_falls_into_single_sites(instance):
    dendrogram = cluster(Problem.of(instance), lambda graph: [graph], None, np.random.default_rng(0), Budget())
    assert [len(dendrogram.sites(part)) for part in dendrogram.subclusters[ROOT]] == [1] * 7


@pytest.mark.parametrize("divide", [nx.community.louvain_communities, nx.community.label_propagation_communities])
def test_a_community_function_of_networkx_serves_as_it_is(instance, divide):
    assert hrnp.solve(instance, method="thesis", clustering=divide).status == "feasible"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "it gave None in place of the groups"),
        ([*HUBS, *SITES], "it gave 'A' in place of a group"),
        ([HUBS, SITES, ["Z"]], "'Z' is not one of the 7 sites that it was given"),
        ([[{"A"}]], "{'A'} is not one of the 7 sites"),
        ([HUBS, [*SITES, "A"]], "it gave site 'A' twice"),
        ([HUBS, SITES[:2]], "it left out [7, 8]"),
    ],
)
def test_a_wrong_answer_is_explained(instance, answer, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        hrnp.solve(instance, method="thesis", clustering=lambda _: answer)


@pytest.mark.parametrize("method", ["thesis", "search", "auto"])
@pytest.mark.parametrize("error", [KeyError, TypeError, MemoryError])
def test_its_exceptions_reach_the_caller(instance, method, error):
    def divide(_):
        yield HUBS
        raise error("mine")

    with pytest.raises(error, match="mine"):
        hrnp.solve(instance, method=method, clustering=divide)


def test_a_function_has_no_variants(instance):
    with pytest.raises(InputError, match="`variant` goes with a named clustering"):
        hrnp.solve(instance, clustering=list, variant="one")
