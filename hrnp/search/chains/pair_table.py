"""The table of pairs: on a dense graph, the quickest way to the link between any two peers."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Floats, owners
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH
from hrnp.search.chains import records

_MOST_CELLS = 1500**2  # 18 MB a sheet, unless the links that the file lists take as much
_CELLS_PER_LISTED_LINK = 8
_FEWEST_PEERS = 20  # of a site, on average; a shorter run is searched faster than a table is read


def pair_table(problem: Problem, scale: float) -> Floats:
    """By sheet, site and peer, with sites from 1. It is empty if the instance is large or sparse."""
    instance, peers = problem.instance, problem.peers
    width = instance.site_count + 1
    is_implied = instance.new_link_factor is not None
    is_dense = is_implied or len(peers.site) >= _FEWEST_PEERS * width
    if not is_dense or width**2 > max(_MOST_CELLS, _CELLS_PER_LISTED_LINK * len(instance.costs)):
        return np.empty((0, 0, 0))
    if problem.links.complete:
        first, second, costs = owners(peers.start), peers.site, peers.cost
    else:
        first, second = np.nonzero(instance.layers[:, None] == instance.layers)
        costs = instance.link_costs(first, second)
    has_lengths = problem.resource(LENGTH) is not None
    table = np.full((1 + has_lengths, width, width), records.REJECTED)
    table[records.COST, first + 1, second + 1] = np.minimum(costs / scale, records.REJECTED)
    if has_lengths:
        table[records.LENGTH, first + 1, second + 1] = instance.link_lengths(first, second)
    return table
