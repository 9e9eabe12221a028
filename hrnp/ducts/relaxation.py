"""Ordinary problems that stand in for one with ducts: each link takes its shortest route, whatever the others do."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hrnp.ducts.routing.router import Distances
from hrnp.model import geometry
from hrnp.model.arrays import Floats
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem

_ESTIMATE_QUANTILE = 0.6  # of the measured cost per distance: a pair that was not measured should not look a bargain

Pair = tuple[int, int]  # the lower index first


class Relaxation:
    """`guide` is for the search. `floor` is for bounds: no link costs more there, or is longer, than any of its routes.

    They differ only where not all pairs were measured. The guide estimates the rest, and the floor underestimates them.
    """

    def __init__(self, problem: Problem, costs: Distances, lengths: Distances, least_per_distance: float) -> None:
        instance = _with_links(problem.instance, costs, lengths)
        if costs.complete:
            self.guide = self.floor = Problem(instance, problem.rules)
            return
        estimate = _usual_per_distance(instance)
        self.guide = Problem(_completed(instance, problem.instance, estimate), problem.rules)
        # A duct's stated length may be below its distance, which would stand in for the length of a far pair.
        rules = replace(problem.rules, max_length={})
        self.floor = Problem(_completed(instance, problem.instance, least_per_distance), rules)

    def charged(self, detours: Mapping[Pair, float]) -> Problem:
        """The guide, with these links so much dearer."""
        instance = self.guide.instance
        rows = instance.listed(*np.array(list(detours), np.int64).reshape(-1, 2).T)
        charges = np.zeros(len(instance.costs) + 1)  # the last is for pairs that are not listed
        charges[rows] = list(detours.values())
        return Problem(replace(instance, costs=instance.costs + charges[:-1]), self.guide.rules)


class ShortestCosts(dict[int, float]):
    """From one site to any other, for quick look-ups: measured, or else estimated."""

    def __init__(self, site: int, points: list[list[float]]) -> None:
        self._site = site
        self._points = points

    def __missing__(self, other: int) -> float:
        return math.dist(self._points[self._site], self._points[other]) if self._points else math.inf


def shortest_costs(guide: Instance) -> list[ShortestCosts]:
    """For each site. The measured ones stand in it cheapest first."""
    points = []
    if guide.new_link_factor is not None and guide.positions is not None:
        points = (guide.new_link_factor * geometry.embed(guide.metric, guide.positions)).tolist()
    rows = [ShortestCosts(site, points) for site in range(guide.site_count)]
    order = np.argsort(guide.costs, kind="stable")
    for first, second, cost in zip(*guide.ends[order].T.tolist(), guide.costs[order].tolist(), strict=True):
        rows[first][second] = rows[second][first] = cost
    return rows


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
