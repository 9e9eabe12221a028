"""Girvan-Newman clustering (Algorithm 3.1): remove the links of highest betweenness until the graph falls apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.budget import Budget
from hrnp.runtime.compiled import lean_kernel
from hrnp.thesis.clustering.dendrogram import Dendrogram, divide
from hrnp.thesis.clustering.subgraph import Neighbours, Subgraph

_TIE = 1e-9  # equal sums of fractions can differ in their last bits
_LINKS_PER_SLICE = 2_000_000  # scanned between two looks at the clock


def girvan_newman(graph: Subgraph, variant: str, rng: np.random.Generator, budget: Budget) -> Dendrogram:
    """Cluster by betweenness. Variant "one" removes one of the top links at a time, variant "all" every one.

    No shortest path leaves a component, so each is taken apart on its own: a removal costs a
    betweenness computation only in the component that it changed.
    """

    def split(part: Subgraph) -> list[Subgraph]:
        while True:
            neighbours = part.neighbours()
            labels = components(neighbours)
            if labels.any():
                return part.parts(labels)
            values = edge_betweenness(neighbours, budget)
            if values is None:
                return []
            kept = values < values.max() * (1 - _TIE)
            if variant == "one":
                top = (~kept).nonzero()[0]
                kept = np.arange(len(values)) != top[rng.integers(len(top))]
            part = Subgraph(part.sites, part.ends[kept], part.weights[kept])

    return divide(graph, lambda part: part.sites, split, budget)


class ShortestPaths(NamedTuple):
    """The state of a breadth-first search from one source."""

    hops: Ints
    ways: Floats  # the number of shortest paths to each site
    onward: Floats  # for each of those paths, the share of all pairs from the source that it carries further
    queue: Ints
    step_from: Ints  # the steps that lie on shortest paths, in the order found
    step: Ints  # as places in `Neighbours`

    @staticmethod
    def room_for(graph: Neighbours) -> ShortestPaths:
        sites, steps = len(graph.start) - 1, len(graph.site) // 2 + 1
        hops, queue = np.empty((2, sites), np.int64)
        step_from, step = np.empty((2, steps), np.int64)
        return ShortestPaths(hops, np.empty(sites), np.empty(sites), queue, step_from, step)


def edge_betweenness(graph: Neighbours, budget: Budget) -> Floats | None:
    """Sum σ_st(link) / σ_st over the ordered pairs (s, t) for each link. None if time runs out."""
    sites = len(graph.start) - 1
    values = np.zeros(len(graph.site) // 2)
    paths = ShortestPaths.room_for(graph)
    stride = 1 + _LINKS_PER_SLICE // (sites + len(graph.site))
    for first in range(0, sites, stride):
        if budget.over():
            return None
        add_sources(graph, first, min(first + stride, sites), paths, values)
    return values


def components(graph: Neighbours) -> Ints:
    """Number each site's connected component, from 0."""
    labels = np.full(len(graph.start) - 1, -1)
    _label_components(graph, labels, np.empty_like(labels))
    return labels


@lean_kernel
def add_sources(graph: Neighbours, first: int, stop: int, paths: ShortestPaths, values: Floats) -> None:
    """Add to `values` the pairs that start at these sources, by Brandes's algorithm with every link of length one."""
    hops, ways, onward, queue, step_from, step = paths
    for source in range(first, stop):
        for site in range(len(hops)):
            hops[site], ways[site], onward[site] = -1, 0.0, 0.0
        hops[source] = 0
        ways[source] = 1.0
        queue[0] = source
        queued = 1
        done = steps = 0
        while done < queued:
            site = queue[done]
            done += 1
            further = hops[site] + 1
            found = steps
            for at in range(graph.start[site], graph.start[site + 1]):
                # Whether a link leads further is as good as random, so count it instead of branching on it.
                seen = hops[graph.site[at]]
                step[steps] = at
                steps += (seen < 0) | (seen == further)
            for new in range(found, steps):
                step_from[new] = site
                other = graph.site[step[new]]
                ways[other] += ways[site]
                if hops[other] < 0:
                    hops[other] = further
                    queue[queued] = other
                    queued += 1
        for back in range(steps - 1, -1, -1):
            site, other = step_from[back], graph.site[step[back]]
            carried = 1.0 / ways[other] + onward[other]
            values[graph.link[step[back]]] += ways[site] * carried
            onward[site] += carried


@lean_kernel
def _label_components(graph: Neighbours, labels: Ints, stack: Ints) -> None:
    label = 0
    for root in range(len(labels)):
        if labels[root] >= 0:
            continue
        labels[root] = label
        stack[0] = root
        height = 1
        while height:
            height -= 1
            site = stack[height]
            for at in range(graph.start[site], graph.start[site + 1]):
                if labels[graph.site[at]] < 0:
                    labels[graph.site[at]] = label
                    stack[height] = graph.site[at]
                    height += 1
        label += 1
