"""Controls that tell the instances from the code: change the random instances' links, or the clusterings' variants.

The thesis does not say how its generator spread the random links. Each control keeps the sites, the planted design,
the spanning trees and the number of links, and spreads the random ones in another way that its words allow.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, product
from random import Random
from typing import Any

import numpy as np

from hrnp import geometry
from hrnp.design import Design
from hrnp.generate import Planted
from hrnp.generate.linking import Linker
from hrnp.generate.planting import curve_ranks
from hrnp.instance import Instance

Pairs = Iterator[tuple[int, int]]
OTHER_VARIANTS = {"girvan-newman": "all", "kernighan-lin": "closeness", "kmeans": "plus-plus"}


def _anywhere(instance: Instance, design: Design[Any]) -> Pairs:
    return combinations(range(instance.site_count), 2)


def _within_clusters(instance: Instance, design: Design[Any]) -> Pairs:
    """A cluster is a chain with all the chains that hang from it."""
    for ring in (design.backbone, *(chain.nodes for chain in design.chains)):
        below = [site for chain in design.chains if chain.hubs[0] in ring for site in chain.nodes]
        if ring is design.backbone:
            yield from product(ring, below)
        else:
            yield from combinations([*ring, *below], 2)


def _uplinks(instance: Instance, design: Design[Any]) -> Pairs:
    """From each site to the ring that its planted chain hangs from."""
    for ring in (design.backbone, *(chain.nodes for chain in design.chains)):
        yield from product(ring, (site for chain in design.chains if chain.hubs[0] in ring for site in chain.nodes))


SPREADS: dict[str, Callable[[Instance, Design[Any]], Pairs]] = {
    "random links anywhere": _anywhere,
    "random links within planted clusters": _within_clusters,
    "random links all uplinks to the planted ring": _uplinks,
}


def respread(planted: Planted, spread: str) -> Instance:
    """A random instance, whose ids are its indices, with its random links drawn anew."""
    instance, design = planted
    assert instance.positions is not None
    points, layers = instance.positions, instance.layers
    members = [instance.sites_in(layer) for layer in range(1, instance.layer_count + 1)]
    linker = Linker(points, members, len(instance.costs), Random(0))
    linker.add(np.array(list(design.links())))
    linker.add_spanning_trees(curve_ranks(points))
    for offer in (SPREADS[spread], _within_clusters, _anywhere):  # the later ones fill any room that is left
        pairs = np.array(list(offer(instance, design)))
        linker.add(pairs[np.abs(layers[pairs[:, 0]] - layers[pairs[:, 1]]) <= 1])
    ends = linker.ends
    costs = geometry.distances(instance.metric, points[ends[:, 0]], points[ends[:, 1]])
    return replace(instance, ends=ends, costs=costs, required=np.zeros(len(ends), np.bool_))
