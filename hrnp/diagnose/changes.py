"""Changes to a problem: which links could be added, how a change is applied, and how it is put into words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from hrnp.diagnose.graphs import Partners, all_partners
from hrnp.diagnose.limits import LOOSENED, Limit, needed_by
from hrnp.model import geometry
from hrnp.model.arrays import Floats, Ints, ranks
from hrnp.model.design import Design
from hrnp.model.instance import Instance
from hrnp.model.links import adjacency, links_of
from hrnp.model.problem import Problem
from hrnp.model.rules import MIN_CHAIN, Rules
from hrnp.model.words import counted

Pair = tuple[int, int]

# Prices that steer an attempt, where an ordinary link costs 1: few new links first, short ones second.
_NEW_LINK_PRICE = 6.0
_TYPICAL_LENGTH_PRICE = 3.0
_MOST_VISITS_PER_CANDIDATE = 20


@dataclass(frozen=True)
class Change:
    """The looser limits, new links and released links that a remedy grants beyond the problem as given."""

    loosened: dict[Limit, float] = field(default_factory=dict)
    built: dict[Pair, float] = field(default_factory=dict)  # new links, with their lengths
    released: frozenset[Pair] = frozenset()  # links that are no longer required

    @property
    def is_priced(self) -> bool:
        """Whether a cheaper design of the changed problem needs less of the change."""
        return bool(self.built or self.released)

    def with_limit(self, limit: Limit, value: float) -> Change:
        return replace(self, loosened=self.loosened | {limit: value})

    def applied_to(self, problem: Problem) -> Problem:
        instance = problem.instance
        if own := {limit.site: value for limit, value in self.loosened.items() if limit.site is not None}:
            assert instance.ports is not None
            ports = instance.ports.copy()
            ports[list(own)] = list(own.values())
            instance = replace(instance, ports=ports)
        if self.is_priced:
            instance = self._with_links(instance, keeps_lengths=bool(problem.rules.max_length))
        return Problem(instance, replace(self._rules(problem), chain_cost={}, site_cost={}))

    def used_by(self, design: Design[int], problem: Problem, changed: Problem) -> Change:
        """Return the part of the change that a valid design of the changed problem needs."""
        picked = {(min(link), max(link)) for link in design.links()}
        built = {pair: length for pair, length in self.built.items() if pair in picked}
        return Change(needed_by(problem, changed, design, self.loosened), built, self.released - picked)

    def _rules(self, problem: Problem) -> Rules:
        values = {rule.name: dict(getattr(problem.rules, rule.name)) for rule in LOOSENED}
        for (rule, layer, site), value in self.loosened.items():
            if site is None:
                values[rule.name][layer] = int(value) if rule.numbers.whole and np.isfinite(value) else value
        return replace(problem.rules, **values)  # type: ignore[arg-type]

    def _with_links(self, instance: Instance, keeps_lengths: bool) -> Instance:
        """Add and release the links, at prices under which a cheap design builds little and keeps the released ones."""
        released = np.zeros(len(instance.costs), np.bool_)
        released[instance.listed(*np.array(list(self.released), np.int64).reshape(-1, 2).T)] = True
        costs = np.ones(len(released)) if instance.new_link_factor is None else instance.costs
        lengths = np.array(list(self.built.values()))
        typical = np.median(lengths[lengths > 0]) if lengths.any() else 1.0
        needs_lengths = keeps_lengths and (instance.positions is None or instance.lengths is not None)
        return replace(
            instance,
            ends=np.concatenate([instance.ends, np.array(list(self.built), np.int64).reshape(-1, 2)]),
            costs=np.append(
                np.where(released, 0.0, costs), _NEW_LINK_PRICE + _TYPICAL_LENGTH_PRICE * lengths / typical
            ),
            required=np.append(instance.required & ~released, np.zeros(len(lengths), np.bool_)),
            lengths=np.append(instance.link_lengths(*instance.ends.T), lengths) if needs_lengths else None,
        )

    def in_words(self, problem: Problem) -> str:
        return "; and ".join([*self._link_steps(problem), *self._limit_steps(problem)])

    def _link_steps(self, problem: Problem) -> Iterator[str]:
        instance = problem.instance

        def link(pair: Pair) -> str:
            return " – ".join(map(instance.label, pair))

        def measured(pair: Pair) -> str:
            if instance.positions is None:
                return (
                    f"{link(pair)} (length up to {self.built[pair]:.15g})" if problem.rules.max_length else link(pair)
                )
            unit = " km" if instance.metric == geometry.GREAT_CIRCLE else ""
            return f"{link(pair)} (length {self.built[pair]:.6g}{unit})"

        if self.built:  # in full, however many: a part of them would give no design
            yield f"add {counted(len(self.built), 'link')}: {', '.join(map(measured, sorted(self.built)))}"
        if self.released:
            links = ", ".join(map(link, sorted(self.released)))
            yield f"stop requiring {counted(len(self.released), 'link')}: {links}"

    def _limit_steps(self, problem: Problem) -> Iterator[str]:
        rules = self._rules(problem)
        for rule in LOOSENED:
            if (values := getattr(rules, rule.name)) != getattr(problem.rules, rule.name):
                numbers = ",".join(f"{value:.15g}" for value in values.values())
                yield f"{'lower' if rule is MIN_CHAIN else 'raise'} {rule.option} to {numbers}"
        if own := sorted((limit.site, ports) for limit, ports in self.loosened.items() if limit.site is not None):
            hubs = ", ".join(f"{problem.instance.label(site)} to {ports:.0f}" for site, ports in own)
            yield f"raise the `ports` of {counted(len(own), 'site')}: {hubs}"


def candidate_links(instance: Instance, count: int) -> tuple[Ints, Floats]:
    """Propose new links from each site to `count` near peers and as many near hubs. Return their ends and lengths.

    Without positions, nearness is counted in links and every new link is as long as the median one.
    """
    if instance.positions is None:
        ends = _few_links_away(instance, count)
        lengths = instance.link_lengths(*instance.ends.T)
        return ends, np.full(len(ends), float(f"{np.median(lengths):.4g}") if len(lengths) else 1.0)
    links = links_of(replace(instance, new_link_factor=1.0))
    new = instance.listed(*links.ends.T) < 0
    links = links._replace(ends=links.ends[new], costs=links.costs[new], required=links.required[new])
    nearest = np.zeros(len(links.costs), np.bool_)
    for step in 0, -1:
        around = adjacency(links, instance.layers, step)
        rank = ranks(around.start)
        nearest[around.link[rank < count]] = True
    return links.ends[nearest], links.costs[nearest]


def _few_links_away(instance: Instance, count: int) -> Ints:
    linked = all_partners(instance)
    layers: list[int] = instance.layers.tolist()
    members = [instance.sites_in(layer).tolist() for layer in range(instance.layer_count + 1)]
    pairs = set()
    for site, own in enumerate(layers):
        around = _breadth_first(linked, site, count * _MOST_VISITS_PER_CANDIDATE)
        for layer in own, own - 1:
            near = dict.fromkeys(other for other in around if layers[other] == layer)
            rest = (other for other in members[layer] if other not in near)
            unlinked = (other for other in chain(near, rest) if other != site and other not in linked[site])
            pairs |= {(min(site, other), max(site, other)) for other in islice(unlinked, count)}
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _breadth_first(linked: Partners, first: int, enough: int) -> list[int]:
    order, seen = [first], {first}
    for site in order:
        if len(order) >= enough:
            break
        order += sorted(linked[site] - seen)
        seen |= linked[site]
    return order
