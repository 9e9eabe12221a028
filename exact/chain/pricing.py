"""Find the chains of one layer with low reduced costs: by labelling, or in a list that holds all that matter."""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exact.chain import labelling
from exact.chain.columns import NO_SITE, Columns
from exact.chain.labelling import Candidates, Closed, Level
from exact.chain.limits import Limits
from exact.chain.network import Arcs, Layer, Network, targets
from exact.chain.prices import Prices
from hrnp.arrays import Floats, Ints

TOLERANCE = 1e-6  # a reduced cost counts as negative below minus this
_STEPS_PER_CALL = 2_000_000
_CHAINS_PER_CALL = 200_000


class Priced(NamedTuple):
    columns: Columns
    reduced: Floats
    floor: float  # no chain of the layer has a lower reduced cost for each of its sites; negative
    exact: bool  # whether no label was left out


class Labeller:
    """Labelling for one layer at fixed prices, under the bounds of a completion table."""

    def __init__(self, network: Network, layer: Layer, prices: Prices, limits: Limits) -> None:
        self._network, self._layer, self._prices, self._limits = network, layer, prices, limits
        self._first_step, self._later_step = np.empty(len(layer.uplinks.cost)), np.empty(len(layer.peers.cost))
        no_marks = np.zeros((len(layer.hubs), len(prices.closes)), np.int64)
        labelling.best_case_costs(layer.uplinks, prices, no_marks, self._first_step)
        labelling.best_case_costs(layer.peers, prices, prices.marks, self._later_step)
        cheapest_uplink = np.full(len(layer.sites), math.inf)
        np.minimum.at(cheapest_uplink, targets(layer.uplinks), layer.uplinks.cost)
        self._table = np.full((layer.most + 1, len(layer.sites), layer.peers.carry.shape[1] + 1), math.inf)
        self._table[layer.least :, :, :-1] = cheapest_uplink[:, None]
        labelling.complete_backwards(layer.peers, self._later_step, self._table)
        self.label_count = 0

    def negative(self, width: int) -> Priced:
        """The best chain for each length and last site, keeping `width` labels for each."""
        return self._label(width, -TOLERANCE, 0)

    def all_below(self, limit: float, width: int, most: int) -> Columns | None:
        """Every chain that no other order of its sites beats, or None if there are too many labels or chains."""
        found = self._label(width, limit, most)
        return found.columns[found.columns.distinct(self._network)] if found.exact else None

    def _label(self, width: int, limit: float, most_listed: int) -> Priced:
        layer, site_count = self._layer, len(self._layer.sites)
        room = self._limits.labels(site_count * width, self._label_bytes())
        room = max(room, len(layer.hubs))
        old, new = self._roots(), self._level(room)
        spare = self._level(room)
        found = _candidates(room)
        closed = Closed(
            np.zeros(1, np.int64),
            *np.empty((2, most_listed + site_count), np.int64),
            np.empty(most_listed + site_count),
        )
        steps: list[tuple[Ints, Ints]] = []  # for each level, its labels' parents and where each site's labels start
        parts, reduced = [Columns.of(self._network)], [np.empty(0)]
        floor, exact = -TOLERANCE, True
        ends: list[tuple[Ints, Ints, Ints]] = []
        for length in range(1, layer.most + 1):
            missed = self._extend(length, old, new, found, width, limit)
            floor, exact = min(floor, missed / length), exact and missed == math.inf
            count = int(new.start[-1])
            self.label_count += count
            if not count or (most_listed and not exact):
                break
            steps.append((new.parent[:count].copy(), new.start.copy()))
            if length >= layer.least:
                labelling.close(layer.uplinks, self._prices, new, closed, limit, most_listed > 0)
                kept = slice(closed.count[0])
                ends.append((np.full(closed.count[0], length), closed.label[kept].copy(), closed.hub[kept].copy()))
                reduced.append(closed.cost[kept].copy())
                floor = min(floor, closed.cost[kept].min(initial=0) / length)
                if most_listed and sum(map(len, reduced)) >= most_listed:
                    exact = False
                    break
            old, new, spare = new, spare, new
        if ends and (exact or not most_listed):
            lengths, labels, hubs = map(np.concatenate, zip(*ends, strict=True))
            parts.append(self._traced(steps, lengths, labels, hubs))
        return Priced(parts[-1], np.concatenate(reduced), floor, exact)

    def _extend(self, length: int, old: Level, new: Level, found: Candidates, width: int, limit: float) -> float:
        layer = self._layer
        arcs, best_case = (layer.uplinks, self._first_step) if length == 1 else (layer.peers, self._later_step)
        fixed = (arcs, best_case, self._prices, self._table[length], layer.near, layer.needed, _keys(len(layer.sites)))
        missed = math.inf
        for first, last in _slices(arcs, old):
            self._limits.check()
            missed = min(missed, labelling.extend(*fixed, old, new, found, first, last, width, limit))
        return missed

    def _label_bytes(self) -> int:
        """Two levels, the candidates, and a parent on every level."""
        level = 28 + 8 * (len(self._layer.sites) // 64 + 1 + len(self._prices.closes))
        return 2 * level + 80 + 4 * self._layer.most

    def _level(self, room: int, site_count: int | None = None) -> Level:
        sites = len(self._layer.sites)
        return Level(
            np.zeros((site_count or sites) + 1, np.int64),
            np.empty(room),
            np.empty(room, np.int64),
            *np.empty((2, room), np.int32),
            *np.empty((2, room), np.int16),
            np.empty((room, sites // 64 + 1), np.int64),
            np.empty((room, len(self._prices.closes)), np.int64),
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

    def _traced(self, steps: list[tuple[Ints, Ints]], lengths: Ints, labels: Ints, last_hubs: Ints) -> Columns:
        """Follow the parents back to the first hub."""
        layer, network = self._layer, self._network
        sites = np.full((len(labels), network.longest), NO_SITE, np.int32)
        following, costs = layer.hubs[last_hubs], np.zeros(len(labels))
        for at in reversed(range(len(steps))):
            (parent, start), long = steps[at], slice(np.searchsorted(lengths, at + 1), None)
            here = layer.sites[np.searchsorted(start, labels[long], side="right") - 1]
            costs[long] += network.link_costs(here, following[long])
            sites[long, at], following[long], labels[long] = here, here, parent[labels[long]]
        hubs = np.stack([layer.hubs[labels], layer.hubs[last_hubs]], axis=1)
        return Columns(sites, hubs.astype(np.int32), costs + network.link_costs(hubs[:, 0], following))


def reduced_costs(network: Network, prices: Prices, columns: Columns, limit: float, limits: Limits) -> Floats:
    """For chains of the layer that the prices belong to. A value above the limit may be understated."""
    reduced = np.empty(len(columns))
    scratch = np.empty((2, 1, max(len(prices.closes), len(prices.site) // 64 + 1)), np.int64)
    for first in range(0, len(columns), _CHAINS_PER_CALL):
        limits.check()
        part = slice(first, first + _CHAINS_PER_CALL)
        sites, hubs, costs = columns.sites[part], columns.hubs[part], columns.costs[part]
        labelling.price_listed(prices, network.local, sites, hubs, costs, scratch, limit, reduced[part])
    return reduced


def scan(network: Network, prices: Prices, listed: Columns, limits: Limits) -> Priced:
    reduced = reduced_costs(network, prices, listed, -TOLERANCE, limits)
    negative = np.flatnonzero(reduced < -TOLERANCE)
    columns, reduced = listed[negative], reduced[negative]
    return Priced(columns, reduced, float((reduced / columns.sizes()).min(initial=-TOLERANCE)), True)


def _candidates(room: int) -> Candidates:
    ints, floats = np.empty((3, room), np.int64), np.empty((3, room))
    return Candidates(ints[0], floats[0], floats[1], ints[1], ints[2], np.empty(4 * room, np.int64), floats[2])


def _slices(arcs: Arcs, old: Level) -> list[tuple[int, int]]:
    """Ranges of sites that are each quick to extend to, so that the budget is looked at often."""
    site_count = len(arcs.start) - 1
    calls = 1 + int(old.start[-1]) * len(arcs.origin) // (len(old.start) * _STEPS_PER_CALL)
    return list(pairwise(site_count * call // calls for call in range(calls + 1)))


@cache
def _keys(count: int) -> Ints:
    return np.random.default_rng(0).integers(2**62, size=count)
