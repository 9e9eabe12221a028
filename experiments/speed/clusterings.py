"""The three clusterings, timed as hrnp does them and as one would with networkx and scipy."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from experiments.runner.run import Outcome
from hrnp.generate import random_instance
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering import cluster
from hrnp.thesis.clustering.kmeans import coordinates

_REMOVALS = 5
FIRST_REMOVALS = f"girvan-newman, first {_REMOVALS} removals"
PEERS = {"girvan-newman": "networkx", FIRST_REMOVALS: "networkx", "kernighan-lin": "networkx", "kmeans": "scipy"}


def time_clustering(instance: Instance, *, seed: int, job: str, library: str, time_limit: float) -> Outcome:
    """Measure the CPU time for the whole dendrogram, or for Girvan-Newman's first removals."""
    _warm_up(job, library)
    work = _prepared(Problem.of(instance), job, library, np.random.default_rng(seed))
    budget, started = Budget(time_limit), time.process_time()
    work(budget)
    return {"cpu_seconds": time.process_time() - started, "finished": not budget.over()}


@cache
def _warm_up(job: str, library: str) -> None:
    _prepared(Problem.of(random_instance((3, 5, 12)).instance), job, library, np.random.default_rng(0))(Budget())


def _prepared(problem: Problem, job: str, library: str, rng: np.random.Generator) -> Callable[[Budget], object]:
    """Return the job, with the input already in the form that its library wants."""
    links, sites = problem.links, list(range(problem.instance.site_count))
    if library == "hrnp":
        if job == FIRST_REMOVALS:
            return lambda budget: _our_first_removals(problem, budget)
        return lambda budget: cluster(problem, job, None, rng, budget)
    if job == "kmeans":
        points = coordinates(problem, Budget())
        return lambda budget: _bisect_down(sites, lambda part: _scipy_halves(points, part, rng), budget)
    graph: nx.Graph[int] = nx.empty_graph(sites)
    graph.add_weighted_edges_from(zip(*links.ends.T.tolist(), links.costs.tolist(), strict=True))
    if job == "kernighan-lin":
        return lambda budget: _bisect_down(sites, lambda part: _networkx_halves(graph, part, rng), budget)
    removals = _REMOVALS if job == FIRST_REMOVALS else len(links.costs)
    return lambda budget: _networkx_removals(graph, removals, budget)


def _our_first_removals(problem: Problem, budget: Budget) -> None:
    from hrnp.thesis.clustering.girvan_newman import edge_betweenness
    from hrnp.thesis.clustering.subgraph import Subgraph

    graph = Subgraph(np.arange(problem.instance.site_count), problem.links.ends, problem.links.costs)
    for _ in range(min(_REMOVALS, len(graph.ends))):
        values = edge_betweenness(graph.neighbours(), budget)
        if values is None:
            return
        kept = np.arange(len(values)) != values.argmax()
        graph = Subgraph(graph.sites, graph.ends[kept], graph.weights[kept])


def _networkx_removals(graph: nx.Graph[int], removals: int, budget: Budget) -> None:
    """Run the loop of networkx's `girvan_newman`, which itself cannot be stopped between two splits."""
    for _ in range(min(removals, graph.number_of_edges())):
        if budget.over():
            return
        betweenness = nx.edge_betweenness_centrality(graph)
        graph.remove_edge(*max(betweenness, key=betweenness.__getitem__))


def _bisect_down(sites: list[int], halves: Callable[[list[int]], Sequence[Any]], budget: Budget) -> None:
    waiting = [sites]
    while waiting and not budget.over():
        if len(part := waiting.pop()) > 2:
            waiting += map(list, halves(part))


def _networkx_halves(graph: nx.Graph[int], part: list[int], rng: np.random.Generator) -> Sequence[Any]:
    order = rng.permutation(part).tolist()  # without a partition, networkx starts in quadratic time
    start = set(order[::2]), set(order[1::2])
    return nx.community.kernighan_lin_bisection(graph.subgraph(part).copy(), start)


def _scipy_halves(points: Any, part: list[int], rng: np.random.Generator) -> Sequence[Any]:
    from scipy.cluster.vq import kmeans2

    sites = np.array(part)
    with warnings.catch_warnings(action="ignore"):  # an empty cluster, among coincident sites
        second = kmeans2(points[sites], points[rng.choice(sites, 2, replace=False)], minit="matrix")[1] == 1
    return (sites[second], sites[~second]) if 0 < second.sum() < len(sites) else (sites[::2], sites[1::2])
