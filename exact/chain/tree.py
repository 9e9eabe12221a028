"""The branch-and-bound tree."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from exact.chain.bounds import Rescale, TreeBounds, trial_ceilings
from exact.chain.branching import Brancher
from exact.chain.columns import Columns
from exact.chain.cutting import solve_node
from exact.chain.generation import ColumnGeneration
from exact.chain.graph import ChainGraph, fixed_bytes
from exact.chain.limits import DEFAULT_MEMORY, Limits, Stopped
from exact.chain.master import WarmStart
from exact.chain.node import Node
from exact.chain.params import GENERATION
from hrnp.model.arrays import Floats
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget


def solve_chains(board: Board, budget: Budget, memory: int = DEFAULT_MEMORY) -> None:
    """Work towards a proof for the chains, and post bounds and designs on the way.

    Returns early, with no proof, where that would take more than about `memory` bytes.
    """
    limits = Limits(budget, memory)
    with contextlib.suppress(Stopped):
        limits.check_stored(fixed_bytes(board.problem))
        for ceiling in trial_ceilings(board.problem):
            exhausted = _solve_below(board, limits, ceiling)
            if board.chains_cost <= ceiling:
                return
        if exhausted and board.chains is None and board.problem.links.complete:
            board.prove_infeasible("the chain model ruled out every way to split the lower layers into chains")


def _solve_below(board: Board, limits: Limits, ceiling: float) -> bool:
    """Seek the best design below the ceiling, anew for each scale of costs. Return whether the tree was exhausted."""
    while board.chains_cost > 0:
        with contextlib.suppress(Rescale):
            return _explore(board, limits, min(board.chains_cost, ceiling))
    if board.problem.links.complete:
        board.bound_chains(0.0)
    return True


def _explore(board: Board, limits: Limits, ceiling: float) -> bool:
    """Return whether the bound of every leaf has reached the cutoff."""
    limits.check()
    graph = ChainGraph(board.problem, ceiling)
    bounds = TreeBounds(board, graph, ceiling)
    brancher = Brancher()
    rng = np.random.default_rng(0)
    nodes = [Node(start=WarmStart(Columns.of(graph), cuts=()), box_centre=_first_duals(graph))]
    leaf_bound = math.inf  # the least bound of the nodes that need no children
    while nodes:
        # Dive until there is a design, and from then on raise the least bound.
        node = nodes[-1] if board.chains is None else min(reversed(nodes), key=lambda node: node.bound)
        nodes.remove(node)
        bounds.of_other_nodes = min([leaf_bound, *(other.bound for other in nodes)])
        bounds.post(node.bound)
        children = []
        if node.bound < bounds.cutoff:
            children = _children(ColumnGeneration(graph, limits, bounds, node), brancher, rng)
        if children:
            nodes += children
            limits.check_stored(sum(node.nbytes for node in nodes))
        else:
            leaf_bound = min(leaf_bound, node.bound)
    bounds.of_other_nodes = leaf_bound
    bounds.post(leaf_bound)
    return leaf_bound >= bounds.cutoff


def _children(generation: ColumnGeneration, brancher: Brancher, rng: np.random.Generator) -> list[Node]:
    if (found := solve_node(generation, rng)) is None:
        return []
    branch = brancher.choose(generation, *found)
    start = generation.master.warm_start()
    return [generation.node.child(start, side) for side in branch.sides()]


def _first_duals(graph: ChainGraph) -> Floats:
    """A site costs a little more than the mean of its two cheapest links."""
    duals = np.zeros(graph.site_count)
    for layer in graph.layers:
        for at, site in enumerate(layer.sites):
            costs = [arcs.cost[arcs.start[at] : arcs.start[at + 1]][:2] for arcs in (layer.peers, layer.uplinks)]
            duals[site] = GENERATION.first_dual * np.sort(np.concatenate(costs))[:2].sum() / 2
    return duals
