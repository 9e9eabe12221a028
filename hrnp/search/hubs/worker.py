"""A worker whose runs also change the layers, and whose excursions may start afresh."""

from __future__ import annotations

import numpy as np

from hrnp.search.chains.cover import PathCover
from hrnp.search.chains.earnings import Earnings
from hrnp.search.chains.worker import Worker
from hrnp.search.hubs.cover import OpenCover
from hrnp.search.hubs.starts import Starts


class OpenWorker(Worker):
    _trial: OpenCover

    def __init__(self, trial: OpenCover, excursion: OpenCover, earnings: Earnings, starts: Starts) -> None:
        super().__init__(trial, excursion, earnings, None)
        self._starts = starts

    def _copy(self, cover: PathCover) -> None:
        super()._copy(cover)
        self._note_layers(np.append(0, self._trial.layers))
