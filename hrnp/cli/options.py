"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from hrnp.cli.console import tell_notes
from hrnp.model.rules import RULES

if TYPE_CHECKING:
    from hrnp.model.instance import Instance

Command = TypeVar("Command", bound=Callable[..., Any])

# The readers and the path checks explain a bad path themselves.
FILE = click.Path(path_type=Path, readable=False)
_READING = ("layers", "links", "cost_key", "new_links", "unplaced", "metric")


def numbers(ctx: click.Context, option: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    """Parse "4,14"."""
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


rule_options = together(
    *(click.option(rule.option, metavar=rule.metavar, callback=numbers, help=rule.help) for rule in RULES)
)
layers_option = click.option(
    "--layers",
    metavar="N1,N2...",
    callback=numbers,
    help="Pick layers: N1 sites for the backbone, N2 for layer 2, and the rest for one more.",
)
reading_options = together(
    layers_option,
    click.option("--links", type=FILE, metavar="FILE.csv", help="A table of links between the sites."),
    click.option("--cost-key", metavar="KEY", help="The attribute or column that holds a link's cost."),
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
    """Read with the reading options, which are taken out of `options`, and pass on the reader's notes."""
    from hrnp.io import read

    instance = read(path, **{name: options.pop(name) for name in _READING if name in options})
    tell_notes(*instance.notes)
    return instance
