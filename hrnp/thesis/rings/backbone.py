"""A Hamiltonian cycle through layer 1 (line 2 of Algorithm 4.1)."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from hrnp.runtime.budget import Budget
from hrnp.thesis.rings.cluster_tree import ClusterTree
from hrnp.thesis.rings.hamiltonian import HamiltonianSearch
from hrnp.thesis.rings.network import Network

_SEARCH_STEPS = 1_000_000
_ATTEMPTS = 10
_ROTATIONS_PER_SITE = 50


def find_backbone(tree: ClusterTree, rng: np.random.Generator, budget: Budget) -> None:
    """Add the backbone to the tree, if one is found: by depth-first search, and where that gets lost by rotations."""
    sites = rng.permutation(tree.unused_in(1))
    if len(sites) < 3 or np.diff(tree.problem.peers.start)[sites].min() < 2 or budget.over():
        return
    route = HamiltonianSearch(tree).cycle_through(sites, _SEARCH_STEPS)
    for start in sites[:_ATTEMPTS].tolist():
        route = route or _extend_and_rotate(tree.network, start, len(sites), rng, budget)
    if route:
        tree.add(1, route)


def _extend_and_rotate(
    network: Network, start: int, size: int, rng: np.random.Generator, budget: Budget
) -> list[int] | None:
    """Pósa's method. Where the path cannot go on, its end links back into it, which frees another site as the end."""
    peers, owed = network.peers, network.owed
    path, place = np.full(size, start), np.full(len(owed), -1)
    length, place[start] = 1, 0

    def reverse_from(first: int) -> None:
        path[first:length] = path[first:length][::-1]
        place[path[first:length]] = np.arange(first, length)

    def exits(site: int) -> int:
        return sum(place[other] < 0 for other in peers[site])

    for _ in range(_ROTATIONS_PER_SITE * size):
        if budget.over():
            break
        end = int(path[length - 1])
        due = [v for v in peers[end] if network.is_required(end, v) and v != path[max(length - 2, 0)]]
        options = due or list(peers[end])
        if onward := [site for site in options if place[site] < 0]:
            # The site with the fewest ways out is the likeliest to be stranded.
            path[length] = site = min(onward, key=lambda v: (-owed[v], min(exits(v), 3)))
            place[site] = length
            length += 1
            continue
        if length == size and path[0] in options:
            route = [*path.tolist(), int(path[0])]
            if 2 * sum(network.is_required(*link) for link in pairwise(route)) == owed[path].sum():
                return route
        pivots = [place[v] for v in options if place[v] < length - 2 and not network.is_required(v, path[place[v] + 1])]
        turn = rng.integers(4 * len(pivots) + 1)
        reverse_from(pivots[turn // 4] + 1 if turn < 4 * len(pivots) else 0)
    return None
