"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from hrnp.cli.console import tell_notes
from hrnp.cli.progress import live_line
from hrnp.model.rule_kinds import Switch
from hrnp.model.rules import MAX_CHAIN, MIN_CHAIN, RULES, Rule

if TYPE_CHECKING:
    from hrnp.model.instance import Instance

Command = TypeVar("Command", bound=Callable[..., Any])

# The readers and the path checks explain a bad path themselves.
FILE = click.Path(path_type=Path, readable=False)
_READING = ("layers", "choose_hubs", "links", "ducts", "cost_key", "new_links", "unplaced", "metric", "crs", "column")


def numbers(ctx: click.Context, option: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    """Parse an option's list of whole numbers, such as "4,14"."""
    try:
        return None if text is None else tuple(int(part) for part in text.split(","))
    except ValueError:
        raise click.BadParameter(f"takes whole numbers with commas between them, such as 4,14, not {text!r}") from None


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def _amounts(ctx: click.Context, option: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    """Parse an option's list of numbers, such as "2.5,inf,4". Whole numbers stay whole, for the rule to judge."""
    try:
        return (
            None
            if text is None
            else tuple(int(part) if part.isdecimal() else float(part) for part in text.replace(" ", "").split(","))
        )
    except ValueError:
        raise click.BadParameter(f"takes numbers with commas between them, such as 40,12.5, not {text!r}") from None


def _rule_option(rule: Rule | Switch) -> Callable[[Any], Any]:
    if isinstance(rule, Switch):
        return click.option(rule.option, is_flag=True, default=None, help=rule.help)
    parse = numbers if rule.numbers.whole and not rule.numbers.may_be_unlimited else _amounts
    return click.option(rule.option, metavar=rule.metavar, callback=parse, help=rule.help)


rule_options = together(*map(_rule_option, RULES))
size_options = together(*map(_rule_option, (MIN_CHAIN, MAX_CHAIN)))
layers_option = click.option(
    "--layers",
    metavar="N1,N2...",
    callback=numbers,
    help="Pick layers: N1 sites for the backbone, N2 for layer 2, and the rest for one more.",
)
reading_options = together(
    click.option(
        "--choose-hubs",
        is_flag=True,
        help="Make the layers part of the design. --layers then gives their sizes, or --site-cost their prices.",
    ),
    layers_option,
    click.option("--links", type=FILE, metavar="FILE", help="Links between the sites, or a square table of costs."),
    click.option(
        "--ducts", type=FILE, metavar="FILE", help="Streets or fibre for links to follow; no ring uses a duct twice."
    ),
    click.option("--crs", metavar="EPSG:CODE|planar", help="The coordinate system; EPSG:4326 is degrees."),
    click.option(
        "--column", metavar="ROLE=NAME", multiple=True, help="The column for a role, as in latitude=Breite; repeatable."
    ),
    click.option("--cost-key", metavar="KEY", help="The attribute or column that holds a link's or a duct's cost."),
    click.option("--new-links", type=float, metavar="FACTOR", help="Allow new links, at FACTOR times their length."),
    click.option(
        "--unplaced", type=click.Choice(["neighbours", "drop"]), help="What to do with sites that have no position."
    ),
    click.option(
        "--metric",
        type=click.Choice(["euclidean", "tsplib"]),
        default="euclidean",
        show_default=True,
        help="Distances in a TSPLIB file.",
    ),
)


def read_instance(path: Path, options: dict[str, Any]) -> Instance:
    """Read an instance and print its notes. The options for reading are taken out of `options`."""
    from hrnp.io.reading import read

    with live_line(lambda: f"reading {path}"):
        instance = read(path, **{name: options.pop(name) for name in _READING if name in options})
    tell_notes(*instance.notes)
    return instance
