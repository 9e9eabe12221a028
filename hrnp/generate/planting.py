"""Plants a valid design: threads each group of sites into a chain, and homes it on a ring nearby."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrnp.io.reading import Instance
from hrnp.model.arrays import Floats, Ints
from hrnp.model.design import Chain, Design
from hrnp.model.instance import SiteId


class Planted(NamedTuple):
    """An instance, and a design that is valid in it but seldom cheap."""

    instance: Instance
    design: Design[SiteId]


def plant(points: Floats, ranks: Ints, groups: list[list[Ints]]) -> Design[int]:
    """The design with one ring for each group of sites. `groups` goes by layer, the backbone first."""
    rings = [[group[np.argsort(ranks[group])] for group in layer] for layer in groups]
    chains = [
        chain
        for layer in range(2, len(rings) + 1)
        for chain in _home(points, layer, rings[layer - 1], rings[layer - 2])
    ]
    return Design(tuple(rings[0][0].tolist()), tuple(chains))


def _home(points: Floats, layer: int, paths: list[Ints], above: list[Ints]) -> Iterator[Chain[int]]:
    """The first end of a path takes the nearest hub, the last end the nearest other hub of the same ring."""
    from scipy.spatial import KDTree

    above = [ring for ring in above if len(ring) >= 2]
    hubs = np.concatenate(above)
    ring_of = np.repeat(np.arange(len(above)), [len(ring) for ring in above])
    nearest = np.ravel(KDTree(points[hubs]).query(points[[path[0] for path in paths]])[1])
    trees = {ring: KDTree(points[above[ring]]) for ring in set(ring_of[nearest].tolist())}
    for path, first, ring in zip(paths, hubs[nearest].tolist(), ring_of[nearest].tolist(), strict=True):
        closest, second = above[ring][trees[ring].query(points[path[-1]], k=2)[1]].tolist()
        yield Chain(layer, (first, second if closest == first else closest), tuple(path.tolist()))
