"""The options of `solve`, checked against each other."""

from __future__ import annotations

import math
import os
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real

from hrnp.errors import InputError
from hrnp.options import CLUSTERINGS, DEFAULT_TIME_LIMIT, METHODS, MODELS, SOLVERS

_MOST_WORKERS = 256


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str
    clustering: str
    variant: str | None
    model: str | None
    solver: str | None
    cold: bool
    time_limit: float | None
    gap: float | None
    iterations: int | None
    seed: int
    workers: int | None

    def __post_init__(self) -> None:
        _one_of("--method", self.method, METHODS)
        _one_of("--clustering", self.clustering, CLUSTERINGS)
        _one_of(f"with --clustering {self.clustering}, --variant", self.variant, CLUSTERINGS[self.clustering])
        _one_of("--model", self.model, MODELS)
        _one_of("--solver", self.solver, SOLVERS)
        if self.time_limit is not None and not (isinstance(self.time_limit, Real) and self.time_limit > 0):
            raise InputError(f"--time-limit takes a positive number of seconds, not {self.time_limit!r}")
        if self.gap is not None and not (isinstance(self.gap, Real) and 0 <= self.gap <= 100):
            raise InputError(f"--gap takes a percentage from 0 to 100, not {self.gap!r}")
        _whole("--iterations", self.iterations, 1, math.inf)
        _whole("--workers", self.workers, 1, _MOST_WORKERS)
        _whole("--seed", self.seed, -math.inf, math.inf)
        self._only_with("--model", self.model, "auto", "exact")
        self._only_with("--solver", self.solver, "auto", "exact")
        self._only_with("--gap", self.gap, "auto", "exact")
        self._only_with("--cold", self.cold or None, "exact")
        self._only_with("--iterations", self.iterations, "auto", "search")
        if self.model == "chain" and self.solver == "cbc":
            raise InputError("--model chain needs --solver highs; CBC runs only the edge model")

    @property
    def seconds(self) -> float:
        if self.time_limit is not None:
            return self.time_limit
        return math.inf if self.method == "thesis" or self.iterations else DEFAULT_TIME_LIMIT

    @property
    def threads(self) -> int:
        return self.workers or usable_cores()

    def _only_with(self, option: str, value: object, *methods: str) -> None:
        if value is not None and self.method not in methods:
            raise InputError(f"{option} goes with --method {' or '.join(methods)}, not with {self.method}")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _one_of(option: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{option} is one of {', '.join(choices)}, not {value!r}")


def _whole(option: str, value: int | None, least: float, most: float) -> None:
    if value is not None and not (isinstance(value, Integral) and least <= value <= most):
        span = (f" from {least}" if math.isfinite(least) else "") + (f" to {most}" if math.isfinite(most) else "")
        raise InputError(f"{option} takes a whole number{span}, not {value!r}")
