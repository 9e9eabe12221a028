"""The command `hrnp generate`, which makes instances with a planted design."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hrnp.cli.console import Exit, save, show, tell
from hrnp.cli.options import FILE, layers_option, numbers, read_instance, size_options, together
from hrnp.cli.paths import check_outputs, check_suffix
from hrnp.cli.process import deferring_ctrl_c

if TYPE_CHECKING:
    from hrnp.generate import Planted

_recipe_options = together(
    size_options,
    click.option("--link-count", type=int, metavar="N", help="How many links to make.  [default: 5 for each site]"),
    click.option("--seed", type=int, default=0, metavar="N", show_default=True, help="Seed of all random choices."),
    click.option("--out", type=FILE, metavar="FILE.gml", help="Write the instance here.  [default: print it]"),
    click.option("--planted", type=FILE, metavar="FILE.json", help="Write the planted design here."),
)


@click.group()
def generate() -> None:
    """Make an instance with a valid design planted in it."""


@generate.command()
@click.option("--sizes", required=True, metavar="N1,N2...", callback=numbers, help="The sites in each layer.")
@_recipe_options
def random(
    sizes: tuple[int, ...], link_count: int | None, out: Path | None, planted: Path | None, **options: Any
) -> None:
    """Scatter sites over a disc."""
    from hrnp.generate import random_instance

    _check_paths(out, planted)
    _save(random_instance(sizes, links=link_count, **options), options["min_chain"], out, planted)


@generate.command()
@click.argument("source", metavar="FILE.tsp", type=FILE)
@layers_option
@_recipe_options
def tsplib(source: Path, link_count: int | None, out: Path | None, planted: Path | None, **options: Any) -> None:
    """Take the sites from a TSPLIB file, or any file with positions."""
    from hrnp.generate import tsplib_instance

    _check_paths(out, planted, source)
    sites = read_instance(source, options)
    _save(tsplib_instance(sites, links=link_count, **options), options["min_chain"], out, planted)


def _check_paths(out: Path | None, planted: Path | None, source: Path | None = None) -> None:
    check_suffix("--out", out, [".gml"])
    check_suffix("--planted", planted, [".json"])
    check_outputs([out, planted], [source])


def _save(made: Planted, min_chain: tuple[int, ...] | None, out: Path | None, planted: Path | None) -> None:
    from hrnp.io.atomic import write_atomically
    from hrnp.io.formats.gml_writer import format_instance
    from hrnp.report.design_json import format_json, result_of

    def saved(path: Path, text: str, contents: str = "") -> bool:
        if written := save(path, write_atomically, text):
            tell(f"wrote {path}{contents}")
        return written

    instance = made.instance
    outcomes = []
    with deferring_ctrl_c():
        if planted:
            outcomes.append(saved(planted, format_json(instance, result_of(instance, made.design, min_chain))))
        if out:
            size = f": {instance.site_count} sites, {len(instance.costs)} links"
            outcomes.append(saved(out, format_instance(instance), size))
        else:
            show(format_instance(instance).rstrip())
    click.get_current_context().exit(Exit.OK if all(outcomes) else Exit.BAD_INPUT)
