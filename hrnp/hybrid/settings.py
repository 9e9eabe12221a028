"""The options of `solve`, checked against each other. The command line imports them, so this must stay light."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real

from hrnp.model.errors import InputError
from hrnp.runtime.cores import usable_cores
from hrnp.thesis.options import CLUSTERINGS, Divider

METHODS = ("auto", "thesis", "search", "exact")
MODELS = ("edge", "chain")
SOLVERS = ("cbc", "highs")
WARM_STARTS = ("search", "thesis")
DEFAULT_TIME_LIMIT = 10.0
_MOST_WORKERS = 256


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str
    clustering: str | Divider
    variant: str | None
    as_printed: bool
    model: str | None
    solver: str | None
    cold: bool
    warm_start: str | None
    time_limit: float | None
    gap: float | None
    iterations: int | None
    seed: int
    workers: int | None

    def __post_init__(self) -> None:
        _one_of("--method", self.method, METHODS)
        if not callable(self.clustering):
            _one_of("--clustering", self.clustering or "", CLUSTERINGS)
            _one_of(f"with --clustering {self.clustering}, --variant", self.variant, CLUSTERINGS[self.clustering])
        elif self.variant is not None:
            raise InputError("`variant` goes with a named clustering, not with a function")
        _one_of("--model", self.model, MODELS)
        _one_of("--warm-start", self.warm_start, WARM_STARTS)
        _one_of("--solver", self.solver, SOLVERS)
        check_time_limit(self.time_limit)
        if self.gap is not None and not (isinstance(self.gap, Real) and 0 <= self.gap <= 100):
            raise InputError(f"--gap takes a percentage from 0 to 100, not {self.gap!r}")
        _whole("--iterations", self.iterations, 1, math.inf)
        _whole("--workers", self.workers, 1, _MOST_WORKERS)
        if not isinstance(self.seed, Integral):
            raise InputError(f"--seed takes a whole number, not {self.seed!r}")
        self._only_with("--model", self.model, "auto", "exact")
        self._only_with("--solver", self.solver, "auto", "exact")
        self._only_with("--gap", self.gap, "auto", "exact")
        self._only_with("--cold", self.cold or None, "exact", "search")
        self._only_with("--warm-start", self.warm_start, "exact")
        if self.cold and self.warm_start:
            raise InputError("--cold takes no --warm-start")
        self._only_with("--iterations", self.iterations, "auto", "search")
        if self.model == "chain" and self.solver == "cbc":
            raise InputError("--model chain needs --solver highs; CBC runs only the edge model")

    @property
    def seconds(self) -> float:
        if self.time_limit is not None:
            return float(self.time_limit)
        return math.inf if self.method == "thesis" or self.iterations else DEFAULT_TIME_LIMIT

    @cached_property
    def search_workers(self) -> int:
        """More than one for each core would only take time from the bound and the proof.

        With `--iterations` the workers take turns, and their number is part of what makes a run repeatable.
        """
        if self.workers is None:
            return usable_cores()
        return int(self.workers) if self.iterations else min(int(self.workers), usable_cores())

    @property
    def exact_model(self) -> str:
        return self.model or ("edge" if self.solver == "cbc" else "chain")

    @property
    def exact_solver(self) -> str:
        return self.solver or ("cbc" if self.model == "edge" else "highs")

    @property
    def notes(self) -> tuple[str, ...]:
        if self.workers is None or self.workers == self.search_workers:
            return ()
        return (f"--workers {self.workers} is more than can run at once here: using {self.search_workers}",)

    def _only_with(self, option: str, value: object, *methods: str) -> None:
        if value is not None and self.method not in methods:
            raise InputError(f"{option} goes with --method {' or '.join(methods)}, not with {self.method}")


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and seconds > 0):
        raise InputError(f"--time-limit takes a positive number of seconds, not {seconds!r}")


def _one_of(option: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and not (isinstance(value, str) and value in choices):
        raise InputError(f"{option} is one of {', '.join(choices)}, not {value!r}")


def _whole(option: str, value: int | None, least: float, most: float) -> None:
    if value is not None and not (isinstance(value, Integral) and least <= value <= most):
        span = (f" from {least}" if math.isfinite(least) else "") + (f" to {most}" if math.isfinite(most) else "")
        raise InputError(f"{option} takes a whole number{span}, not {value!r}")
