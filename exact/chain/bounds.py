"""The cutoff that the board's incumbent sets, and the bounds that go back to the board."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from exact.chain.graph import ChainGraph
from exact.chain.node import Node
from hrnp.model.arrays import owners
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import PROOF_TOLERANCE, Board

_HUGE = 1_000  # times the median cost: beside such a link, the others would sink into the tolerances
_RESCALE_BELOW = 0.1  # of the ceiling
_MARGIN = 0.01  # for rounding errors, where all costs are integers


class Rescale(Exception):
    """The incumbent has fallen so far that the tolerances no longer suit the scale of the costs."""


def trial_ceilings(problem: Problem) -> Iterator[float]:
    """Yield rising costs to seek a design below: first as if no link were huge, and at last above every design."""
    sites = np.concatenate([owners(problem.peers.start), owners(problem.uplinks.start)])
    costs = np.concatenate([problem.peers.cost, problem.uplinks.cost])
    in_chains = (problem.instance.layers[sites] > 1) & (costs > 0)
    sites, costs = sites[in_chains], costs[in_chains]
    if not len(costs):
        yield 1.0
        return
    typical = float(np.median(costs))
    while True:
        admitted = costs <= _HUGE * typical
        dearest = np.zeros(problem.instance.site_count)
        np.maximum.at(dearest, sites[admitted], costs[admitted])
        yield 3 * float(dearest.sum())  # each site answers for at most two links, to its own layer or the one above
        if admitted.all():
            return
        typical = float(costs[~admitted].min())


class TreeBounds:
    """The cutoff and the bounds of one tree, in scaled costs. A node's bound need hold only below the cutoff."""

    def __init__(self, board: Board, graph: ChainGraph, ceiling: float) -> None:
        """The ceiling is the incumbent's cost or a trial ceiling, whichever is lower."""
        self.board = board
        self.of_other_nodes = math.inf  # the least bound of the nodes that are not being solved
        self._graph = graph
        self._ceiling = ceiling
        integer_costs = ceiling % 1 == 0 and bool((graph.problem.links.costs % 1 == 0).all())
        self._rounds_up = integer_costs and 1 < ceiling < 1 / PROOF_TOLERANCE  # beyond, the tolerance gives more

    @property
    def cutoff(self) -> float:
        """Only designs that cost less than the cutoff are of interest."""
        cost = min(self.board.chains_cost, self._ceiling)
        if cost < _RESCALE_BELOW * self._ceiling:
            raise Rescale
        return self._graph.scaled(cost - 1 + 2 * _MARGIN if self._rounds_up else cost * (1 - PROOF_TOLERANCE / 2))

    @property
    def posted(self) -> float:
        """The bound on the board may be another method's."""
        return self._graph.scaled(self.board.chains_bound or 0.0)

    @property
    def design(self) -> Sequence[Chain[int]] | None:
        """The board's chains count unless they are above the ceiling, and so may use links that the graph lacks."""
        return self.board.chains if self.board.chains_cost <= self._ceiling else None

    def gap(self, value: float, widest: float) -> float:
        """Return how far the value is below the cutoff, but at most this share of it, as the incumbent may be poor."""
        return min(self.cutoff - value, widest * value)

    def raise_bound(self, node: Node, bound: float) -> None:
        """Raise the bound of the node being solved, and tell the board."""
        if bound > node.bound:
            node.bound = bound
            self.post(bound)

    def post(self, bound: float) -> None:
        """Post the least of this bound, which is that of the node being solved, and those of the other nodes."""
        least = self._graph.unscaled(min(bound, self.of_other_nodes, self.cutoff))
        if least > 0:
            self.board.bound_chains(math.ceil(least - _MARGIN) if self._rounds_up else least)
