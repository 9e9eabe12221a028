"""The branch-and-bound tree."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from exact.chain.branching import Brancher
from exact.chain.columns import Columns
from exact.chain.cuts import Decision
from exact.chain.cutting import tighten
from exact.chain.generation import Generation
from exact.chain.ledger import Ledger, Rescale
from exact.chain.limits import DEFAULT_MEMORY, Limits, Stopped
from exact.chain.master import Snapshot
from exact.chain.network import Network, fixed_bytes
from exact.chain.node import Node
from hrnp.model.arrays import Floats, owners
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget


def solve_chains(board: Board, budget: Budget, memory: int = DEFAULT_MEMORY) -> None:
    """Work towards a proof for the chains, and post bounds and designs on the way.

    Returns early, with no proof, where that would take more than about `memory` bytes.
    """
    with contextlib.suppress(Stopped):
        while board.chains_cost > 0:
            with contextlib.suppress(Rescale):
                return _explore(board, Limits(budget, memory))
        if board.problem.links.complete:
            board.bound_chains(0.0)


def _explore(board: Board, limits: Limits) -> None:
    limits.check()
    limits.check_stored(fixed_bytes(board.problem))
    reference = min(board.chains_cost, _above_every_design(board.problem))
    network = Network(board.problem, reference)
    ledger, brancher, rng = Ledger(board, network, reference), Brancher(), np.random.default_rng(0)
    nodes = [Node(Snapshot(Columns.of(network), ()), _first_duals(network))]
    closed = math.inf  # the least bound of the nodes that are done with
    while nodes:
        # Dive until there is a design, and from then on raise the least bound.
        node = nodes[-1] if board.chains is None else min(reversed(nodes), key=lambda node: node.bound)
        nodes.remove(node)
        ledger.elsewhere = min([closed, *(other.bound for other in nodes)])
        ledger.post(node.bound)
        children = (
            _children(Generation(network, limits, ledger, node), brancher, rng) if node.bound < ledger.cutoff else []
        )
        if children:
            nodes += children
            limits.check_stored(sum(node.nbytes for node in nodes))
        else:
            closed = min(closed, node.bound)
    ledger.elsewhere = closed
    ledger.post(closed)
    if closed >= ledger.cutoff and board.chains is None and board.problem.links.complete:
        board.prove_infeasible("the chain model ruled out every way to split the lower layers into chains")


def _children(work: Generation, brancher: Brancher, rng: np.random.Generator) -> list[Node]:
    if (found := tighten(work, rng)) is None:
        return []
    pair, start = brancher.choose(work, *found), work.master.snapshot()
    return [work.node.child(start, Decision(pair, together)) for together in (False, True)]


def _above_every_design(problem: Problem) -> float:
    """Each site answers for at most two links, to its own layer or the one above."""
    dearest = np.zeros(problem.instance.site_count)
    for links in (problem.peers, problem.uplinks):
        np.maximum.at(dearest, owners(links.start), links.cost)
    total = float(dearest[problem.instance.layers > 1].sum())
    return 3 * total or 1.0


def _first_duals(network: Network) -> Floats:
    """A site costs a little more than the mean of its two cheapest links."""
    duals = np.zeros(network.site_count)
    for layer in network.layers:
        for at, site in enumerate(layer.sites):
            costs = [arcs.cost[arcs.start[at] : arcs.start[at + 1]][:2] for arcs in (layer.peers, layer.uplinks)]
            duals[site] = 1.2 * np.sort(np.concatenate(costs))[:2].sum() / 2
    return duals
