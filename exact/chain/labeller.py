"""Find the chains of one layer with low reduced costs, by running the labelling kernel level by level."""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.closing import Closings, close
from exact.chain.columns import NO_SITE, Columns
from exact.chain.completion import completion_bounds
from exact.chain.graph import Arcs, ChainGraph, LayerGraph
from exact.chain.labelling import Extension, empty_candidates, extend
from exact.chain.labels import Level, empty_level, empty_path
from exact.chain.limits import Limits
from exact.chain.params import COST_EPSILON
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints

_STEPS_PER_CALL = 2_000_000  # of the kernel, between two looks at the budget


class Priced(NamedTuple):
    """What pricing found in one layer."""

    columns: Columns
    reduced: Floats
    least_per_site: Floats  # by site: the least reduced cost per site of the chains found through it; negative
    cut_off: float  # no chain that the beam cut off has a lower reduced cost per site

    @property
    def exact(self) -> bool:
        return self.cut_off == math.inf


class _Trace(NamedTuple):
    """What is kept of a level: the way back from each label, and the chains of its size."""

    start: Ints
    parent: NDArray[np.int32]
    closed_labels: Ints
    last_hubs: Ints
    reduced: Floats


class Labeller:
    """Labelling for one layer at fixed prices."""

    def __init__(self, graph: ChainGraph, layer: LayerGraph, prices: Prices, limits: Limits) -> None:
        self._graph = graph
        self._layer = layer
        self._prices = prices
        self._limits = limits
        self._completion = completion_bounds(layer, prices)

    def negative(self, beam_width: int) -> Priced:
        """The best chain for each size and last site, keeping `beam_width` labels for each."""
        closings = self._closings(-COST_EPSILON, enumerating=False, room=0)
        room = 4 * len(self._layer.sites) * beam_width  # so ample that the kernel narrows no site's beam
        traces, cut_off = self._label(room, beam_width, closings)
        reduced = np.concatenate([np.empty(0), *(trace.reduced for trace in traces)])
        return Priced(self._columns(traces), reduced, closings.least_per_site, cut_off)

    def all_below(self, threshold: float, most_labels: int, most_chains: int) -> Columns | None:
        """Every chain below the threshold that no other order of its sites beats.

        None if that takes more than so many labels on a level, or so many chains.
        """
        closings = self._closings(threshold, enumerating=True, room=most_chains)
        traces, cut_off = self._label(most_labels, most_labels, closings)
        if cut_off < math.inf:
            return None
        columns = self._columns(traces)
        self._limits.check()
        return columns[columns.distinct(self._graph)]

    def _label(self, room: int, beam_width: int, closings: Closings) -> tuple[list[_Trace], float]:
        """Return each level's trace, and a bound on the reduced cost per site of the chains that were cut off."""
        layer, prices = self._layer, self._prices
        old = self._roots()
        room = max(min(room, self._limits.most_labels(self._label_bytes(old))), len(layer.hubs))
        new, spare = (empty_level(layer, prices, room, len(layer.sites)) for _ in range(2))
        candidates = empty_candidates(room)
        path = empty_path(prices)
        traces: list[_Trace] = []
        cut_off = math.inf
        chain_count = 0
        for size in range(1, layer.max_size + 1):
            step = self._extension(size, beam_width, closings.threshold)
            for sites in _site_ranges(step.arcs, old):
                self._limits.check()
                cut_off = min(cut_off, extend(step, prices, old, new, candidates, path, sites) / size)
            if not new.start[-1] or (closings.enumerating and cut_off < math.inf):
                break
            count = (
                close(layer.uplinks, layer.resource_limits, prices, new, size, closings)
                if size >= layer.min_size
                else 0
            )
            chain_count += count
            if closings.enumerating and chain_count >= len(closings.cost):
                return traces, -math.inf
            traces.append(_trace(new, closings, count))
            old, new, spare = new, spare, new
        return traces, cut_off

    def _extension(self, size: int, beam_width: int, threshold: float) -> Extension:
        """The step that makes labels of this size."""
        layer = self._layer
        return Extension(
            arcs=layer.uplinks if size == 1 else layer.peers,
            arc_bound=self._completion.uplinks if size == 1 else self._completion.peers,
            completion=self._completion.table,
            units=layer.units.at_site,
            ng_neighbours=layer.ng_neighbours,
            reach=layer.reach[min(layer.max_size - size, len(layer.reach) - 1)],
            consumption=layer.consumption,
            allowance=layer.allowance,
            site_keys=_keys(len(layer.sites)),
            beam_width=beam_width,
            threshold=threshold,
        )

    def _closings(self, threshold: float, enumerating: bool, room: int) -> Closings:
        """With room for one chain a site, and so many more."""
        site_count = len(self._layer.sites)
        return Closings(
            threshold=float(threshold),
            enumerating=enumerating,
            label=np.empty(site_count + room, np.int64),
            hub=np.empty(site_count + room, np.int64),
            cost=np.empty(site_count + room),
            least_per_site=np.full(site_count, -COST_EPSILON),
        )

    def _label_bytes(self, level: Level) -> int:
        """Two levels like this one, the candidates, and a parent in every trace."""
        in_level = sum(field[:1].nbytes for field in level if field is not level.start)
        return 2 * in_level + _candidate_bytes() + level.parent.itemsize * self._layer.max_size

    def _roots(self) -> Level:
        """Level 0: an empty path at each hub."""
        count = len(self._layer.hubs)
        roots = empty_level(self._layer, self._prices, count, count)
        for field in roots:
            field.fill(0)
        roots.start[:] = np.arange(count + 1)
        roots.cost[:] = self._prices.hub
        roots.hub[:] = np.arange(count)
        roots.key[:] = _keys(len(self._layer.sites) + count)[-count:]
        return roots

    def _columns(self, traces: list[_Trace]) -> Columns:
        """Follow the parents of the closed labels back to their first hubs."""
        layer, graph = self._layer, self._graph
        if not any(len(trace.closed_labels) for trace in traces):
            return Columns.of(graph)
        labels = np.concatenate([trace.closed_labels for trace in traces])
        last_hubs = layer.hubs[np.concatenate([trace.last_hubs for trace in traces])]
        sites = np.full((len(labels), graph.max_size), NO_SITE, np.int32)
        costs = np.zeros(len(labels))
        following = last_hubs.copy()
        shorter = len(labels)  # the chains stand by size, and so many have no site at this place
        for place, trace in reversed(list(enumerate(traces))):
            self._limits.check()
            shorter -= len(trace.closed_labels)
            here = layer.sites[np.searchsorted(trace.start, labels[shorter:], side="right") - 1]
            costs[shorter:] += graph.link_costs(here, following[shorter:])
            sites[shorter:, place] = here
            following[shorter:] = here
            labels[shorter:] = trace.parent[labels[shorter:]]
        first_hubs = layer.hubs[labels]
        costs += graph.link_costs(first_hubs, following)
        return Columns(sites, np.stack([first_hubs, last_hubs], axis=1).astype(np.int32), costs)


def _trace(level: Level, closings: Closings, count: int) -> _Trace:
    return _Trace(
        start=level.start.copy(),
        parent=level.parent[: level.start[-1]].copy(),
        closed_labels=closings.label[:count].copy(),
        last_hubs=closings.hub[:count].copy(),
        reduced=closings.cost[:count].copy(),
    )


def _site_ranges(arcs: Arcs, old: Level) -> list[tuple[int, int]]:
    """Ranges of sites that are each quick to extend to."""
    site_count = len(arcs.start) - 1
    calls = 1 + int(old.start[-1]) * len(arcs.origin) // (len(old.start) * _STEPS_PER_CALL)
    return list(pairwise(site_count * call // calls for call in range(calls + 1)))


@cache
def _candidate_bytes() -> int:
    return sum(field.nbytes for field in empty_candidates(1))


@cache
def _keys(count: int) -> Ints:
    return np.random.default_rng(0).integers(2**62, size=count)
