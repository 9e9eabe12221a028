"""The search, where it chooses the layers too."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain, Design
from hrnp.runtime.budget import Budget
from hrnp.runtime.open_board import OpenBoard
from hrnp.search.chains.earnings import Earnings
from hrnp.search.chains.search import Search
from hrnp.search.hubs.cover import OpenCover
from hrnp.search.hubs.layout import OpenLayout
from hrnp.search.hubs.starts import Starts
from hrnp.search.hubs.worker import OpenWorker
from hrnp.search.outliers import ordinary_mean

_MOST_DRAWS = 200  # in one call; where no start is found in so many, there is seldom any design


class OpenSearch(Search):
    """Improves whole designs on the board. It works only once `start` has succeeded."""

    _best: OpenCover

    def __init__(self, board: OpenBoard, seed: int, workers: int) -> None:
        self._starts: Starts | None = None
        super().__init__(board, (), seed, workers)

    def start(self, earlier: Design[int] | None, budget: Budget) -> bool:
        """From the board's design, else from as much of an earlier one as fits. False if no layers were found."""
        earlier = self._board.design or earlier
        for draw in range(_MOST_DRAWS):
            if self._ready or self._starts is None or (draw and budget.over()):
                break
            start = self._starts.draw(self._best.rng, earlier if draw < _MOST_DRAWS // 2 else None)
            if start and self._best.lay_layers(*start):
                sites = self._best.sites[self._best.sites["layer"] > 1]
                self._best.layout.uplink_units = ordinary_mean(sites["end_cost"]) / float(sites["unit"].mean())
                self._begin()
        return self._ready

    def layers(self) -> Ints:
        """Those of the best cover, which may have broken chains."""
        with self._lock:
            return self._best.layers

    def _set_up(self, start: Iterable[Chain[int]], rng: np.random.Generator, workers: int) -> None:
        layout, earnings = OpenLayout(self._board.problem), Earnings()
        self._best = OpenCover(layout, rng)
        self._visitor = OpenCover(layout, rng)
        self._starts = Starts(self._board.problem)
        self._workers = [
            OpenWorker(OpenCover(layout, own), OpenCover(layout, own), earnings, self._starts)
            for own in rng.spawn(workers)
        ]
