"""The command `hrnp check`, which tests a stored design against every rule."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import hrnp
from hrnp.cli.console import Exit, show, tell_notes
from hrnp.cli.options import FILE, read_instance, reading_options, rule_options
from hrnp.cli.progress import live_line
from hrnp.model.errors import InputError


@click.command()
@click.argument("instance_path", metavar="INSTANCE", type=FILE)
@click.argument("design_path", metavar="DESIGN", type=FILE)
@rule_options
@reading_options
def check(instance_path: Path, design_path: Path, **options: Any) -> None:
    """Check a design (.json) against every rule.

    Give the options for reading that the design was made with. The rules and a choice of hubs default to DESIGN's.
    With --ducts, its routes are checked too, and the ducts whose loss cuts sites off are listed.
    """
    from hrnp.io.formats.design_json import StoredDesign
    from hrnp.model.checker import posed_for
    from hrnp.report.text import format_verdict

    with live_line(lambda: f"reading {design_path}"):
        stored = StoredDesign(design_path)
    if options["ducts"] is None and stored.design.routes:
        raise InputError("this design has routes; pass the --ducts that they follow", design_path)
    options |= {name: options[name] or value for name, value in stored.choice_of_hubs().items()}
    instance = read_instance(instance_path, options)
    design, cost = stored.design_for(instance), stored.cost()
    given = {name: value for name, value in options.items() if value is not None}
    instance, rules = posed_for(design, instance, **(stored.rules(instance) | given))
    tell_notes(*rules.notes)
    with live_line(lambda: "checking"):
        violations = hrnp.check(instance, design, cost=cost, **rules.keywords())
        verdict = format_verdict(instance, design, rules, violations)
    show(verdict)
    click.get_current_context().exit(Exit.NO_DESIGN if violations else Exit.OK)
