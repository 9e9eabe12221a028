from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import hrnp
from experiments.command import COUNT, HELP, Seconds, conduct, runner_options
from experiments.gap import plan, report
from experiments.inputs import named_files
from experiments.runner.run import Run, Subject
from experiments.tasks import take_rules
from hrnp.cli.options import FILE, layers_option, rule_options
from hrnp.cli.process import run_and_exit
from hrnp.hybrid.settings import MODELS, SOLVERS
from hrnp.runtime.cores import usable_cores


@click.command(context_settings=HELP)
@click.argument("instances", nargs=-1, type=FILE)
@rule_options
@layers_option
@click.option("--model", type=click.Choice(MODELS), help="The exact model.  [default: the best for the instance]")
@click.option("--solver", type=click.Choice(SOLVERS), help="The exact model's solver.")
@click.option("--runs", type=COUNT, default=3, help="Seeds for each heuristic.")
@click.option(
    "--time-limit",
    type=Seconds(),
    help=f"For each solve.  [default: {plan.SEARCH_SECONDS:g} for the search, {plan.CBC_SECONDS:g} for the PuLP model, "
    f"{plan.OTHER_SECONDS:g} for the others]",
)
@click.option("--cbc-sites", type=click.IntRange(min=0), default=50, help="Time CBC on instances up to this size.")
@runner_options("out/gap", usable_cores())
def main(
    instances: tuple[Path, ...],
    layers: tuple[int, ...] | None,
    model: str | None,
    solver: str | None,
    runs: int,
    time_limit: float | None,
    cbc_sites: int,
    out: Path,
    **rest: Any,
) -> None:
    """Set each clustering and the search against the optimum, on INSTANCES or the bundled samples.

    On the small ones, also time CBC's proof from each one's design. Writes gap.md, gap.csv, starts.csv and gap.png.
    """
    rules = take_rules(rest)

    def planned() -> Iterator[Run]:
        subjects = [Subject(name, hrnp.read(path, layers=layers)) for name, path in named_files(instances).items()]
        return plan.runs(subjects, rules, model, solver, runs, time_limit, cbc_sites)

    conduct("gap", planned, report.write, out, whole_log=False, **rest)


if __name__ == "__main__":
    run_and_exit(main)
