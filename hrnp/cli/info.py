"""The command `hrnp info`, which says what a file holds."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from hrnp.cli.console import show
from hrnp.cli.options import FILE, reading_options


@click.command()
@click.argument("instance_path", metavar="INSTANCE", type=FILE)
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def info(instance_path: Path, as_json: bool, **options: Any) -> None:
    """Say what a file holds, and what was dropped."""
    from hrnp.io.summary import summarise

    summary = summarise(instance_path, **options)
    show(json.dumps(summary.as_dict(), indent=2) if as_json else str(summary))
