"""Depth-first search for a path through a given set of sites: open, or closed by two uplinks or into a cycle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Ints
from hrnp.model.links import Adjacency
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.thesis.rings.cluster_tree import ClusterTree

_OPEN, _BY_UPLINKS, _INTO_CYCLE = range(3)  # how a path must close


class _LayerGraph(NamedTuple):
    peers: Adjacency
    uplinks: Adjacency
    ring_of: Ints


class _HamiltonianPath(NamedTuple):
    """`route` holds the path from place 1 on, with room for a hub at either end."""

    route: Ints
    next_link: Ints  # at each place, the link to try next
    waiting: Bools  # by site: in the set, and not on the path


class HamiltonianSearch:
    def __init__(self, tree: ClusterTree) -> None:
        size = tree.problem.instance.site_count
        self._graph = _LayerGraph(tree.problem.peers, tree.problem.uplinks, tree.ring_of)
        self._path = _HamiltonianPath(
            route=np.zeros(size + 2, np.int64),
            next_link=np.zeros(size + 2, np.int64),
            waiting=np.zeros(size, np.bool_),
        )

    def path_through(self, sites: Ints, steps: int) -> list[int] | None:
        """Return the first path found through all the sites."""
        found = _search(self._graph, self._path, sites, _OPEN, steps)
        return self._path.route[1 : len(sites) + 1].tolist() if found else None

    def chain_through(self, sites: Ints, steps: int) -> list[int] | None:
        """Return the first route found from a hub through all the sites to another hub of the same ring."""
        found = _search(self._graph, self._path, sites, _BY_UPLINKS, steps)
        return self._path.route[: len(sites) + 2].tolist() if found else None

    def cycle_through(self, sites: Ints, steps: int) -> list[int] | None:
        """Return the first route found from `sites[0]` through all the others and back."""
        found = _search(self._graph, self._path, sites, _INTO_CYCLE, steps)
        return [*self._path.route[1 : len(sites) + 1].tolist(), int(sites[0])] if found else None


@lean_kernel
def _search(graph: _LayerGraph, path: _HamiltonianPath, sites: Ints, closing: int, steps: int) -> bool:
    """Try each site as the start, and the cheapest link first, until the steps run out."""
    peers, uplinks, _ = graph
    route, next_link, waiting = path
    for site in sites:
        waiting[site] = True
    found = False
    for start in sites:
        if found or steps <= 0 or (closing == _INTO_CYCLE and start != sites[0]):
            break
        if closing == _BY_UPLINKS and uplinks.start[start] == uplinks.start[start + 1]:
            continue
        place = 1
        _enter(peers, path, place, start)
        while place and steps > 0 and not found:
            steps -= 1
            site = route[place]
            at = next_link[place]
            if place == len(sites) and closing == _BY_UPLINKS:
                found = _home(graph, route, place)
            elif place == len(sites):
                found = closing == _OPEN or _are_linked(peers, site, start)
            if place == len(sites) or at == peers.start[site + 1]:
                waiting[site] = True
                place -= 1
                continue
            next_link[place] += 1
            if waiting[peers.site[at]]:
                place += 1
                _enter(peers, path, place, peers.site[at])
    for site in sites:
        waiting[site] = False
    return found


@inner_kernel
def _enter(peers: Adjacency, path: _HamiltonianPath, place: int, site: int) -> None:
    path.route[place] = site
    path.next_link[place] = peers.start[site]
    path.waiting[site] = False


@inner_kernel
def _are_linked(peers: Adjacency, site: int, other: int) -> bool:
    linked = False
    for at in range(peers.start[site], peers.start[site + 1]):
        linked |= peers.site[at] == other
    return linked


@inner_kernel
def _home(graph: _LayerGraph, route: Ints, size: int) -> bool:
    """Put the cheapest valid pair of hubs at the ends of the route."""
    _, uplinks, ring_of = graph
    best = np.inf
    for i in range(uplinks.start[route[1]], uplinks.start[route[1] + 1]):
        for j in range(uplinks.start[route[size]], uplinks.start[route[size] + 1]):
            first, last = uplinks.site[i], uplinks.site[j]
            cost = uplinks.cost[i] + uplinks.cost[j]
            if cost >= best:
                break
            if first != last and ring_of[first] == ring_of[last] >= 0:
                best = cost
                route[0], route[size + 1] = first, last
    return best < np.inf
