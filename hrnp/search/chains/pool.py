"""The chains seen across runs, kept for recombination."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from hrnp.model.design import Chain

_MOST_CHAINS = 6000  # few enough for a quick LP


class Pool:
    """Forgets the chains that have gone longest unseen."""

    def __init__(self) -> None:
        self._chains: dict[Chain[int], None] = {}
        self.news = 0  # chains added since the pool was last drawn

    def add(self, chains: Iterable[Chain[int]]) -> None:
        for chain in chains:
            self.news += self._chains.pop(chain, True) is not None
            self._chains[chain] = None
        if len(self._chains) > 2 * _MOST_CHAINS:
            self._chains = dict.fromkeys(self._latest())

    def draw(self) -> list[Chain[int]]:
        self.news = 0
        return self._latest()

    def _latest(self) -> list[Chain[int]]:
        return list(islice(self._chains, max(0, len(self._chains) - _MOST_CHAINS), None))
