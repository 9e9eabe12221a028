"""Clustering by any function that divides a networkx graph, such as those of `networkx.community`."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Iterator
from functools import partial
from random import Random
from typing import Any, NoReturn

import networkx as nx
import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance, SiteId
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering.dendrogram import Dendrogram, divide
from hrnp.thesis.clustering.subgraph import Subgraph
from hrnp.thesis.options import Divider

_NO_GROUP = -1


def divide_by(divider: Divider, instance: Instance, graph: Subgraph, budget: Budget) -> Dendrogram:
    """Cluster by the function, again and again. A cluster that it leaves whole falls into single sites."""

    def split(part: Subgraph) -> list[Subgraph]:
        ids = [instance.ids[site] for site in part.sites.tolist()]
        labels = _labels(divider(_as_networkx(instance, part, ids)), ids)
        return part.parts(labels if labels.any() else np.arange(len(ids)))

    return divide(graph, lambda part: part.sites, split, budget)


def _as_networkx(instance: Instance, part: Subgraph, ids: list[SiteId]) -> nx.Graph[Any]:
    graph: nx.Graph[Any] = nx.Graph()
    for site, index in zip(ids, part.sites.tolist(), strict=True):
        graph.add_node(site, layer=int(instance.layers[index]))
        if instance.positions is not None:
            graph.nodes[site]["pos"] = tuple(instance.positions[index].tolist())
    for (first, second), cost in zip(part.ends.tolist(), part.weights.tolist(), strict=True):
        graph.add_edge(ids[first], ids[second], cost=cost)
    return graph


def _labels(groups: object, ids: list[SiteId]) -> Ints:
    """Number each site's group, from 0. Empty groups do not count."""
    places = {site: place for place, site in enumerate(ids)}
    labels = np.full(len(ids), _NO_GROUP)
    for label, group in enumerate(_members(groups, "the groups")):
        for site in _members(group, "a group"):
            try:
                place = places[site]
            except (KeyError, TypeError):
                _refuse(f"{reprlib.repr(site)} is not one of the {len(ids)} sites that it was given")
            if labels[place] != _NO_GROUP:
                _refuse(f"it gave site {site!r} twice")
            labels[place] = label
    if missing := [ids[place] for place in np.flatnonzero(labels == _NO_GROUP)]:
        _refuse(f"it left out {reprlib.repr(missing)}")
    return np.unique(labels, return_inverse=True)[1]


def _members(collection: object, meant: str) -> Iterator[Any]:
    if isinstance(collection, str) or not isinstance(collection, Iterable):
        _refuse(f"it gave {reprlib.repr(collection)} in place of {meant}")
    return iter(collection)


def _refuse(cause: str) -> NoReturn:
    raise InputError(f"`clustering` must return groups of site ids, with each site in one, but {cause}") from None


def louvain(rng: np.random.Generator) -> Divider:
    """Return networkx's Louvain method for modularity, the thesis's future work. All links weigh the same."""
    return partial(nx.community.louvain_communities, weight=None, seed=Random(int(rng.integers(2**63))))
