"""Find the chains of one layer with low reduced costs: by labelling, or in a list that holds all that matter."""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.closing import close, price_listed
from exact.chain.columns import NO_SITE, Columns
from exact.chain.completion import best_case_costs, complete_backwards
from exact.chain.labelling import extend
from exact.chain.labels import Candidates, Closed, Level
from exact.chain.limits import Limits
from exact.chain.network import Arcs, Layer, Network, targets
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints

TOLERANCE = 1e-6  # a reduced cost counts as negative below minus this
_STEPS_PER_CALL = 2_000_000
_CHAINS_PER_CALL = 200_000


class Priced(NamedTuple):
    columns: Columns
    reduced: Floats
    floor: Floats  # by site: the least reduced cost per site of the chains found through it; negative
    missed: float  # no chain that was passed over has a lower reduced cost per site

    @property
    def exact(self) -> bool:
        return self.missed == math.inf


class _Step(NamedTuple):
    """What is kept of a level: the way back from each label, and the chains of this length."""

    parent: NDArray[np.int32]
    start: Ints
    labels: Ints
    hubs: Ints
    reduced: Floats


class Labeller:
    """Labelling for one layer at fixed prices, under the bounds of a completion table."""

    def __init__(self, network: Network, layer: Layer, prices: Prices, limits: Limits) -> None:
        self._network, self._layer, self._prices, self._limits = network, layer, prices, limits
        self._first_step, self._later_step = np.empty(len(layer.uplinks.cost)), np.empty(len(layer.peers.cost))
        no_marks = np.zeros((len(layer.hubs), len(prices.closes)), np.int64)
        best_case_costs(layer.uplinks, prices, no_marks, self._first_step)
        best_case_costs(layer.peers, prices, prices.marks, self._later_step)
        cheapest_uplink = np.full(len(layer.sites), math.inf)
        np.minimum.at(cheapest_uplink, targets(layer.uplinks), layer.uplinks.cost)
        self._table = np.full((layer.most + 1, len(layer.sites), layer.peers.carry.shape[1] + 1), math.inf)
        self._table[layer.least :, :, :-1] = cheapest_uplink[:, None]
        complete_backwards(layer.peers, self._later_step, self._table)

    def negative(self, width: int) -> Priced:
        """The best chain for each length and last site, keeping `width` labels for each."""
        closed = self._closed(0)
        trail, missed = self._label(4 * len(self._layer.sites) * width, width, -TOLERANCE, closed, listing=False)
        reduced = np.concatenate([np.empty(0), *(step.reduced for step in trail)])
        return Priced(self._traced(trail), reduced, closed.floor, missed)

    def all_below(self, limit: float, labels: int, most: int) -> Columns | None:
        """Every chain below the limit that no other order of its sites beats.

        None if that takes more than so many labels on a level, or if there are more than `most`.
        """
        trail, missed = self._label(labels, labels, limit, self._closed(most), listing=True)
        if missed < math.inf:
            return None
        columns = self._traced(trail)
        self._limits.check()
        return columns[columns.distinct(self._network)]

    def _label(self, room: int, width: int, limit: float, closed: Closed, listing: bool) -> tuple[list[_Step], float]:
        """Return what each level leaves behind, and a bound on the reduced cost per site of the chains left out."""
        layer, site_count = self._layer, len(self._layer.sites)
        room = max(min(room, self._limits.labels(self._label_bytes())), len(layer.hubs))
        old, new, spare = self._roots(), self._level(room, site_count), self._level(room, site_count)
        found = _candidates(room, old)
        trail: list[_Step] = []
        missed, chain_count = math.inf, 0
        for length in range(1, layer.most + 1):
            missed = min(missed, self._extend(length, old, new, found, width, limit) / length)
            if not new.start[-1] or (listing and missed < math.inf):
                break
            if length >= layer.least:
                close(layer.uplinks, self._prices, new, closed, length, limit, listing)
            chain_count += closed.filled[0]
            if listing and chain_count >= len(closed.cost):
                return trail, -math.inf
            kept = slice(closed.filled[0])
            ends = closed.label[kept].copy(), closed.hub[kept].copy(), closed.cost[kept].copy()
            trail.append(_Step(new.parent[: new.start[-1]].copy(), new.start.copy(), *ends))
            old, new, spare = new, spare, new
        return trail, missed

    def _closed(self, most: int) -> Closed:
        site_count = len(self._layer.sites)
        labels, hubs = np.empty((2, most + site_count), np.int64)
        return Closed(np.zeros(1, np.int64), labels, hubs, np.empty(len(hubs)), np.full(site_count, -TOLERANCE))

    def _extend(self, length: int, old: Level, new: Level, found: Candidates, width: int, limit: float) -> float:
        layer = self._layer
        arcs, best_case = (layer.uplinks, self._first_step) if length == 1 else (layer.peers, self._later_step)
        fixed = (
            arcs,
            best_case,
            self._prices,
            self._table[length],
            layer.reach[layer.most - length],
            layer.near,
            layer.needed,
            _keys(len(layer.sites)),
        )
        missed = math.inf
        for first, last in _slices(arcs, old):
            self._limits.check()
            missed = min(missed, extend(*fixed, old, new, found, first, last, width, limit))
        return missed

    def _label_bytes(self) -> int:
        """Two levels, the candidates, and a parent on every level."""
        level = 28 + 8 * (len(self._layer.sites) // 64 + 1 + len(self._prices.closes))
        return 2 * level + 80 + 4 * self._layer.most

    def _level(self, room: int, site_count: int) -> Level:
        return Level(
            start=np.zeros(site_count + 1, np.int64),
            cost=np.empty(room),
            key=np.empty(room, np.int64),
            parent=np.empty(room, np.int32),
            hub=np.empty(room, np.int32),
            memory=np.empty(room, np.int16),
            owed=np.empty(room, np.int16),
            held=np.empty((room, self._layer.reach.shape[2]), np.int64),
            flags=np.empty((room, len(self._prices.closes)), np.int64),
        )

    def _roots(self) -> Level:
        """Level 0: an empty path at each hub."""
        count = len(self._layer.hubs)
        roots = self._level(count, count)
        for field in roots:
            field.fill(0)
        roots.start[:], roots.hub[:] = np.arange(count + 1), np.arange(count)
        roots.key[:] = _keys(count + len(self._layer.sites))[-count:]
        return roots

    def _traced(self, trail: list[_Step]) -> Columns:
        """Follow the parents of the closed labels back to their first hubs."""
        layer, network = self._layer, self._network
        if not any(len(step.labels) for step in trail):
            return Columns.of(network)
        labels = np.concatenate([step.labels for step in trail])
        last_hubs = layer.hubs[np.concatenate([step.hubs for step in trail])]
        sites = np.full((len(labels), network.longest), NO_SITE, np.int32)
        following, costs, shorter = last_hubs.copy(), np.zeros(len(labels)), len(labels)
        for at, step in reversed(list(enumerate(trail))):
            self._limits.check()
            shorter -= len(step.labels)
            here = layer.sites[np.searchsorted(step.start, labels[shorter:], side="right") - 1]
            costs[shorter:] += network.link_costs(here, following[shorter:])
            sites[shorter:, at] = following[shorter:] = here
            labels[shorter:] = step.parent[labels[shorter:]]
        hubs = np.stack([layer.hubs[labels], last_hubs], axis=1)
        return Columns(sites, hubs.astype(np.int32), costs + network.link_costs(hubs[:, 0], following))


def reduced_costs(network: Network, prices: Prices, columns: Columns, limit: float, limits: Limits) -> Floats:
    """For chains of the layer that the prices belong to. A value above the limit may be understated."""
    reduced = np.empty(len(columns))
    scratch = np.empty((2, 1, max(len(prices.closes), len(prices.site) // 64 + 1)), np.int64)
    for first in range(0, len(columns), _CHAINS_PER_CALL):
        limits.check()
        part = slice(first, first + _CHAINS_PER_CALL)
        sites, hubs, costs = columns.sites[part], columns.hubs[part], columns.costs[part]
        price_listed(prices, network.local, sites, hubs, costs, scratch, limit, reduced[part])
    return reduced


def scan(network: Network, layer: Layer, prices: Prices, listed: Columns, limits: Limits) -> Priced:
    reduced = reduced_costs(network, prices, listed, -TOLERANCE, limits)
    negative = np.flatnonzero(reduced < -TOLERANCE)
    columns, reduced = listed[negative], reduced[negative]
    floor = np.full(network.site_count + 1, -TOLERANCE)
    np.minimum.at(floor, columns.sites.ravel(), np.repeat(reduced / columns.sizes(), network.longest))
    return Priced(columns, reduced, floor[layer.sites], math.inf)


def _candidates(room: int, like: Level) -> Candidates:
    ints, floats = np.empty((3, room), np.int64), np.empty((3, room))
    return Candidates(
        ints[0],
        floats[0],
        floats[1],
        ints[1],
        ints[2],
        np.empty(4 * room, np.int64),
        floats[2],
        like.flags[:1].copy(),
        like.held[:1].copy(),
    )


def _slices(arcs: Arcs, old: Level) -> list[tuple[int, int]]:
    """Ranges of sites that are each quick to extend to, so that the budget is looked at often."""
    site_count = len(arcs.start) - 1
    calls = 1 + int(old.start[-1]) * len(arcs.origin) // (len(old.start) * _STEPS_PER_CALL)
    return list(pairwise(site_count * call // calls for call in range(calls + 1)))


@cache
def _keys(count: int) -> Ints:
    return np.random.default_rng(0).integers(2**62, size=count)
