"""One dendrogram for consecutive runs that differ only in their chain bounds or their reading of the thesis."""

from __future__ import annotations

import math
import time
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from experiments.runner.run import Subject
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering import Dendrogram, cluster
from hrnp.thesis.options import Amendments


class Times(NamedTuple):
    seconds: float = 0.0
    cpu_seconds: float = 0.0


class _Clustered(NamedTuple):
    dendrogram: Dendrogram
    rng_state: Mapping[str, Any]  # afterwards: the heuristics draw from the same generator
    times: Times


_latest: dict[Hashable, _Clustered] = {}  # one entry, for the whole process


class ReusingClusterer:
    """A stand-in for `cluster` in one run, with the same results. `saved` is the time that the run was spared."""

    def __init__(self, instance: Instance) -> None:
        self._digest = Subject("", instance).description["hash"]  # each run brings its own copy of the instance
        self.saved = Times()

    def __call__(
        self,
        problem: Problem,
        clustering: str,
        variant: str | None,
        rng: np.random.Generator,
        budget: Budget,
        amendments: Amendments,
    ) -> Dendrogram:
        if math.isfinite(budget.left()):  # the dendrogram then depends on the clock
            return cluster(problem, clustering, variant, rng, budget, amendments)
        relevant = amendments if clustering == "kmeans" else None  # no other clustering is amended
        key = (self._digest, clustering, variant, relevant, str(rng.bit_generator.state))
        if known := _latest.get(key):
            rng.bit_generator.state = known.rng_state
            self.saved = known.times
            return known.dendrogram
        started = time.process_time()
        dendrogram = cluster(problem, clustering, variant, rng, budget, amendments)
        times = Times(budget.spent(), time.process_time() - started)
        _latest.clear()
        _latest[key] = _Clustered(dendrogram, rng.bit_generator.state, times)
        return dendrogram
