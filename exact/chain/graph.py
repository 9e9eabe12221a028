"""The layers below the backbone as directed graphs with scaled costs, in the form that the kernels take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from exact.bounds.walks.labelling import LABEL, MOST_LABELS
from exact.bounds.walks.memory import NearArcs, near_arcs
from exact.chain.bits import words
from exact.chain.params import COST_PER_SITE, GRAPH
from exact.chain_limits import lengths_to_hubs, most_sites
from exact.units import Units, units_of
from hrnp.model.arrays import Bools, Floats, Ints, owners
from hrnp.model.links import Adjacency
from hrnp.model.pair_index import PairIndex
from hrnp.model.problem import Problem
from hrnp.model.resources import SIZE, Resource

_BYTES_PER_CELL = LABEL.itemsize * (MOST_LABELS + 1) + 100  # its walks, and a dozen tables
_WHOLLY_REMOTE = 1e100  # a cap that keeps the ratio of two costs finite


class Arcs(NamedTuple):
    """The arcs into the layer's site w stand from `start[w]` to `start[w + 1]`, the cheapest first."""

    start: Ints
    origin: Ints
    cost: Floats
    consumption: Floats  # [arc, resource]: what the link itself adds
    required: Bools
    pending: Bools  # whether the site entered has a further required link, by which the path must leave


class LayerGraph(NamedTuple):
    """One layer of chains, whose sites and hubs are each numbered from 0."""

    number: int
    sites: Ints  # the instance's index of each
    hubs: Ints
    min_size: int
    max_size: int
    units: Units
    # The resources, with the size only where neither the units nor the others imply it.
    consumption: Floats  # [site, resource]
    resource_limits: Floats
    allowance: Floats  # [site, resource]: the most that a path may have used there, and still reach a hub
    hubs_matter: bool  # whether any row tells chains with the same sites apart by their hubs
    peers: Arcs
    uplinks: Arcs  # from hub to site
    twin: Ints  # by hub: another that is just as good and so has no arcs of its own, or else itself
    near: NearArcs  # the neighbours in the completion bounds
    remembers: Ints  # [site, word]: its neighbourhood (see ng_routes.py), which holds those neighbours
    remoteness: Floats  # [site, site]: grows with the cost of the cheapest path, from 0 up to 1
    reach: Ints  # [steps, site, word]: the sites within so many links, as bits; the last serves any more steps


class ChainGraph:
    """The links that cost at most `ceiling`, scaled so that `ceiling` is about COST_PER_SITE a site."""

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
        self._pairs = PairIndex(problem.links.ends, self.site_count)
        self._required_at = _required_counts(problem)
        self._usable = (problem.links.costs <= ceiling) & ~_displaced_links(problem, self._required_at)
        self.layers = [self._layer(number) for number in sorted(problem.sizes)]

    def scaled(self, cost: float) -> float:
        return math.ldexp(cost, self._exponent)

    def unscaled(self, cost: float) -> float:
        return math.ldexp(cost, -self._exponent)

    def link_costs(self, first: Ints, second: Ints) -> Floats:
        """Return the scaled costs of pairs that are links."""
        return np.ldexp(self.problem.links.costs[self._pairs.rows_of(first, second)], self._exponent)

    def _layer(self, number: int) -> LayerGraph:
        problem = self.problem
        sites = problem.instance.sites_in(number)
        min_size, max_size = problem.sizes[number].least, self._most_sites[number]
        units = _units(problem, number, max_size)
        units_count_sites = units.most <= max_size and (units.at_site == 1).all()
        others_bind_sooner = max_size < problem.sizes[number].most  # `most_sites` derived it from them
        size_is_implied = units_count_sites or others_bind_sooner or max_size == len(sites)
        resources = problem.resources[SIZE + 1 :] if size_is_implied else problem.resources
        limits = np.array([resource.proof_limit[number] for resource in resources], np.float64)
        consumption = np.empty((len(sites), len(limits)))
        allowance = np.empty_like(consumption)
        for column, resource in enumerate(resources):
            consumption[:, column] = resource.at_site[sites]
            allowance[:, column] = limits[column] - (lengths_to_hubs(problem)[sites] if resource.on_links else 0.0)
        peers, uplinks = (self._arcs(links, number, resources) for links in (problem.peers, problem.uplinks))
        hubs = problem.instance.sites_in(number - 1)
        hubs_matter = number > 2 or bool(np.isfinite(problem.ports[hubs]).any())
        twin, uplinks = (np.arange(len(hubs)), uplinks) if hubs_matter else _without_twins(uplinks, len(hubs))
        remoteness = _remoteness(peers)
        near = near_arcs(remoteness, GRAPH.walk_neighbours)
        return LayerGraph(
            number=number,
            sites=sites,
            hubs=hubs,
            min_size=min_size,
            max_size=max_size,
            units=units,
            consumption=consumption,
            resource_limits=limits,
            allowance=allowance,
            hubs_matter=hubs_matter,
            peers=peers,
            uplinks=uplinks,
            twin=twin,
            near=near,
            remembers=_first_neighbourhoods(remoteness, near),
            remoteness=np.minimum(remoteness, 1) * ~np.eye(len(sites), dtype=np.bool_),
            reach=_reach(peers, max_size),
        )

    def _arcs(self, adjacency: Adjacency, number: int, resources: Sequence[Resource]) -> Arcs:
        """Collect the usable arcs into one layer."""
        target = owners(adjacency.start)
        kept = (self.layer_of[target] == number) & self._usable[adjacency.link]
        target = target[kept]
        required = self.problem.links.required[adjacency.link[kept]]
        consumption = np.zeros((len(target), len(resources)))
        for column, resource in enumerate(resources):
            if resource.on_links:
                consumption[:, column] = self.problem.instance.link_lengths(target, adjacency.site[kept])
        return Arcs(
            start=np.searchsorted(self.local[target], np.arange((self.layer_of == number).sum() + 1)),
            origin=self.local[adjacency.site[kept]],
            cost=np.ldexp(adjacency.cost[kept], self._exponent),
            consumption=consumption,
            required=required,
            pending=self._required_at[target] > required,
        )


