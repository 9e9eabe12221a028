"""What has been proven so far, and all dealings with the board."""

from __future__ import annotations

import math

from exact.chain.network import Network
from hrnp.board import PROOF_TOLERANCE, Board

_RESCALE_BELOW = 0.01


class Rescale(Exception):
    """The incumbent has fallen so far that the tolerances no longer suit the scale of the costs."""


class Ledger:
    """Bounds are in scaled costs, and hold only for designs below the cutoff."""

    def __init__(self, board: Board, network: Network, reference: float) -> None:
        self.board = board
        self._network, self._reference = network, reference
        self.elsewhere = math.inf  # the least bound of the nodes that are not being solved

    @property
    def cutoff(self) -> float:
        """Only designs below this are of interest. With no incumbent, that is all of them."""
        cost = self.board.chains_cost
        if cost < _RESCALE_BELOW * self._reference:
            raise Rescale
        return self._network.scaled(min(cost, self._reference)) * (1 - PROOF_TOLERANCE / 2)

    def post(self, bound: float) -> None:
        """Take the bound of the node being solved."""
        if self.board.problem.links.complete and (least := min(bound, self.elsewhere, self.cutoff)) > 0:
            self.board.bound_chains(self._network.unscaled(least))
