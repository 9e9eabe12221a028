"""The rules as solvers see them: amounts that add up along a chain, to a limit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.instance import Instance
from hrnp.model.rules import LIMIT_TOLERANCE, Rules

SIZE = 0  # the place of a chain's number of sites among the resources
LOAD, LENGTH = "load", "length"  # the names of the others
_ROUNDING = 1e-12
_UNLIMITED = 1e200  # beyond any sum of a file's numbers
_SOLVERS_SLACK = 1 + LIMIT_TOLERANCE / 2  # they add in another order than the checker, and must still pass it


class Resource(NamedTuple):
    """A solver that counts `at_site` alone solves a relaxation, unless the resource `is_at_sites_only`."""

    name: str
    at_site: Floats  # what each site adds to its chain; never negative
    limit: dict[int, float]  # for a chain of each layer; positive and finite
    on_links: bool = False  # each link adds its length, uplinks too
    from_below: bool = (
        False  # a chain also carries the amounts of all that hangs from it, and an upper limit feels that
    )

    @property
    def is_at_sites_only(self) -> bool:
        return not (self.on_links or self.from_below)

    def fewest_chains(self, amounts: Floats, layers: Ints) -> Ints:
        """How many chains it takes at least to carry each amount, in its layer."""
        limits = np.array([self.limit.get(layer, np.inf) for layer in range(max(self.limit, default=1) + 1)])
        return np.asarray(np.ceil(amounts / limits[layers] * (1 - _ROUNDING)), np.int64)


class SizeRange(NamedTuple):
    """How many sites a chain can hold. `least` exceeds `most` where its layer is too small for any chain."""

    least: int
    most: int


def size_ranges(instance: Instance, rules: Rules) -> dict[int, SizeRange]:
    """For each layer of chains. They are cut down to the size of the layer, so they can size arrays."""
    counts = {layer: instance.most_sites_in(layer) for layer in rules.max_chain}
    return {
        layer: SizeRange(min(rules.min_chain[layer], counts[layer] + 1), min(most, counts[layer]))
        for layer, most in rules.max_chain.items()
    }


def resources_of(instance: Instance, rules: Rules) -> tuple[Resource, ...]:
    most_sites = {layer: float(sizes.most) for layer, sizes in size_ranges(instance, rules).items()}
    return (Resource("size", np.ones(instance.site_count), most_sites), *_further_resources(instance, rules))


def _further_resources(instance: Instance, rules: Rules) -> Iterator[Resource]:
    if instance.demands is not None and (limited := _limited_layers(rules.capacity)):
        from_below = bool(instance.demands[instance.layers > limited[0]].any())
        yield Resource(LOAD, instance.demands, _with_slack(rules.capacity), from_below=from_below)
    if _limited_layers(rules.max_length):
        yield Resource(LENGTH, np.zeros(instance.site_count), _with_slack(rules.max_length), on_links=True)


def _limited_layers(limits: dict[int, float]) -> list[int]:
    return [layer for layer, limit in limits.items() if math.isfinite(limit)]


def _with_slack(limits: dict[int, float]) -> dict[int, float]:
    return {layer: min(limit * _SOLVERS_SLACK, _UNLIMITED) for layer, limit in limits.items()}