def fixed_bytes(problem: Problem) -> int:
    """Estimate the memory for the matrices over pairs of sites, here and in separation, and for the cells."""
    counts = np.bincount(problem.instance.layers)[2:]
    sizes = most_sites(problem)
    cells = counts * [_units(problem, number, most).most for number, most in sizes.items()]
    return int((48 * counts**2 + counts**2 // 4 * list(sizes.values()) + cells * _BYTES_PER_CELL).sum())


def targets(arcs: Arcs) -> Ints:
    return owners(arcs.start)


def only(arcs: Arcs, kept: Bools) -> Arcs:
    kept_before = np.append(0, np.cumsum(kept))
    return Arcs._make([kept_before[arcs.start], *(field[kept] for field in arcs[1:])])


def _units(problem: Problem, number: int, max_size: int) -> Units:
    affordable = GRAPH.most_cells // len(problem.instance.sites_in(number))
    return units_of(problem, number, max_size, min(GRAPH.load_units, affordable))


def _without_twins(uplinks: Arcs, hub_count: int) -> tuple[Ints, Arcs]:
    """Let one hub stand for all with the same uplinks, such as a depot's copies. Return `twin` and the arcs."""
    twin, is_copy = np.arange(hub_count), np.zeros(hub_count, np.bool_)
    described = np.column_stack([targets(uplinks), uplinks.cost, uplinks.consumption])
    originals: dict[bytes, int] = {}
    for hub in np.setdiff1d(uplinks.origin, uplinks.origin[uplinks.required]).tolist():
        original = originals.setdefault(described[uplinks.origin == hub].tobytes(), hub)
        twin[original], is_copy[hub] = hub, original != hub
    return twin, only(uplinks, ~is_copy[uplinks.origin])


def _required_counts(problem: Problem) -> Ints:
    """Count each site's required links to its own layer and the one above."""
    counts = np.zeros(problem.instance.site_count, np.int64)
    for adjacency in (problem.peers, problem.uplinks):
        np.add.at(counts, owners(adjacency.start), problem.links.required[adjacency.link])
    return counts


def _displaced_links(problem: Problem, required_at: Ints) -> Bools:
    """Mark the links at a site whose two places in its chain are taken by other, required links."""
    displaced = np.zeros(len(problem.links.costs), np.bool_)
    for adjacency in (problem.peers, problem.uplinks):
        others = required_at[owners(adjacency.start)] - problem.links.required[adjacency.link]
        displaced[adjacency.link[others >= 2]] = True
    return displaced


def _remoteness(peers: Arcs) -> Floats:
    """Measure `LayerGraph.remoteness` uncapped: a link may exceed 1, and other remote pairs are infinite."""
    count = len(peers.start) - 1
    target = targets(peers)
    rank = np.arange(len(target)) - peers.start[target]
    short = peers.cost[rank < 3]
    far = GRAPH.far * float(np.median(short[short > 0])) if short.any() else 1.0
    lengths = np.minimum(peers.cost, _WHOLLY_REMOTE * far) / far + 1e-9  # a sparse matrix takes 0 for no link
    kept = rank < 2 * GRAPH.neighbours
    ends = target[kept].astype(np.int32), peers.origin[kept].astype(np.int32)  # older scipy refuses 64 bits
    remoteness = dijkstra(csr_array((lengths[kept], ends), shape=(count, count)), directed=False, limit=1)
    remoteness[target, peers.origin] = np.minimum(remoteness[target, peers.origin], lengths)
    np.fill_diagonal(remoteness, np.inf)
    return np.asarray(remoteness)


def _first_neighbourhoods(remoteness: Floats, near: NearArcs) -> Ints:
    remembers = np.zeros(remoteness.shape, np.bool_)
    nearest = np.argsort(remoteness, axis=1)[:, : GRAPH.neighbours]
    np.put_along_axis(remembers, np.column_stack([nearest, near.nearest]), True, axis=1)
    return words(remembers)


def _reach(peers: Arcs, max_size: int) -> Ints:
    reach = [words(np.eye(len(peers.start) - 1, dtype=np.bool_))]
    linked = np.flatnonzero(np.diff(peers.start))
    while len(reach) < max_size:
        further = reach[-1].copy()
        further[linked] |= np.bitwise_or.reduceat(reach[-1][peers.origin], peers.start[linked])
        if np.array_equal(further, reach[-1]):
            return np.stack(reach)
        reach.append(further)
    return np.stack([*reach, np.full_like(reach[0], -1)])  # a route with cycles can be longer than any chain
