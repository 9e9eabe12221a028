"""`hrnp info`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from hrnp.cli.console import show
from hrnp.cli.options import FILE, reading_options


@click.command()
@click.argument("instance_path", metavar="INSTANCE", type=FILE)
@reading_options
def info(instance_path: Path, **options: Any) -> None:
    """Say what a file holds: sites, links, costs, and what was dropped."""
    from hrnp.io import read
    from hrnp.io.summary import summarise

    show(summarise(read(instance_path, **options)))
