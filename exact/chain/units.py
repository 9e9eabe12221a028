"""The whole numbers that the completion table counts along a chain: its sites, or its load where that binds sooner."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.chain.params import GRAPH
from hrnp.model.arrays import Ints
from hrnp.model.problem import Problem
from hrnp.model.resources import LOAD


class Units(NamedTuple):
    at_site: Ints  # at least 1
    most: int  # no chain has more


def units_of(problem: Problem, layer: int, max_size: int) -> Units:
    sites, load = problem.instance.sites_in(layer), problem.resource(LOAD)
    by_size = Units(np.ones(len(sites), np.int64), max_size)
    if load is None or load.at_site[sites].mean() * max_size <= load.limit[layer]:
        return by_size
    demands, limit = load.at_site[sites], load.limit[layer]
    if limit > GRAPH.load_units + 1 or (demands % 1).any():
        demands, limit = demands / limit * GRAPH.load_units, GRAPH.load_units
    # Rounding down keeps every chain within the limit. A site that is rounded up instead adds one to it.
    rounded_up = min(int((demands < 1).sum()), max_size)
    by_load = Units(np.clip(demands, 1, limit + 1).astype(np.int64), int(limit) + rounded_up)
    return max(by_size, by_load, key=lambda units: units.at_site.sum() / max(units.most, 1))
