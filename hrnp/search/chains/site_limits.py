"""The rules' limits and amounts, written into each site's record."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Floats
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD
from hrnp.search.chains.records import UNLIMITED_PORTS, Records
from hrnp.search.outliers import ordinary_mean


def set_limits(problem: Problem, sites: Records, links: Records) -> None:
    """The sites' runs of links must be in place."""
    load, length = problem.resource(LOAD), problem.resource(LENGTH)
    sites["least"] = problem.by_site({layer: sizes.least for layer, sizes in problem.sizes.items()})
    sites["most"] = problem.by_site({layer: sizes.most for layer, sizes in problem.sizes.items()})
    sites["ports"] = np.minimum(problem.ports, UNLIMITED_PORTS)
    sites["capacity"] = problem.by_site(load.limit if load else {}, np.inf)
    sites["max_length"] = problem.by_site(length.limit if length else {}, np.inf)
    sites["typical_demand"] = sites["typical_length"] = 1.0
    if load:
        sites["demand"] = load.at_site
        sites["typical_demand"] = _layer_means(problem, load.at_site)
    if length:
        sites["end_length"] = _shortest(links, sites["first_uplink"], sites["first_downlink"])
        sites["typical_length"] = _layer_means(problem, _shortest(links, sites["first_peer"], sites["first_downlink"]))


def _shortest(links: Records, first: Records, stop: Records) -> Floats:
    """The least length in each span of links, or 0 if it is empty."""
    spans = np.stack([first, stop], axis=1).astype(np.int64)
    shortest = np.minimum.reduceat(np.append(links["length"], 0.0), spans.ravel())[::2]
    return np.where(first < stop, shortest, 0.0)


def _layer_means(problem: Problem, amounts: Floats) -> Floats:
    layers = problem.instance.layers
    means = {layer: ordinary_mean(amounts[layers == layer]) or 1.0 for layer in problem.sizes}
    return problem.by_site(means, 1.0)
