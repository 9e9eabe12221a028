"""The cutoff that the board's incumbent sets, and the bounds that go back to the board."""

from __future__ import annotations

import math

from exact.chain.network import Network
from hrnp.runtime.board import PROOF_TOLERANCE, Board

_RESCALE_BELOW = 0.1
_MARGIN = 0.01  # for rounding errors, where all costs are whole numbers


class Rescale(Exception):
    """The incumbent has fallen so far that the tolerances no longer suit the scale of the costs."""


class Ledger:
    """Its numbers are scaled costs. A node's bound need hold only for the designs below the cutoff."""

    def __init__(self, board: Board, network: Network, reference: float) -> None:
        """The reference is the incumbent's cost, or else more than that of any design."""
        self.board = board
        self._network, self._reference = network, reference
        costs = board.problem.links.costs
        self._whole = reference % 1 == 0 and 1 < reference < 1 / PROOF_TOLERANCE and bool((costs % 1 == 0).all())
        self.elsewhere = math.inf  # the least bound of the nodes that are not being solved

    @property
    def cutoff(self) -> float:
        """Only designs below this are of interest. With no incumbent, that is all of them."""
        cost = min(self.board.chains_cost, self._reference)
        if cost < _RESCALE_BELOW * self._reference:
            raise Rescale
        return self._network.scaled(cost - 1 + 2 * _MARGIN if self._whole else cost * (1 - PROOF_TOLERANCE / 2))

    def post(self, bound: float) -> None:
        """Take the bound of the node being solved."""
        least = self._network.unscaled(min(bound, self.elsewhere, self.cutoff))
        if least > 0 and self.board.problem.links.complete:
            self.board.bound_chains(math.ceil(least - _MARGIN) if self._whole else least)
