"""What a design uses: loads, lengths, ports and equipment. For the checker and the reports, and for no solver.

Sites are ids, and the design need not be valid.
"""

from __future__ import annotations

import math
from collections import Counter
from itertools import islice
from typing import NamedTuple

from hrnp.model.design import Design
from hrnp.model.instance import Instance, SiteId
from hrnp.model.rules import Rules


class EquipmentCosts(NamedTuple):
    chains: float
    sites: float


def loads_of(instance: Instance, design: Design[SiteId]) -> list[float]:
    """For each chain, the demand of its sites and the loads of the chains that hang from it."""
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
    """For each chain, its length from hub to hub. A link that has no length counts nothing."""
    index = instance.index
    by_chain = [[(index[u], index[v]) for u, v in c.links() if u in index and v in index] for c in design.chains]
    firsts, seconds = ([link[end] for links in by_chain for link in links] for end in (0, 1))
    lengths = iter(instance.link_lengths(firsts, seconds).tolist())
    return [math.fsum(filter(math.isfinite, islice(lengths, len(links)))) for links in by_chain]


def uplinks_at(design: Design[SiteId]) -> Counter[SiteId]:
    return Counter(hub for chain in design.chains for hub in chain.hubs)


def ports_of(instance: Instance, rules: Rules, hub: SiteId) -> float:
    """Its own, else its layer's. Without the rule there is no limit, whatever the file says."""
    site = instance.index[hub]
    if rules.ports and instance.ports is not None and not math.isnan(own := float(instance.ports[site])):
        return own
    return rules.ports.get(int(instance.layers[site]), math.inf)


def equipment_costs(instance: Instance, design: Design[SiteId], rules: Rules) -> EquipmentCosts:
    return EquipmentCosts(
        chains=math.fsum(rules.chain_cost.get(chain.layer, 0.0) for chain in design.chains),
        sites=math.fsum(cost * len(instance.sites_in(layer)) for layer, cost in rules.site_cost.items()),
    )
