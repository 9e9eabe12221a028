"""The rules as solvers see them: amounts that add up along a chain, to a limit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.instance import Instance
from hrnp.model.rules import LIMIT_TOLERANCE, Rules

SIZE = 0  # the place of a chain's number of sites among the resources
LOAD, LENGTH = "load", "length"  # the names of the others
_UNLIMITED = 1e200  # beyond any sum of a file's numbers

# Solvers add in another order than the checker, so their sums can differ from its own in the last bits. A design
# therefore stays this far within what the checker accepts, and a bound or a proof allows as much beyond it.
_ROUNDING = 1e-11
DESIGN_SLACK = 1 + LIMIT_TOLERANCE - _ROUNDING
PROOF_SLACK = 1 + LIMIT_TOLERANCE + _ROUNDING


class Resource(NamedTuple):
    """An amount that a chain's sites or links add up to, and its positive, finite limit in each layer.

    A solver that counts `at_site` alone solves a relaxation, unless the resource `is_at_sites_only`.
    """

    name: str
    at_site: Floats  # what each site adds to its chain; never negative
    limit: dict[int, float]  # for making designs: the checker accepts every chain within this
    proof_limit: dict[int, float]  # for bounds and proofs: the checker accepts no chain beyond this
    on_links: bool = False  # each link adds its length, uplinks too
    from_below: bool = False  # a limited chain also carries the amounts of chains that hang from it

    @property
    def is_at_sites_only(self) -> bool:
        return not (self.on_links or self.from_below)

    def fewest_chains(self, amounts: Floats, layers: Ints) -> Ints:
        """Return how many chains it takes at least to carry each amount, in its layer."""
        limits = np.array([self.proof_limit.get(layer, np.inf) for layer in range(max(self.limit, default=1) + 1)])
        return np.asarray(np.ceil(amounts / limits[layers]), np.int64)


class SizeRange(NamedTuple):
    """How many sites a chain can hold. `least` exceeds `most` where its layer is too small for any chain."""

    least: int
    most: int


def size_ranges(instance: Instance, rules: Rules) -> dict[int, SizeRange]:
    """Return the sizes for each layer of chains, cut down to the size of the layer so that they can size arrays."""
    counts = {layer: instance.most_sites_in(layer) for layer in rules.max_chain}
    return {
        layer: SizeRange(min(rules.min_chain[layer], counts[layer] + 1), min(most, counts[layer]))
        for layer, most in rules.max_chain.items()
    }


def resources_of(instance: Instance, rules: Rules) -> tuple[Resource, ...]:
    most_sites = {layer: float(sizes.most) for layer, sizes in size_ranges(instance, rules).items()}
    resources = [Resource("size", np.ones(instance.site_count), limit=most_sites, proof_limit=most_sites)]
    if instance.demands is not None and (limited := _limited_layers(rules.capacity)):
        from_below = bool(instance.demands[instance.layers > limited[0]].any())
        resources.append(_with_slack(LOAD, instance.demands, rules.capacity, from_below=from_below))
    if _limited_layers(rules.max_length):
        resources.append(_with_slack(LENGTH, np.zeros(instance.site_count), rules.max_length, on_links=True))
    return tuple(resources)


def _limited_layers(limits: dict[int, float]) -> list[int]:
    return [layer for layer, limit in limits.items() if math.isfinite(limit)]


def _with_slack(name: str, at_site: Floats, stated: dict[int, float], **traits: bool) -> Resource:
    def times(slack: float) -> dict[int, float]:
        return {layer: min(limit * slack, _UNLIMITED) for layer, limit in stated.items()}

    return Resource(name, at_site, limit=times(DESIGN_SLACK), proof_limit=times(PROOF_SLACK), **traits)
