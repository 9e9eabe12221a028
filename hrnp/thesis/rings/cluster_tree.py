"""The cluster tree (section 3.1 of the thesis): the design so far, as rings that each hang from a ring above."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.thesis.options import AMENDED, Amendments
from hrnp.thesis.rings.lookup import LinkLookup

NO_RING = -1


@dataclass(eq=False)
class TreeRing:
    """A node of the tree. A chain's route runs from hub to hub, the backbone's from one site back to it."""

    number: int
    layer: int
    route: list[int]
    cost: float = 0.0

    @property
    def sites(self) -> list[int]:
        return self.route[:-1] if self.layer == 1 else self.route[1:-1]


class ClusterTree:
    """The rings found so far. They keep every rule of the thesis at all times; only coverage may be missing."""

    def __init__(self, problem: Problem, amendments: Amendments = AMENDED) -> None:
        self.problem = problem
        self.amendments = amendments
        self.links = LinkLookup(problem)
        # By layer, then by number, in the order found.
        self.rings: dict[int, dict[int, TreeRing]] = {layer: {} for layer in range(1, problem.instance.layer_count + 1)}
        self.ring_of = np.full(problem.instance.site_count, NO_RING)
        self.unused = np.ones(problem.instance.site_count, np.bool_)
        self._added = 0

    def add(self, layer: int, route: Sequence[int]) -> TreeRing:
        ring = self.rings[layer][self._added] = TreeRing(self._added, layer, [])
        self._added += 1
        self.reroute(ring, route)
        return ring

    def reroute(self, ring: TreeRing, route: Sequence[int]) -> None:
        """Give the ring a new route. Any site that it loses must move to another ring."""
        ring.route = list(route)
        ring.cost = math.fsum(self.links.cost(u, v) for u, v in pairwise(route))
        sites = np.array(ring.sites)
        self.ring_of[sites] = ring.number
        self.unused[sites] = False

    def merge(self, kept: TreeRing, absorbed: TreeRing, route: Sequence[int]) -> None:
        del self.rings[absorbed.layer][absorbed.number]
        self.reroute(kept, route)

    def cheapest_homing(self, sites: list[int]) -> tuple[list[int] | None, float]:
        """Return the route through the sites with the cheapest valid pair of hubs, and the cost of its uplinks."""
        best, best_cost = None, math.inf
        for first, first_cost in self.links.uplinks[sites[0]].items():
            for last, last_cost in self.links.uplinks[sites[-1]].items():
                if first_cost + last_cost >= best_cost:
                    break
                if first != last and self.ring_of[first] == self.ring_of[last] != NO_RING:
                    best, best_cost = [first, *sites, last], first_cost + last_cost
        return best, best_cost

    def unused_in(self, layer: int) -> Ints:
        return np.flatnonzero(self.unused & (self.problem.instance.layers == layer))

    def all_rings(self) -> list[TreeRing]:
        return [ring for rings in self.rings.values() for ring in rings.values()]

    def shuffled_rings(self, layer: int, rng: np.random.Generator) -> list[TreeRing]:
        rings = list(self.rings[layer].values())
        return [rings[i] for i in rng.permutation(len(rings))]

    def cost(self) -> float:
        return math.fsum(ring.cost for ring in self.all_rings())

    def design(self) -> Design[int]:
        backbone = tuple(site for ring in self.rings[1].values() for site in ring.sites)
        chains = (Chain(r.layer, (r.route[0], r.route[-1]), tuple(r.sites)) for r in self.all_rings() if r.layer > 1)
        return Design(backbone, tuple(chains), tuple(np.flatnonzero(self.unused).tolist()))
