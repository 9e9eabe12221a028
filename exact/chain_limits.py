"""What the limits on a chain imply, given the problem's links: how many sites fit, and how far the hubs are."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hrnp.model.arrays import Floats, Ints, owners
from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem

_TINY = 1e-300  # a sparse matrix takes 0 for no link


def most_sites(problem: Problem) -> dict[int, int]:
    """For each layer, how many of its least demanding sites fit into one chain. It sizes arrays, so is at least 1."""
    most = {layer: sizes.most for layer, sizes in problem.sizes.items()}
    for resource in problem.resources:
        least_added = resource.at_site + (_shortest_links(problem) if resource.on_links else 0.0)
        for layer in most:
            totals = np.cumsum(np.sort(least_added[problem.instance.sites_in(layer)]))
            most[layer] = min(most[layer], max(1, int((totals <= resource.limit[layer]).sum())))
    return most


def lengths_to_hubs(problem: Problem) -> Floats:
    """For each site below the backbone, the shortest way along its layer and up to any hub."""
    count = problem.instance.site_count
    shortest_uplink = _shortest(problem, problem.uplinks)
    homed = np.flatnonzero(np.isfinite(shortest_uplink))
    sites, peers, lengths = _with_lengths(problem, problem.peers)
    # One further node stands for all hubs. Older scipy refuses indices of 64 bits.
    ends = np.append(sites, np.full(len(homed), count)).astype(np.int32), np.append(peers, homed).astype(np.int32)
    lengths = np.maximum(np.append(lengths, shortest_uplink[homed]), _TINY)
    return np.asarray(dijkstra(csr_array((lengths, ends), shape=(count + 1, count + 1)), indices=[count])[0, :count])


def _shortest_links(problem: Problem) -> Floats:
    """A chain has more links than sites, so each site can answer for one of its own."""
    return np.asarray(np.minimum(_shortest(problem, problem.peers), _shortest(problem, problem.uplinks)))


def _shortest(problem: Problem, adjacency: Adjacency) -> Floats:
    sites, _, lengths = _with_lengths(problem, adjacency)
    shortest = np.full(problem.instance.site_count, np.inf)
    np.minimum.at(shortest, sites, lengths)
    return shortest


def _with_lengths(problem: Problem, adjacency: Adjacency) -> tuple[Ints, Ints, Floats]:
    sites = owners(adjacency.start)
    return sites, adjacency.site, problem.instance.link_lengths(sites, adjacency.site)
