"""The rules as solvers see them: amounts that add up along a chain, to a limit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.instance import Instance
from hrnp.model.rules import Rules

SIZE = 0  # the place of a chain's number of sites among the resources
_ROUNDING = 1e-12


class Resource(NamedTuple):
    name: str
    at_site: Floats  # what each site adds to its chain; never negative
    limit: dict[int, float]  # for a chain of each layer; positive and finite

    def fewest_chains(self, amounts: Floats, layers: Ints) -> Ints:
        """How many chains it takes at least to carry each amount, in its layer."""
        limits = np.array([self.limit.get(layer, np.inf) for layer in range(max(self.limit) + 1)])
        return np.asarray(np.ceil(amounts / limits[layers] * (1 - _ROUNDING)), np.int64)


class SizeRange(NamedTuple):
    """How many sites a chain can hold. `least` exceeds `most` where its layer is too small for any chain."""

    least: int
    most: int


def size_ranges(instance: Instance, rules: Rules) -> dict[int, SizeRange]:
    """For each layer of chains. They are cut down to the size of the layer, so they can size arrays."""
    counts = np.bincount(instance.layers).tolist()
    return {
        layer: SizeRange(min(rules.min_chain[layer], counts[layer] + 1), min(most, counts[layer]))
        for layer, most in rules.max_chain.items()
    }


def resources_of(instance: Instance, rules: Rules) -> tuple[Resource, ...]:
    most_sites = {layer: float(sizes.most) for layer, sizes in size_ranges(instance, rules).items()}
    return (Resource("size", np.ones(instance.site_count), most_sites),)
