"""What the limits on a chain imply, given the problem's links: how many sites fit, and how far the hubs are."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hrnp.model.arrays import Floats, Ints, owners
from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem
from hrnp.model.resources import Resource

_TINY = 1e-300  # a sparse matrix takes 0 for no link
_Measure = Callable[[Ints, Ints], Floats]  # of the links between pairs of sites


def most_sites(problem: Problem) -> dict[int, int]:
    """Count how many of each layer's least demanding sites fit into a chain. That sizes arrays, so is at least 1."""
    most = {layer: sizes.most for layer, sizes in problem.sizes.items()}
    for resource in problem.resources:
        least_added = resource.at_site + (_shortest_links(problem) if resource.on_links else 0.0)
        for layer in most:
            totals = np.cumsum(np.sort(least_added[problem.instance.sites_in(layer)]))
            most[layer] = min(most[layer], max(1, int((totals <= resource.proof_limit[layer]).sum())))
    return most


def chains_needed(problem: Problem, resource: Resource, amounts: Floats, layers: Ints) -> Ints:
    """Count the chains that each amount needs in its layer, but only up to one more than there are sites.

    No design has so many, and a higher count could overflow a whole number or a solver's row.
    """
    countable = (problem.instance.site_count + 1) * problem.by_site(resource.proof_limit, np.inf, layers)
    return resource.fewest_chains(np.minimum(amounts, countable), layers)


def lengths_to_hubs(problem: Problem) -> Floats:
    """Find for each site below the backbone the shortest way along its layer and up to any hub."""
    return _ways_to_hubs(problem, problem.instance.link_lengths)


def costs_to_hubs(problem: Problem) -> Floats:
    """Find for each site below the backbone the cheapest way along its layer and up to any hub."""
    return _ways_to_hubs(problem, problem.link_costs)


def _ways_to_hubs(problem: Problem, measure: _Measure) -> Floats:
    count = problem.instance.site_count
    least_uplink = _least(problem.uplinks, measure)
    homed = np.flatnonzero(np.isfinite(least_uplink))
    sites, peers = owners(problem.peers.start), problem.peers.site
    # One further node stands for all hubs. Older scipy refuses indices of 64 bits.
    ends = np.append(sites, np.full(len(homed), count)).astype(np.int32), np.append(peers, homed).astype(np.int32)
    amounts = np.maximum(np.append(measure(sites, peers), least_uplink[homed]), _TINY)
    ways = dijkstra(csr_array((amounts, ends), shape=(count + 1, count + 1)), indices=[count])[0, :count]
    return np.asarray(np.maximum(ways - 2 * count * _TINY, 0.0))


def _shortest_links(problem: Problem) -> Floats:
    """Find each site's shortest link. A chain has more links than sites, so each site can answer for one."""
    lengths = problem.instance.link_lengths
    return np.asarray(np.minimum(_least(problem.peers, lengths), _least(problem.uplinks, lengths)))


def _least(adjacency: Adjacency, measure: _Measure) -> Floats:
    """Find the least measure among each site's links."""
    sites, least = owners(adjacency.start), np.full(len(adjacency.start) - 1, np.inf)
    np.minimum.at(least, sites, measure(sites, adjacency.site))
    return least
