"""The rules' limits and prices for each layer, and their place in each site's record."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hrnp.model.arrays import Floats
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD
from hrnp.search.outliers import ordinary_mean
from hrnp.search.state.records import UNLIMITED_PORTS, Records
from hrnp.search.state.units import in_units


def layer_rules(problem: Problem, scale: float) -> dict[str, Floats]:
    """What each layer, from 0, gives its sites, by the field of `SITE` that takes it."""
    instance, load, length = problem.instance, problem.resource(LOAD), problem.resource(LENGTH)

    def by_layer(values: Mapping[int, float], missing: float = 0.0) -> Floats:
        return problem.by_site(values, missing, np.arange(instance.layer_count + 1))

    site_costs = by_layer(problem.rules.site_cost if instance.choice and not instance.choice.sizes else {})
    return {
        "least": by_layer({layer: sizes.least for layer, sizes in problem.sizes.items()}),
        "most": by_layer({layer: sizes.most for layer, sizes in problem.sizes.items()}),
        "capacity": by_layer(load.limit if load else {}, np.inf),
        "max_length": by_layer(length.limit if length else {}, np.inf),
        "chain_cost": in_units(by_layer(problem.rules.chain_cost), scale),
        "site_cost": in_units(np.maximum(0.0, site_costs - site_costs[1:].min()), scale),
    }


def set_rules(problem: Problem, scale: float, sites: Records, links: Records) -> None:
    """Write the rules and the amounts into the sites' records, whose runs of links must be in place."""
    for field, values in layer_rules(problem, scale).items():
        sites[field] = values[problem.instance.layers]
    sites["ports"] = np.minimum(problem.ports, UNLIMITED_PORTS)
    sites["typical_demand"] = sites["typical_length"] = 1.0
    if load := problem.resource(LOAD):
        sites["demand"] = load.at_site
        sites["typical_demand"] = _layer_means(problem, load.at_site)
    if problem.resource(LENGTH):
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
