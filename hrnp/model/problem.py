"""An instance with its rules, in the form that every solver takes. Sites are indices here."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrnp.model.checker import Violation, violations
from hrnp.model.design import Design, relabel
from hrnp.model.instance import Instance, SiteId
from hrnp.model.links import Adjacency, Links, adjacency, links_of
from hrnp.model.resources import Resource, SizeRange, resources_of, size_ranges
from hrnp.model.rules import PerLayer, Rules


@dataclass(frozen=True, eq=False)
class Problem:
    instance: Instance
    rules: Rules

    @staticmethod
    def of(instance: Instance, min_chain: PerLayer | None = None, max_chain: PerLayer | None = None) -> Problem:
        return Problem(instance, Rules.of(instance, min_chain=min_chain, max_chain=max_chain))

    @cached_property
    def resources(self) -> tuple[Resource, ...]:
        """All that limits a chain from above, its size first."""
        return resources_of(self.instance, self.rules)

    @cached_property
    def sizes(self) -> dict[int, SizeRange]:
        """For each layer of chains, how many sites one can hold."""
        return size_ranges(self.instance, self.rules)

    @cached_property
    def links(self) -> Links:
        return links_of(self.instance)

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
        """The cost of these links, such as `design.links()` or `chain.links()`."""
        first, second = np.fromiter(itertools.chain.from_iterable(links), np.int64).reshape(-1, 2).T
        return math.fsum(self.instance.link_costs(first, second).tolist())

    def with_ids(self, design: Design[int]) -> Design[SiteId]:
        return relabel(design, self.instance.ids.__getitem__, self.instance)

    def violations(self, design: Design[int]) -> list[Violation]:
        return violations(self.instance, self.with_ids(design), self.rules)
