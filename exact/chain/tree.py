"""The branch-and-bound tree."""

from __future__ import annotations

import contextlib
import dataclasses
import math

import numpy as np

from exact.chain.branching import Brancher
from exact.chain.columns import Columns
from exact.chain.cuts import Decision
from exact.chain.generation import Generation, Node
from exact.chain.ledger import Ledger, Rescale
from exact.chain.limits import DEFAULT_MEMORY, Limits, Stopped
from exact.chain.master import Snapshot
from exact.chain.network import Network
from exact.chain.node import tighten
from hrnp.board import Board
from hrnp.budget import Budget
from hrnp.problem import Problem


def solve_chains(board: Board, budget: Budget, memory: int = DEFAULT_MEMORY) -> None:
    """Work towards a proof for the chains within about `memory` bytes, posting bounds and designs on the way."""
    with contextlib.suppress(Stopped):
        while board.chains_cost > 0:
            with contextlib.suppress(Rescale):
                _explore(board, Limits(budget, memory))
                return
        if board.problem.links.complete:
            board.bound_chains(0.0)


def _explore(board: Board, limits: Limits) -> None:
    limits.check()
    reference = min(board.chains_cost, _above_every_design(board.problem))
    network = Network(board.problem, reference)
    ledger, brancher, rng = Ledger(board, network, reference), Brancher(), np.random.default_rng(0)
    nodes = [Node(Snapshot(Columns.of(network), ()), centre=_first_duals(network))]
    closed = math.inf  # the least bound of the nodes that are done with
    while nodes:
        # Dive until there is a design, and from then on raise the least bound.
        node = nodes.pop(-1 if board.chains is None else min(range(len(nodes)), key=lambda at: nodes[at].bound))
        ledger.elsewhere = min([closed, *(other.bound for other in nodes)])
        ledger.post(node.bound)
        if node.bound >= ledger.cutoff:
            closed = min(closed, node.bound)
            continue
        work = Generation(network, limits, ledger, node)
        if (found := tighten(work, rng)) is None:
            closed = min(closed, node.bound)
            continue
        pair = brancher.choose(work, *found)
        start = work.master.snapshot()
        for together in (False, True):
            nodes.append(dataclasses.replace(node, start=start, decisions=(*node.decisions, Decision(pair, together))))
    ledger.elsewhere = closed
    ledger.post(closed)
    if board.chains is None and closed >= ledger.cutoff and board.problem.links.complete:
        board.prove_infeasible("no set of chains covers the lower layers: the chain model has ruled out every one")


def _above_every_design(problem: Problem) -> float:
    """Each site answers for at most two links, to its own layer or the one above."""
    dearest = np.zeros(problem.instance.site_count)
    for links in (problem.peers, problem.uplinks):
        np.maximum.at(dearest, np.repeat(np.arange(len(dearest)), np.diff(links.start)), links.cost)
    return 2.1 * float(dearest[problem.instance.layers > 1].sum()) or 1.0


def _first_duals(network: Network):
    duals = np.zeros(network.site_count)
    for layer in network.layers:
        for at, site in enumerate(layer.sites):
            costs = np.sort(
                np.concatenate(
                    [arcs.cost[arcs.start[at] : arcs.start[at + 1]][:2] for arcs in (layer.peers, layer.uplinks)]
                )
            )
            duals[site] = 1.2 * costs[:2].sum() / 2
    return duals
