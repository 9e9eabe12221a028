"""Girvan-Newman clustering (Algorithm 3.1): remove the links of highest betweenness until the graph falls apart."""

from __future__ import annotations

import numpy as np

from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering.betweenness import components, edge_betweenness
from hrnp.thesis.clustering.dendrogram import Dendrogram, divide
from hrnp.thesis.clustering.subgraph import Subgraph

_TIE = 1e-9  # equal sums of fractions can differ in their last bits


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
