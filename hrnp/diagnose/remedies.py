"""Changes to the input that would give a design. None is suggested until a design with it has passed the checker."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from hrnp.diagnose.changes import Change, candidate_links
from hrnp.diagnose.limits import LOOSENED, Limit, limits_of
from hrnp.diagnose.structure import structural_reason
from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.model.rules import Rule
from hrnp.model.words import named
from hrnp.runtime.budget import Budget

Attempt = Callable[[Problem, Budget, bool], Design[int] | None]

_CANDIDATES_PER_SITE = (3, 12, 60)
_FIRST_ATTEMPT_SHARE = 0.6
_LATER_ATTEMPT_SHARE = 0.15  # an attempt that fails uses all of its time, and many of the later ones fail
_MOST_SECONDS_PER_ATTEMPT = 10.0


class Explanation(NamedTuple):
    reason: str | None
    suggestions: tuple[str, ...]  # alternatives: any one of them is enough


def explain(problem: Problem, partial: Design[int] | None, attempt: Attempt, budget: Budget) -> Explanation:
    """Say what went unserved, and look within the budget for the smallest changes that give a design."""
    reason = structural_reason(problem) or unserved(problem, partial)
    trials = _Trials(problem, attempt)
    found = []
    kinds = trials.kinds()
    for done, kind in enumerate(kinds):
        if change := trials.smallest(kind, budget.share(1 / (len(kinds) - done))):
            if change == Change():
                return Explanation(reason, ("try a longer --time-limit or another --method: a design exists",))
            found.append(change)
    if not found and (change := trials.smallest(trials.everything(), budget)):
        found.append(change)
    return Explanation(reason, tuple(change.in_words(problem) for change in found))


def unserved(problem: Problem, partial: Design[int] | None) -> str | None:
    if partial is None:
        return None
    instance = problem.instance
    faults = [] if partial.backbone else ["no cycle through all sites of the backbone was found"]
    if sites := [site for site in partial.unassigned if instance.layers[site] > 1]:
        faults.append(f"{named(instance, sites)} stayed unserved")
    return "; ".join(faults) or None


class _Trials:
    """Tries changes out: each kind is granted generously at first, and then taken back while a design remains."""

    def __init__(self, problem: Problem, attempt: Attempt) -> None:
        self.problem = problem
        self.attempt = attempt
        self.lacks_links = problem.instance.new_link_factor is None
        self.required = frozenset((u, v) for u, v in problem.instance.required_ends.tolist())

    def kinds(self) -> list[Iterator[Change]]:
        """List the kinds of change, quick ones first, so that the search for new links inherits the time they leave."""
        kinds = [self.looser_limits(lifted) for rule in LOOSENED if (lifted := self.lifted(rule))]
        if self.required:
            kinds.append(iter([Change(released=self.required)]))
        if self.lacks_links:
            kinds.append(self.new_links())
        return kinds

    def lifted(self, *rules: Rule) -> dict[Limit, float]:
        problem = self.problem
        loosest = {limit: limit.loosest(problem) for rule in rules for limit in limits_of(problem, rule)}
        return {limit: value for limit, value in loosest.items() if value != limit.given(problem)}

    def looser_limits(self, lifted: dict[Limit, float]) -> Iterator[Change]:
        """Propose to lift the limits, at first only in the layers where a quick proof calls for it."""
        called_for = lifted
        for limit in reversed([limit for limit in lifted if limit.site is None]):
            others = {other: value for other, value in called_for.items() if other != limit}
            if others and not structural_reason(Change(others).applied_to(self.problem)):
                called_for = others
        if called_for != lifted:
            yield Change(called_for)
        yield Change(lifted)

    def new_links(self) -> Iterator[Change]:
        offered = 0
        for count in _CANDIDATES_PER_SITE:
            ends, lengths = candidate_links(self.problem.instance, count)
            if len(ends) > offered:
                offered = len(ends)
                yield Change(built=dict(zip(map(tuple, ends.tolist()), lengths.tolist(), strict=True)))

    def everything(self) -> Iterator[Change]:
        """Propose all kinds of change at once, for a problem with faults of several kinds."""
        loosest = Change(loosened=self.lifted(*LOOSENED), released=self.required)
        yield loosest
        if self.lacks_links:
            yield from (replace(loosest, built=change.built) for change in self.new_links())

    def smallest(self, grants: Iterator[Change], budget: Budget) -> Change | None:
        while not budget.over() and (grant := next(grants, None)):
            if change := self.needed(grant, budget, _FIRST_ATTEMPT_SHARE):
                for limit in grant.loosened:
                    change = self.nearer_limit(change, limit, budget)
                return self.fewer_links(change, budget)
        return None

    def nearer_limit(self, change: Change, limit: Limit, budget: Budget) -> Change:
        """Move a loosened limit back: to the least value that no quick proof rules out, or else by bisection."""
        if limit not in change.loosened:
            return change
        given = limit.given(self.problem)
        failed = self.least_plausible(change, limit, budget)
        if failed == change.loosened[limit]:
            return change
        if least := self.needed(change.with_limit(limit, failed), budget):
            return least
        while not budget.over():
            probe = limit.between(failed, working := change.loosened[limit])
            if not min(failed, working) < probe < max(failed, working):
                break
            if smaller := self.needed(change.with_limit(limit, probe), budget):
                change = smaller
            else:
                failed = probe
            if abs(change.loosened.get(limit, given) - given) <= abs(failed - given):  # an attempt had missed it
                break
        return change

    def least_plausible(self, change: Change, limit: Limit, budget: Budget) -> float:
        probe = refuted = limit.given(self.problem)
        plausible = change.loosened[limit]
        while not budget.over():
            if structural_reason(change.with_limit(limit, probe).applied_to(self.problem)):
                refuted = probe
            else:
                plausible = probe
            if (probe := limit.between(refuted, plausible)) in (refuted, plausible):
                break
        return plausible

    def fewer_links(self, change: Change, budget: Budget) -> Change:
        for link in sorted(change.built, key=change.built.__getitem__, reverse=True):
            if link in change.built:
                others = {pair: length for pair, length in change.built.items() if pair != link}
                change = self.needed(replace(change, built=others), budget) or change
        for link in sorted(change.released):
            if link in change.released:
                change = self.needed(replace(change, released=change.released - {link}), budget) or change
        return change

    def needed(self, change: Change, budget: Budget, share: float = _LATER_ATTEMPT_SHARE) -> Change | None:
        """Seek a design of the changed problem, and return the part of the change that it uses, or None."""
        if budget.over() or structural_reason(changed := change.applied_to(self.problem)):
            return None
        design = self.attempt(changed, budget.share(share).within(_MOST_SECONDS_PER_ATTEMPT), change.is_priced)
        if design is None or changed.violations(design):
            return None
        return change.used_by(design, self.problem, changed)
