"""Measures a design's loads, lengths, ducts, ports and equipment, for the checker and the reports but no solver.

Sites are ids, and the design need not be valid.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain as concatenated
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.design import Design
from hrnp.model.ducts import NodeId
from hrnp.model.instance import Instance, SiteId
from hrnp.model.rules import Rules


class EquipmentCosts(NamedTuple):
    chains: float
    sites: float


@dataclass(frozen=True, eq=False)
class LinkAmounts:
    """Each link's cost and length, in the order of `Design.links`: with ducts, those of its route.

    Both are infinite where a link has an unknown site, or lacks a route that it needs, or that route leaves the ducts.
    Each is computed on first use, as most callers want only one.
    """

    instance: Instance
    design: Design[SiteId]

    @cached_property
    def costs(self) -> Floats:
        ducts = self.instance.ducts
        return self._along_routes(ducts.costs) if ducts else self._between_ends(self.instance.link_costs)

    @cached_property
    def lengths(self) -> Floats:
        ducts = self.instance.ducts
        return self._along_routes(ducts.lengths) if ducts else self._between_ends(self.instance.link_lengths)

    @cached_property
    def used_ducts(self) -> list[Ints]:
        return ducts_by_link(self.instance, self.design)

    def chain_lengths(self) -> list[float]:
        """Return each chain's length from hub to hub. A link that has no length counts nothing."""
        lengths, rings = self.lengths.tolist(), np.arange(len(self.design.chains) + 1)
        starts = np.searchsorted(ring_numbers(self.design), rings, side="right").tolist()
        return [math.fsum(filter(math.isfinite, lengths[start:stop])) for start, stop in pairwise(starts)]

    def _along_routes(self, of_ducts: Floats) -> Floats:
        is_sound = [len(rows) > 0 and rows.min() >= 0 for rows in self.used_ducts]
        return np.where(is_sound, [of_ducts[rows].sum() for rows in self.used_ducts], np.inf)

    def _between_ends(self, measure: Callable[[Ints, Ints], Floats]) -> Floats:
        index = self.instance.index
        sites = concatenated.from_iterable(self.design.links())
        ends = np.array([index.get(site, -1) for site in sites], np.int64).reshape(-1, 2)
        is_known = (ends >= 0).all(axis=1)
        amounts = np.full(len(ends), np.inf)
        amounts[is_known] = measure(*ends[is_known].T)
        return amounts


class RoutedLengths(NamedTuple):
    cable: float  # of all links, so a duct counts once for each link in it
    trench: float  # of all ducts in use, each once
    lead_ins: float  # the part of `trench` that is lead-ins


class LeadIn(NamedTuple):
    site: SiteId
    node: NodeId  # where it meets the ducts
    length: float


def ring_numbers(design: Design[SiteId]) -> Ints:
    """Return the ring of each of the design's links: 0 is the backbone, and the chains count from 1."""
    rings = [Design(design.backbone, ()).links(), *(chain.links() for chain in design.chains)]
    return np.repeat(np.arange(len(rings)), [len(list(links)) for links in rings])


def ducts_by_link(instance: Instance, design: Design[SiteId]) -> list[Ints]:
    """Return the rows of the ducts along each link's route, with -1 for a step that is no duct."""
    ducts = instance.ducts
    assert ducts
    courses = [via or () for via in design.courses()]
    nodes = ducts.nodes_of(list(concatenated.from_iterable(courses)))
    steps = ducts.between(nodes[:-1], nodes[1:])
    starts = np.cumsum([0, *map(len, courses)]).tolist()
    return [steps[start : max(start, stop - 1)] for start, stop in pairwise(starts)]


def routed_lengths(instance: Instance, design: Design[SiteId]) -> RoutedLengths:
    ducts = instance.ducts
    assert ducts
    used = np.concatenate([np.empty(0, np.int64), *ducts_by_link(instance, design)])
    cables = np.bincount(used[used >= 0], minlength=len(ducts.ends))  # in each duct
    return RoutedLengths(
        cable=math.fsum((cables * ducts.lengths).tolist()),
        trench=math.fsum(ducts.lengths[cables > 0].tolist()),
        lead_ins=math.fsum(ducts.lengths[(cables > 0) & ducts.is_lead_in].tolist()),
    )


def lead_ins_of(instance: Instance) -> list[LeadIn]:
    """List the lead-ins in the order of their sites."""
    ducts = instance.ducts
    if ducts is None:
        return []
    found = {}
    for duct in np.flatnonzero(ducts.is_lead_in).tolist():
        own, joint = ducts.ends[duct].tolist()
        site = ducts.site_at[own]
        found[site] = LeadIn(instance.ids[site], ducts.ids[joint], float(ducts.lengths[duct]))
    return [found[site] for site in sorted(found)]


def loads_of(instance: Instance, design: Design[SiteId]) -> list[float]:
    """Return each chain's load: the demand of its sites, and the loads of the chains that hang from it."""
    chains = design.chains
    demand = {} if instance.demands is None else dict(zip(instance.ids, instance.demands.tolist(), strict=True))
    loads = [math.fsum(demand.get(site, 0.0) for site in chain.nodes) for chain in chains]
    chain_of = {site: place for place, chain in enumerate(chains) for site in chain.nodes}
    for place in sorted(range(len(chains)), key=lambda place: -chains[place].layer):
        for upper in {chain_of[hub] for hub in chains[place].hubs if hub in chain_of}:
            if chains[upper].layer < chains[place].layer:
                loads[upper] += loads[place]
    return loads


def lengths_of(instance: Instance, design: Design[SiteId]) -> list[float]:
    return LinkAmounts(instance, design).chain_lengths()


def uplinks_at(design: Design[SiteId]) -> Counter[SiteId]:
    return Counter(hub for chain in design.chains for hub in chain.hubs)


def ports_of(instance: Instance, rules: Rules, hub: SiteId) -> float:
    """Return a hub's own ports, else its layer's. Without the rule there is no limit, whatever the file says."""
    site = instance.index[hub]
    if rules.ports and instance.ports is not None and not math.isnan(own := float(instance.ports[site])):
        return own
    return rules.ports.get(int(instance.layers[site]), math.inf)


def equipment_costs(instance: Instance, design: Design[SiteId], rules: Rules) -> EquipmentCosts:
    return EquipmentCosts(
        chains=math.fsum(rules.chain_cost.get(chain.layer, 0.0) for chain in design.chains),
        sites=math.fsum(cost * len(instance.sites_in(layer)) for layer, cost in rules.site_cost.items()),
    )
