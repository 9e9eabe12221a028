"""The links that the solvers work on: all of an instance's, or the near ones where all are too many."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrnp.model import geometry
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.instance import Instance

MOST_PAIRS_LISTED = 150_000
# Thinning keeps as many near peers as those pairs allow, within this range.
_FEWEST_PEERS, _MOST_PEERS = 12, 64
_NEAREST_HUBS = 10
_NEAREST_SHARED_HUBS = 24  # where the nearest may be full


class Links(NamedTuple):
    ends: Ints  # lower index first
    costs: Floats
    required: Bools
    complete: bool  # False if thinned: then no bound or proof over these alone holds for the instance


class Adjacency(NamedTuple):
    """Each site's links, cheapest first: those of site v stand from `start[v]` to `start[v + 1]`."""

    start: Ints
    site: Ints
    cost: Floats
    link: Ints  # the row in `Links`


def links_of(instance: Instance, shares_hubs: bool = False, never_thinned: bool = False) -> Links:
    if instance.new_link_factor is None:
        return Links(instance.ends, instance.costs, instance.required, True)
    complete = never_thinned or allowed_pair_count(instance) <= MOST_PAIRS_LISTED
    implied = _all_pairs(instance) if complete else _near_pairs(instance, shares_hubs)
    pairs = np.concatenate([instance.ends, *implied])
    first, second = _each_once(pairs, instance.site_count)
    required = instance.is_required(first, second)
    return Links(np.stack([first, second], axis=1), instance.link_costs(first, second), required, complete)


def _each_once(pairs: Ints, site_count: int) -> tuple[Ints, Ints]:
    """Sort the pairs, and drop loops and repeats. `np.unique` would take ten times as long."""
    first, second = pairs.T
    keys = np.sort((np.minimum(first, second) * site_count + np.maximum(first, second))[first != second])
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], site_count)


def allowed_pair_count(instance: Instance) -> int:
    """Count the pairs of sites that lie in one layer or in adjacent ones."""
    sizes = np.bincount(instance.layers)
    return int((sizes * (sizes - 1) // 2).sum() + (sizes[1:] * sizes[:-1]).sum())


def adjacency(links: Links, layers: Ints, step: int) -> Adjacency:
    """Return the links from each site to its own layer (step 0), the one above (-1) or the one below (1)."""
    first, second = links.ends.T
    steps = layers[second] - layers[first]
    forward, backward = np.flatnonzero(steps == step), np.flatnonzero(steps == -step)
    link = np.concatenate([forward, backward])
    origin = np.concatenate([first[forward], second[backward]])
    target = np.concatenate([second[forward], first[backward]])
    order = _by_origin_and_cost(origin, links.costs[link])
    start = np.append(0, np.cumsum(np.bincount(origin, minlength=len(layers))))
    return Adjacency(start, target[order], links.costs[link[order]], link[order])


def _by_origin_and_cost(origin: Ints, costs: Floats) -> Ints:
    """Return the order by origin and then by cost. `np.lexsort` would take several times as long."""
    count = len(costs)
    by_cost = np.argsort(costs)
    cost_rank = np.cumsum(np.diff(costs[by_cost], prepend=-np.inf) > 0)
    by_cost = np.sort(cost_rank * count + by_cost) % max(count, 1)  # equal costs keep their order
    places = np.sort(origin[by_cost] * count + np.arange(count)) % max(count, 1)
    return np.asarray(by_cost[places])


def _layer_pairs(instance: Instance) -> Iterator[tuple[Ints, Ints]]:
    """Yield each layer's sites with its peers, and with its hubs."""
    highest = int(instance.layers.min())
    for layer in range(highest, instance.layer_count + 1):
        sites = instance.sites_in(layer)
        yield sites, sites
        if layer > highest:
            yield sites, instance.sites_in(layer - 1)


def _all_pairs(instance: Instance) -> Iterator[Ints]:
    for sites, partners in _layer_pairs(instance):
        yield np.stack([np.repeat(sites, len(partners)), np.tile(partners, len(sites))], axis=1)


def _near_pairs(instance: Instance, shares_hubs: bool) -> Iterator[Ints]:
    from scipy.spatial import KDTree

    assert instance.positions is not None
    points = geometry.embed(instance.metric, instance.positions)
    peers = min(max(MOST_PAIRS_LISTED // instance.site_count, _FEWEST_PEERS), _MOST_PEERS)
    hubs = _NEAREST_SHARED_HUBS if shares_hubs else _NEAREST_HUBS
    for sites, partners in _layer_pairs(instance):
        count = min(peers + 1 if partners is sites else hubs, len(partners))  # a site is its own nearest
        _, nearest = KDTree(points[partners]).query(points[sites], k=count)
        yield np.stack([np.repeat(sites, count), partners[np.ravel(nearest)]], axis=1)
