"""What each kind of move has earned for its effort, and so which one is due."""

from __future__ import annotations

import math
from enum import Enum

_LEAST_SHARE = 0.1  # of the effort, so that a move can show that it has begun to pay


class Move(Enum):
    EJECTION = "ejection chains"
    RUIN = "ruin and recreate"


class Earnings:
    """Effort is counted in iterations and not by a clock, so that a counted search is repeatable."""

    def __init__(self) -> None:
        self.effort = dict.fromkeys(Move, 0)
        self._earned = dict.fromkeys(Move, 0.0)
        self._owed_to_ruins = 0.0  # in iterations

    def due(self) -> Move:
        return Move.RUIN if self._owed_to_ruins > 0 else Move.EJECTION

    def charge(self, move: Move, iterations: int) -> None:
        """Before the run, so that the workers do not all pick the same move."""
        self._owed_to_ruins += iterations * self._share_of_ruins()
        if move is Move.RUIN:
            self._owed_to_ruins -= iterations
        self.effort[move] += iterations

    def credit(self, move: Move, gain: float) -> None:
        """Late gains weigh more, as they are harder to find. The root keeps one lucky run from deciding."""
        self._earned[move] += math.sqrt(max(0.0, gain)) * sum(self.effort.values())

    def _share_of_ruins(self) -> float:
        rates = {move: self._earned[move] / max(1, self.effort[move]) for move in Move}
        total = sum(rates.values())
        share = rates[Move.RUIN] / total if total else 0.5
        return min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE)
