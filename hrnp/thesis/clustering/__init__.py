"""Hierarchical clustering of the sites (sections 3.2 and 4.2 of the thesis)."""

from __future__ import annotations

import numpy as np

from hrnp.model.errors import InputError
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering.dendrogram import Dendrogram
from hrnp.thesis.clustering.subgraph import Subgraph
from hrnp.thesis.options import AMENDED, CLUSTERINGS, Amendments, Divider

__all__ = ["Dendrogram", "cluster"]


def cluster(
    problem: Problem,
    clustering: str | Divider,
    variant: str | None,
    rng: np.random.Generator,
    budget: Budget,
    amendments: Amendments = AMENDED,
) -> Dendrogram:
    """Build the dendrogram of all sites, whatever the rules. Clusters that the budget does not reach stay whole."""
    if callable(clustering):
        from hrnp.thesis.clustering.graph_function import divide_by

        return divide_by(clustering, problem.instance, _whole_graph(problem), budget)
    variant = _checked_variant(clustering, variant)
    if clustering == "kmeans":
        from hrnp.thesis.clustering.kmeans import coordinates, kmeans

        return kmeans(coordinates(problem, budget), variant, rng, budget, amendments)
    if clustering == "girvan-newman":
        from hrnp.thesis.clustering.girvan_newman import girvan_newman

        return girvan_newman(_whole_graph(problem), variant, rng, budget)
    if clustering == "kernighan-lin":
        from hrnp.thesis.clustering.kernighan_lin import kernighan_lin

        return kernighan_lin(_whole_graph(problem), variant, rng, budget)
    from hrnp.thesis.clustering.graph_function import louvain

    return cluster(problem, louvain(rng), None, rng, budget)


def _checked_variant(clustering: str, variant: str | None) -> str:
    if clustering not in CLUSTERINGS:
        raise InputError(f"--clustering takes {', '.join(CLUSTERINGS)}, not {clustering!r}")
    variants = CLUSTERINGS[clustering]
    if variant is not None and variant not in variants:
        raise InputError(f"--variant of {clustering} takes {', '.join(variants)}, not {variant!r}")
    return variant or variants[0]


def _whole_graph(problem: Problem) -> Subgraph:
    return Subgraph(np.arange(problem.instance.site_count), problem.links.ends, problem.links.costs)
