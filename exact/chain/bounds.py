"""The cutoff that the board's incumbent sets, and the bounds that go back to the board."""

from __future__ import annotations

import math

from exact.chain.graph import ChainGraph
from hrnp.runtime.board import PROOF_TOLERANCE, Board

_RESCALE_BELOW = 0.1  # of the ceiling
_MARGIN = 0.01  # for rounding errors, where all costs are integers


class Rescale(Exception):
    """The incumbent has fallen so far that the tolerances no longer suit the scale of the costs."""


class TreeBounds:
    """Its numbers are scaled costs. A node's bound need hold only for the designs below the cutoff."""

    def __init__(self, board: Board, graph: ChainGraph, ceiling: float) -> None:
        """The ceiling is the incumbent's cost, or else more than that of any design."""
        self.board = board
        self.of_other_nodes = math.inf  # the least bound of the nodes that are not being solved
        self._graph = graph
        self._ceiling = ceiling
        integer_costs = ceiling % 1 == 0 and bool((board.problem.links.costs % 1 == 0).all())
        self._rounds_up = integer_costs and 1 < ceiling < 1 / PROOF_TOLERANCE  # beyond, the tolerance gives more

    @property
    def cutoff(self) -> float:
        """Only designs below this are of interest. With no incumbent, that is all of them."""
        cost = min(self.board.chains_cost, self._ceiling)
        if cost < _RESCALE_BELOW * self._ceiling:
            raise Rescale
        return self._graph.scaled(cost - 1 + 2 * _MARGIN if self._rounds_up else cost * (1 - PROOF_TOLERANCE / 2))

    def post(self, bound: float) -> None:
        """Take the bound of the node being solved."""
        least = self._graph.unscaled(min(bound, self.of_other_nodes, self.cutoff))
        if least > 0 and self.board.problem.links.complete:
            self.board.bound_chains(math.ceil(least - _MARGIN) if self._rounds_up else least)
