"""Run the thesis method with two clusterings of one's own, beside k-means."""

import statistics
from typing import Any

import networkx as nx

import hrnp
from hrnp.generate import random_instance


def halve_the_longer_side(graph: "nx.Graph[Any]") -> list[list[Any]]:
    """hrnp calls this with all sites, then with each group that it returns, down to single sites."""
    positions = dict(graph.nodes(data="pos"))
    width, height = (max(values) - min(values) for values in zip(*positions.values(), strict=True))
    sites = sorted(graph, key=lambda site: positions[site][0 if width > height else 1])
    return [sites[: len(sites) // 2], sites[len(sites) // 2 :]]


def by_cheap_links(graph: "nx.Graph[Any]") -> list[set[Any]]:
    """Communities in which a link counts for more the less it costs."""
    for _, _, link in graph.edges(data=True):
        link["weight"] = 1 / (1 + link["cost"])
    return nx.community.louvain_communities(graph, seed=0)


instance = random_instance([5, 20, 55]).instance
for clustering in ("kmeans", halve_the_longer_side, by_cheap_links):
    results = [hrnp.solve(instance, method="thesis", clustering=clustering, seed=seed) for seed in range(10)]
    costs = [result.cost for result in results if result.cost is not None]
    name = getattr(clustering, "__name__", clustering)
    print(f"{name}: {len(costs)} of 10 runs found a design, at a mean cost of {statistics.mean(costs):.0f}")
