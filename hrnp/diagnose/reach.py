"""A quick proof that some sites lie too far from their hubs for any chain within the length limit."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from hrnp.diagnose.obstacle import Obstacle
from hrnp.model import geometry
from hrnp.model.arrays import Floats, Ints
from hrnp.model.problem import Problem
from hrnp.model.resources import PROOF_SLACK
from hrnp.model.words import named

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def check_reach(problem: Problem, layer: int) -> None:
    """Raise `Obstacle` if a site's shortest ways to two different hubs add up to more than the length limit."""
    limit = problem.rules.max_length.get(layer, math.inf)
    if math.isinf(limit) or not _has_all_shortest_ways(problem):
        return
    instance = problem.instance
    first, second = problem.links.ends.T
    origins, targets = np.concatenate([first, second]), np.concatenate([second, first])
    inward = (instance.layers[targets] == layer) & (instance.layers[origins] <= layer)
    origins, targets = origins[inward], targets[inward]
    hubs, sites = instance.sites_in(layer - 1), instance.sites_in(layer)
    lengths = instance.link_lengths(origins, targets)
    shortest = _to_two_hubs(origins, targets, lengths, hubs, instance.site_count)[sites]
    if (too_long := np.isfinite(shortest) & (shortest > limit * PROOF_SLACK)).any():
        farthest = "" if too_long.sum() == 1 else " for the farthest"
        raise Obstacle(
            f"no chain within the --max-length of {limit:.10g} for layer {layer} joins "
            f"{named(instance, sites[too_long])} to two hubs: "
            f"that takes a length of at least {shortest[too_long].max():.10g}{farthest}"
        )


def _has_all_shortest_ways(problem: Problem) -> bool:
    """Tell whether the problem's links hold every shortest way. Thinned ones do only if no detour beats a link."""
    instance = problem.instance
    is_direct = instance.lengths is None and instance.metric in (geometry.EUCLIDEAN, geometry.GREAT_CIRCLE)
    return is_direct or problem.links.complete


def _to_two_hubs(origins: Ints, targets: Ints, lengths: Floats, hubs: Ints, site_count: int) -> Floats:
    """Return each site's distance from its nearest hub plus that from the next, along links that run one way.

    The sites nearest to one hub form its region. The way from the next hub enters that region by some link,
    and then stays inside.
    """
    from scipy.sparse.csgraph import dijkstra

    graph = _graph(origins, targets, lengths, site_count)
    nearest, _, region = dijkstra(graph, indices=hubs, min_only=True, return_predecessors=True)
    inside = region[origins] == region[targets]
    entering = np.full(site_count, np.inf)
    np.minimum.at(entering, targets[~inside], nearest[origins[~inside]] + lengths[~inside])
    entries = np.flatnonzero(np.isfinite(entering))
    outside = site_count  # one more node, which stands for all other regions
    ends = np.append(origins[inside], np.full(len(entries), outside)), np.append(targets[inside], entries)
    graph = _graph(*ends, np.append(lengths[inside], entering[entries]), outside + 1)
    return np.asarray(nearest + dijkstra(graph, indices=[outside], min_only=True)[:outside])


def _graph(origins: Ints, targets: Ints, lengths: Floats, size: int) -> csr_array[np.float64, tuple[int, int]]:
    """Build a graph for scipy, whose older searches take only 32-bit indices. A stored 0 is a link of no length."""
    from scipy.sparse import csr_array

    return csr_array((lengths, (origins.astype(np.int32), targets.astype(np.int32))), shape=(size, size))
