"""Ordinary problems that stand in for one with ducts: each link takes its shortest route, whatever the others do."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hrnp.model import geometry
from hrnp.model.arrays import Floats
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH
from hrnp.routing.distances import Distances, measure
from hrnp.routing.network import Network
from hrnp.runtime.budget import Budget

_ESTIMATE_QUANTILE = 0.6  # of the measured cost per distance: a pair that was not measured should not look a bargain


class ShortestRoutes(NamedTuple):
    """The two problems differ only where not all pairs were measured."""

    guide: Problem  # for the search: the other pairs are estimated
    floor: Problem  # for bounds: no link costs more here, or is longer, than any of its routes
    network: Network
    table: Floats  # of `Distances`


def shortest_routes(problem: Problem, budget: Budget) -> ShortestRoutes | None:
    """None if time runs out."""
    posed = problem.instance
    assert posed.ducts
    network = Network(posed.ducts, posed.metric)
    costs = lengths = measure(network, network.costs, posed.layers, budget)
    if problem.resource(LENGTH) and not np.array_equal(network.costs, network.lengths):
        lengths = measure(network, network.lengths, posed.layers, budget)
    if costs is None or lengths is None:
        return None
    instance = _with_links(posed, costs, lengths)
    guide = floor = Problem(instance, problem.rules)
    if not costs.complete:
        guide = Problem(_completed(instance, posed, _usual_per_distance(instance)), problem.rules)
        least_per_distance = network.least_per_distance(network.costs, at_least=costs.radius)
        # A duct's stated length may be below its distance, which would stand in for the length of a far pair.
        floor = Problem(_completed(instance, posed, least_per_distance), replace(problem.rules, max_length={}))
    return ShortestRoutes(guide, floor, network, costs.table)


def _with_links(posed: Instance, costs: Distances, lengths: Distances) -> Instance:
    assert posed.ducts
    places = posed.ducts.positions
    instance = replace(
        posed,
        ducts=None,
        positions=posed.positions if places is None else places[posed.ducts.site_nodes],
        new_link_factor=None,
        ends=costs.ends,
        costs=costs.weights,
        required=posed.is_required(*costs.ends.T),
    )
    known: Floats = np.full(len(costs.ends) + 1, np.nan)
    known[instance.listed(*lengths.ends.T)] = lengths.weights
    return replace(instance, lengths=known[:-1])


def _completed(measured: Instance, posed: Instance, per_distance: float) -> Instance:
    """All other pairs at a multiple of their distance. The required ones among them have to be listed."""
    instance = replace(measured, new_link_factor=per_distance)
    far = posed.required_ends[instance.listed(*posed.required_ends.T) < 0]
    assert instance.lengths is not None
    return replace(
        instance,
        ends=np.concatenate([instance.ends, far]),
        costs=np.append(instance.costs, instance.link_costs(*far.T)),
        lengths=np.append(instance.lengths, np.full(len(far), np.nan)),
        required=np.append(instance.required, np.ones(len(far), np.bool_)),
    )


def _usual_per_distance(instance: Instance) -> float:
    assert instance.positions is not None
    straight = geometry.distances(instance.metric, *instance.positions[instance.ends.T])
    ratios = instance.costs[straight > 0] / straight[straight > 0]
    return (float(np.quantile(ratios, _ESTIMATE_QUANTILE)) if len(ratios) else 0.0) or 1.0
