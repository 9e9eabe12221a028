"""What the commands share: the runner's options, the choice to run or only report, and the exit status."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import click

from experiments.folder import ReportFolder
from experiments.optimum import Optimum
from experiments.runner.campaign import run_campaign
from experiments.runner.log import LOG_NAME, read_log
from experiments.runner.run import Record, Run
from experiments.tables import grouped
from hrnp.cli.console import Exit, relaying_log, show, tell
from hrnp.cli.options import together
from hrnp.model.errors import HrnpError, InputError

COUNT = click.IntRange(min=1)
HELP = {"help_option_names": ["-h", "--help"], "show_default": True}


class Seconds(click.FloatRange):
    name = "seconds"

    def __init__(self) -> None:
        super().__init__(min=0, min_open=True)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        seconds = float(super().convert(value, param, ctx))
        if not seconds < float("inf"):
            self.fail(f"{value!r} is not a finite number", param, ctx)
        return seconds


class Pattern(click.ParamType):  # type: ignore[type-arg]
    name = "regex"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> re.Pattern[str]:
        try:
            return re.compile(value)
        except re.error as error:
            self.fail(f"{value!r} is not a regular expression: {error}", param, ctx)


def runner_options(folder: str, jobs: int) -> Callable[[Any], Any]:
    """Add the option `out`, and the keywords that the command hands on to `conduct`."""
    return together(
        click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=folder, help="For all output."),
        click.option("--jobs", type=COUNT, default=jobs, help="Local processes."),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
        click.option("--retry-failed", is_flag=True, help="Repeat the runs that the log has as failed."),
        click.option("--report-only", is_flag=True, help="Run nothing: rebuild the reports from the log."),
    )


def conduct(
    experiment: str,
    plan: Callable[[], Iterable[Run]],
    write_reports: Callable[[list[Record], ReportFolder], str],
    out: Path,
    is_sound: Callable[[list[Record]], bool] = lambda records: True,
    **options: Any,
) -> NoReturn:
    """Run what is missing, write the reports, print the main one, and exit.

    A failed run or a contradiction fails every experiment, and `is_sound` is one's own further test.
    """
    folder = ReportFolder(out)
    with _explaining_errors():
        records = _records(experiment, plan, out, **options)
        show(write_reports(records, folder).removesuffix("\n"))
    if not folder.complete:
        tell(f"the log in {out} holds the runs, and --report-only writes the reports again")
        raise SystemExit(Exit.BAD_INPUT)
    tell(f"the reports are in {out}")
    by_problem = grouped(records, lambda record: record.problem)
    solvers_agree = all(Optimum.of(runs).kind != "conflict" for runs in by_problem.values())
    passed = solvers_agree and not any(record.error for record in records) and is_sound(records)
    raise SystemExit(Exit.OK if passed else Exit.NO_DESIGN)


def _records(
    experiment: str, plan: Callable[[], Iterable[Run]], out: Path, *, whole_log: bool, report_only: bool, **runner: Any
) -> list[Record]:
    """Return the records to report on: those of the plan, or all of this experiment in the log."""
    if not report_only:
        runs = (replace(run, tags={"experiment": experiment, **run.tags}) for run in plan())
        records = run_campaign(runs, out, **runner)
    if report_only or whole_log:
        records = [record for record in read_log(out) if record.tags.get("experiment") == experiment]
    if not records:
        raise InputError(f"the log holds no run of experiments.{experiment}", out / LOG_NAME)
    # In an order of their own, so that no sum depends on which run finished first.
    return sorted(records, key=lambda record: (record.problem, record.seed, record.key))


@contextmanager
def _explaining_errors() -> Iterator[None]:
    """Send notes to standard error, and end on bad input or Ctrl-C without a traceback."""
    try:
        with relaying_log(logging.INFO, tell):
            yield
    except (HrnpError, OSError) as error:  # the second where matplotlib has no folder for its cache
        tell(f"error: {error}")
        raise SystemExit(Exit.BAD_INPUT if isinstance(error, InputError | OSError) else Exit.NO_DESIGN) from None
    except KeyboardInterrupt:
        tell("interrupted; the same command resumes the campaign")
        raise SystemExit(Exit.INTERRUPTED) from None
