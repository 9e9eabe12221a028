"""The sections of the report that set one solver's time against another's."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from experiments.optimum import Optimum
from experiments.runner.run import Record
from experiments.speed.milestones import seconds_to
from experiments.speed.plan import CBC, CP_SAT, HRNP, NEAR_PERCENT, THESIS
from experiments.tables import MISSING, figure, grouped, lengths_label, markdown, median, percent, percent_above, share
from hrnp.model.words import one_line

_HEADLINE_SITES = range(70, 201)
_MISSES = (
    "Medians over seeds, without start-up. A miss, marked >, counts as its limit, or as the time at which it gave up."
)


class Time(NamedTuple):
    seconds: float
    missed: bool

    def times_sooner_than(self, other: Time) -> float:
        """A miss is never the sooner, whatever its limit."""
        return min(1.0, other.seconds / self.seconds) if self.missed else other.seconds / self.seconds

    def __str__(self) -> str:
        return f"> {self.seconds:.3g}" if self.missed else figure(self.seconds)


class Race(NamedTuple):
    """The runs on one row."""

    runs: list[Record]

    @property
    def label(self) -> tuple[str, str, int]:
        run = self.runs[0]
        return one_line(run.name), lengths_label(run.settings), run.sites

    @property
    def best_known(self) -> float | None:
        """The table's cost, or else the best of these runs."""
        stated = [run.tags["best_known"] for run in self.runs if run.tags.get("best_known") is not None]
        return min(
            stated or [run.outcome["cost"] for run in self.runs if run.outcome["cost"] is not None], default=None
        )

    def within(self, excess: float) -> Callable[[Record], float | None]:
        target = (self.best_known or 0.0) * (1 + excess / 100)
        return lambda run: seconds_to(run.outcome, target)

    def of(self, racer: str) -> list[Record]:
        return [run for run in self.runs if run.tags["racer"] == racer]


Times = dict[str, Time | None]  # by racer


def races_of(records: list[Record]) -> list[Race]:
    return [Race(runs) for runs in grouped(records, lambda record: record.problem).values()]


