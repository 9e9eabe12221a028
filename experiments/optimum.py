"""What the runs on one problem say about its optimum."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from experiments.runner.run import Record
from hrnp.runtime.board import PROOF_TOLERANCE


class Optimum(NamedTuple):
    """`kind` is "optimum" if `value` is proven optimal, else "bound", "infeasible", "none" or "conflict"."""

    kind: str
    value: float | None = None

    @staticmethod
    def of(records: Iterable[Record]) -> Optimum:
        outcomes = [record.outcome for record in records]
        cost = min((o["cost"] for o in outcomes if o.get("cost") is not None), default=None)
        bound = max((o["lower_bound"] for o in outcomes if o.get("lower_bound") is not None), default=None)
        if any(outcome.get("status") == "infeasible" for outcome in outcomes):
            return Optimum("infeasible" if cost is None else "conflict")
        if bound is None:
            return Optimum("none")
        if cost is None or bound < cost * (1 - PROOF_TOLERANCE):
            return Optimum("bound", bound)
        return Optimum("optimum", cost) if bound <= cost * (1 + 2 * PROOF_TOLERANCE) else Optimum("conflict")
