"""The layers below the backbone as directed graphs with scaled costs, in the form that the kernels take."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from exact.chain.ng_routes import neighbourhoods, transitions
from exact.chain.params import COST_PER_SITE, GRAPH
from exact.chain_limits import lengths_to_hubs, most_sites
from exact.units import Units, units_of
from hrnp.model.arrays import Bools, Floats, Ints, owners
from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem
from hrnp.model.resources import SIZE


class Arcs(NamedTuple):
    """The arcs into the layer's site w stand from `start[w]` to `start[w + 1]`, the cheapest first."""

    start: Ints
    origin: Ints
    cost: Floats
    consumption: Floats  # [arc, resource]: what the link itself adds
    required: Bools
    pending: Bools  # whether the site entered has a further required link, by which the path must leave
    ng_transition: NDArray[np.int16]  # [arc, ng-memory at the origin]: the ng-memory on arrival


class LayerGraph(NamedTuple):
    """One layer. Its sites and its hubs are each numbered from 0."""

    number: int
    sites: Ints  # the instance's index of each
    hubs: Ints
    min_size: int
    max_size: int
    units: Units
    # The resources after the size, which labelling counts by its levels.
    consumption: Floats  # [site, resource]
    resource_limits: Floats
    allowance: Floats  # [site, resource]: the most that a path may have used there, and still reach a hub
    hubs_matter: bool  # whether any row tells chains with the same sites apart by their hubs
    peers: Arcs
    uplinks: Arcs  # from hub to site
    ng_neighbours: Ints  # [site, bit of its ng-memory]
    remoteness: Floats  # [site, site]: grows with the cost of the cheapest path, from 0 up to 1
    reach: Ints  # [steps, site, word]: the sites within so many links, as bits; it ends where it stops growing


class ChainGraph:
    """Holds the links that cost at most `ceiling`, scaled so that `ceiling` is about COST_PER_SITE a site."""

    def __init__(self, problem: Problem, ceiling: float) -> None:
        instance = problem.instance
        self.problem = problem
        self.site_count = instance.site_count
        self.layer_of = instance.layers
        self.covered = np.flatnonzero(self.layer_of > 1)  # the sites that chains must cover
        self._most_sites = most_sites(problem)
        self.max_size = max(self._most_sites.values())
        self.local = np.zeros(self.site_count, np.int64)  # each site's number within its layer
        for number in range(1, instance.layer_count + 1):
            sites = instance.sites_in(number)
            self.local[sites] = np.arange(len(sites))

        self._exponent = math.frexp(COST_PER_SITE * len(self.covered))[1] - math.frexp(ceiling)[1]
        self._keys, rows = np.unique(self._key(*problem.links.ends.T), return_index=True)
        self._costs = problem.links.costs[rows]
        self._required_at = _required_counts(problem)
        self._usable = (problem.links.costs <= ceiling) & ~_displaced_links(problem, self._required_at)
        self._resources = problem.resources[SIZE + 1 :]
        self.layers = [self._layer(number) for number in sorted(problem.sizes)]

    def scaled(self, cost: float) -> float:
        return math.ldexp(cost, self._exponent)

    def unscaled(self, cost: float) -> float:
        return math.ldexp(cost, -self._exponent)

    def link_costs(self, first: Ints, second: Ints) -> Floats:
        """Scaled, for pairs that are links."""
        return np.ldexp(self._costs[np.searchsorted(self._keys, self._key(first, second))], self._exponent)

    def _key(self, first: Ints, second: Ints) -> Ints:
        return np.asarray(np.minimum(first, second) * self.site_count + np.maximum(first, second))

    def _layer(self, number: int) -> LayerGraph:
        problem = self.problem
        sites = problem.instance.sites_in(number)
        min_size, max_size = problem.sizes[number].least, self._most_sites[number]
        limits = np.array([resource.limit[number] for resource in self._resources], np.float64)
        consumption = np.empty((len(sites), len(limits)))
        allowance = np.empty_like(consumption)
        for column, resource in enumerate(self._resources):
            consumption[:, column] = resource.at_site[sites]
            allowance[:, column] = limits[column] - (lengths_to_hubs(problem)[sites] if resource.on_links else 0.0)
        peers = self._arcs(problem.peers, number)
        units = units_of(problem, number, max_size, GRAPH.load_units)
        ng_neighbours = neighbourhoods(peers.start, peers.origin, peers.cost, max_size, units.most)
        return LayerGraph(
            number=number,
            sites=sites,
            hubs=problem.instance.sites_in(number - 1),
            min_size=min_size,
            max_size=max_size,
            units=units,
            consumption=consumption,
            resource_limits=limits,
            allowance=allowance,
            hubs_matter=number > 2 or bool(np.isfinite(problem.ports[self.layer_of == 1]).any()),
            peers=peers._replace(ng_transition=transitions(peers.origin, targets(peers), ng_neighbours)),
            uplinks=self._arcs(problem.uplinks, number),
            ng_neighbours=ng_neighbours,
            remoteness=_remoteness(peers),
            reach=_reach(peers, max_size),
        )

    def _arcs(self, adjacency: Adjacency, number: int) -> Arcs:
        """The usable arcs into one layer. They leave the ng-memory empty, as uplinks do."""
        target = owners(adjacency.start)
        kept = (self.layer_of[target] == number) & self._usable[adjacency.link]
        target = target[kept]
        required = self.problem.links.required[adjacency.link[kept]]
        consumption = np.zeros((len(target), len(self._resources)))
        for column, resource in enumerate(self._resources):
            if resource.on_links:
                consumption[:, column] = self.problem.instance.link_lengths(target, adjacency.site[kept])
        return Arcs(
            start=np.searchsorted(self.local[target], np.arange((self.layer_of == number).sum() + 1)),
            origin=self.local[adjacency.site[kept]],
            cost=np.ldexp(adjacency.cost[kept], self._exponent),
            consumption=consumption,
            required=required,
            pending=self._required_at[target] > required,
            ng_transition=np.zeros((len(target), 1), np.int16),
        )


