"""Adds the links that hide a planted design: spanning trees in each layer, then random links between near sites."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.design import Design
from hrnp.thesis import floyd

_ALL_PAIRS_UP_TO = 500  # sites in a layer; beyond it, the spanning trees choose among near pairs
_NEAR_FOR_TREES = 12
_NEAR_AT_FIRST = 8
_REACH_IN_RING = (2, 3, 4)
_SHARE_IN_RINGS = 0.2  # of the random links
_SHARE_OF_UPLINKS = 0.5  # of those still missing


class Linker:
    """Collects a set number of links. Each step adds a random part of its offer if there is no room for all."""

    def __init__(self, points: Floats, layers: list[Ints], wanted: int, rng: Random) -> None:
        self._points = points
        self._layers = layers
        self._wanted = wanted
        self._rng = rng
        self._keys: Ints = np.empty(0, np.int64)

    @property
    def ends(self) -> Ints:
        return self._pairs(self._keys)

    def add(self, pairs: Ints, share: float = 1.0) -> None:
        """Add new links among these pairs, up to a share of the room that is left."""
        new = np.setdiff1d(self._keys_of(pairs), self._keys, assume_unique=True)
        room = round(share * (self._wanted - len(self._keys)))
        if room < len(new):
            new = new[sorted(floyd.sample(room, len(new), self._rng.randrange))]
        self._keys = np.sort(np.concatenate([self._keys, new]))

    def add_spanning_trees(self, ranks: Ints) -> None:
        """Add two minimum spanning trees in each layer that share no link."""
        trees = [list(self._disjoint_trees(sites[np.argsort(ranks[sites])])) for sites in self._layers]
        for one_for_each_layer in zip(*trees, strict=True):
            self.add(np.concatenate(one_for_each_layer))

    def add_random(self, design: Design[int]) -> None:
        """Fill up with links inside the planted rings, uplinks, and links within a layer."""
        self.add(_shortcuts(design), _SHARE_IN_RINGS)
        near = _NEAR_AT_FIRST
        while len(self._keys) < self._wanted:
            uplinks = [self._near(*pair, near // 2) for pair in zip(self._layers[1:], self._layers, strict=False)]
            self.add(np.concatenate(uplinks), _SHARE_OF_UPLINKS)
            self.add(np.concatenate([self._near(sites, sites, near + 1) for sites in self._layers]))
            self.add(np.concatenate(uplinks))
            near *= 2

    def _disjoint_trees(self, sites: Ints) -> Iterator[Ints]:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        if len(sites) <= _ALL_PAIRS_UP_TO:
            offered = all_pairs(sites)
        else:  # neighbours along the curve bridge the gaps between towns
            bridges = [np.stack([sites[:-step], sites[step:]], axis=1) for step in (1, 2, 3)]
            offered = np.concatenate([self._near(sites, sites, _NEAR_FOR_TREES + 1), *bridges])
        pairs = self._pairs(self._keys_of(offered))
        lengths = np.linalg.norm(self._points[pairs[:, 0]] - self._points[pairs[:, 1]], axis=1)
        pairs = pairs[np.argsort(lengths, kind="stable")]
        for _ in range(2):
            # Ranks stand in for lengths: scipy would take a length of zero for a missing link.
            first, second = pairs.T.astype(np.int32)  # older scipy refuses wider indices
            ranked = csr_array((np.arange(1.0, len(pairs) + 1), (first, second)), shape=(len(self._points),) * 2)
            tree = minimum_spanning_tree(ranked).data.astype(np.int64) - 1
            yield pairs[tree]
            pairs = np.delete(pairs, tree, axis=0)

    def _near(self, sites: Ints, partners: Ints, count: int) -> Ints:
        from scipy.spatial import KDTree

        count = min(count, len(partners))
        nearest = KDTree(self._points[partners]).query(self._points[sites], k=count)[1]
        return np.stack([np.repeat(sites, count), partners[np.ravel(nearest)]], axis=1)

    def _keys_of(self, pairs: Ints) -> Ints:
        low, high = np.sort(pairs, axis=1).T
        keys = np.sort((low * len(self._points) + high)[low != high])
        return np.asarray(keys[np.diff(keys, prepend=-1) > 0])

    def _pairs(self, keys: Ints) -> Ints:
        return np.stack(np.divmod(keys, len(self._points)), axis=1)


def all_pairs(sites: Ints) -> Ints:
    return sites[np.stack(np.triu_indices(len(sites), 1), axis=1)]


def _shortcuts(design: Design[int]) -> Ints:
    """List the pairs of sites that lie a few links apart on one ring."""
    routes = [design.backbone, *((chain.hubs[0], *chain.nodes, chain.hubs[1]) for chain in design.chains)]
    pairs = [pair for route in routes for reach in _REACH_IN_RING for pair in zip(route, route[reach:], strict=False)]
    return np.array(pairs, np.int64).reshape(-1, 2)
