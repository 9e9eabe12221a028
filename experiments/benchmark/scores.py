"""Each run's answer, judged by what is known of its row."""

from __future__ import annotations

from typing import NamedTuple

from experiments.runner.run import Outcome, Record
from experiments.tables import grouped, percent_above
from hrnp.runtime.board import PROOF_TOLERANCE

_MARGIN = 1 + 2 * PROOF_TOLERANCE  # a proof's own tolerance, and as much for a cost that a table has rounded


class Score(NamedTuple):
    """One judged run. The fields are the columns of benchmark.csv."""

    instance: str
    family: str
    sites: int
    row_options: str
    solve_options: str
    seed: int
    status: str
    cost: float | None
    lower_bound: float | None
    best_known: float
    known_bound: float | None
    excess_percent: float | None
    gap_percent: float | None
    seconds: float | None
    fault: str | None  # a crash, an invalid design or a false claim

    @property
    def is_valid(self) -> bool:
        return self.cost is not None and not self.fault

    @property
    def found_nothing(self) -> bool:
        return self.cost is None and not self.fault

    @property
    def reaches_best_known(self) -> bool:
        return self.cost is not None and not self.fault and self.cost <= self.best_known * _MARGIN

    @property
    def is_proven(self) -> bool:
        return self.status == "optimal" and not self.fault


def scored(records: list[Record]) -> list[Score]:
    """Judge each run. One run's design also refutes another's claim."""
    scores = []
    for runs in grouped(records, lambda record: record.problem).values():
        costs = [run.outcome["cost"] for run in runs if run.outcome.get("cost") is not None]
        scores += [_score(run, min([run.tags["best_known"], *costs])) for run in runs]
    return scores


def _score(run: Record, cheapest: float) -> Score:
    cost = run.outcome.get("cost")
    bound = run.outcome.get("lower_bound")
    known_bound = run.tags["known_bound"]
    return Score(
        instance=run.name,
        family=run.tags["family"],
        sites=run.sites,
        row_options=run.tags["row_options"],
        solve_options=run.tags["solve_options"],
        seed=run.seed,
        status=run.outcome.get("status", "failed"),
        cost=cost,
        lower_bound=bound,
        best_known=run.tags["best_known"],
        known_bound=known_bound,
        excess_percent=percent_above(cost, run.tags["best_known"]),
        gap_percent=_gap(cost, bound),
        seconds=run.outcome.get("seconds"),
        fault=run.error.splitlines()[-1] if run.error else _false_claim(run.outcome, cheapest, known_bound),
    )


def _gap(cost: float | None, bound: float | None) -> float | None:
    if cost is None or bound is None:
        return None
    return 100 * (cost - bound) / cost if cost else 0.0


def _false_claim(outcome: Outcome, cheapest: float, known_bound: float | None) -> str | None:
    status, cost, bound = outcome["status"], outcome["cost"], outcome["lower_bound"]
    if status == "infeasible":
        return f"called infeasible, but a design of cost {cheapest:.10g} is known"
    if status == "optimal" and cost > cheapest * _MARGIN:
        return f"called {cost:.10g} optimal, but a design of cost {cheapest:.10g} is known"
    if status == "optimal" and (bound is None or cost > bound * _MARGIN):
        return f"called {cost:.10g} optimal without a bound that proves it"
    if bound is not None and bound > cheapest * _MARGIN:
        return f"gave the bound {bound:.10g}, but a design of cost {cheapest:.10g} is known"
    if cost is not None and known_bound is not None and known_bound > cost * _MARGIN:
        return f"found a design of cost {cost:.10g}, below the table's bound of {known_bound:.10g}"
    return None
