"""The command `hrnp solve`, which reads an instance, solves it, and writes the files and the report."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import hrnp
from hrnp import report
from hrnp.cli.console import Exit, save, show, tell, tell_notes
from hrnp.cli.options import FILE, read_instance, reading_options, rule_options
from hrnp.cli.paths import check_outputs, check_suffix
from hrnp.cli.process import CtrlC, deferring_ctrl_c
from hrnp.cli.progress import SolveWatcher, live_line
from hrnp.hybrid.settings import DEFAULT_TIME_LIMIT, METHODS, MODELS, SOLVERS, WARM_STARTS
from hrnp.model.errors import BackendMissing, InputError
from hrnp.model.rules import RULES
from hrnp.model.words import enumerated
from hrnp.thesis.options import CLUSTERINGS, DEFAULT_CLUSTERING

if TYPE_CHECKING:
    from hrnp.model.design import Design
    from hrnp.model.instance import Instance, SiteId
    from hrnp.model.result import Result

_VARIANTS = [variant for variants in CLUSTERINGS.values() for variant in variants]


@click.command()
@click.argument("instance_path", metavar="INSTANCE", type=FILE)
@rule_options
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    show_default=True,
    help="The whole hybrid, the thesis's heuristics, the search, or the exact backend.",
)
@click.option(
    "--clustering",
    type=click.Choice(list(CLUSTERINGS)),
    default=DEFAULT_CLUSTERING,
    show_default=True,
    help="How the thesis's heuristics group the sites.",
)
@click.option("--variant", type=click.Choice(_VARIANTS), help="The clustering's variant.")
@click.option("--as-printed", is_flag=True, help="Run the thesis's heuristics with no ruling that amends its text.")
@click.option("--model", type=click.Choice(MODELS), help="The exact backend's model.")
@click.option("--solver", type=click.Choice(SOLVERS), help="The exact backend's solver.")
@click.option("--cold", is_flag=True, help="Give the search or the exact backend no design to start from.")
@click.option(
    "--warm-start", type=click.Choice(WARM_STARTS), help="What --method exact begins from.  [default: search]"
)
@click.option("--write-lp", type=FILE, metavar="FILE", help="Write the edge model as an LP file.")
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help=f"Stop after this time.  [default: {DEFAULT_TIME_LIMIT:g}; none for --method thesis]",
)
@click.option("--gap", type=float, metavar="PERCENT", help="Stop once the cost is this near the lower bound.")
@click.option("--iterations", type=int, metavar="N", help="Stop after N short runs of the search, not by the clock.")
@click.option("--seed", type=int, default=0, metavar="N", show_default=True, help="Seed of all random choices.")
@click.option("--workers", type=int, metavar="N", help="Threads to use.  [default: one for each core]")
@click.option("--start", type=FILE, metavar="DESIGN", help="An earlier design (.json) to repair and improve.")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--out", type=FILE, metavar="FILE", multiple=True, help=f"Write {', '.join(report.FILES)}; repeatable.")
@click.option("--plot", type=FILE, metavar="FILE", multiple=True, help=f"Draw the design: {', '.join(report.PLOTS)}.")
def solve(
    instance_path: Path, start: Path | None, as_json: bool, out: Sequence[Path], plot: Sequence[Path], **options: Any
) -> None:
    """Find the cheapest design, and a bound on how good it is.

    INSTANCE is a table (CSV, .xlsx, .xls, .ods), a GIS file (GeoJSON, KML, KMZ, GeoPackage, shapefile), a graph (GML,
    GraphML, node-link JSON), or a file of TSPLIB or CVRPLIB.
    """
    from hrnp.report.design_json import format_json
    from hrnp.report.text import format_text

    for path in out:
        check_suffix("--out", path, [*report.FILES, *report.PLOTS])
    for path in plot:
        check_suffix("--plot", path, report.PLOTS)
    check_outputs([*out, *plot, options["write_lp"]], [instance_path, options["links"], options["ducts"], start])

    instance = read_instance(instance_path, options)
    for path in out:
        report.check_suits(path, instance)
    earlier = _read_start(start, instance, options) if start else None
    watcher = SolveWatcher(told=instance.notes)
    result, lp_saved = _solve(watcher, instance, start=earlier, **options)

    with deferring_ctrl_c() as ctrl_c:
        watcher.tell_once(*result.notes)
        try:  # files first, since printing may wait for a pager; the report even after a second Ctrl-C
            saved = [lp_saved, *(_save(path, instance, result, ctrl_c) for path in (*out, *plot))]
        finally:
            show(format_json(instance, result).rstrip() if as_json else format_text(instance, result))
    if result.stopped == "interrupt":
        status = Exit.INTERRUPTED
    elif not all(saved):
        status = Exit.BAD_INPUT
    else:
        status = Exit.NO_DESIGN if result.cost is None else Exit.OK
    click.get_current_context().exit(status)


def _read_start(path: Path, instance: Instance, options: dict[str, Any]) -> Design[SiteId]:
    """Read the design of `--start`, and name the options that it was made with and this run lacks."""
    from hrnp.io.formats.design_json import StoredDesign
    from hrnp.model.problem import Problem

    with live_line(lambda: f"reading {path}"):
        stored = StoredDesign(path)
        design = stored.design_for(instance)
    in_force = Problem.of(instance, **{rule.name: options[rule.name] for rule in RULES}).rules.keywords()
    left_out = [rule.option for rule in stored.rules_in_force() if rule.name not in in_force]
    if design.routes and not instance.ducts:
        left_out.append("--ducts")
    if left_out:
        tell_notes(f"this run leaves out {enumerated(left_out)}, which {path} was made with")
    return design


def _solve(watcher: SolveWatcher, instance: Instance, write_lp: Path | None, **options: Any) -> tuple[Result, bool]:
    """Return the result, and False if the LP file failed. That happens before solving, so a new start loses nothing."""
    try:
        with watcher.watching() as on_improvement:
            return hrnp.solve(instance, write_lp=write_lp, on_improvement=on_improvement, **options), True
    except InputError as error:
        if write_lp is None or error.path != write_lp:
            raise
        tell(f"error: {error}")
    except BackendMissing as error:  # the schedules do without it, but the LP file cannot
        if write_lp is None:
            raise
        tell(f"error: {write_lp}: cannot be made: {error}")
    return _solve(watcher, instance, write_lp=None, **options)[0], False


def _save(path: Path, instance: Instance, result: Result, ctrl_c: CtrlC) -> bool:
    """Write one output file, and return False if that failed."""
    if result.cost is None and path.suffix.lower() in report.VALID_ONLY:
        tell_notes(f"{path} was not written, as there is no valid design")
        return True

    def describe() -> str:
        return f"finishing {path}   (Ctrl-C again gives up the files)" if ctrl_c.was_pressed else f"writing {path}"

    def write(path: Path) -> None:
        with live_line(describe):
            report.write(path, instance, result)

    if is_written := save(path, write):
        tell(f"wrote {path}")
    return is_written
