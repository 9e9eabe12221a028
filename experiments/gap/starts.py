"""What a start is worth to CBC: one line for each instance and kind of start."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from experiments.gap.cbc import COLD, STARTS
from experiments.optimum import Optimum
from experiments.runner.run import Record
from experiments.tables import (
    MISSING,
    figure,
    grouped,
    lengths_label,
    markdown,
    mean,
    percent,
    percent_above,
    share,
)

_HEADER = (
    *("Instance", "Start", "Found nothing", "Start's excess", "Start's seconds"),
    *("Proven", "Rounds", "CBC seconds", "CBC CPU seconds"),
)
_LEGEND = (
    "The PuLP model on CBC. A round is one integer solve, after which the cuts that it breaks are added. CBC's times\n"
    "include PuLP's and the separators'. Seconds are by the wall clock, so only CPU seconds bear a busy machine.\n"
    "Figures are means over the seeds that gave a start, and > marks those of which a run ended with no proof."
)


class StartLine(NamedTuple):
    """One instance and kind of start. The fields are the columns of starts.csv."""

    instance: str
    sites: int
    chain_lengths: str
    start: str
    time_limit: float
    runs: int
    failed_runs: int
    runs_without_start: int
    cbc_runs: int
    proven_runs: int
    excess_over: str  # the kind of the reference: see `Optimum`
    mean_start_excess_percent: float | None
    mean_start_seconds: float | None
    mean_rounds: float | None
    mean_cbc_seconds: float | None
    mean_cbc_cpu_seconds: float | None


def lines(records: list[Record]) -> Iterator[StartLine]:
    for (sites, name, *_), of_problem in grouped(records, lambda record: record.problem).items():
        optimum = Optimum.of(of_problem)
        timed = (record for record in of_problem if "start" in record.settings)
        by_start = grouped(timed, lambda run: (STARTS.index(run.settings["start"]), run.settings["time_limit"]))
        for (start, time_limit), runs in sorted(by_start.items()):
            ended = [run.outcome for run in runs if not run.error]
            solved = [outcome for outcome in ended if "rounds" in outcome]
            yield StartLine(
                instance=name,
                sites=sites,
                chain_lengths=lengths_label(runs[0].settings),
                start=STARTS[start],
                time_limit=time_limit,
                runs=len(runs),
                failed_runs=len(runs) - len(ended),
                runs_without_start=len(ended) - len(solved),
                cbc_runs=len(solved),
                proven_runs=sum(outcome["status"] in ("optimal", "infeasible") for outcome in solved),
                excess_over=optimum.kind,
                mean_start_excess_percent=percent_above(mean(o.get("start_cost") for o in solved), optimum.value),
                mean_start_seconds=mean(outcome.get("start_seconds") for outcome in solved),
                mean_rounds=mean(outcome["rounds"] for outcome in solved),
                mean_cbc_seconds=mean(outcome["seconds"] for outcome in solved),
                mean_cbc_cpu_seconds=mean(outcome.get("cpu_seconds") for outcome in solved),
            )


def section(summary: list[StartLine]) -> Iterator[str]:
    if summary:
        yield "## CBC's way to a proof, by its start"
        yield markdown(_HEADER, map(_cells, summary), text_columns=2)
        yield _LEGEND


def _cells(line: StartLine) -> tuple[object, ...]:
    found_nothing = MISSING if line.start == COLD else share(line.runs_without_start, line.runs)
    failed = f", {line.failed_runs} failed" if line.failed_runs else ""
    if not line.cbc_runs:
        cause = "no start" + failed if line.runs_without_start else "failed"
        return line.instance, line.start, found_nothing, MISSING, MISSING, cause, MISSING, MISSING, MISSING
    unproven = "> " if line.proven_runs < line.cbc_runs else ""
    to_bound = "<= " if line.excess_over == "bound" and line.mean_start_excess_percent is not None else ""
    return (
        line.instance,
        line.start,
        found_nothing,
        to_bound + percent(line.mean_start_excess_percent),
        figure(line.mean_start_seconds, 2),
        f"{line.proven_runs}/{line.cbc_runs}{failed}",
        f"{unproven}{line.mean_rounds:.1f}",
        unproven + figure(line.mean_cbc_seconds, 2),
        unproven + figure(line.mean_cbc_cpu_seconds, 2),
    )
