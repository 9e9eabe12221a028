"""The runs of the gap experiment."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from experiments import tasks
from experiments.gap.cbc import COLD, SEARCH, prove_with_cbc
from experiments.runner.run import Run, Subject
from hrnp.model.errors import InputError
from hrnp.model.problem import Problem
from hrnp.model.rules import RuleValue
from hrnp.model.words import enumerated
from hrnp.thesis.scope import links_beyond_the_thesis, rules_beyond_the_thesis

SEARCH_SECONDS = 0.5
CBC_SECONDS = 30.0
OTHER_SECONDS = 8.0
EXACT, CBC = "exact", "edge model on CBC"
_log = logging.getLogger("hrnp")


def runs(
    subjects: Sequence[Subject],
    rules: Mapping[str, RuleValue],
    model: str | None,
    solver: str | None,
    seeds: int,
    time_limit: float | None,
    cbc_sites: int,
) -> Iterator[Run]:
    if (model, solver) == ("chain", "cbc"):
        raise InputError("the chain model runs on HiGHS only; use --model edge with --solver cbc")
    for subject in sorted(subjects, key=lambda subject: subject.instance.site_count):
        instance = subject.instance
        try:
            problem = Problem.of(instance, **rules)
        except InputError as error:
            raise InputError(error.cause, subject.name) from None
        if beyond := rules_beyond_the_thesis(problem):
            raise InputError(f"the thesis method cannot keep {enumerated(beyond)}", subject.name)
        for note in (*instance.notes, *problem.rules.notes):
            _log.info("%s: %s", subject.name, note)
        clusterings = _clusterings_for(subject)

        common = tasks.rule_settings(instance, **rules) | {"time_limit": time_limit or OTHER_SECONDS}
        exact = common | {"method": "exact", "workers": 1}
        yield Run(tasks.solve, subject, exact | {"model": model, "solver": solver}, tags={"method": EXACT})
        if instance.site_count <= cbc_sites:
            yield from _cbc_runs(subject, (COLD, *clusterings, SEARCH), common, seeds, time_limit)
        search = common | {"method": "search", "workers": 1, "time_limit": time_limit or SEARCH_SECONDS}
        for seed in range(seeds):
            for clustering in clusterings:
                yield Run(tasks.thesis, subject, common | {"clustering": clustering}, seed, {"method": clustering})
            yield Run(tasks.solve, subject, search, seed, {"method": "search"})


def _clusterings_for(subject: Subject) -> tuple[str, ...]:
    if not (beyond := links_beyond_the_thesis(subject.instance)):
        return tasks.ALL_CLUSTERINGS
    _log.info("%s: leaving out the thesis method, which cannot keep %s", subject.name, enumerated(beyond))
    return ()


def _cbc_runs(
    subject: Subject, starts: Sequence[str], common: dict[str, Any], seeds: int, time_limit: float | None
) -> Iterator[Run]:
    for start in starts:
        start_limit = time_limit or (SEARCH_SECONDS if start == SEARCH else OTHER_SECONDS)
        settings = common | {"start": start, "start_limit": start_limit, "time_limit": time_limit or CBC_SECONDS}
        seed_count = 1 if start == COLD else seeds  # only the start depends on the seed
        for seed in range(seed_count):
            yield Run(prove_with_cbc, subject, settings, seed, {"method": CBC})
