"""The runs of the benchmark: `hrnp.solve` on each row, with each seed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from experiments import tasks
from experiments.rows import Row
from experiments.runner.run import Run
from hrnp.cli.solve import solve
from hrnp.hybrid.settings import Settings
from hrnp.model.words import enumerated
from hrnp.thesis.scope import links_beyond_the_thesis, rules_beyond_the_thesis

# The options of `hrnp solve` that say how to solve. What to solve is the row's to say.
SOLVE_OPTIONS = [option for option in solve.params if option.name in {field.name for field in fields(Settings)}]


def runs(rows: Sequence[Row], options: Mapping[str, Any], seeds: int) -> Iterator[Run]:
    """Yield the runs. `options` has a value for each of `SOLVE_OPTIONS`."""
    settings = Settings(**options)
    defaults = solve.make_context("solve", ["INSTANCE"]).params
    chosen = {name: value for name, value in options.items() if value != defaults[name] and name != "seed"}
    if math.isfinite(settings.seconds):
        chosen["time_limit"] = settings.seconds
    for row in rows:
        if "thesis" in (settings.method, settings.warm_start):
            _refuse_beyond_the_thesis(row)
        tags = {
            "family": row.family,
            "row_options": row.options,
            "solve_options": _as_words(chosen),
            "best_known": row.best_known,
            "known_bound": row.lower_bound,
        }
        for seed in range(settings.seed, settings.seed + seeds):
            yield Run(tasks.solve, row.subject, row.rule_settings | chosen, seed, tags)


def _refuse_beyond_the_thesis(row: Row) -> None:
    """Refuse a row that the thesis method cannot keep. A refusal within a run would count as a fault."""
    problem = row.problem
    if beyond := rules_beyond_the_thesis(problem) + links_beyond_the_thesis(problem.instance):
        row.refuse(f"the thesis method cannot keep {enumerated(beyond)}")


def _as_words(options: Mapping[str, Any]) -> str:
    words = []
    for name, value in sorted(options.items()):
        words.append("--" + name.replace("_", "-"))
        if value is not True:
            words.append(f"{value:g}" if isinstance(value, float) else str(value))
    return " ".join(words)
