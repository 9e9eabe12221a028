"""The runs of each part of the speed experiment."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import NamedTuple

from experiments import tasks
from experiments.rows import Row
from experiments.runner.run import Run, Subject
from experiments.speed import racers, vehicle_routing
from experiments.speed.clusterings import PEERS, time_clustering
from hrnp.generate import random_instance
from hrnp.model.words import enumerated
from hrnp.runtime.cores import usable_cores
from hrnp.thesis.scope import links_beyond_the_thesis, rules_beyond_the_thesis

PARTS = ("designs", "proof", "routing", "clusterings", "scale", "workers")
DESIGNS, PROOF, ROUTING, CLUSTERINGS, SCALE, WORKERS = PARTS
HRNP, CP_SAT, THESIS, CBC = "hrnp", "CP-SAT", "thesis method", "CBC edge model"
PYVRP = "PyVRP"
NEAR_PERCENT = 1.0
# The rows of a table that each part takes, unless others are asked for.
USUAL_SITES = {DESIGNS: (1, 500), PROOF: (1, 100), CLUSTERINGS: (1, 500), WORKERS: (100, 500)}
_SCALE_MAX_CHAIN = 12
_PACKAGES = {CP_SAT: "ortools", PYVRP: "pyvrp"}
_log = logging.getLogger("hrnp")


class RaceOptions(NamedTuple):
    time_limit: float  # for hrnp
    peer_time_limit: float
    runs: int
    workers: int
    method: str
    stop_early: bool
    gap: float
    scale_sites: Sequence[int]


def runs(part: str, rows: Sequence[Row], options: RaceOptions) -> Iterator[Run]:
    if part == SCALE:
        yield from _scale(options)
        return
    runs_of = {DESIGNS: _designs, PROOF: _proof, ROUTING: _routing, CLUSTERINGS: _clusterings, WORKERS: _workers}[part]
    planned = []
    for row in rows:
        of_row = [run for seed in range(options.runs) for run in runs_of(row, seed, options)]
        planned += _keeping_the_rules(of_row, row)
    entered = {run.tags.get("racer") for run in planned}
    absent = [peer for peer, package in _PACKAGES.items() if peer in entered and find_spec(package) is None]
    for peer in absent:
        _log.warning("leaving out %s, which is not installed: pip install %s", peer, _PACKAGES[peer])
    yield from (run for run in planned if run.tags.get("racer") not in absent)


def _keeping_the_rules(runs: list[Run], row: Row) -> list[Run]:
    """Leave out the peers that cannot keep the row's rules. CP-SAT keeps only the thesis's, and required links."""
    runs = _leaving_out(runs, row, (CP_SAT, THESIS), rules_beyond_the_thesis(row.problem))
    return _leaving_out(runs, row, (THESIS,), links_beyond_the_thesis(row.problem.instance))


def _leaving_out(runs: list[Run], row: Row, peers: Sequence[str], beyond: list[str]) -> list[Run]:
    """Leave out the runs of these peers, if anything is beyond them."""
    limited = [peer for peer in peers if any(run.tags.get("racer") == peer for run in runs)]
    if not limited or not beyond:
        return runs
    _log.info("%s: leaving out %s, which cannot keep %s", row.name, enumerated(limited), enumerated(beyond))
    return [run for run in runs if run.tags["racer"] not in limited]


def routing_rows(rows: Sequence[Row]) -> list[Row]:
    """Pick the rows that are vehicle routing, with a note on the others."""
    obstacles = [(row, vehicle_routing.obstacle(row.problem)) for row in rows]
    if others := [f"{row.name}: {obstacle}" for row, obstacle in obstacles if obstacle]:
        _log.info("%d of %d rows are not vehicle routing, such as %s", len(others), len(rows), others[0])
    return [row for row, obstacle in obstacles if not obstacle]


def _stop_at(row: Row, percent: float, options: RaceOptions) -> float | None:
    return row.best_known * (1 + percent / 100) if options.stop_early and row.best_known is not None else None


def _designs(row: Row, seed: int, options: RaceOptions) -> Iterator[Run]:
    common = row.rule_settings | {
        "stop_at": _stop_at(row, NEAR_PERCENT, options),
        "time_limit": options.peer_time_limit,
    }
    ours = {"time_limit": options.time_limit, "workers": options.workers, "method": options.method}
    for racer, task, settings in (
        (HRNP, racers.race_hrnp, ours),
        (CP_SAT, racers.race_cp_sat, {"workers": options.workers}),
        (THESIS, racers.race_thesis, {}),
    ):
        tags = {"part": DESIGNS, "racer": racer, "best_known": row.best_known}
        yield Run(task, row.subject, common | settings, seed, tags)


def _proof(row: Row, seed: int, options: RaceOptions) -> Iterator[Run]:
    common = row.rule_settings | {"time_limit": options.peer_time_limit, "workers": options.workers}
    for racer, task, settings in (
        (HRNP, tasks.solve, {"method": "exact", "time_limit": options.time_limit}),
        (CP_SAT, racers.race_cp_sat, {"stop_at": None}),
        (CBC, tasks.solve, {"method": "exact", "model": "edge", "solver": "cbc"}),
    ):
        yield Run(task, row.subject, common | settings, seed, {"part": PROOF, "racer": racer})


def _routing(row: Row, seed: int, options: RaceOptions) -> Iterator[Run]:
    common = row.rule_settings | {"workers": min(options.workers, usable_cores())}  # as many as `solve` would take
    for racer, task, settings in (
        (HRNP, tasks.solve, {"method": options.method, "time_limit": options.time_limit}),
        (PYVRP, racers.race_pyvrp, {"time_limit": options.peer_time_limit}),
    ):
        tags = {"part": ROUTING, "racer": racer, "best_known": row.best_known}
        yield Run(task, row.subject, common | settings, seed, tags)


def _clusterings(row: Row, seed: int, options: RaceOptions) -> Iterator[Run]:
    for job, peer in PEERS.items():
        for library, time_limit in ((HRNP, options.time_limit), (peer, options.peer_time_limit)):
            settings = {"job": job, "library": library, "time_limit": time_limit}
            yield Run(time_clustering, row.subject, settings, seed, {"part": CLUSTERINGS})


def _workers(row: Row, seed: int, options: RaceOptions) -> Iterator[Run]:
    settings = row.rule_settings | {"time_limit": options.time_limit, "method": options.method}
    settings["stop_at"] = _stop_at(row, options.gap, options)
    tags = {"part": WORKERS, "best_known": row.best_known, "gap": options.gap}
    for workers in (1, 2):
        yield Run(racers.race_hrnp, row.subject, settings | {"workers": workers}, seed, tags)


def _scale(options: RaceOptions) -> Iterator[Run]:
    for sites in options.scale_sites:
        upper = max(3, sites // 100), sites // 6
        instance = random_instance((*upper, sites - sum(upper)), max_chain=_SCALE_MAX_CHAIN).instance
        settings = tasks.rule_settings(instance)
        settings |= {"time_limit": options.time_limit, "workers": options.workers, "method": options.method}
        for seed in range(options.runs):
            yield Run(racers.first_design, Subject(instance.name, instance), settings, seed, {"part": SCALE})
