"""Finds the cuts that a fractional solution violates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from exact.edge.cuts import CAPACITY, CARRIED_LOAD, DISTINCT_HUBS, HUB_H, IN_S, PORTS, SAME_RING, Cuts
from exact.edge.flows import ANY_HUB, Flow, RequiredFlows, find_bottlenecks
from exact.edge.growth import Filling, Growth, grow_sets
from exact.edge.part import LinkList, Part
from exact.edge.support_graph import CutList, SupportGraph
from hrnp.model.arrays import Floats, Ints, spans
from hrnp.runtime.budget import Budget

_VISITS_AT_ONCE = 200_000  # sites that searches may reach between two looks at the budget
_ROOM_PER_SITE = 40
_WIDENING = 6
_THOROUGH_REACH = 300  # in the chains; the backbone's cuts have no cap


@dataclass
class Separator:
    part: Part
    margin: float  # the least violation worth a cut
    reach: int  # the most sites in a cut that is looked for from every site

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(0)

    @staticmethod
    def thorough(part: Part) -> Separator:
        """Make a separator that looks hard enough for the root of a proof."""
        return Separator(part, margin=1e-3, reach=len(part.sites) if part.is_backbone else _THOROUGH_REACH)

    def violated(self, links: LinkList, values: Floats, budget: Budget) -> Cuts:
        """Find cuts that these values of the links violate, each once."""
        on_hubs = [*self._port_cuts(links, values), *self._load_cuts()]
        in_use = values > self.margin / 10
        links, values = links.take(in_use), values[in_use]
        site_count = len(self.part.layer_of)
        found = CutList.with_room(3 * site_count, _ROOM_PER_SITE * site_count)
        for layer in self.part.layers:
            self._search_layer(layer, links, values, found, budget)
            if budget.over():
                return Cuts.listed(self.part)
        cuts = found.cuts(self.part).join(Cuts.listed(self.part, on_hubs))
        marks = cuts.roles @ self._random.integers(1 << 40, size=site_count) + cuts.family
        cuts = cuts.take(np.unique(marks, return_index=True)[1])
        return cuts.take(cuts.rows(self.part, links) @ values > cuts.limit + self.margin / 2)

    def _port_cuts(self, links: LinkList, values: Floats) -> Iterator[tuple[int, dict[int, int]]]:
        """Yield a cut for each hub that is overused, over all of its uplinks among these links."""
        if not self.part.problem.has_ports:
            return
        up = self.part.is_uplink(links)
        sites, hubs, ports = links.site[up], links.partner[up], self.part.problem.ports
        for hub in np.flatnonzero(np.bincount(hubs, values[up], len(ports)) > ports + self.margin).tolist():
            yield PORTS, dict.fromkeys(sites[hubs == hub].tolist(), IN_S) | {hub: HUB_H}

    def _load_cuts(self) -> Iterator[tuple[int, dict[int, int]]]:
        """Yield a cut for each layer, which needs chains enough for all that lies below it."""
        if not self.part.carried_load:
            return
        by_layer = np.argsort(self.part.layer_of, kind="stable")
        for layer in self.part.layers[:-1]:
            yield CARRIED_LOAD, dict.fromkeys(by_layer[self.part.layer_of[by_layer] >= layer].tolist(), IN_S)

    def _filling(self, layer: int) -> Filling:
        part = self.part
        if layer == 1:
            return Filling(1, np.zeros((len(part.layer_of), 0)))
        # A site that fills two chains fits into none. Beyond that its share could overflow.
        limits = np.array([resource.proof_limit[layer] for resource in part.resources])
        amounts = np.stack([resource.at_site for resource in part.resources], axis=1)
        return Filling(part.problem.sizes[layer].least, np.minimum(amounts, 2 * limits) / limits)

    def _search_layer(self, layer: int, links: LinkList, values: Floats, found: CutList, budget: Budget) -> None:
        part = self.part
        sites = self._random.permutation(part.problem.instance.sites_in(layer))
        is_hub, is_uplink = part.layer_of == layer - 1, part.is_uplink(links)
        own = part.layer_of[links.site] == layer
        support = SupportGraph.of(links.take(own), values[own], values[own], is_hub)

        filling = self._filling(layer)
        largest = min(self.reach, len(sites) // 2 if layer == 1 else len(sites))
        seeds = sites
        while len(seeds):
            growth = Growth.for_sites(*filling.share.shape)
            for some in _slices(len(seeds), largest, budget):
                grow_sets(support, seeds[some], filling, largest, self.margin, growth, found)
            # Far from all hubs it takes large sets to count the chains. They get few seeds.
            if layer == 1 or largest >= len(sites):
                break
            largest *= _WIDENING
            seeds = sites[: 1 + 2 * len(sites) // largest]

        if layer == 1:
            is_hub[sites[0]] = True  # every other site needs two ways to this one
            self._route(support, CAPACITY, sites[1:], ANY_HUB, 2.0, found, budget)
            return
        self._route(support, CAPACITY, sites, ANY_HUB, 2.0, found, budget)
        up = own & is_uplink
        load = np.bincount(links.partner[up], values[up], len(is_hub)).astype(np.float64)
        hubs = np.flatnonzero(load)
        self._route(support, DISTINCT_HUBS, hubs, ANY_HUB, load[hubs], found, budget)
        if layer > 2:
            both = own | (is_hub[links.site] & ~is_uplink)
            rings = SupportGraph.of(links.take(both), values[both], np.where(is_uplink, 0.0, values)[both], is_hub)
            self._route(rings, SAME_RING, links.site[up], links.partner[up], values[up], found, budget)

    def _route(
        self,
        support: SupportGraph,
        family: int,
        sources: Ints,
        sinks: Ints | int,
        amounts: Floats | float,
        found: CutList,
        budget: Budget,
    ) -> None:
        sinks, amounts = np.full(len(sources), sinks), np.full(len(sources), amounts - self.margin)
        flow = Flow.on(support)
        for some in _slices(len(sources), self.reach, budget):
            demands = RequiredFlows(sources[some], sinks[some], amounts[some])
            find_bottlenecks(support, family, demands, self.reach, flow, found)


def _slices(count: int, reach: int, budget: Budget) -> Iterator[slice]:
    for first, stop in spans(count, 1 + _VISITS_AT_ONCE // reach):
        if budget.over():
            return
        yield slice(first, stop)
