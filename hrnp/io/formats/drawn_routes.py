"""Completes routes as a planner writes them: in either direction, by coordinates, and without the nodes hrnp adds."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrnp.io.geo import crs
from hrnp.model import geometry
from hrnp.model.design import Design, Route
from hrnp.model.ducts import Ducts, NodeId
from hrnp.model.instance import Instance, SiteId

_REACH = 0.02  # how far a point may lie from the node that it means, as a share of a usual duct


class Point(NamedTuple):
    """Stands in a route for the node at these coordinates, in the sites' system."""

    x: float
    y: float

    def __str__(self) -> str:
        return f"[{self.x:.10g}, {self.y:.10g}]"


def completed(design: Design[SiteId], instance: Instance) -> Design[SiteId]:
    """Spell each route out in the ducts' node ids. Whatever fits no node or duct stays, for the checker to name."""
    ducts = instance.ducts
    if ducts is None:
        return design
    nodes: set[NodeId] = set().union(*(route.via for route in design.routes))
    node_at = _nodes_at([node for node in nodes if isinstance(node, Point)], instance, ducts)
    routes = []
    for route in design.routes:
        via = [node_at.get(node, node) if isinstance(node, Point) else node for node in route.via]
        start = instance.index.get(route.link[0])
        if via and start is not None and via[-1] == ducts.ids[ducts.site_nodes[start]]:
            via.reverse()
        routes.append(Route(route.link, _with_joints(via, ducts)))
    return replace(design, routes=tuple(routes))


def _nodes_at(points: list[Point], instance: Instance, ducts: Ducts) -> dict[Point, NodeId]:
    if not points or ducts.positions is None:
        return {}
    from scipy.spatial import KDTree

    nodes = geometry.embed(instance.metric, ducts.positions)
    reach = _REACH * np.median(np.linalg.norm(np.subtract(*nodes[ducts.ends.T]), axis=1))
    positions = np.nan_to_num(crs.system_of(instance).positions(np.array(points)), posinf=0, neginf=0)
    gaps, nearest = map(np.asarray, KDTree(nodes).query(geometry.embed(instance.metric, positions)))
    return {point: ducts.ids[node] for point, node, gap in zip(points, nearest, gaps, strict=True) if gap <= reach}


def _with_joints(via: list[NodeId], ducts: Ducts) -> tuple[NodeId, ...]:
    steps = ducts.along(via)
    if (steps >= 0).all():
        return tuple(via)
    whole = via[:1]
    for (origin, target), duct in zip(pairwise(via), steps.tolist(), strict=True):
        if duct < 0 and origin in ducts.index and target in ducts.index:
            whole += [ducts.ids[joint] for joint in _joints_between(ducts.index[origin], ducts.index[target], ducts)]
        if target != origin:
            whole.append(target)
    return tuple(whole)


def _joints_between(origin: int, target: int, ducts: Ducts) -> list[int]:
    """List the joints between two nodes, if a way leads from one to the other through joints alone."""
    start, neighbours, _ = ducts.adjacency
    ways: dict[int, list[int]] = {origin: []}
    queue = [origin] if origin != target else []
    for node in queue:
        for neighbour in neighbours[start[node] : start[node + 1]].tolist():
            if neighbour == target:
                return ways[node]
            if neighbour in ducts.joints and neighbour not in ways:
                ways[neighbour] = [*ways[node], neighbour]
                queue.append(neighbour)
    return []
