"""What the search starts from: the few links at each site that a move may add, and a greedy tour."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.instance import Instance
from hrnp.search.backbone.graph import BackboneGraph
from hrnp.search.path_builder import PathBuilder

WIDTH = 6  # a 3-opt step looks at the square of this
_DIRECTIONS = 4  # as with quadrant neighbours
_POOL = 100  # of a large backbone: the nearest sites, from which the candidates are picked
_ROWS_AT_ONCE = 2_000  # bounds the memory


def candidates_of(instance: Instance, graph: BackboneGraph, forced: Ints) -> Ints:
    """List each site's candidates in a row, cheapest first, filled up with -1.

    The nearest sites alone would never lead out of a cluster. So a row first takes the nearest in each of a few
    directions: a site lies in the same direction as a picked one if it is closer to that than to the row's own.
    """
    members = instance.sites_in(1)

    def costs(first: Ints, second: Ints) -> Floats:
        return graph.table[first, second] if len(graph.table) else instance.link_costs(members[first], members[second])

    def pick(own: Ints, pool: Ints) -> Ints:
        own = own[:, None]
        direct = costs(own, pool)
        free = (forced[own, 1] < 0) & (forced[pool, 1] < 0) & (forced[own, 0] != pool)
        direct = np.where(free & (pool != own) & (direct < graph.gap_cost), direct, np.inf)
        rows = np.arange(len(own))[:, None]
        urgency = direct.copy()
        uncovered = direct.copy()
        for _ in range(_DIRECTIONS):
            nearest = uncovered.argmin(axis=1)[:, None]
            urgency[rows, nearest] = np.where(np.isfinite(uncovered[rows, nearest]), -1, urgency[rows, nearest])
            uncovered[costs(pool[rows, nearest], pool) < direct] = np.inf
            uncovered[rows, nearest] = np.inf
        picked = urgency.argsort(axis=1, kind="stable")[:, :WIDTH]
        picked = picked[rows, direct[rows, picked].argsort(axis=1, kind="stable")]
        return np.where(np.isfinite(direct[rows, picked]), pool[rows, picked], -1)

    everyone, pools = np.arange(len(members)), _pools(graph)
    blocks = (slice(first, first + _ROWS_AT_ONCE) for first in range(0, len(members), _ROWS_AT_ONCE))
    return np.concatenate([pick(everyone[block], pools[block]) for block in blocks])


def _pools(graph: BackboneGraph) -> Ints:
    """List for each site the others that are worth a look. The site itself fills up its row."""
    size = len(graph.sites)
    if len(graph.table):
        return np.broadcast_to(np.arange(size), (size, size))
    degrees = graph.sites["end_link"] - graph.sites["first_link"]
    origin = np.repeat(np.arange(size), degrees)
    target = graph.links["site"][np.lexsort((graph.links["cost"], origin))]
    rank = np.arange(len(origin)) - graph.sites["first_link"][origin]
    pools = np.repeat(np.arange(size)[:, None], min(degrees.max(), _POOL), axis=1)
    pools[origin[rank < _POOL], rank[rank < _POOL]] = target[rank < _POOL]
    if not graph.is_complete:
        return pools

    from scipy.spatial import KDTree  # thinning the links of so large an instance has loaded it already

    points = np.column_stack([graph.sites[axis] for axis in "xyz"])
    pools = np.sort(np.hstack([pools, KDTree(points).query(points, k=min(_POOL, size))[1]]), axis=1)
    return np.where(np.diff(pools, axis=1, prepend=-1) > 0, pools, np.arange(size)[:, None])


def greedy_tour(instance: Instance, forced: Ints, candidates: Ints, start: Sequence[int]) -> Ints:
    """Order all sites, perhaps with gaps: the cheapest links form paths, which are joined end to nearest end.

    The forced links come first, and then all that fit of `start`.
    """
    sites = instance.sites_in(1)

    def cheapest_first(pairs: Ints) -> list[list[int]]:
        costs = instance.link_costs(*sites[pairs].T)
        order = np.argsort(costs, kind="stable")
        return list(pairs[order[np.isfinite(costs[order])]].tolist())

    kept = [(site, partner) for site, row in enumerate(forced.tolist()) for partner in row if partner > site]
    earlier = np.array(list(pairwise([*start, *start[:1]])), np.int64).reshape(-1, 2)
    near = np.column_stack([np.nonzero(candidates >= 0)[0], candidates[candidates >= 0]])
    builder = PathBuilder(np.full(len(sites), 2))
    for u, v in chain(kept, cheapest_first(earlier), cheapest_first(near)):
        builder.join(u, v)
    paths = builder.paths()

    tour = paths.pop()
    ends = sites[np.array([(path[0], path[-1]) for path in paths], np.int64)]
    while paths:
        nearest, backwards = divmod(int(instance.link_costs(sites[tour[-1:]], ends[: len(paths)]).argmin()), 2)
        tour += paths[nearest][:: -1 if backwards else 1]
        paths[nearest], ends[nearest] = paths[-1], ends[len(paths) - 1]
        paths.pop()
    return np.array(tour, np.int64)
