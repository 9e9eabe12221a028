"""Find the chains of one layer with low reduced costs, by running the labelling kernel over all cells."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exact.chain.closing import Closings, close
from exact.chain.columns import NO_SITE, Columns
from exact.chain.completion import completion_bounds
from exact.chain.dominance import Dominance
from exact.chain.graph import ChainGraph, LayerGraph, only, targets
from exact.chain.labelling import OUT_OF_ROOM, Extension, empty_beam, extend
from exact.chain.labels import Cells, Labels, empty_labels, empty_path, start_at_hubs
from exact.chain.limits import Limits
from exact.chain.params import COST_EPSILON, NARROWING, PRICING
from exact.chain.prices import Prices
from hrnp.model.arrays import Bools, Floats, Ints

_ALL = 2**31 - 1  # the labels that can be numbered


class PricedChains(NamedTuple):
    """The chains that pricing found in one layer, and what they prove. No share is positive."""

    columns: Columns  # the least reduced cost first
    found_shares: Floats  # by site: their sum over each chain that was found is at most its reduced cost
    proven_shares: Floats  # likewise over every chain, but for COST_EPSILON
    exact: bool


class _Run(NamedTuple):
    cells: Cells
    labels: Labels
    onward: Floats  # see `Completion`; unless labels were cut off, it holds for all chains below the threshold
    cut_off: float  # no chain that was cut off has a lower reduced cost per unit


class Labeller:
    """Labelling for one layer at fixed prices."""

    def __init__(self, graph: ChainGraph, layer: LayerGraph, prices: Prices, limits: Limits) -> None:
        self._graph = graph
        self._layer = layer
        self._prices = prices
        self._limits = limits
        self.arc_bounds, self.completion = completion_bounds(layer, prices, limits)

    def negative(self, beam_width: int, most_chains: int) -> PricedChains:
        """Find the best routes of negative reduced cost, looking at `beam_width` extensions into each cell."""
        cell_count = self.completion.onward.size
        run = self._run(-COST_EPSILON, beam_width, cell_count * beam_width, enumerating=False)
        closings, count = self._close(run, -COST_EPSILON, cell_count, enumerating=False)
        best = np.argsort(closings.cost[:count])[:most_chains]
        units = self._layer.units.at_site
        # A dominated chain has a stand-in, but that may pass other sites. So all sites answer for the least rate.
        least_rate = min(closings.least_rate.min(), run.cut_off)
        columns = self._columns(run.labels, closings.label[best], closings.hub[best])
        return PricedChains(columns, units * closings.least_rate, units * least_rate, run.cut_off == math.inf)

    def sharpen(self, threshold: float, seconds: float) -> bool:
        """Let the completion bounds feel all cuts, for the chains below the threshold. False if that takes too much."""
        run = self._run(threshold, PRICING.widest_beam, _ALL, enumerating=False, seconds=seconds)
        if run.cut_off == math.inf:
            self.raise_completion(run.onward)
        return run.cut_off == math.inf

    def raise_completion(self, onward: Floats) -> None:
        self.completion = self.completion._replace(onward=np.maximum(self.completion.onward, onward))

    def with_useful_links(self, threshold: float) -> LayerGraph:
        """Return the layer without the links that lie on no chain below the threshold."""
        layer, onward, bounds = self._layer, self.completion.onward, self.arc_bounds
        reached = onward + self.completion.arrival
        origin, target = layer.peers.origin, targets(layer.peers)
        both_sides = np.full(len(origin), math.inf)
        for before, after in zip(reached, onward[::-1], strict=True):
            self._limits.check()
            np.minimum(both_sides, before[origin] + after[target], out=both_sides)
        is_useful = np.zeros((len(layer.sites), len(layer.sites)), np.bool_)
        is_useful[origin, target] = both_sides + bounds.peers < threshold
        through_uplink = self._prices.hub[layer.uplinks.origin] + bounds.uplinks + onward[-1, targets(layer.uplinks)]
        return layer._replace(
            peers=only(layer.peers, is_useful[origin, target] & is_useful[target, origin]),  # labelling needs both ways
            uplinks=only(layer.uplinks, through_uplink < threshold),
        )

    def all_below(self, threshold: float, most_labels: int, most_chains: int) -> Columns | None:
        """List each chain below the threshold that no other order of its sites beats. No cut may limit its memory.

        Return None if that takes more than so many labels, or so many chains.
        """
        run = self._run(threshold, most_labels, most_labels, enumerating=True)
        if run.cut_off < math.inf:
            return None
        closings, count = self._close(run, threshold, most_chains, enumerating=True)
        if count == most_chains:
            return None
        columns = self._columns(run.labels, closings.label[:count], closings.hub[:count])
        self._limits.check()
        return columns[columns.distinct(self._graph)]

    def _run(self, threshold: float, beam_width: int, room: int, enumerating: bool, seconds: float = math.inf) -> _Run:
        layer, prices, budget = self._layer, self._prices, self._limits.budget.within(seconds)
        label_bytes = sum(field.nbytes for field in empty_labels(layer, prices, 1))
        labels = empty_labels(layer, prices, len(layer.hubs) + min(room, self._limits.most_labels(label_bytes)))
        cells = start_at_hubs(layer, prices, labels)
        completion = self.completion._replace(onward=self.completion.onward.copy())
        beam = empty_beam(min(beam_width, PRICING.widest_beam), empty_path(prices))
        dominance = Dominance(np.empty(4 * len(beam.order), np.int64), layer.twin, 0 if enumerating else PRICING.rivals)
        label, cut_off = len(layer.hubs), math.inf
        needs_all = threshold > 0  # only pricing has a use for a part
        for step in self._extensions(float(threshold), enumerating):
            cell = 0
            while cell < len(step.sites):
                self._limits.check()
                cell, label, lost = extend(step, completion, prices, dominance, beam, cells, labels, cell, label)
                cut_off = min(cut_off, lost)
                released = NARROWING.early_room + step.levels[cell - 1] / layer.units.most / NARROWING.all_room_from
                is_hopeless = cut_off < math.inf or label > released * len(labels.cost) or budget.over()
                if label == OUT_OF_ROOM or (needs_all and is_hopeless):
                    return _Run(cells, labels, completion.onward, -math.inf)
        return _Run(cells, labels, completion.onward, cut_off)

    def _extensions(self, threshold: float, enumerating: bool) -> tuple[Extension, Extension]:
        """Return the extension along the uplinks, and then the one within the layer."""
        layer, units = self._layer, self._layer.units
        units_before = np.arange(units.most + 1)[:, None] - units.at_site
        from_hubs = Extension(
            *_cells_where(units_before == 0),
            arcs=layer.uplinks,
            arc_bound=self.arc_bounds.uplinks,
            units=units.at_site,
            remembers=layer.remembers | (-1 if enumerating else self._prices.decided),
            reach=layer.reach,
            consumption=layer.consumption,
            allowance=layer.allowance,
            min_size=layer.min_size,
            threshold=threshold,
        )
        levels, sites = _cells_where(units_before > 0)
        return from_hubs, from_hubs._replace(
            levels=levels, sites=sites, arcs=layer.peers, arc_bound=self.arc_bounds.peers
        )

    def _close(self, run: _Run, threshold: float, room: int, enumerating: bool) -> tuple[Closings, int]:
        layer = self._layer
        closings = Closings(
            threshold=float(threshold),
            enumerating=enumerating,
            min_size=layer.min_size,
            twin=layer.twin,
            label=np.empty(room, np.int64),
            hub=np.empty(room, np.int64),
            cost=np.empty(room),
            least_rate=np.zeros(len(layer.sites)),
        )
        return closings, close(layer.uplinks, layer.resource_limits, self._prices, run.cells, run.labels, closings)

    def _columns(self, labels: Labels, closed: Ints, last_hubs: Ints) -> Columns:
        """Follow the parents of the closed labels back to their first hubs."""
        layer, graph = self._layer, self._graph
        if not len(closed):
            return Columns.of(graph)
        hubs = layer.hubs[np.stack([last_hubs, labels.hub[closed]], axis=1)]
        places = []
        while (is_site := closed >= len(layer.hubs)).any():
            places.append(np.where(is_site, layer.sites[labels.site[closed]], NO_SITE))
            closed = labels.parent[closed].astype(np.int64)
        return Columns.along(graph, np.stack(places, axis=1), hubs)


def _cells_where(wanted: Bools) -> tuple[Ints, Ints]:
    """Return the levels and the sites of the wanted cells, the lowest level first."""
    return np.divmod(np.flatnonzero(wanted), wanted.shape[1])
