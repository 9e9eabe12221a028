"""A run, and the record that it leaves."""

from __future__ import annotations

import hashlib
import json
import math
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib import metadata
from typing import Any

import numpy as np

from hrnp.model.instance import Instance
from hrnp.model.rules import RULES

FORMAT = 1
Outcome = dict[str, Any]
Task = Callable[..., Outcome]  # a module's function of (instance, seed=…, **settings)


@dataclass(frozen=True, eq=False)
class Subject:
    """An instance under the name that reports give it. It travels with each run, so workers read no file."""

    name: str
    instance: Instance

    @cached_property
    def description(self) -> dict[str, Any]:
        instance = self.instance
        sizes = np.bincount(instance.layers)[1:].tolist()
        return {"name": self.name, "hash": _instance_hash(instance), "layers": sizes, "links": len(instance.costs)}


@dataclass(frozen=True, eq=False)
class Run:
    """One call of a task, which gets the `settings`. The `tags` only tell the reports where the run belongs."""

    task: Task
    subject: Subject
    settings: Mapping[str, Any]
    seed: int = 0
    tags: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def key(self) -> str:
        identity = [self.task.__name__, self.subject.description, dict(self.settings), self.seed, dict(self.tags)]
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:20]


@dataclass(frozen=True, kw_only=True)
class Record:
    """One line of the log. A failed run has an `error` and an empty `outcome`."""

    format: int = FORMAT
    key: str
    task: str
    instance: dict[str, Any]
    settings: dict[str, Any]
    seed: int
    tags: dict[str, Any]
    version: str
    finished: str
    outcome: Outcome
    error: str | None

    @property
    def name(self) -> str:
        return str(self.instance["name"])

    @property
    def sites(self) -> int:
        return int(sum(self.instance["layers"]))

    @property
    def problem(self) -> tuple[int, str, str, tuple[tuple[float, ...], ...]]:
        """Runs with the same problem have costs that can be compared. Problems sort by size."""
        rules = tuple(_comparable(self.settings.get(rule.name, ())) for rule in RULES)
        return self.sites, self.name, self.instance["hash"], rules


def _comparable(stored: Any) -> tuple[float, ...]:
    """Read a rule's value from the log, where null is no limit and a switch is true."""
    return tuple(math.inf if value is None else value for value in ([stored] if stored is True else stored))


def perform(run: Run) -> Record:
    """Carry out a run, in whichever process this is. Its failure is a result too."""
    try:
        outcome = run.task(run.subject.instance, seed=run.seed, **run.settings)
        return _record(run, json.loads(json.dumps(outcome, allow_nan=False)), None)
    except Exception:
        return failure(run, traceback.format_exc().strip())


def failure(run: Run, error: str) -> Record:
    return _record(run, {}, error)


def _record(run: Run, outcome: Outcome, error: str | None) -> Record:
    return Record(
        key=run.key,
        task=run.task.__name__,
        instance=run.subject.description,
        settings=dict(run.settings),
        seed=run.seed,
        tags=dict(run.tags),
        version=_version(),
        finished=datetime.now(UTC).isoformat(timespec="milliseconds"),
        outcome=outcome,
        error=error,
    )


@cache
def _version() -> str:
    return metadata.version("hrnp")


def _instance_hash(instance: Instance) -> str:
    """Digest all that a solver sees."""
    digest = hashlib.sha256(json.dumps([instance.site_count, instance.metric, instance.new_link_factor]).encode())
    for values in (instance.layers, instance.ends, instance.costs, instance.required, instance.positions):
        if values is not None:
            digest.update(np.ascontiguousarray(values, "<f8").tobytes())
    for name in ("demands", "ports", "lengths"):  # by name, as any may be absent and two have one shape
        if (values := getattr(instance, name)) is not None:
            digest.update(name.encode() + np.ascontiguousarray(values, "<f8").tobytes())
    return digest.hexdigest()[:16]
