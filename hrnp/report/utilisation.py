"""How much of each limit a design uses, and what it costs by kind. Only the rules in force appear."""

from __future__ import annotations

import math
from typing import NamedTuple

from hrnp.model.design import Design
from hrnp.model.instance import Instance, SiteId
from hrnp.model.rules import Rules
from hrnp.model.usage import LinkAmounts, equipment_costs, lengths_of, loads_of, ports_of, uplinks_at
from hrnp.report.figures import amount


class Gauge(NamedTuple):
    used: float
    limit: float  # infinite where there is none

    def __str__(self) -> str:
        return amount(self.used) + (f" / {amount(self.limit)}" if math.isfinite(self.limit) else "")


def ring_gauges(instance: Instance, design: Design[SiteId] | None, rules: Rules) -> dict[str, dict[int, Gauge]]:
    """Return the chains' gauges under "load" and "length", by the number of the ring. The backbone has no limit."""
    if design is None:
        return {}
    gauges = {}
    for name, limits, measure in ("load", rules.capacity, loads_of), ("length", rules.max_length, lengths_of):
        if limits:
            amounts = zip(design.chains, measure(instance, design), strict=True)
            gauges[name] = {ring: Gauge(used, limits[chain.layer]) for ring, (chain, used) in enumerate(amounts, 1)}
    return gauges


def hub_gauges(instance: Instance, design: Design[SiteId] | None, rules: Rules) -> dict[int, Gauge]:
    """Return the uplinks and ports of each hub, by its index, from the top layer down."""
    if design is None or not rules.ports:
        return {}
    uplinks = uplinks_at(design).items()
    gauges = {instance.index[hub]: Gauge(used, ports_of(instance, rules, hub)) for hub, used in uplinks}
    return {hub: gauges[hub] for hub in sorted(gauges, key=lambda hub: (instance.layers[hub], hub))}


def costs_by_kind(instance: Instance, design: Design[SiteId], rules: Rules) -> dict[str, float]:
    """Split the design's cost into that of its links, its chains and its sites."""
    links = math.fsum(LinkAmounts(instance, design).costs.tolist())
    return {"links": links, **equipment_costs(instance, design, rules)._asdict()}
