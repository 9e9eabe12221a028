"""Solvers have absolute tolerances, so costs are brought to a known size before they reach one."""

from __future__ import annotations

import math

import numpy as np

from hrnp.model.arrays import Floats

_TYPICAL_COST = 100.0
_LARGEST_COST = 1e12  # far below 1e20, which solvers take for infinity


def cost_scale(costs: Floats) -> float:
    """Return the factor that brings the median positive cost near 100. Divide a solver's results by it.

    It is a power of two, so scaling rounds nothing.
    """
    costs = np.asarray(costs, np.float64)
    positive = costs[(costs > 0) & np.isfinite(costs)]
    if not len(positive):
        return 1.0
    typical = math.log2(_TYPICAL_COST) - math.log2(np.median(positive))
    largest = math.log2(_LARGEST_COST) - math.log2(positive.max())
    return math.ldexp(1.0, round(min(typical, largest, 1000)))
