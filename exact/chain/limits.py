"""When the chain model has to stop: at the end of its budget, or of its memory."""

from __future__ import annotations

from dataclasses import dataclass

from hrnp.budget import Budget

DEFAULT_MEMORY = 1 << 30


class Stopped(Exception):
    """Unwinds the solve. All that it has found is on the board already."""


@dataclass(frozen=True)
class Limits:
    """Half of the memory, in bytes, is for labels, and half for the lists of chains and the open nodes."""

    budget: Budget
    memory: int = DEFAULT_MEMORY

    def check(self) -> None:
        if self.budget.over():
            raise Stopped

    def labels(self, wanted: int, bytes_each: int) -> int:
        """How many labels a level may hold."""
        return min(4 * wanted, self.memory // 2 // bytes_each)

    def check_stored(self, size: int) -> None:
        if size > self.memory // 2:
            raise Stopped
