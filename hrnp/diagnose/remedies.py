"""Changes to the input that would give a design. None is suggested until a design with it has passed the checker."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hrnp.diagnose.candidates import candidate_links
from hrnp.diagnose.structure import structural_reason
from hrnp.model import geometry
from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.model.rules import Rules
from hrnp.model.words import counted, named
from hrnp.runtime.budget import Budget

Attempt = Callable[[Problem, Budget], Design[int] | None]
Pair = tuple[int, int]

_CANDIDATES_PER_SITE = (3, 12, 60)
# Prices that steer an attempt, where an ordinary link costs 1: few new links first, short ones second.
_NEW_LINK_PRICE = 6.0
_TYPICAL_LENGTH_PRICE = 3.0
_FIRST_ATTEMPT_SHARE = 0.6
_LATER_ATTEMPT_SHARE = 0.15  # an attempt that fails uses all of its time, and many of the later ones fail
_MOST_SECONDS_PER_ATTEMPT = 10.0


class Explanation(NamedTuple):
    reason: str | None
    suggestions: tuple[str, ...]  # alternatives: any one of them is enough


@dataclass(frozen=True)
class _Change:
    """What is granted beyond the problem as given."""

    rules: Rules
    built: dict[Pair, float] = field(default_factory=dict)  # new links, with their lengths
    released: frozenset[Pair] = frozenset()  # links that are no longer required


def explain(problem: Problem, partial: Design[int] | None, attempt: Attempt, budget: Budget) -> Explanation:
    """Say what went unserved, and look within the budget for the smallest changes that give a design."""
    reason = structural_reason(problem) or _unserved(problem, partial)
    trials = _Trials(problem, attempt)
    found = []
    kinds = trials.kinds()
    for done, kind in enumerate(kinds):
        if change := trials.smallest(kind(), budget.share(1 / (len(kinds) - done))):
            if change == trials.unchanged:
                return Explanation(reason, ("try a longer --time-limit or another --method: a design exists",))
            found.append(change)
    if not found and (change := trials.smallest(trials.everything(), budget)):
        found.append(change)
    return Explanation(reason, tuple(_describe(problem, change) for change in found))


def _unserved(problem: Problem, partial: Design[int] | None) -> str | None:
    if partial is None:
        return None
    instance = problem.instance
    faults = [] if partial.backbone else ["no cycle through all sites of the backbone was found"]
    if sites := [site for site in partial.unassigned if instance.layers[site] > 1]:
        faults.append(f"{named(instance, sites)} stayed unserved")
    return "; ".join(faults) or None


class _Trials:
    """Each kind of change is granted generously at first, and then taken back for as long as a design remains."""

    def __init__(self, problem: Problem, attempt: Attempt) -> None:
        self.problem = problem
        self.attempt = attempt
        self.unchanged = _Change(problem.rules)
        instance = problem.instance
        self.required = frozenset((u, v) for u, v in instance.required_ends.tolist())
        self.longest = {k: max(most, len(instance.sites_in(k))) for k, most in problem.rules.max_chain.items()}
        self.shortest = dict.fromkeys(problem.rules.min_chain, 1)

    def kinds(self) -> list[Callable[[], Iterator[_Change]]]:
        """The quick ones first, so that the search for new links inherits the time that they leave."""
        return [self.longer_chains, self.shorter_chains, self.fewer_demands, self.new_links]

    def longer_chains(self) -> Iterator[_Change]:
        if self.longest != self.problem.rules.max_chain:
            yield _Change(replace(self.problem.rules, max_chain=self.longest))

    def shorter_chains(self) -> Iterator[_Change]:
        if self.shortest != self.problem.rules.min_chain:
            yield _Change(replace(self.problem.rules, min_chain=self.shortest))

    def fewer_demands(self) -> Iterator[_Change]:
        if self.required:
            yield replace(self.unchanged, released=self.required)

    def new_links(self) -> Iterator[_Change]:
        offered = 0
        for count in _CANDIDATES_PER_SITE if self.problem.instance.new_link_factor is None else ():
            ends, lengths = candidate_links(self.problem.instance, count)
            if len(ends) > offered:
                offered = len(ends)
                yield replace(self.unchanged, built=dict(zip(map(tuple, ends.tolist()), lengths.tolist(), strict=True)))

    def everything(self) -> Iterator[_Change]:
        """For a problem with faults of several kinds."""
        loosest = _Change(
            replace(self.problem.rules, min_chain=self.shortest, max_chain=self.longest), {}, self.required
        )
        yield loosest
        yield from (replace(loosest, built=change.built) for change in self.new_links())

    def smallest(self, grants: Iterator[_Change], budget: Budget) -> _Change | None:
        while not budget.over() and (grant := next(grants, None)):
            if change := self.needed(grant, budget, _FIRST_ATTEMPT_SHARE):
                return self.fewer_links(self.nearer_bounds(change, budget), budget)
        return None

    def nearer_bounds(self, change: _Change, budget: Budget) -> _Change:
        """Bisect each bound between the given one and the one that is known to work."""
        for side in "max_chain", "min_chain":
            for layer, given in getattr(self.problem.rules, side).items():
                failed, probe = None, given
                while probe not in (failed, (bounds := getattr(change.rules, side))[layer]) and not budget.over():
                    rules = replace(change.rules, **{side: bounds | {layer: probe}})
                    if smaller := self.needed(replace(change, rules=rules), budget):
                        change = smaller
                    else:
                        failed = probe
                    probe = given if failed is None else (failed + getattr(change.rules, side)[layer]) // 2
        return change

    def fewer_links(self, change: _Change, budget: Budget) -> _Change:
        for link in sorted(change.built, key=change.built.__getitem__, reverse=True):
            if link in change.built:
                others = {pair: length for pair, length in change.built.items() if pair != link}
                change = self.needed(replace(change, built=others), budget) or change
        for link in sorted(change.released):
            if link in change.released:
                change = self.needed(replace(change, released=change.released - {link}), budget) or change
        return change

    def needed(self, change: _Change, budget: Budget, share: float = _LATER_ATTEMPT_SHARE) -> _Change | None:
        """The part of a change that some design uses, if one is found."""
        if budget.over() or structural_reason(changed := self.applied(change)):
            return None
        design = self.attempt(changed, budget.share(share).within(_MOST_SECONDS_PER_ATTEMPT))
        if design is None or changed.violations(design):
            return None
        least, most = dict(self.problem.rules.min_chain), dict(self.problem.rules.max_chain)
        for chain in design.chains:
            least[chain.layer] = min(least[chain.layer], len(chain.nodes))
            most[chain.layer] = max(most[chain.layer], len(chain.nodes))
        picked = {(min(link), max(link)) for link in design.links()}
        built = {pair: length for pair, length in change.built.items() if pair in picked}
        return _Change(replace(self.problem.rules, min_chain=least, max_chain=most), built, change.released - picked)

    def applied(self, change: _Change) -> Problem:
        """The changed problem, priced so that a cheap design builds little and keeps the released links."""
        instance = self.problem.instance
        if not change.built and not change.released:
            return Problem(instance, change.rules)
        released = np.zeros(len(instance.costs), np.bool_)
        released[instance.listed(*np.array(list(change.released), np.int64).reshape(-1, 2).T)] = True
        costs = np.ones(len(released)) if instance.new_link_factor is None else instance.costs
        lengths = np.array(list(change.built.values()))
        typical = np.median(lengths[lengths > 0]) if lengths.any() else 1.0
        changed = replace(
            instance,
            ends=np.concatenate([instance.ends, np.array(list(change.built), np.int64).reshape(-1, 2)]),
            costs=np.append(
                np.where(released, 0.0, costs), _NEW_LINK_PRICE + _TYPICAL_LENGTH_PRICE * lengths / typical
            ),
            required=np.append(instance.required & ~released, np.zeros(len(lengths), np.bool_)),
        )
        return Problem(changed, change.rules)


def _describe(problem: Problem, change: _Change) -> str:
    instance = problem.instance
    steps = []

    def link(pair: Pair) -> str:
        return " – ".join(map(instance.label, pair))

    def measured(pair: Pair) -> str:
        unit = " km" if instance.metric == geometry.GREAT_CIRCLE else ""
        return link(pair) if instance.positions is None else f"{link(pair)} (length {change.built[pair]:.6g}{unit})"

    if change.built:  # in full, however many: a part of them would give no design
        steps.append(f"add {counted(len(change.built), 'link')}: {', '.join(map(measured, sorted(change.built)))}")
    if change.released:
        links = ", ".join(map(link, sorted(change.released)))
        steps.append(f"stop requiring {counted(len(change.released), 'link')}: {links}")
    if change.rules.max_chain != problem.rules.max_chain:
        steps.append(f"raise --max-chain to {','.join(map(str, change.rules.max_chain.values()))}")
    if change.rules.min_chain != problem.rules.min_chain:
        steps.append(f"lower --min-chain to {','.join(map(str, change.rules.min_chain.values()))}")
    return "; and ".join(steps)
