"""When the chain model has to stop: at the end of its budget, or of its memory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto

from hrnp.runtime.budget import Budget

DEFAULT_MEMORY = 1 << 30


class Stopped(Exception):
    """The solve has run out of time or memory. All that it has found is on the board already."""


class Task(Enum):
    """Work that may take only a share of the time."""

    QUICK_BEAMS = auto()
    WIDE_BEAMS = auto()
    RULING_OUT_LINKS = auto()
    ENUMERATION = auto()
    RECOMBINATION = auto()


class Limits:
    """The time and memory of one solve. Half of what the graph leaves is for labels, and half for the tree."""

    def __init__(self, budget: Budget, memory: int = DEFAULT_MEMORY) -> None:
        self.budget = budget
        self._half = memory // 2
        self._spent_before = budget.spent()
        self._spent_on: defaultdict[Task, float] = defaultdict(float)

    def seconds(self) -> float:
        return self.budget.spent() - self._spent_before

    @contextmanager
    def spending_on(self, task: Task) -> Iterator[None]:
        started = self.budget.spent()
        yield
        self._spent_on[task] += self.budget.spent() - started

    def can_afford(self, task: Task, share: float) -> bool:
        """Tell whether the task has so far taken at most this share of the time."""
        return self._spent_on[task] <= share * self.seconds()

    def check(self) -> None:
        if self.budget.over():
            raise Stopped

    def set_aside(self, size: int) -> None:
        """Reserve memory for the graph, which may take only what leaves as much again."""
        self.check_stored(size)
        self._half -= size // 2

    def check_stored(self, size: int) -> None:
        if size > self._half:
            raise Stopped

    def most_labels(self, bytes_each: int) -> int:
        """Return how many labels one pricing may hold."""
        return self._half // bytes_each

    def most_chains(self, max_size: int) -> int:
        """Return how many chains may be enumerated, leaving room for their copies."""
        copies = 8
        bytes_each = 16 + 4 * max_size  # two hubs, a cost and the sites
        return self._half // (copies * bytes_each)
