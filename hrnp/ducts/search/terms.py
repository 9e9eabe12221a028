"""A problem's costs and rules in plain Python, which is quicker than numpy for one ring at a time."""

from __future__ import annotations

import math
from itertools import islice, pairwise

import numpy as np

from hrnp.ducts.relaxation import shortest_costs
from hrnp.ducts.routing.router import Walk
from hrnp.ducts.search.appraiser import Appraiser, backbone_walk
from hrnp.ducts.search.dead_ends import DeadEnds
from hrnp.model.problem import Problem
from hrnp.model.resources import LOAD
from hrnp.search.outliers import ordinary_mean

_EXPOSURE_CHARGE = 10.0  # in units, for each site that a ring exposes needlessly
_UPPER_FAULT = 20.0  # times one in the layer below, where it is easier to mend


class Terms:
    def __init__(self, guide: Problem, appraiser: Appraiser) -> None:
        instance, rules, load = guide.instance, guide.rules, guide.resource(LOAD)
        self.appraiser = appraiser
        self.choice = instance.choice
        self.depth = instance.layer_count
        layers = range(1, self.depth + 1)
        self.costs = shortest_costs(instance)
        self.sizes = {1: (rules.least_backbone, instance.site_count), **guide.sizes}
        self.demands: list[float] = load.at_site.tolist() if load else []
        self.capacity = {layer: load.limit.get(layer, math.inf) if load else math.inf for layer in layers}
        self.ports: dict[int, list[float]] = {layer: guide.ports_in(layer).tolist() for layer in layers}
        self.hub_reach = 2 if guide.has_ports else 1  # the nearest may be full
        self.required: dict[int, list[int]] = {}
        for first, second in instance.required_ends.tolist():
            self.required.setdefault(first, []).append(second)
            self.required.setdefault(second, []).append(first)
        self._rules = rules
        self._dead_ends = DeadEnds(appraiser.network)
        # A typical link: the second cheapest at a site.
        self.unit = ordinary_mean(np.array([max(islice(row.values(), 2), default=0.0) for row in self.costs])) or 1.0
        most_equipment = sum(rules.chain_cost.values()) + sum(rules.site_cost.values())
        any_cost = 2 * float(appraiser.network.costs.sum()) + (most_equipment + self.unit) * len(self.costs)
        self._fault_charges = {layer: any_cost * _UPPER_FAULT ** min(self.depth - layer, 3) for layer in layers}

    def score(self, layer: int, walk: Walk, ceiling: float = math.inf) -> tuple[float, bool]:
        """A ring's routed cost and charges, and whether it is faulty. It may be infinite if it exceeds the ceiling."""
        charge = self.exposure_charge(walk)
        if charge >= ceiling or (appraisal := self.appraiser.appraise(layer, walk, ceiling - charge)) is None:
            return math.inf, True
        return appraisal.cost + charge + self._fault_charges[layer] * appraisal.faults, appraisal.faults > 0

    def exposure_charge(self, walk: Walk) -> float:
        return _EXPOSURE_CHARGE * self.unit * self._dead_ends.needlessly_exposed(walk)

    def equipment(self, layer: int, size: int) -> float:
        return self._rules.chain_cost.get(layer, 0.0) + size * self._rules.site_cost.get(layer, 0.0)

    def path_cost(self, layer: int, sites: tuple[int, ...]) -> float:
        """A ring's equipment, and its links but the uplinks on their shortest routes."""
        costs, total = self.costs, self.equipment(layer, len(sites))
        for site, onward in pairwise(backbone_walk(sites) if layer == 1 else sites):
            total += costs[site][onward]
        return total

    def may_move(self, site: int, layer: int) -> bool:
        """Whether the site may change to this layer."""
        choice = self.choice
        return bool(choice and not choice.pinned[site] and choice.top[site] <= layer and site not in self.required)
