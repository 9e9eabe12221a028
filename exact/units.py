"""The whole numbers that a table counts along a chain: its sites, or its load where that binds sooner."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.problem import Problem
from hrnp.model.resources import LOAD

_ROUNDING = 1e-9
_SCALES_TRIED = 64
_FAR_TOO_MUCH = 4  # times the limit: any larger demand gets the same units, and dividing it could overflow
_ALMOST_ONE = 0.999  # whole units that fit into this much more fit into the limit too


class Units(NamedTuple):
    at_site: Ints  # at least 1
    most: int  # no chain has more


def units_of(problem: Problem, layer: int, max_size: int, most_steps: int) -> Units:
    """Choose the units for a layer's chains, so that a full load counts as about `most_steps` at most."""
    sites, load = problem.instance.sites_in(layer), problem.resource(LOAD)
    by_size = Units(np.ones(len(sites), np.int64), max_size)
    if load is None or load.at_site[sites].mean() * max_size <= load.proof_limit[layer]:
        return by_size
    demands, limit = load.at_site[sites], load.proof_limit[layer]
    if limit <= most_steps + 1 and not (demands % 1).any():
        by_load = [_rounded(demands, limit, max_size)]
    else:  # some numbers of steps lose far less to rounding than others
        limits = np.linspace(most_steps / 2, most_steps, _SCALES_TRIED).astype(np.int64) + _ALMOST_ONE
        shares = np.minimum(demands, _FAR_TOO_MUCH * limit) / limit
        by_load = [_rounded(shares * steps, steps, max_size) for steps in limits.tolist()]
    return max(by_size, *by_load, key=lambda units: units.at_site.sum() / max(units.most, 1))


def _rounded(demands: Floats, limit: float, max_size: int) -> Units:
    """Round the demands down to units. Where a site is rounded up to one instead, the limit grows by as much."""
    rounded_up = float(np.sort(1 - demands[demands < 1])[::-1][:max_size].sum())
    return Units(np.clip(demands, 1, limit + 1).astype(np.int64), int(limit + rounded_up + _ROUNDING))
