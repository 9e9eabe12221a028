"""Algorithm 4.1 of the thesis."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.model.result import Stage
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering import Dendrogram, cluster
from hrnp.thesis.options import AMENDED, DEFAULT_CLUSTERING, Amendments, Divider
from hrnp.thesis.rings.backbone import find_backbone
from hrnp.thesis.rings.cluster_tree import ClusterTree
from hrnp.thesis.rings.improvement import exchange_nodes, three_opt, two_opt
from hrnp.thesis.rings.insertion import insert_nodes
from hrnp.thesis.rings.merge import merge_rings
from hrnp.thesis.rings.ring_size import variate_ring_size
from hrnp.thesis.rings.subtours import subtour_searches

_CLUSTERING_SHARE = 0.5  # of a time limit, so that a slow clustering leaves time for the rings


class ThesisOutcome(NamedTuple):
    """The design, which may be partial, and the stages that ran."""

    design: Design[int]
    stages: tuple[Stage, ...]


def thesis_method(
    problem: Problem,
    *,
    clustering: str | Divider = DEFAULT_CLUSTERING,
    variant: str | None = None,
    amendments: Amendments = AMENDED,
    seed: int = 0,
    budget: Budget,
    cluster: Callable[..., Dendrogram] = cluster,
) -> ThesisOutcome:
    """Run the method. Sites that it cannot place, or has no time for, are the design's `unassigned`.

    The method knows no required links, so its design is then only a start for the search to repair.
    An experiment may pass a `cluster` that remembers dendrograms.
    """
    tree = ClusterTree(problem, amendments)
    stages = []

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        started = budget.spent()
        yield
        stages.append(Stage(name, budget.spent() - started, tree.cost() if tree.rings[1] else None))

    rng = np.random.default_rng(seed % 2**64)
    with stage("clustering"):
        dendrogram = cluster(problem, clustering, variant, rng, budget.share(_CLUSTERING_SHARE), amendments)
    with stage("backbone"):
        find_backbone(tree, rng, budget)
    if not tree.rings[1]:
        return ThesisOutcome(tree.design(), tuple(stages))
    for layer in range(2, problem.instance.layer_count + 1):
        with stage(f"layer {layer}: heuristic 1"):
            variate_ring_size(tree, layer, dendrogram, rng, budget)
        with stage(f"layer {layer}: heuristic 2"):
            for search in subtour_searches(tree, layer, dendrogram, budget):
                for ring in tree.shuffled_rings(layer - 1, rng):
                    search.hang_chains_from(ring)
        with stage(f"layer {layer}: heuristic 3"):
            insert_nodes(tree, layer, rng, budget)
        if tree.unused_in(layer).size and not amendments.carry_on:
            break
        with stage(f"layer {layer}: merge"):
            merge_rings(tree, layer, budget)
    if tree.unused.any():
        return ThesisOutcome(tree.design(), tuple(stages))
    for name, improve in (("2-opt", two_opt), ("3-opt", three_opt), ("node exchange", exchange_nodes)):
        with stage(name):
            improve(tree, budget)
    return ThesisOutcome(tree.design(), tuple(stages))
