"""A first tour: the cheapest links that form paths, joined end to nearest end."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.instance import Instance
from hrnp.search.path_builder import PathBuilder


def greedy_tour(instance: Instance, forced: Ints, candidates: Ints, start: Sequence[int]) -> Ints:
    """Order all sites, perhaps with gaps. The order holds the forced links, and then all that it can of `start`."""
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
