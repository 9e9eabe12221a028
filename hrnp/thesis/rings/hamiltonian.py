"""Depth-first search for a path through a given set of sites, closed by two uplinks or into a cycle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Ints
from hrnp.model.links import Adjacency
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.thesis.rings.cluster_tree import ClusterTree


class _Walk(NamedTuple):
    """`route` holds the path from place 1 on, with room for a hub at either end."""

    route: Ints
    next_link: Ints  # at each place, the link to try next
    owing: Ints  # at each place, the site's required links that the path has not used to reach it
    waiting: Bools  # by site: in the set, and not on the path


class HamiltonianSearch:
    def __init__(self, tree: ClusterTree) -> None:
        problem, size = tree.problem, tree.problem.instance.site_count
        route, next_link, owing = np.zeros((3, size + 2), np.int64)
        self._walk = _Walk(route, next_link, owing, np.zeros(size, np.bool_))
        self._graph = problem.peers, problem.uplinks, problem.links.required, tree.network.owed, tree.ring_of

    def chain_through(self, sites: Ints, steps: int) -> list[int] | None:
        """The first route found from a hub through all the sites to another hub of the same ring."""
        found = _search(*self._graph, self._walk, sites, False, steps)
        return self._walk.route[: len(sites) + 2].tolist() if found else None

    def cycle_through(self, sites: Ints, steps: int) -> list[int] | None:
        """The first route found from `sites[0]` through all the others and back."""
        found = _search(*self._graph, self._walk, sites, True, steps)
        return [*self._walk.route[1 : len(sites) + 1].tolist(), int(sites[0])] if found else None


@lean_kernel
def _search(
    peers: Adjacency,
    uplinks: Adjacency,
    required: Bools,
    owed: Ints,
    ring_of: Ints,
    walk: _Walk,
    sites: Ints,
    cycle: bool,
    steps: int,
) -> bool:
    """Try each site as the start, and the cheapest link first, until the steps run out."""
    route, next_link, owing, waiting = walk
    for site in sites:
        waiting[site] = True
    found, first_owes = False, 0
    for start in sites:
        if found or steps <= 0 or (start != sites[0] if cycle else uplinks.start[start] == uplinks.start[start + 1]):
            continue
        place = 1
        route[1], next_link[1], owing[1], waiting[start] = start, peers.start[start], owed[start], False
        while place and steps > 0 and not found:
            steps -= 1
            site, at = route[place], next_link[place]
            if place == len(sites):
                owed_at_ends = owing[place] + (first_owes if place > 1 else 0)
                if cycle:
                    for back in range(peers.start[site], peers.start[site + 1]):
                        found |= peers.site[back] == start and 2 * required[peers.link[back]] == owed_at_ends
                else:
                    found = _home(uplinks, required, ring_of, route, place, owed_at_ends)
            if place == len(sites) or at == peers.start[site + 1]:
                waiting[site] = True
                place -= 1
                continue
            next_link[place] += 1
            other, paid = peers.site[at], required[peers.link[at]]
            if waiting[other] and (place == 1 or owing[place] == paid):
                first_owes = owing[1] - paid if place == 1 else first_owes
                place += 1
                route[place], next_link[place], owing[place] = other, peers.start[other], owed[other] - paid
                waiting[other] = False
    for site in sites:
        waiting[site] = False
    return found


@inner_kernel
def _home(uplinks: Adjacency, required: Bools, ring_of: Ints, route: Ints, size: int, owed: int) -> bool:
    """Put the cheapest valid pair of hubs at the ends of the route. The two uplinks must pay what is owed."""
    best = np.inf
    for i in range(uplinks.start[route[1]], uplinks.start[route[1] + 1]):
        for j in range(uplinks.start[route[size]], uplinks.start[route[size] + 1]):
            first, last, cost = uplinks.site[i], uplinks.site[j], uplinks.cost[i] + uplinks.cost[j]
            if cost >= best:
                break
            paid = required[uplinks.link[i]] + required[uplinks.link[j]]
            if first != last and ring_of[first] == ring_of[last] >= 0 and paid == owed:
                best, route[0], route[size + 1] = cost, first, last
    return best < np.inf
