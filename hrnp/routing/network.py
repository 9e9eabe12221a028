"""The ducts as routing needs them: without dead ends that lead to no site, and with runs of ducts as one stretch."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hrnp.model import geometry
from hrnp.model.arrays import Floats
from hrnp.model.ducts import Ducts, NodeId
from hrnp.routing.records import ARC, JUNCTION, NO_SITE, STRETCH, Graph

_ROUNDING = 1e-9
_Ways = list[dict[int, int]]  # for each node, the duct to each neighbour


class Network:
    def __init__(self, ducts: Ducts, metric: str) -> None:
        self.ducts = ducts
        self._metric = metric
        sites = set(ducts.site_nodes.tolist())
        ways = _without_idle_dead_ends(ducts, sites)
        junctions = [node for node, own in enumerate(ways) if node in sites or len(own) > 2]
        self._nodes = np.array(junctions)
        self._runs = _runs_between(junctions, ways)  # the nodes along each stretch
        self.ends = np.searchsorted(self._nodes, [(run[0], run[-1]) for run in self._runs]).reshape(-1, 2)
        self.site_junctions = np.searchsorted(self._nodes, ducts.site_nodes)
        self._site_at = np.full(len(junctions), NO_SITE)
        self._site_at[self.site_junctions] = np.arange(len(sites))

        rows = [ways[run[at - 1]][run[at]] for run in self._runs for at in range(1, len(run))]
        stretch_of = np.repeat(np.arange(len(self._runs)), [len(run) - 1 for run in self._runs])
        self.costs, self.lengths, bridges = (
            np.bincount(stretch_of, amounts[rows]).astype(np.float64)
            for amounts in (ducts.costs, ducts.lengths, ducts.is_bridge)
        )
        self.is_bridge = bridges > 0

    @property
    def junction_count(self) -> int:
        return len(self._nodes)

    @property
    def has_geometry(self) -> bool:
        """Whether there are positions, and their distances keep the triangle inequality."""
        return self.ducts.positions is not None and self._metric in (geometry.EUCLIDEAN, geometry.GREAT_CIRCLE)

    def least_per_distance(self, weights: Floats, at_least: float = 0.0) -> float:
        """No route that weighs `at_least` so much weighs less than this multiple of the distance between its ends.

        At any rate per distance, a route falls short by at most what all stretches together do. That is a limited share
        of a heavy route, so a few free stretches take little off the rate.
        """
        if self.ducts.positions is None or not self.has_geometry:
            return 0.0
        straight = geometry.distances(self._metric, *self.ducts.positions[self._nodes[self.ends.T]])
        straight, rates = straight[straight > 0], weights[straight > 0] / straight[straight > 0]
        if not len(rates):
            return 0.0
        order = np.argsort(rates)
        straight, rates = straight[order], rates[order]
        shortfalls = np.append(0.0, np.cumsum(np.diff(rates) * np.cumsum(straight)[:-1]))
        best = (rates * at_least / (at_least + shortfalls)).max() if at_least else rates[0]
        return float(best) * (1 - _ROUNDING)

    def graph(self, weights: Floats) -> Graph:
        """The stretches for the kernels, with these weights as their costs."""
        origins = self.ends.ravel()
        order = np.argsort(origins, kind="stable")
        arcs = np.zeros(len(order), ARC)
        arcs["junction"] = self.ends[:, ::-1].ravel()[order]
        arcs["stretch"] = order // 2
        arcs["cost"] = weights[order // 2]

        junctions = np.zeros(self.junction_count, JUNCTION)
        junctions["arcs_stop"] = np.cumsum(np.bincount(origins, minlength=len(junctions)))
        junctions["first_arc"][1:] = junctions["arcs_stop"][:-1]
        junctions["site"] = self._site_at
        if self.ducts.positions is not None:
            points = geometry.embed(self._metric, self.ducts.positions[self._nodes])
            junctions["point"][:, : points.shape[1]] = (points - points[0]) * self.least_per_distance(weights)

        stretches = np.zeros(len(weights), STRETCH)
        stretches["first"], stretches["second"] = self.ends.T
        stretches["cost"], stretches["length"] = weights, self.lengths
        stretches["is_bridge"] = self.is_bridge
        return Graph(junctions, arcs, stretches, self.site_junctions, np.empty((0, 0)))

    def via(self, site: int, stretches: Iterable[int]) -> tuple[NodeId, ...]:
        """The ids of all nodes along a course from this site."""
        nodes = [int(self.ducts.site_nodes[site])]
        for stretch in stretches:
            run = self._runs[stretch]
            nodes += run[1:] if run[0] == nodes[-1] else run[-2::-1]
        return tuple(self.ducts.ids[node] for node in nodes)

    def first_duct(self, stretch: int) -> tuple[NodeId, NodeId]:
        first, second = self._runs[stretch][:2]
        return self.ducts.ids[first], self.ducts.ids[second]


def _without_idle_dead_ends(ducts: Ducts, sites: set[int]) -> _Ways:
    ways: _Ways = [{} for _ in range(ducts.node_count)]
    for duct, (first, second) in enumerate(ducts.ends.tolist()):
        ways[first][second] = ways[second][first] = duct
    for node in range(ducts.node_count):
        tip = node
        while len(ways[tip]) == 1 and tip not in sites:
            neighbour, _ = ways[tip].popitem()
            del ways[neighbour][tip]
            tip = neighbour
    return ways


def _runs_between(junctions: list[int], ways: _Ways) -> list[list[int]]:
    """Each from its lower end. A loop is of no use to any route."""
    stops, runs = set(junctions), []
    for junction in junctions:
        for neighbour in ways[junction]:
            run = [junction, neighbour]
            while run[-1] not in stops:
                one, other = ways[run[-1]]
                run.append(other if one == run[-2] else one)
            if junction < run[-1]:
                runs.append(run)
    return runs
