"""The gap experiment's summary, with one line for each instance and method."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from experiments.gap.cbc import COLD
from experiments.gap.plan import CBC, EXACT
from experiments.optimum import Optimum
from experiments.runner.run import Record
from experiments.tables import grouped, lengths_label, mean, percent_above
from experiments.tasks import ALL_CLUSTERINGS

HEURISTICS = (*ALL_CLUSTERINGS, "search")
_METHODS = (*HEURISTICS, EXACT, CBC)


class Line(NamedTuple):
    """One line of gap.csv. Costs are over the valid runs, times over all that ended.

    The columns that say "gap" hold the excess, and keep their names for the programs that read them.
    """

    instance: str
    sites: int
    chain_lengths: str
    method: str
    time_limit: float
    runs: int
    valid_runs: int
    failed_runs: int
    valid_share: float
    mean_cost: float | None
    best_cost: float | None
    reference: float | None
    gap_to: str  # the kind of the reference: see `Optimum`
    mean_gap_percent: float | None
    best_gap_percent: float | None
    mean_seconds: float | None

    @property
    def empty_runs(self) -> int:
        """The empty runs are those that ended without a design."""
        return self.runs - self.valid_runs - self.failed_runs


def lines(records: list[Record]) -> Iterator[Line]:
    for (sites, name, *_), of_problem in grouped(records, lambda record: record.problem).items():
        optimum = Optimum.of(of_problem)
        unaided = (record for record in of_problem if record.settings.get("start", COLD) == COLD)
        by_method = grouped(unaided, lambda r: (_METHODS.index(r.tags["method"]), r.settings["time_limit"]))
        for (method, time_limit), runs in sorted(by_method.items()):
            costs = [run.outcome["cost"] for run in runs if run.outcome.get("cost") is not None]
            yield Line(
                instance=name,
                sites=sites,
                chain_lengths=lengths_label(runs[0].settings),
                method=_METHODS[method],
                time_limit=time_limit,
                runs=len(runs),
                valid_runs=len(costs),
                failed_runs=sum(run.error is not None for run in runs),
                valid_share=len(costs) / len(runs),
                mean_cost=mean(costs),
                best_cost=min(costs, default=None),
                reference=optimum.value,
                gap_to=optimum.kind,
                mean_gap_percent=percent_above(mean(costs), optimum.value),
                best_gap_percent=percent_above(min(costs, default=None), optimum.value),
                mean_seconds=mean(run.outcome.get("seconds") for run in runs),
            )