def fixed_bytes(problem: Problem) -> int:
    """About what the matrices over pairs of sites take, here and in separation, and the tables over sizes."""
    counts = np.bincount(problem.instance.layers)[2:]
    sizes = np.array(list(most_sites(problem).values()))
    return int((48 * counts**2 + sizes * counts * (24 + counts // 4)).sum())


def targets(arcs: Arcs) -> Ints:
    return owners(arcs.start)


def words(bits: Bools) -> Ints:
    """Each row of booleans as 64-bit words."""
    padded = np.zeros((len(bits), -(-bits.shape[1] // 64) * 64), np.bool_)
    padded[:, : bits.shape[1]] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


def _required_counts(problem: Problem) -> Ints:
    """How many required links each site has to its own layer and the one above."""
    counts = np.zeros(problem.instance.site_count, np.int64)
    for adjacency in (problem.peers, problem.uplinks):
        np.add.at(counts, owners(adjacency.start), problem.links.required[adjacency.link])
    return counts


def _displaced_links(problem: Problem, required_at: Ints) -> Bools:
    """The links at a site whose two places in its chain are taken by other, required links."""
    displaced = np.zeros(len(problem.links.costs), np.bool_)
    for adjacency in (problem.peers, problem.uplinks):
        others = required_at[owners(adjacency.start)] - problem.links.required[adjacency.link]
        displaced[adjacency.link[others >= 2]] = True
    return displaced


def _remoteness(peers: Arcs) -> Floats:
    count = len(peers.start) - 1
    target = targets(peers)
    rank = np.arange(len(target)) - peers.start[target]
    short = peers.cost[rank < 3]
    far = GRAPH.far * float(np.median(short[short > 0])) if short.any() else 1.0
    kept = rank < 2 * GRAPH.ng_size
    lengths = peers.cost[kept] / far + 1e-9  # a sparse matrix takes 0 for no link
    ends = target[kept].astype(np.int32), peers.origin[kept].astype(np.int32)  # older scipy refuses 64 bits
    return np.minimum(dijkstra(csr_array((lengths, ends), shape=(count, count)), directed=False, limit=1), 1)


def _reach(peers: Arcs, max_size: int) -> Ints:
    reach = [words(np.eye(len(peers.start) - 1, dtype=np.bool_))]
    linked = np.flatnonzero(np.diff(peers.start))
    while len(reach) < max_size:
        further = reach[-1].copy()
        further[linked] |= np.bitwise_or.reduceat(reach[-1][peers.origin], peers.start[linked])
        if np.array_equal(further, reach[-1]):
            break
        reach.append(further)
    return np.stack(reach)
