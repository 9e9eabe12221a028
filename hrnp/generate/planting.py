"""Plants a valid design: sizes the groups of each layer, threads each into a chain, and homes it on a ring nearby."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from hrnp.io.reading import Instance
from hrnp.model.arrays import Floats, Ints
from hrnp.model.design import Chain, Design
from hrnp.model.errors import InputError
from hrnp.model.instance import SiteId
from hrnp.model.rules import Rules

_FILL = 0.75  # of the longest length, on average: the slack leaves room for other designs
RADIUS = 100.0


class Planted(NamedTuple):
    """Pairs an instance with a design that is valid in it, but seldom cheap."""

    instance: Instance
    design: Design[SiteId]


def plant(points: Floats, ranks: Ints, groups: list[list[Ints]]) -> Design[int]:
    """Make the design with one ring for each group of sites. `groups` goes by layer, the backbone first."""
    rings = [[group[np.argsort(ranks[group])] for group in layer] for layer in groups]
    chains = [
        chain
        for layer in range(2, len(rings) + 1)
        for chain in _home(points, layer, rings[layer - 1], rings[layer - 2])
    ]
    return Design(tuple(rings[0][0].tolist()), tuple(chains))


def _home(points: Floats, layer: int, paths: list[Ints], above: list[Ints]) -> Iterator[Chain[int]]:
    """Hang each path from two hubs: its first end from the nearest, its last from the nearest other of that ring."""
    from scipy.spatial import KDTree

    above = [ring for ring in above if len(ring) >= 2]
    hubs = np.concatenate(above)
    ring_of = np.repeat(np.arange(len(above)), [len(ring) for ring in above])
    nearest = np.ravel(KDTree(points[hubs]).query(points[[path[0] for path in paths]])[1])
    trees = {ring: KDTree(points[above[ring]]) for ring in set(ring_of[nearest].tolist())}
    for path, first, ring in zip(paths, hubs[nearest].tolist(), ring_of[nearest].tolist(), strict=True):
        closest, second = above[ring][trees[ring].query(points[path[-1]], k=2)[1]].tolist()
        yield Chain(layer, (first, second if closest == first else closest), tuple(path.tolist()))


def chain_sizes(layer_sizes: Sequence[int], rules: Rules, rng: Random) -> dict[int, list[int]]:
    """Draw the sizes of each layer's chains. Raise an InputError exactly if no choice of links would allow a design."""
    if layer_sizes[0] < 3:
        raise InputError(f"the backbone is a cycle, so layer 1 needs at least 3 sites, not {layer_sizes[0]}")
    sizes = {}
    for layer, sites in enumerate(layer_sizes[1:], start=2):
        least = rules.min_chain[layer]
        most = min(rules.max_chain[layer], sites)
        fewest_chains, most_chains = -(-sites // most), sites // least
        if fewest_chains > most_chains:
            raise InputError(
                f"the {sites} sites of layer {layer} cannot be divided "
                f"into chains of {least} to {rules.max_chain[layer]}"
            )
        if layer < len(layer_sizes):
            if most < 2:
                cause = "has only 1 site" if sites == 1 else "has --max-chain 1"
                raise InputError(f"layer {layer + 1} needs two hubs in one chain, but layer {layer} {cause}")
            most_chains = min(most_chains, sites - 1)
        count = min(max(round(sites / (_FILL * rules.max_chain[layer])), fewest_chains), most_chains)
        sizes[layer] = _uneven_parts(sites, count, least, most, rng)
    return sizes


def _uneven_parts(total: int, count: int, least: int, most: int, rng: Random) -> list[int]:
    parts = [(total + i) // count for i in range(count)]
    rng.shuffle(parts)
    for giver in range(1, count, 2):
        moved = rng.randint(0, min(parts[giver] - least, most - parts[giver - 1]))
        parts[giver] -= moved
        parts[giver - 1] += moved
    return parts


class Segment(NamedTuple):
    """A segment of the disc lies between two angles and two radii."""

    first_angle: float = 0.0
    last_angle: float = math.tau
    inner: float = 0.0
    outer: float = RADIUS

    def divide(self, count: int) -> list[Segment]:
        """Cut the segment into parts of equal area: sectors, cut across as well where they would become slivers."""
        if count <= 1:
            return [self] * count
        half = count // 2
        if 2 * self.outer * (self.last_angle - self.first_angle) >= self.outer - self.inner:
            angle = self._angle(half / count)
            first, second = self._replace(last_angle=angle), self._replace(first_angle=angle)
        else:
            radius = self._radius(half / count)
            first, second = self._replace(outer=radius), self._replace(inner=radius)
        return first.divide(half) + second.divide(count - half)

    def random_position(self, rng: Random) -> tuple[float, float]:
        """Draw a position uniformly from the area, and round it so that a file holds it exactly."""
        angle, radius = self._angle(rng.random()), self._radius(rng.random())
        return round(radius * math.cos(angle), 3), round(radius * math.sin(angle), 3)

    def _angle(self, share: float) -> float:
        return self.first_angle + share * (self.last_angle - self.first_angle)

    def _radius(self, share: float) -> float:
        return math.sqrt(self.inner**2 + share * (self.outer**2 - self.inner**2))
