"""A first tour: the cheapest links that form paths, joined end to nearest end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.instance import Instance


def greedy_tour(instance: Instance, forced: Ints, candidates: Ints, start: Sequence[int]) -> Ints:
    """An order of all sites, perhaps with gaps. It holds the forced links, and then all that it can of `start`."""
    sites = instance.sites_in(1)

    def cheapest_first(pairs: Ints) -> list[list[int]]:
        costs = instance.link_costs(*sites[pairs].T)
        order = np.argsort(costs, kind="stable")
        return list(pairs[order[np.isfinite(costs[order])]].tolist())

    kept = [(site, partner) for site, row in enumerate(forced.tolist()) for partner in row if partner > site]
    earlier = np.array(list(pairwise([*start, *start[:1]])), np.int64).reshape(-1, 2)
    near = np.column_stack([np.nonzero(candidates >= 0)[0], candidates[candidates >= 0]])
    paths = _paths(len(sites), chain(kept, cheapest_first(earlier), cheapest_first(near)))

    tour = paths.pop()
    ends = sites[np.array([(path[0], path[-1]) for path in paths], np.int64)]
    while paths:
        nearest, backwards = divmod(int(instance.link_costs(sites[tour[-1:]], ends[: len(paths)]).argmin()), 2)
        tour += paths[nearest][:: -1 if backwards else 1]
        paths[nearest], ends[nearest] = paths[-1], ends[len(paths) - 1]
        paths.pop()
    return np.array(tour, np.int64)


def _paths(size: int, links: Iterable[Sequence[int]]) -> list[list[int]]:
    """Take each link that makes neither a fork nor a loop."""
    linked: list[list[int]] = [[] for _ in range(size)]
    far_end = list(range(size))
    for u, v in links:
        if u != v and len(linked[u]) < 2 and len(linked[v]) < 2 and far_end[u] != v:
            linked[u].append(v)
            linked[v].append(u)
            first, last = far_end[u], far_end[v]
            far_end[first], far_end[last] = last, first
    paths = [[site] for site in range(size) if len(linked[site]) < 2 and site <= far_end[site]]
    for path in paths:
        while path[-1] != far_end[path[0]]:
            path.append(next(site for site in linked[path[-1]] if site not in path[-2:]))
    return paths
