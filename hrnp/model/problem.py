"""An instance with its rules, in the form that every solver takes. Sites are indices here."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.checker import Violation, violations
from hrnp.model.depth import with_depth
from hrnp.model.design import Design, relabel
from hrnp.model.instance import Instance, SiteId
from hrnp.model.links import Adjacency, Links, adjacency, links_of
from hrnp.model.resources import Resource, SizeRange, resources_of, size_ranges
from hrnp.model.rules import Rules, RuleValue


@dataclass(frozen=True, eq=False)
class Problem:
    instance: Instance
    rules: Rules
    never_thinned: bool = False

    @staticmethod
    def of(
        instance: Instance,
        min_chain: RuleValue | None = None,
        max_chain: RuleValue | None = None,
        **others: RuleValue | None,
    ) -> Problem:
        given = {"min_chain": min_chain, "max_chain": max_chain, **others}
        instance = with_depth(instance, given)
        return Problem(instance, Rules.of(instance, **given))

    def with_layers(self, layers: Ints) -> Problem:
        """Return the problem that is left once the layers are chosen."""
        instance = self.instance.with_layers(layers)
        return Problem(instance, self.rules.for_layers_of(instance))

    def layers_of(self, design: Design[int]) -> Ints:
        return self.instance.with_layers_of(self.with_ids(design)).layers

    @cached_property
    def resources(self) -> tuple[Resource, ...]:
        """The amounts that limit a chain from above, its size first."""
        return resources_of(self.instance, self.rules)

    def resource(self, name: str) -> Resource | None:
        return next((resource for resource in self.resources if resource.name == name), None)

    @cached_property
    def ports(self) -> Floats:
        """The most uplinks that may end at each site; infinite where there is no limit, or no layer below."""
        return self.ports_in(self.instance.layers)

    def ports_in(self, layers: Ints | int) -> Floats:
        """Return the `ports` that the sites would have in the given layers."""
        instance = self.instance
        layers = np.broadcast_to(layers, instance.site_count)
        ports = self.by_site(self.rules.ports, math.inf, layers)
        if instance.ports is None or not self.rules.ports:
            return ports
        return np.where(np.isnan(instance.ports) | (layers == instance.layer_count), ports, instance.ports)

    @cached_property
    def has_ports(self) -> bool:
        possible = [self.ports_in(layer) for layer in self.rules.ports] if self.instance.choice else self.ports
        return bool(np.isfinite(possible).any())

    @cached_property
    def shares_hubs(self) -> bool:
        """Whether chains compete for what their hubs offer: ports, or room in the chains above."""
        return self.has_ports or any(resource.from_below for resource in self.resources)

    @cached_property
    def has_core_pair(self) -> bool:
        """Whether the backbone is one link. A larger one is a cycle, whatever the rules allow."""
        return self.rules.core_pair and len(self.instance.sites_in(1)) == 2

    @cached_property
    def site_cost(self) -> float:
        """The cost of all sites together, which is the same in every design."""
        return math.fsum(self.by_site(self.rules.site_cost).tolist()) if self.rules.site_cost else 0.0

    def by_site(self, by_layer: Mapping[int, float], missing: float = 0.0, layers: Ints | None = None) -> Floats:
        values = [by_layer.get(layer, missing) for layer in range(self.instance.layer_count + 1)]
        return np.array(values, np.float64).take(self.instance.layers if layers is None else layers)

    @cached_property
    def sizes(self) -> dict[int, SizeRange]:
        """The fewest and the most sites of a chain, for each layer of chains."""
        return size_ranges(self.instance, self.rules)

    @cached_property
    def links(self) -> Links:
        """The links that solvers work on, at the costs of `link_costs`."""
        links = links_of(self.instance, self.shares_hubs, self.never_thinned)
        return links._replace(costs=self._with_chain_costs(links.costs, *links.ends.T))

    def link_costs(self, first: Ints, second: Ints) -> Floats:
        """Return what solvers pay for each link. Each of a chain's two uplinks bears half of the chain's cost."""
        return self._with_chain_costs(self.instance.link_costs(first, second), first, second)

    def _with_chain_costs(self, costs: Floats, first: Ints, second: Ints) -> Floats:
        if not self.rules.chain_cost:
            return costs
        layers, halves = self.instance.layers, self._half_chain_costs
        lower_end = np.where(layers[first] > layers[second], first, second)
        return np.asarray(costs + np.where(layers[first] != layers[second], halves[lower_end], 0.0))

    @cached_property
    def _half_chain_costs(self) -> Floats:
        return self.by_site(self.rules.chain_cost) / 2

    @cached_property
    def peers(self) -> Adjacency:
        """Each site's links within its own layer."""
        return adjacency(self.links, self.instance.layers, 0)

    @cached_property
    def uplinks(self) -> Adjacency:
        """Each site's links to the layer above."""
        return adjacency(self.links, self.instance.layers, -1)

    @cached_property
    def downlinks(self) -> Adjacency:
        """Each site's links to the layer below."""
        return adjacency(self.links, self.instance.layers, 1)

    def cost(self, links: Iterable[tuple[int, int]]) -> float:
        """Return the cost of these links, such as `design.links()` or `chain.links()`, without `site_cost`."""
        first, second = np.fromiter(itertools.chain.from_iterable(links), np.int64).reshape(-1, 2).T
        return math.fsum(self.link_costs(first, second).tolist())

    def with_ids(self, design: Design[int]) -> Design[SiteId]:
        return relabel(design, self.instance.ids.__getitem__, self.instance)

    def violations(self, design: Design[int]) -> list[Violation]:
        return violations(self.instance, self.with_ids(design), self.rules)