def _time(runs: list[Record], reached: Callable[[Record], float | None]) -> Time | None:
    def of(run: Record) -> Time:
        seconds, limit = reached(run), run.settings["time_limit"]
        return Time(min(limit, run.outcome.get("gave_up", limit)), True) if seconds is None else Time(seconds, False)

    times = sorted(map(of, runs))
    middle = median(time.seconds for time in times)
    return None if middle is None else Time(middle, times[len(times) // 2].missed)


def _comparison(goal: str, rows: str, times: list[Times], peer: str) -> Iterator[list[object]]:
    pairs = [(ours, theirs) for of_row in times if (ours := of_row[HRNP]) and (theirs := of_row[peer])]
    if pairs:
        ratio = median(ours.times_sooner_than(theirs) for ours, theirs in pairs)
        reached = (f"{sum(not pair[side].missed for pair in pairs)} of {len(pairs)}" for side in (0, 1))
        yield [goal, rows, peer, *reached, figure(ratio)]


def _summary(body: list[list[object]]) -> str:
    return markdown(["Goal", "Rows", "Peer", "hrnp reached", "Peer reached", "Median times sooner"], body, 3)


def _end(runs: list[Record], best_known: float | None) -> str:
    costs = [run.outcome["cost"] for run in runs]
    excess = percent(percent_above(median(costs), best_known), 1)
    return f"{excess} ({share(costs.count(None), len(costs))})" if runs else MISSING


def designs(records: list[Record]) -> Iterator[str]:
    racers, races = (HRNP, CP_SAT, THESIS), races_of(records)
    first = [{who: _time(race.of(who), lambda run: seconds_to(run.outcome)) for who in racers} for race in races]
    near = [{who: _time(race.of(who), race.within(NEAR_PERCENT)) for who in racers} for race in races]
    summary: list[list[object]] = []
    for goal, times in (("first valid design", first), (f"within {NEAR_PERCENT:g}%", near)):
        headline = [of_row for race, of_row in zip(races, times, strict=True) if race.label[2] in _HEADLINE_SITES]
        for peer in racers[1:]:
            summary += _comparison(goal, "all", times, peer)
            if len(headline) < len(times):
                summary += _comparison(goal, "70 to 200 sites", headline, peer)
    body = (
        [
            *race.label,
            *(times[who] or MISSING for times in both for who in racers),
            *(_end(race.of(who), race.best_known) for who in racers[1:]),
        ]
        for race, *both in zip(races, first, near, strict=True)
    )
    goals = [f"{goal}: {who}" for goal in ("First", f"{NEAR_PERCENT:g}%") for who in racers]
    yield f"## Seconds to a valid design, and to within {NEAR_PERCENT:g}% of the best known"
    yield f"{_MISSES}\nThe last columns are each peer's final excess, and the share of its runs that found nothing."
    yield _summary(summary)
    yield markdown(["Instance", "Chains", "Sites", *goals, *(f"End: {who}" for who in racers[1:])], body)


def proof(records: list[Record]) -> Iterator[str]:
    def proven(run: Record) -> float | None:
        return float(run.outcome["seconds"]) if run.outcome["status"] in ("optimal", "infeasible") else None

    def proves(race: Race, racer: str) -> bool:
        return any(proven(run) is not None for run in race.of(racer))

    racers, races = (HRNP, CP_SAT, CBC), races_of(records)
    times = [{who: _time(race.of(who), proven) for who in racers} for race in races]
    yield "## Seconds to a proof"
    yield _MISSES
    yield _summary([line for peer in racers[1:] for line in _comparison("proof", "all", times, peer)])
    for peer in racers[1:]:
        if any(race.of(peer) for race in races):
            theirs = [race.label[0] for race in races if proves(race, peer) and not proves(race, HRNP)]
            yield f"Proven by {peer} and not by hrnp: {', '.join(theirs) or 'none'}."
    if conflicts := [race.label[0] for race in races if Optimum.of(race.runs).kind == "conflict"]:
        yield f"CONFLICT: one solver's bound rules out another's design on {', '.join(conflicts)}. Please report it."
    body = (
        [*race.label, *(of_row[who] or MISSING for who in racers)] for race, of_row in zip(races, times, strict=True)
    )
    yield markdown(["Instance", "Chains", "Sites", *racers], body)


def workers(records: list[Record]) -> Iterator[str]:
    def pairs(race: Race, excess: float) -> Iterator[tuple[Time, Time]]:
        """Yield the times of one worker and of two, for each seed with which either reached the excess."""
        for runs in grouped(race.runs, lambda run: run.seed).values():
            one, two = (_time([r for r in runs if r.settings["workers"] == n], race.within(excess)) for n in (1, 2))
            if one and two and not (one.missed and two.missed):
                yield one, two

    def cells(found: list[tuple[Time, Time]]) -> list[object]:
        misses = " / ".join(str(sum(pair[side].missed for pair in found)) for side in (0, 1))
        medians = (figure(median(pair[side].seconds for pair in found)) for side in (0, 1))
        return [len(found), misses, *medians, figure(median(two.times_sooner_than(one) for one, two in found))]

    races, target = races_of(records), max(record.tags["gap"] for record in records)
    header = ["Pairs", "Misses: one / two", "One worker", "Two workers", "Median times sooner"]
    yield "## Two workers against one"
    yield (
        "Median seconds to an excess over the best known, over pairs of runs with one row and seed. A miss counts\n"
        f"as its time limit, and of the {len(records) // 2} pairs those in which both missed are left out."
    )
    overall = (
        [f"{g:g}%", *cells([pair for race in races for pair in pairs(race, g)])]
        for g in (4 * target, 2 * target, target)
    )
    yield markdown(["Excess", *header], overall)
    yield f"By row, at {target:g}%:"
    yield markdown(
        ["Instance", "Chains", "Sites", *header], ([*r.label, *cells(list(pairs(r, target)))] for r in races)
    )
