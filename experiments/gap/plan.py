"""The runs of the gap experiment."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence

from experiments import tasks
from experiments.runner.run import Run, Subject
from hrnp.model.errors import InputError
from hrnp.model.rules import PerLayer, Rules

SEARCH_SECONDS = 0.5
OTHER_SECONDS = 8.0
EXACT, CROSS_CHECK = "exact", "edge model on CBC"
_CROSS_CHECKED = 2  # of the smallest instances
_CROSS_CHECK_MOST_SITES = 50  # CBC stalls beyond


def runs(
    subjects: Sequence[Subject],
    rules: Mapping[str, PerLayer],
    model: str | None,
    solver: str | None,
    seeds: int,
    time_limit: float | None,
) -> Iterator[Run]:
    if (model, solver) == ("chain", "cbc"):
        raise InputError("the chain model runs on HiGHS only; use --model edge with --solver cbc")
    for rank, subject in enumerate(sorted(subjects, key=lambda subject: subject.instance.site_count)):
        instance = subject.instance
        try:
            assumed = Rules.of(instance, **rules).notes
        except InputError as error:
            raise InputError(error.cause, subject.name) from None
        for note in (*instance.notes, *assumed):
            logging.getLogger("hrnp").info("%s: %s", subject.name, note)

        common = tasks.rule_settings(instance, **rules) | {"time_limit": time_limit or OTHER_SECONDS}
        exact = common | {"method": "exact", "workers": 1}
        yield Run(tasks.solve, subject, exact | {"model": model, "solver": solver}, tags={"method": EXACT})
        if solver != "cbc" and rank < _CROSS_CHECKED and instance.site_count <= _CROSS_CHECK_MOST_SITES:
            yield Run(tasks.solve, subject, exact | {"model": "edge", "solver": "cbc"}, tags={"method": CROSS_CHECK})
        search = common | {"method": "search", "workers": 1, "time_limit": time_limit or SEARCH_SECONDS}
        for seed in range(seeds):
            for clustering in tasks.THESIS_CLUSTERINGS:
                yield Run(tasks.thesis, subject, common | {"clustering": clustering}, seed, {"method": clustering})
            yield Run(tasks.solve, subject, search, seed, {"method": "search"})
