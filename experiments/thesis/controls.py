"""Controls that tell the instances from the code: each changes one thing, in a random instance or in the method."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations, product
from random import Random
from typing import Any

import numpy as np

from hrnp.generate import Planted
from hrnp.generate.linking import Linker
from hrnp.model import geometry
from hrnp.model.design import Design, relabel
from hrnp.model.geometry import curve_ranks
from hrnp.model.instance import Instance

Pairs = Iterator[tuple[int, int]]  # a random instance's ids are its indices


@dataclass(frozen=True)
class Control:
    """One change to the study. Without arguments, a control is the study itself."""

    instance: Callable[[Planted], Instance] = lambda planted: planted.instance
    variants: Mapping[str, str] = field(default_factory=dict)
    unseeded: str | None = None  # a clustering whose runs all have the same seed
    without: tuple[str, ...] = ()  # amendments left out; as printed there are none to leave out


def _families(design: Design[Any]) -> Iterator[tuple[tuple[int, ...], list[int]]]:
    """Yield each ring's own sites, with those of the chains that hang from it."""
    for ring in (design.backbone, *(chain.nodes for chain in design.chains)):
        yield ring, [site for chain in design.chains if chain.hubs[0] in ring for site in chain.nodes]


def _anywhere(planted: Planted) -> Pairs:
    return combinations(range(planted.instance.site_count), 2)


def _within_clusters(planted: Planted) -> Pairs:
    for ring, below in _families(planted.design):
        yield from product(ring, below) if ring == planted.design.backbone else combinations([*ring, *below], 2)


def _uplinks(planted: Planted) -> Pairs:
    for ring, below in _families(planted.design):
        yield from product(ring, below)


def _relinked(planted: Planted, spread: Callable[[Planted], Pairs] | None = None, factor: int = 1) -> Instance:
    """Draw the random links anew, and keep the sites, the planted design and the spanning trees.

    The thesis does not say how its generator spread them.
    """
    instance, design = planted
    assert instance.positions is not None
    points, layers = instance.positions, instance.layers
    members = [instance.sites_in(layer) for layer in range(1, instance.layer_count + 1)]
    linker = Linker(points, members, factor * len(instance.costs), Random(0))
    linker.add(np.array(list(design.links())))
    linker.add_spanning_trees(curve_ranks(points))
    if spread is None:
        linker.add_random(relabel(design, instance.index.__getitem__))
    else:
        for offer in (spread, _within_clusters, _anywhere):  # the later ones fill any room that is left
            pairs = np.array(list(offer(planted)))
            linker.add(pairs[np.abs(layers[pairs[:, 0]] - layers[pairs[:, 1]]) <= 1])
    ends = linker.ends
    costs = geometry.distances(instance.metric, points[ends[:, 0]], points[ends[:, 1]])
    return replace(instance, ends=ends, costs=costs, required=np.zeros(len(ends), np.bool_))


def _shuffled(planted: Planted) -> Instance:
    """Shuffle the positions, and keep links and costs. Only k-means reads them, so its clusters become arbitrary."""
    assert planted.instance.positions is not None
    return replace(planted.instance, positions=np.random.default_rng(0).permutation(planted.instance.positions))


CONTROLS = {
    "random links anywhere": Control(partial(_relinked, spread=_anywhere)),
    "random links within planted clusters": Control(partial(_relinked, spread=_within_clusters)),
    "random links all uplinks to the planted ring": Control(partial(_relinked, spread=_uplinks)),
    "twice the links": Control(partial(_relinked, factor=2)),
    "k-means on shuffled positions": Control(_shuffled),
    "Kernighan-Lin with one seed": Control(unseeded="kernighan-lin"),
    "other variants of the clusterings": Control(
        variants={"girvan-newman": "all", "kernighan-lin": "closeness", "kmeans": "plus-plus"}
    ),
    # The other amendments cannot decide whether a run of the study finds a design.
    "k-means with a site as each centre": Control(without=("mean_centres",)),
    "Heuristic 1 tries one path": Control(without=("further_paths",)),
    "Heuristic 2 has no short round": Control(without=("short_round",)),
    "Heuristic 2 takes the first path": Control(without=("worthiest_path",)),
    "Heuristic 2 moves on after each chain": Control(without=("same_pair_again",)),
    "Heuristic 3 extends no ends": Control(without=("longer_ends",)),
}
