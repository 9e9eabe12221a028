from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from experiments.benchmark import plan, report
from experiments.benchmark.scores import scored
from experiments.command import COUNT, HELP, conduct, runner_options
from experiments.row_table import benchmark_table, read_rows
from experiments.rows import Selection, selection_options
from experiments.runner.run import Record, Run
from hrnp.cli.options import FILE
from hrnp.cli.process import run_and_exit
from hrnp.model.errors import InputError

QUICK_SECONDS = 1.0  # a row, so that the whole set takes under a minute


def _is_sound(records: list[Record]) -> bool:
    return not any(score.fault for score in scored(records))


@click.command(context_settings=HELP, params=[*plan.SOLVE_OPTIONS])
@click.argument("table", type=FILE, required=False)
@click.option("--quick", is_flag=True, help=f"A --time-limit of {QUICK_SECONDS:g}: the whole set within a minute.")
@selection_options
@click.option("--runs", type=COUNT, default=1, help="Seeds for each row, counting from --seed.")
@runner_options("out/benchmark", jobs=1)
def main(table: Path | None, quick: bool, runs: int, out: Path, **rest: Any) -> None:
    """Solve the rows of the benchmark set, or of your own TABLE, and judge each answer by the known costs.

    TABLE is a CSV file with the columns instance, options, best_known and, if you have it, lower_bound.
    Writes benchmark.md and benchmark.csv.
    """
    selection = Selection.taken_from(rest)
    options = {option.name: rest.pop(option.name) for option in plan.SOLVE_OPTIONS if option.name}
    if quick:
        if options["time_limit"] is not None:
            raise click.UsageError("--quick takes no --time-limit")
        options["time_limit"] = QUICK_SECONDS

    def planned() -> Iterator[Run]:
        rows = selection.choose(read_rows(table or benchmark_table()))
        if not rows:
            raise InputError("no row is left; see --family, --only and --sites")
        return plan.runs(rows, options, runs)

    conduct("benchmark", planned, report.write, out, whole_log=False, is_sound=_is_sound, **rest)


if __name__ == "__main__":
    run_and_exit(main)
