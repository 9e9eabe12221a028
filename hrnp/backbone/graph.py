"""Layer 1 in the form that the kernels take. Its sites are numbered from 0 here."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp import geometry
from hrnp.arrays import Floats, Ints
from hrnp.instance import Instance
from hrnp.problem import Problem

_MOST_SITES_TABULATED = 700


class Graph(NamedTuple):
    """A tour may join any two sites. Where they have no link it has a *gap*, which costs more than any cycle."""

    forced: Ints  # for each site two partners that it must keep, or -1
    start: Ints  # the candidates of site v stand from start[v] to start[v + 1], cheapest first
    candidate: Ints
    gap_cost: float
    table: Floats  # the cost of every pair; empty for a large backbone, which uses the rest
    listed_start: Ints  # the instance's listed links, in the order of the sites
    listed_site: Ints
    listed_cost: Floats
    points: Floats  # their distance is the cost of an unlisted link; empty if there are no such links
    radius: float  # of the sphere on which the points lie, or 0


def graph_of(problem: Problem, forced: Ints) -> Graph:
    instance, peers = problem.instance, problem.peers
    sites = instance.sites_in(1)
    number = np.cumsum(instance.layers == 1) - 1
    rows = np.arange(len(sites) + 1)

    origin = np.repeat(np.arange(instance.site_count), np.diff(peers.start))
    inside = instance.layers[origin] == 1
    origin, target = number[origin[inside]], number[peers.site[inside]]
    usable = (forced[origin, 1] < 0) & (forced[target, 1] < 0)
    usable &= (forced[origin, 0] != target) & (forced[target, 0] != origin)

    listed = np.flatnonzero((instance.layers[instance.ends] == 1).all(axis=1))
    first, second = number[np.concatenate([instance.ends[listed], instance.ends[listed, ::-1]])].T
    order = np.lexsort((second, first))

    points, radius = _points(instance, sites)
    dearest = max(peers.cost[inside].max(), 2 * np.ptp(points, axis=0).sum() if len(points) else 0.0)
    gap_cost = float(2 * len(sites) * dearest) or 1.0
    few = sites if len(sites) <= _MOST_SITES_TABULATED else sites[:0]
    return Graph(
        forced=forced,
        start=np.searchsorted(origin[usable], rows),
        candidate=target[usable],
        gap_cost=gap_cost,
        table=np.minimum(instance.link_costs(few[:, None], few[None, :]), gap_cost),
        listed_start=np.searchsorted(first[order], rows),
        listed_site=second[order],
        listed_cost=np.tile(instance.costs[listed], 2)[order],
        points=points,
        radius=radius,
    )


def _points(instance: Instance, sites: Ints) -> tuple[Floats, float]:
    """Points in space, scaled so that their distances are costs (but for the rounding in TSPLIB's metrics)."""
    if instance.new_link_factor is None or instance.positions is None:
        return np.zeros((0, 3)), 0.0
    positions = instance.positions[sites]
    points = geometry.embed(instance.metric, positions)
    on_sphere = points.shape[1] == 3 and instance.metric == geometry.GREAT_CIRCLE
    scale = instance.new_link_factor
    if not on_sphere and (straight := np.linalg.norm(points - points[0], axis=1).sum()):
        scale *= geometry.distances(instance.metric, positions, positions[:1]).sum() / straight
    padded = np.zeros((len(sites), 3))
    padded[:, : points.shape[1]] = scale * points
    return padded, scale * geometry.EARTH_RADIUS_KM if on_sphere else 0.0
