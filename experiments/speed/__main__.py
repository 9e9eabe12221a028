from __future__ import annotations

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from experiments.command import COUNT, HELP, Seconds, conduct, runner_options
from experiments.inputs import named_files
from experiments.row_table import benchmark_table, read_rows
from experiments.rows import Row, Selection, selection_options
from experiments.runner.run import Run
from experiments.speed import plan, report
from experiments.tasks import take_rules
from hrnp.cli.options import FILE, numbers, rule_options
from hrnp.cli.process import run_and_exit
from hrnp.model.errors import InputError
from hrnp.runtime.cores import usable_cores

_LEAST_SCALE_SITES = 30


@click.command(context_settings=HELP)
@click.argument("instances", nargs=-1, type=FILE)
@rule_options
@click.option("--reference", type=FILE, metavar="FILE.csv", help="Rows with best known costs, in place of INSTANCES.")
@click.option("--benchmark", is_flag=True, help="The benchmark set as the --reference.")
@click.option("--part", "parts", type=click.Choice(plan.PARTS), multiple=True, help="Run only this part; repeatable.")
@selection_options
@click.option("--runs", type=COUNT, default=1, help="Seeds for each measurement.")
@click.option("--time-limit", type=Seconds(), default=60.0, help="For each run.")
@click.option("--peer-time-limit", type=Seconds(), help="For the peers.  [default: as --time-limit]")
@click.option("--stop-early", is_flag=True, help="End a run once it is within 1% (or --gap) of the best known.")
@click.option("--workers", type=COUNT, default=usable_cores(), help="Cores, for hrnp and the peers alike.")
@click.option("--method", type=click.Choice(["auto", "search"]), default="auto", help="hrnp's, except for proofs.")
@click.option("--gap", type=click.FloatRange(0, 100), default=0.5, help="The excess that the workers part times.")
@click.option("--scale-sites", default="500,1500,5000,15000,50000", callback=numbers, help="The scale part's sizes.")
@runner_options("out/speed", jobs=1)
def main(
    instances: tuple[Path, ...],
    reference: Path | None,
    benchmark: bool,
    parts: tuple[str, ...],
    out: Path,
    **rest: Any,
) -> None:
    """Time hrnp against its peers on INSTANCES, a --reference table, or the bundled samples.

    Writes speed.md and speed.csv. They cover all that the log holds, so the parts can be run one at a time.
    """
    rules = take_rules(rest)
    selection = Selection.taken_from(rest)
    rest["peer_time_limit"] = rest["peer_time_limit"] or rest["time_limit"]
    options = plan.RaceOptions(**{name: rest.pop(name) for name in plan.RaceOptions._fields})
    if benchmark and reference:
        raise click.UsageError("--benchmark takes no --reference")
    table = benchmark_table() if benchmark else reference
    if table and (instances or rules):
        raise click.UsageError("--reference and --benchmark name the instances and their rules themselves")
    if options.stop_early and not table:
        raise click.UsageError("--stop-early needs the best known costs of --reference or --benchmark")
    if min(options.scale_sites) < _LEAST_SCALE_SITES:
        raise click.UsageError(f"--scale-sites takes sizes from {_LEAST_SCALE_SITES}")

    def planned() -> Iterator[Run]:
        rows = read_rows(table) if table else [Row(name, path, rules) for name, path in named_files(instances).items()]
        for part in parts or plan.PARTS:
            chosen = selection.choose(rows, plan.USUAL_SITES.get(part) if table else None)
            cause = f"no row is left for the {part} part; see --family, --only and --sites"
            if chosen and part == plan.ROUTING:
                chosen = plan.routing_rows(chosen)
                cause = f"no row is left for the {part} part, which takes only vehicle routing"
            if not chosen and part != plan.SCALE:
                if parts:
                    raise InputError(cause)
                logging.getLogger("hrnp").warning(cause)
            yield from plan.runs(part, chosen, options)

    conduct("speed", planned, report.write, out, whole_log=True, **rest)


if __name__ == "__main__":
    run_and_exit(main)
