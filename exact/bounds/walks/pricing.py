"""Pricing for one layer, over all of its pairs: the walks of least reduced cost, and what they prove."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exact.bounds.walks.joining import JOIN, Joins, join_walks, write_walks
from exact.bounds.walks.labelling import StepCosts, WalkTable, fill_levels
from exact.bounds.walks.memory import near_arcs
from exact.bounds.walks.pool import Walks
from exact.chain_limits import most_sites
from exact.edge.cuts import OUTSIDE, coefficient_of
from exact.edge.duals import Duals
from exact.edge.part import Part
from exact.units import Units, units_of
from hrnp.model.arrays import Floats, Ints, spans
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.runtime.compiled import lean_kernel

NEIGHBOURS = 6  # that a walk can remember at each site
_WORK_AT_ONCE = 20_000_000  # between two looks at the budget
_WORK_OF_A_COST = 200  # against one step of a kernel
# Pricing passes over all pairs of a layer once for each number of units. A round's work is counted in such pairs.
JOIN_WORK = 30_000_000  # sites times the square of the units
_ROUND_WORK_PER_SECOND = 100_000_000  # of the time left: it allows about ten rounds
_MOST_ROUND_WORK = 2_000_000_000
_SET_UP_PASSES = 20  # what listing the pairs adds, spread over the rounds
_MOST_CELLS = 300_000  # sites times units, each with its labels
_MOST_PAIRS = 7_000_000  # each with a cost and a reduced cost


class PricedWalks(NamedTuple):
    least_shares: Floats  # for each site. A chain's reduced cost is at least the sum over its sites.
    walks: Walks  # the best through each site, where its reduced cost is negative


class _Reduced(NamedTuple):
    """The reduced costs of a layer's links."""

    peers: Floats  # [site, site]
    uplinks: Floats  # [site, hub]


class _Penalties(NamedTuple):
    """Cut i gives roles to the sites from `start[i]` to `start[i + 1]`."""

    family: Ints
    penalty: Floats
    start: Ints
    site: Ints  # its number in the layer, or -1
    hub: Ints  # its number among the layer's hubs, or -1
    role: Ints


