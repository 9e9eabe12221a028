from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from experiments.command import COUNT, HELP, Pattern, Seconds, conduct, runner_options
from experiments.runner.run import Run
from experiments.thesis import instances, plan, report
from hrnp.cli.process import run_and_exit
from hrnp.model.errors import InputError

_FULL = plan.Effort(runs=30, large_runs=30, control_runs=10, time_limit=10.0)
_QUICK = plan.Effort(runs=3, large_runs=3, control_runs=1, time_limit=1.0)
_QUICK_INSTANCES = re.compile("random(34|49|72|96|151)-|ulysses22|att48|eil51-5|berlin52-4|eil76-5|kroA100-7")


@click.command(context_settings=HELP)
@click.option("--tsplib", type=click.Path(exists=True, file_okay=False, path_type=Path), help="A folder of .tsp files.")
@click.option("--quick", is_flag=True, help="A small version of everything, in two minutes.")
@click.option("--part", "parts", type=click.Choice(plan.PARTS), multiple=True, help="Run only this part; repeatable.")
@click.option("--only", type=Pattern(), help="Only the instances whose name matches.")
@click.option("--runs", type=COUNT, help=f"Of each clustering at each bound.  [default: {_FULL.runs}]")
@click.option("--large-runs", type=COUNT, help=f"The same above {plan.LARGE_ABOVE} sites.  [default: as --runs]")
@click.option("--control-runs", type=COUNT, help=f"The same for the controls.  [default: {_FULL.control_runs}]")
@click.option("--time-limit", type=Seconds(), help=f"For the hybrid solver.  [default: {_FULL.time_limit:g}]")
@runner_options("out/thesis", jobs=1)
def main(
    tsplib: Path | None,
    quick: bool,
    parts: tuple[str, ...],
    only: re.Pattern[str] | None,
    runs: int | None,
    large_runs: int | None,
    control_runs: int | None,
    time_limit: float | None,
    out: Path,
    **runner: Any,
) -> None:
    """Repeat the thesis's study on instances of its sizes, as printed and amended, and set it against the optima.

    The reports cover all that the log holds, so the parts can be run one at a time.
    """
    usual, pattern = _QUICK if quick else _FULL, only or (_QUICK_INSTANCES if quick else re.compile(""))
    effort = plan.Effort(
        runs or usual.runs,
        large_runs or runs or usual.large_runs,
        control_runs or usual.control_runs,
        time_limit or usual.time_limit,
    )

    def planned() -> Iterator[Run]:
        recipes = [recipe for recipe in instances.recipes(tsplib) if pattern.search(recipe.name)]
        if not recipes:
            raise InputError(f"--only {pattern.pattern} matches no instance; names look like random34-4-10")
        return plan.runs(recipes, tsplib, parts or plan.PARTS, effort)

    conduct("thesis", planned, report.write, out, whole_log=True, **runner)


if __name__ == "__main__":
    run_and_exit(main)
