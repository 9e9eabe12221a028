"""The chains seen across runs, kept for recombination."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice

from hrnp.model.design import Chain

_MOST_CHAINS = 6000  # few enough for a quick LP


class Pool:
    """Keeps each chain's least cost, and forgets the chains that have gone longest unseen."""

    def __init__(self) -> None:
        self._costs: dict[Chain[int], float] = {}
        self.news = 0  # chains added since the pool was last drawn

    def add(self, costs: Mapping[Chain[int], float]) -> None:
        for chain, cost in costs.items():
            known = self._costs.pop(chain, None)
            self.news += known is None
            self._costs[chain] = cost if known is None else min(cost, known)
        if len(self._costs) > 2 * _MOST_CHAINS:
            self._costs = self._latest()

    def draw(self) -> dict[Chain[int], float]:
        self.news = 0
        return self._latest()

    def _latest(self) -> dict[Chain[int], float]:
        return dict(islice(self._costs.items(), max(0, len(self._costs) - _MOST_CHAINS), None))
