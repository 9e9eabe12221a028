"""A Hamiltonian cycle through layer 1 (line 2 of Algorithm 4.1)."""

from __future__ import annotations

import numpy as np

from hrnp.runtime.budget import Budget
from hrnp.thesis.rings.cluster_tree import ClusterTree
from hrnp.thesis.rings.hamiltonian import HamiltonianSearch
from hrnp.thesis.rings.lookup import LinkLookup

_SEARCH_STEPS = 1_000_000  # of the depth-first search, which seldom recovers from an early mistake
_ATTEMPTS = 10  # by rotations, each from another site
_ROTATIONS_PER_SITE = 50  # before an attempt is given up
_ENOUGH_EXITS = 3  # a site with so many ways out is in no danger of being stranded
_DRAWS_PER_PIVOT = 4  # against one for turning the whole path round


def find_backbone(tree: ClusterTree, rng: np.random.Generator, budget: Budget) -> None:
    """Add the backbone to the tree, if one is found: by depth-first search, and where that gets lost by rotations."""
    sites = rng.permutation(tree.unused_in(1))
    if len(sites) < 3 or np.diff(tree.problem.peers.start)[sites].min() < 2 or budget.over():
        return
    route = HamiltonianSearch(tree).cycle_through(sites, _SEARCH_STEPS)
    for start in sites[:_ATTEMPTS].tolist():
        route = route or _extend_and_rotate(tree.links, start, len(sites), rng, budget)
    if route:
        tree.add(1, route)


def _extend_and_rotate(
    links: LinkLookup, start: int, size: int, rng: np.random.Generator, budget: Budget
) -> list[int] | None:
    """Seek a cycle by Pósa's method: a path that cannot go on links back into itself, which frees another end."""
    peers = links.peers
    path = np.full(size, start)
    place = np.full(links.site_count, -1)
    place[start] = 0
    length = 1

    def reverse_from(first: int) -> None:
        path[first:length] = path[first:length][::-1]
        place[path[first:length]] = np.arange(first, length)

    def exits(site: int) -> int:
        return sum(place[other] < 0 for other in peers[site])

    for _ in range(_ROTATIONS_PER_SITE * size):
        if budget.over():
            break
        end = int(path[length - 1])
        if onward := [site for site in peers[end] if place[site] < 0]:
            # The site with the fewest ways out is the likeliest to be stranded.
            path[length] = site = min(onward, key=lambda other: min(exits(other), _ENOUGH_EXITS))
            place[site] = length
            length += 1
            continue
        if length == size and path[0] in peers[end]:
            return [*path.tolist(), int(path[0])]
        pivots = [place[site] for site in peers[end] if place[site] < length - 2]
        drawn = rng.integers(_DRAWS_PER_PIVOT * len(pivots) + 1) // _DRAWS_PER_PIVOT
        reverse_from(pivots[drawn] + 1 if drawn < len(pivots) else 0)
    return None
