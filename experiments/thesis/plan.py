"""The runs of the study."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import NamedTuple

from experiments import tasks
from experiments.runner.run import Run, Subject
from experiments.thesis import controls
from experiments.thesis.instances import RANDOM, Recipe
from hrnp.generate import Planted

CLUSTERINGS, CONTROLS, HYBRID = PARTS = ("clusterings", "controls", "hybrid")
AS_PRINTED, AMENDED = READINGS = ("as printed", "amended")
LARGE_ABOVE = 200  # sites
CONTROLS_BELOW = 100  # sites


class Effort(NamedTuple):
    """The runs at each pair of chain bounds, and the hybrid's time limit."""

    runs: int
    large_runs: int
    control_runs: int
    time_limit: float


def runs(recipes: Iterable[Recipe], tsplib: Path | None, parts: Collection[str], effort: Effort) -> Iterator[Run]:
    for recipe in recipes:
        planted = recipe.generate(tsplib)
        subject, family = Subject(recipe.name, planted.instance), {"family": recipe.family}
        if HYBRID in parts:
            settings = tasks.rule_settings(subject.instance, max_chain=recipe.bounds[0])
            settings["time_limit"] = effort.time_limit
            yield Run(tasks.solve, subject, settings, tags=family | {"part": HYBRID})
        if CLUSTERINGS in parts:
            count = effort.large_runs if recipe.sites > LARGE_ABOVE else effort.runs
            yield from _clustering_runs(recipe, planted, controls.Control(), count, family | {"part": CLUSTERINGS})
        if CONTROLS in parts and recipe.family == RANDOM and recipe.sites < CONTROLS_BELOW:
            for name, control in controls.CONTROLS.items():
                tags = {"part": CONTROLS, "control": name}
                yield from _clustering_runs(recipe, planted, control, effort.control_runs, tags)


def _clustering_runs(
    recipe: Recipe, planted: Planted, control: controls.Control, count: int, tags: Mapping[str, str]
) -> Iterator[Run]:
    """The runs that share a dendrogram follow one another, so that a process builds it only once."""
    subject = Subject(recipe.name, control.instance(planted))
    all_rules = [tasks.rule_settings(subject.instance, max_chain=bounds) for bounds in recipe.bounds]
    readings: list[Mapping[str, object]]
    readings = [{"without": list(control.without)}] if control.without else [{"as_printed": True}, {}]
    for seed, clustering, reading, rules in product(range(count), tasks.THESIS_CLUSTERINGS, readings, all_rules):
        settings = {**rules, "clustering": clustering, "variant": control.variants.get(clustering), **reading}
        yield Run(tasks.thesis, subject, settings, 0 if clustering == control.unseeded else seed, tags)
