"""`hrnp check`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import hrnp
from hrnp.cli.console import Exit, show, tell_notes
from hrnp.cli.options import FILE, length_options, read_instance, reading_options


@click.command()
@click.argument("instance_path", metavar="INSTANCE", type=FILE)
@click.argument("design_path", metavar="DESIGN", type=FILE)
@length_options
@reading_options
def check(
    instance_path: Path,
    design_path: Path,
    min_chain: tuple[int, ...] | None,
    max_chain: tuple[int, ...] | None,
    **options: Any,
) -> None:
    """Check a design (.json) against every rule.

    Give the options for reading that the design was made with. Chain lengths default to those in DESIGN.
    """
    from hrnp.io.design_json import read_design
    from hrnp.lengths import Lengths
    from hrnp.report.design_json import stored_lengths
    from hrnp.report.text import format_verdict

    instance = read_instance(instance_path, options)
    design, cost = read_design(design_path, instance)
    stored_min, stored_max = stored_lengths(design_path, instance)
    least, most = min_chain or stored_min, max_chain or stored_max
    lengths = Lengths.of(instance, least, most)
    tell_notes(*filter(None, [lengths.note]))
    violations = hrnp.check(instance, design, min_chain=least, max_chain=most, cost=cost)
    show(format_verdict(instance, design, lengths, violations))
    click.get_current_context().exit(Exit.NO_DESIGN if violations else Exit.OK)
