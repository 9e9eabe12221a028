"""The section of the report that sets hrnp's costs against PyVRP's, in equal time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from experiments.runner.run import Record
from experiments.speed.plan import HRNP
from experiments.speed.races import races_of
from experiments.tables import MISSING, figure, grouped, markdown, mean, percent, percent_above, share

_DECIMALS = 3
_HEADER = ("Solver", "Limit", "Cores", "Rows", "Found nothing", "Mean excess", "Worst excess", "Seconds", "CPU seconds")


class Entrant(NamedTuple):
    """A solver with its means. Runs with other limits stand beside each other."""

    time_limit: float
    workers: int
    solver: str

    @staticmethod
    def of(run: Record) -> Entrant:
        racer = run.tags["racer"]
        solver = f"{HRNP} {run.settings['method']}" if racer == HRNP else racer
        return Entrant(run.settings["time_limit"], run.settings["workers"], solver)

    def __str__(self) -> str:
        return f"{self.solver}, {self.time_limit:g} s on {self.workers}"


def section(records: list[Record]) -> Iterator[str]:
    races = races_of(records)
    excess = {run.key: percent_above(run.outcome["cost"], race.best_known) for race in races for run in race.runs}
    by_entrant = dict(sorted(grouped(records, Entrant.of).items()))

    def totals(entrant: Entrant, runs: list[Record]) -> tuple[object, ...]:
        excesses = [value for run in runs if (value := excess[run.key]) is not None]
        return (
            entrant.solver,
            f"{entrant.time_limit:g} s",
            entrant.workers,
            len({run.problem for run in runs}),
            share(sum(run.outcome["cost"] is None for run in runs), len(runs)),
            percent(mean(excesses), _DECIMALS),
            percent(max(excesses, default=None), _DECIMALS),
            figure(mean(run.outcome["seconds"] for run in runs)),
            figure(mean(run.outcome["cpu_seconds"] for run in runs)),
        )

    def cell(of_row: list[Record], entrant: Entrant) -> str:
        runs = [run for run in of_row if Entrant.of(run) == entrant]
        if not runs:
            return MISSING
        empty = sum(run.outcome["cost"] is None for run in runs)
        found_nothing = f" ({share(empty, len(runs))} found nothing)" if empty else ""
        return percent(mean(excess[run.key] for run in runs), _DECIMALS) + found_nothing

    yield "## Vehicle routing: the excess over the best known at the time limit"
    yield (
        "Means over the runs that found a design, without start-up. hrnp has a thread for each core, and PyVRP a\n"
        "process, of which the best counts. CPU seconds well below cores × seconds show a busy machine."
    )
    yield markdown(_HEADER, (totals(entrant, runs) for entrant, runs in by_entrant.items()))
    body = (
        [*race.label, figure(race.best_known, 6), *(cell(race.runs, entrant) for entrant in by_entrant)]
        for race in races
    )
    yield markdown(["Instance", "Chains", "Sites", "Best known", *map(str, by_entrant)], body)
