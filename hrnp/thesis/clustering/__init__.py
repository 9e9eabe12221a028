"""Hierarchical clustering of the sites (sections 3.2 and 4.2 of the thesis)."""

from __future__ import annotations

import numpy as np

from hrnp.model.errors import InputError
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering.dendrogram import Dendrogram
from hrnp.thesis.clustering.subgraph import Subgraph
from hrnp.thesis.options import CLUSTERINGS

__all__ = ["Dendrogram", "cluster"]


def cluster(
    problem: Problem, clustering: str, variant: str | None, rng: np.random.Generator, budget: Budget
) -> Dendrogram:
    """The dendrogram of all sites. Clusters that the budget does not reach stay whole."""
    if clustering not in CLUSTERINGS:
        raise InputError(f"--clustering takes {', '.join(CLUSTERINGS)}, not {clustering!r}")
    variants = CLUSTERINGS[clustering]
    variant = variants[0] if variant is None else variant
    if variant not in variants:
        raise InputError(f"--variant of {clustering} takes {', '.join(variants)}, not {variant!r}")

    if clustering == "kmeans":
        from hrnp.thesis.clustering.kmeans import coordinates, kmeans

        return kmeans(coordinates(problem, budget), variant, rng, budget)
    graph = Subgraph(np.arange(problem.instance.site_count), problem.links.ends, problem.links.costs)
    if clustering == "girvan-newman":
        from hrnp.thesis.clustering.girvan_newman import girvan_newman

        return girvan_newman(graph, variant, rng, budget)
    from hrnp.thesis.clustering.kernighan_lin import kernighan_lin

    return kernighan_lin(graph, variant, rng, budget)
