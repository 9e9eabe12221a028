"""The branch-and-bound tree."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from exact.chain.ascent import ascend
from exact.chain.bounds import Rescale, TreeBounds, trial_ceilings
from exact.chain.branching import Brancher
from exact.chain.columns import Columns
from exact.chain.cutting import Cutting
from exact.chain.generation import ColumnGeneration
from exact.chain.graph import ChainGraph, fixed_bytes
from exact.chain.limits import DEFAULT_MEMORY, Limits, Stopped
from exact.chain.master import WarmStart
from exact.chain.node import Node
from exact.chain.params import GENERATION
from hrnp.model.arrays import Floats
from hrnp.model.links import allowed_pair_count
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget

_BYTES_PER_PAIR = 400  # as a link and as two arcs, at the peak while they are sorted
_PAIRS_PER_SECOND = 150_000  # listing them cannot be interrupted, and is of no use without some rounds to follow


def solve_chains(board: Board, budget: Budget, memory: int = DEFAULT_MEMORY) -> None:
    """Work towards a proof for the chains, and post bounds and designs on the way.

    Return early, with no proof, where that would take more than about `memory` bytes.
    """
    limits = Limits(budget, memory)
    with contextlib.suppress(Stopped):
        problem = _with_all_pairs(board.problem, limits)
        limits.set_aside(fixed_bytes(problem))
        for ceiling in trial_ceilings(problem):
            exhausted = _solve_below(board, problem, limits, ceiling)
            if board.chains_cost <= ceiling:
                return
        if exhausted and board.chains is None:
            board.prove_infeasible("the chain model ruled out every way to split the lower layers into chains")


def _with_all_pairs(problem: Problem, limits: Limits) -> Problem:
    """Restore the links that were thinned away, which a proof needs too. Narrowing rules most out again."""
    if problem.links.complete:
        return problem
    pairs = allowed_pair_count(problem.instance)
    limits.set_aside(_BYTES_PER_PAIR * pairs)
    if limits.budget.left() < pairs / _PAIRS_PER_SECOND:
        raise Stopped
    return replace(problem, never_thinned=True)


def _solve_below(board: Board, problem: Problem, limits: Limits, ceiling: float) -> bool:
    """Seek the best design below the ceiling, anew for each scale of costs. Return whether the tree was exhausted."""
    while board.chains_cost > 0:
        with contextlib.suppress(Rescale):
            return _explore(board, problem, limits, min(board.chains_cost, ceiling))
    board.bound_chains(0.0)
    return True


def _explore(board: Board, problem: Problem, limits: Limits, ceiling: float) -> bool:
    """Search one tree. Return whether the bound of every leaf has reached the cutoff."""
    limits.check()
    graph = ChainGraph(problem, ceiling)
    bounds = TreeBounds(board, graph, ceiling)
    brancher = Brancher()
    rng = np.random.default_rng(0)
    nodes = [Node(start=WarmStart(Columns.of(graph), cuts=()), box_centre=_first_duals(graph), layers=graph.layers)]
    ascend(graph, limits, bounds, nodes[0], rng)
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
    if (found := Cutting(generation, rng).solve_node()) is None:
        return []
    generation.recombine()
    branch = brancher.choose(generation, *found)
    start = generation.master.warm_start()
    return [generation.node.child(start, side) for side in branch.sides()]


def _first_duals(graph: ChainGraph) -> Floats:
    """Guess the duals: a site pays for two short links, and for its share of the uplinks."""
    duals = np.zeros(graph.site_count)
    for layer in graph.layers:
        shares = 2 * layer.units.at_site / max(layer.units.most, 1)
        for at, site in enumerate(layer.sites):
            peers, uplinks = (arcs.cost[arcs.start[at] : arcs.start[at + 1]] for arcs in (layer.peers, layer.uplinks))
            duals[site] = GENERATION.first_link_dual * np.sort(np.append(peers[:2], uplinks[:2]))[:2].sum() / 2
            duals[site] += GENERATION.first_uplink_dual * shares[at] * uplinks[:1].sum()
    return duals
