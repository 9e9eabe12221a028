"""The numbers in the rules that a remedy may loosen."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, Context, Decimal
from typing import NamedTuple

import numpy as np

from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.model.rules import CAPACITY, LIMIT_TOLERANCE, MAX_CHAIN, MAX_LENGTH, MIN_CHAIN, PORTS, Rule
from hrnp.model.usage import lengths_of, loads_of, uplinks_at

LOOSENED = (CAPACITY, MAX_LENGTH, PORTS, MAX_CHAIN, MIN_CHAIN)
_DIGITS = 4  # of a suggested load or length, unless it has more before the point


class Limit(NamedTuple):
    """A rule's number for one layer, or the ports of a site that states its own."""

    rule: Rule
    layer: int
    site: int | None = None

    def given(self, problem: Problem) -> float:
        if self.site is not None:
            return float(problem.ports[self.site])
        return float(getattr(problem.rules, self.rule.name)[self.layer])

    def loosest(self, problem: Problem) -> float:
        if self.rule is MAX_CHAIN:
            return max(self.given(problem), len(problem.instance.sites_in(self.layer)))
        return 1 if self.rule is MIN_CHAIN else math.inf

    def between(self, failed: float, working: float) -> float:
        """Return a value halfway between two that were tried, or one of them once none between is worth naming."""
        if self.rule.numbers.whole:
            return (failed + working) // 2
        return min(_rounded_up((failed + working) / 2), working)


def limits_of(problem: Problem, rule: Rule) -> Iterator[Limit]:
    yield from (Limit(rule, layer) for layer in getattr(problem.rules, rule.name))
    instance = problem.instance
    if rule is PORTS and instance.ports is not None:
        stating = np.flatnonzero(~np.isnan(instance.ports) & np.isfinite(problem.ports))
        yield from (Limit(rule, int(instance.layers[site]), site) for site in stating.tolist())


def needed_by(
    problem: Problem, changed: Problem, design: Design[int], granted: Mapping[Limit, float]
) -> dict[Limit, float]:
    """Return the limits of the problem that a design of the changed one breaks, each at the value that it needs."""
    needed: dict[Limit, float] = {}
    for limit, amount in _amounts(changed, design):
        if limit not in granted:
            continue
        if limit.rule is MIN_CHAIN:
            if amount < needed.get(limit, limit.given(problem)):
                needed[limit] = amount
        elif amount > needed.get(limit, limit.given(problem)) * (1 + LIMIT_TOLERANCE):
            needed[limit] = min(_rounded_up(amount), granted[limit])
    return needed


def _amounts(problem: Problem, design: Design[int]) -> Iterator[tuple[Limit, float]]:
    instance, with_ids = problem.instance, problem.with_ids(design)
    sizes = [len(chain.nodes) for chain in design.chains]
    loads, lengths = loads_of(instance, with_ids), lengths_of(instance, with_ids)
    for rule, amounts in (MIN_CHAIN, sizes), (MAX_CHAIN, sizes), (CAPACITY, loads), (MAX_LENGTH, lengths):
        yield from ((Limit(rule, chain.layer), amount) for chain, amount in zip(design.chains, amounts, strict=True))
    for hub, uplinks in uplinks_at(with_ids).items():
        site = instance.index[hub]
        states_own = instance.ports is not None and not math.isnan(instance.ports[site])
        yield Limit(PORTS, int(instance.layers[site]), site if states_own else None), uplinks


def _rounded_up(amount: float) -> float:
    """Round an amount up to a number that is easy to type. 0.1 + 0.2 gives 0.3, as the checker lets that pass."""
    digits = min(max(_DIGITS, len(str(int(amount)))), 9)
    return float(Context(digits, ROUND_CEILING).create_decimal(Decimal(amount * (1 - LIMIT_TOLERANCE / 4))))
