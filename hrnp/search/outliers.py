"""Telling ordinary costs from the few that dwarf them, such as a huge number that stands for "avoid this link"."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Floats

_REFERENCE_QUANTILE = 0.75  # above the median, so that dense towns do not make outliers of the country between them
_MOST_ORDINARY_RATIO = 50.0


def ordinary_ceiling(costs: Floats) -> float:
    """The costs above this are outliers. Free links say nothing about the scale."""
    positive = costs[costs > 0]
    if not len(positive):
        return 0.0
    return _MOST_ORDINARY_RATIO * float(np.quantile(positive, _REFERENCE_QUANTILE, method="lower"))


def ordinary_mean(costs: Floats) -> float:
    """The mean without the outliers, or 0 if there are no costs."""
    return float(costs[costs <= ordinary_ceiling(costs)].mean()) if len(costs) else 0.0