class LayerPricer:
    """Pricing for one layer, whose sites and hubs are each numbered from 0."""

    def __init__(self, problem: Problem, layer: int, units: Units) -> None:
        instance = problem.instance
        self.sites = sites = instance.sites_in(layer)
        self._hubs = instance.sites_in(layer - 1)
        self._site_number, self._hub_number = (_numbers(some, instance.site_count) for some in (sites, self._hubs))
        self._peer_costs = _costs_between(problem, sites, sites)
        np.fill_diagonal(self._peer_costs, np.inf)
        self._uplink_costs = _costs_between(problem, sites, self._hubs)
        self._units = units
        self._arcs = near_arcs(self._peer_costs, NEIGHBOURS)
        self._table = WalkTable.empty(self._units.most, len(sites))
        self._reduced = _Reduced(np.empty_like(self._peer_costs), np.empty_like(self._uplink_costs))

    def uplink_shares(self) -> Floats:
        """Return what each site would bear of its cheapest uplink, in a full chain."""
        cheapest = self._uplink_costs.min(axis=1)
        return np.asarray(np.where(np.isfinite(cheapest), cheapest, 0.0) * self._units.at_site / self._units.most)

    def price(self, duals: Duals, budget: Budget) -> PricedWalks | None:
        """Find the best walk through each site at these duals. None if the budget ends first."""
        table, count, units = self._table, len(self.sites), self._units
        steps = self._steps(duals)
        for first, stop in spans(units.most + 1, _WORK_AT_ONCE // count**2):
            if budget.over():
                return None
            fill_levels(steps, table, first, stop)
        joins = np.zeros(count, JOIN)
        for first, stop in spans(count, _WORK_AT_ONCE // (1 + units.most**2)):
            if budget.over():
                return None
            join_walks(table, units.at_site, joins, np.empty(units.most + 1), first, stop)
        return PricedWalks(joins["rate"] * units.at_site, self._walks(steps, joins))

    def _steps(self, duals: Duals) -> StepCosts:
        reduced, roles = self._reduced, duals.cuts.roles
        _subtract_prices(self._peer_costs, self._uplink_costs, duals.site[self.sites], reduced)
        start, role = roles.indptr.astype(np.int64), roles.data.astype(np.int64)
        numbers = self._site_number[roles.indices], self._hub_number[roles.indices]
        penalties = _Penalties(duals.cuts.family, duals.penalty, start, *numbers, role)
        _add_penalties(penalties, reduced, np.full(len(self._hubs), OUTSIDE))
        return StepCosts.of(reduced.uplinks.min(axis=1), reduced.peers, self._arcs, self._units.at_site)

    def _walks(self, steps: StepCosts, joins: Joins) -> Walks:
        through = np.flatnonzero(joins["rate"] < 0)
        start = np.zeros(len(through) + 1, np.int64)
        sites = np.empty((joins["first_level"] + joins["second_level"])[through].sum(), np.int64)
        write_walks(steps, self._table, joins, through, start, sites)
        uplinks = self._reduced.uplinks
        first_hub = uplinks[sites[start[:-1]]].argmin(axis=1)
        at_last = uplinks[sites[start[1:] - 1]]
        is_cheapest = at_last == at_last.min(axis=1, keepdims=True)
        # Of equally cheap hubs it takes another than the first, which spares the LP many cuts.
        is_another = is_cheapest & (np.arange(len(self._hubs)) != first_hub[:, None])
        last_hub = np.where(is_another.any(axis=1), is_another.argmax(axis=1), first_hub)
        return Walks.between(self._hubs[first_hub], start, self.sites[sites[: start[-1]]], self._hubs[last_hub])


def _numbers(sites: Ints, site_count: int) -> Ints:
    numbers = np.full(site_count, -1)
    numbers[sites] = np.arange(len(sites))
    return numbers


def _costs_between(problem: Problem, sites: Ints, partners: Ints) -> Floats:
    costs = np.empty((len(sites), len(partners)))
    for first, stop in spans(len(sites), _WORK_AT_ONCE // (_WORK_OF_A_COST * len(partners))):
        pairs = np.repeat(sites[first:stop], len(partners)), np.tile(partners, stop - first)
        costs[first:stop] = problem.link_costs(*pairs).reshape(-1, len(partners))
    return costs


@lean_kernel
def _subtract_prices(peer_costs: Floats, uplink_costs: Floats, prices: Floats, reduced: _Reduced) -> None:
    for site in range(len(prices)):
        price = prices[site]
        for peer in range(len(prices)):
            reduced.peers[site, peer] = peer_costs[site, peer] - (price + prices[peer])
        for hub in range(uplink_costs.shape[1]):
            reduced.uplinks[site, hub] = uplink_costs[site, hub] - price


@lean_kernel
def _add_penalties(cuts: _Penalties, reduced: _Reduced, hub_roles: Ints) -> None:
    for cut in range(len(cuts.family)):
        family, penalty = cuts.family[cut], cuts.penalty[cut]
        first, stop = cuts.start[cut], cuts.start[cut + 1]
        for member in range(first, stop):
            if cuts.hub[member] >= 0:
                hub_roles[cuts.hub[member]] = cuts.role[member]
        for member in range(first, stop):
            site, role = cuts.site[member], cuts.role[member]
            if site < 0:
                continue
            for hub in range(len(hub_roles)):
                reduced.uplinks[site, hub] += penalty * coefficient_of(family, True, role, hub_roles[hub])
            for other in range(first, stop):
                if cuts.site[other] >= 0:
                    coefficient = coefficient_of(family, False, role, cuts.role[other])
                    reduced.peers[site, cuts.site[other]] += penalty * coefficient
        for hub in range(len(hub_roles)):
            hub_roles[hub] = OUTSIDE


def affordable_units(part: Part, seconds: float) -> dict[int, Units] | None:
    """Choose the finest units for each layer that time and memory allow. None if even the coarsest are too fine."""
    problem = part.problem
    counts = {layer: len(problem.instance.sites_in(layer)) for layer in range(1, part.layers.stop)}
    pairs = sum(counts[layer] * (counts[layer] + counts[layer - 1]) for layer in part.layers)
    round_work = min(_ROUND_WORK_PER_SECOND * seconds, _MOST_ROUND_WORK)
    finest = min(round_work / pairs - _SET_UP_PASSES, _MOST_CELLS / len(part.sites))
    if pairs > _MOST_PAIRS or finest < 2:
        return None
    # What the near links allow need not hold for the others.
    sizes = most_sites(problem) if problem.links.complete else {k: size.most for k, size in problem.sizes.items()}
    units = {}
    for layer in part.layers:
        load_steps = min(math.sqrt(JOIN_WORK / counts[layer]), finest / 1.5)  # sites that are rounded up add more
        units[layer] = units_of(problem, layer, sizes[layer], int(load_steps))
    return units if all(each.most <= finest for each in units.values()) else None
