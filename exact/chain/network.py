"""The layers below the backbone as directed graphs with scaled costs, in the form that the kernels take."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hrnp.model.arrays import Bools, Floats, Ints, owners
from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem

COST_PER_SITE = 100.0  # roughly, after scaling; every absolute tolerance in this package assumes it
_MOST_REMEMBERED = 7
_MOST_TABLE_STEPS = 5_000_000
_FAR = 20  # short links in a row


class Arcs(NamedTuple):
    """The arcs into the layer's site w stand from `start[w]` to `start[w + 1]`."""

    start: Ints
    origin: Ints
    cost: Floats
    required: Ints  # 0 or 1
    carry: NDArray[np.int16]  # [arc, memory at the origin]: the memory on arrival, or the last slot if forbidden


class Layer(NamedTuple):
    """One layer. Its sites and its hubs are each numbered from 0.

    A memory is the subset of a site's `near` sites that a path has passed, as bits.
    """

    number: int
    least: int
    most: int
    sites: Ints  # the instance's index of each
    hubs: Ints
    peers: Arcs
    uplinks: Arcs  # from hub to site
    near: Ints  # padded with the site itself
    remoteness: Floats  # [site, site]: grows with the cost of the cheapest path, from 0 up to 1
    reach: Ints  # [steps, site, word]: the sites within so many links, as bits
    needed: Ints  # how many required links each site has to its own layer and the one above


class Network:
    """Holds the links that cost at most `reference`, scaled so that `reference` is about COST_PER_SITE a site."""

    def __init__(self, problem: Problem, reference: float) -> None:
        self.problem = problem
        self.site_count = problem.instance.site_count
        self.layer_of = problem.instance.layers
        self.covered = np.flatnonzero(self.layer_of > 1)
        self.longest = max(self._most(number) for number in problem.rules.max_chain)
        self._exponent = math.frexp(COST_PER_SITE * len(self.covered))[1] - math.frexp(reference)[1]
        self.local = np.zeros(self.site_count, np.int64)
        for number in range(1, problem.instance.layer_count + 1):
            sites = problem.instance.sites_in(number)
            self.local[sites] = np.arange(len(sites))
        self._keys, rows = np.unique(self._key(*problem.links.ends.T), return_index=True)
        self._costs = problem.links.costs[rows]
        usable = problem.links.costs <= reference
        self.layers = [self._layer(number, usable) for number in sorted(problem.rules.max_chain)]

    def scaled(self, cost: float) -> float:
        return math.ldexp(cost, self._exponent)

    def unscaled(self, cost: float) -> float:
        return math.ldexp(cost, -self._exponent)

    def link_costs(self, first: Ints, second: Ints) -> Floats:
        """Scaled, for pairs that are links."""
        return np.ldexp(self._costs[np.searchsorted(self._keys, self._key(first, second))], self._exponent)

    def _key(self, first: Ints, second: Ints) -> Ints:
        return np.asarray(np.minimum(first, second) * self.site_count + np.maximum(first, second))

    def _most(self, number: int) -> int:
        return min(self.problem.rules.max_chain[number], int((self.layer_of == number).sum()))

    def _layer(self, number: int, usable: Bools) -> Layer:
        problem, most = self.problem, self._most(number)
        sites, hubs = problem.instance.sites_in(number), problem.instance.sites_in(number - 1)
        peers, uplinks = self._arcs(problem.peers, number, usable), self._arcs(problem.uplinks, number, usable)
        near = _nearest(peers, most)
        needed = np.zeros(len(sites), np.int64)
        for arcs in (peers, uplinks):
            np.add.at(needed, targets(arcs), arcs.required)
        peers = peers._replace(carry=_carry(peers, near))
        least, remoteness = problem.rules.min_chain[number], _remoteness(peers)
        return Layer(number, least, most, sites, hubs, peers, uplinks, near, remoteness, _reach(peers, most), needed)

    def _arcs(self, adjacency: Adjacency, number: int, usable: Bools) -> Arcs:
        target = owners(adjacency.start)
        kept = (self.layer_of[target] == number) & usable[adjacency.link]
        return Arcs(
            start=np.searchsorted(self.local[target[kept]], np.arange((self.layer_of == number).sum() + 1)),
            origin=self.local[adjacency.site[kept]],
            cost=np.ldexp(adjacency.cost[kept], self._exponent),
            required=self.problem.links.required[adjacency.link[kept]].astype(np.int64),
            carry=np.zeros((int(kept.sum()), 1), np.int16),
        )


def fixed_bytes(problem: Problem) -> int:
    """About what the matrices over pairs of sites take, here and in separation."""
    return 48 * int((np.bincount(problem.instance.layers)[2:] ** 2).sum())


def targets(arcs: Arcs) -> Ints:
    return owners(arcs.start)


def words(bits: Bools) -> Ints:
    """Each row of booleans as 64-bit words."""
    padded = np.zeros((len(bits), -(-bits.shape[1] // 64) * 64), np.bool_)
    padded[:, : bits.shape[1]] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


def _remoteness(peers: Arcs) -> Floats:
    count, target = len(peers.start) - 1, targets(peers)
    rank = np.arange(len(target)) - peers.start[target]
    short, kept = peers.cost[rank < 3], rank < 2 * _MOST_REMEMBERED
    far = _FAR * float(np.median(short[short > 0])) if short.any() else 1.0
    graph = csr_array((peers.cost[kept] / far + 1e-9, (target[kept], peers.origin[kept])), shape=(count, count))
    return np.minimum(dijkstra(graph, directed=False, limit=1), 1)


def _reach(peers: Arcs, most: int) -> Ints:
    reach = [words(np.eye(len(peers.start) - 1, dtype=np.bool_))]
    linked = np.flatnonzero(np.diff(peers.start))
    while len(reach) < most:
        reach.append(reach[-1].copy())
        reach[-1][linked] |= np.bitwise_or.reduceat(reach[-2][peers.origin], peers.start[linked])
    return np.stack(reach)


def _nearest(peers: Arcs, most: int) -> Ints:
    """Each site's nearest neighbours, then theirs: as many as the completion table can afford to remember."""
    affordable = _MOST_TABLE_STEPS // (most * (len(peers.origin) + len(peers.start)))
    count = max(1, min(_MOST_REMEMBERED, affordable.bit_length() - 1, most))
    start, origin, cost = peers.start.tolist(), peers.origin.tolist(), peers.cost.tolist()
    cheapest = [range(start[site], min(start[site + 1], start[site] + count)) for site in range(len(start) - 1)]
    rows = []
    for site, arcs in enumerate(cheapest):
        two_steps = sorted((cost[arc] + cost[on], origin[on]) for arc in arcs for on in cheapest[origin[arc]])
        order = dict.fromkeys([site, *(origin[arc] for arc in arcs), *(other for _, other in two_steps)])
        rows.append([*list(order)[1:], *[site] * count][:count])
    return np.array(rows, np.int64)


def _carry(peers: Arcs, near: Ints) -> NDArray[np.int16]:
    origin, target, count = peers.origin, targets(peers), near.shape[1]
    bit_at_target = (near[target] != target[:, None]) << np.arange(count)
    carry = ((near[target] == origin[:, None]) * bit_at_target).sum(axis=1, keepdims=True).astype(np.int16)
    for slot in range(count):
        passed = near[origin, slot]
        added = ((near[target] == passed[:, None]) * bit_at_target).sum(axis=1) | (passed == target) << count
        carry = np.concatenate([carry, carry | added[:, None].astype(np.int16)], axis=1)
    return np.asarray(np.minimum(carry, 1 << count))
