"""Shortest and disjoint routes under one weight of the ducts, such as their cost."""

from __future__ import annotations

import math
import threading
from collections import Counter
from typing import NamedTuple

import numpy as np

from hrnp.ducts.routing.disjoint import GIVEN_UP, route_ring
from hrnp.ducts.routing.network import Network
from hrnp.ducts.routing.paths import spread
from hrnp.ducts.routing.records import Scratch, new_scratch
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.budget import Budget

Walk = tuple[int, ...]  # a ring's sites: from hub to hub, or round the backbone and back to the first
Courses = list[list[int]]  # for each link of a walk, its stretches in order

_MOST_CELLS = 10_000_000  # of the table from sites to junctions: 80 MB, and a second or two
_MOST_SITES_PAIRED = 1000
_NEAREST_SITES = 48


class Distances(NamedTuple):
    """Of shortest routes between sites."""

    ends: Ints  # the lower index first, in order
    weights: Floats
    complete: bool  # whether they cover every pair that the layers allow
    radius: float  # no other pair is nearer


class Routed(NamedTuple):
    weight: float
    clashes: int  # how often a link meets another in a stretch
    link_weights: list[float]


class Router:
    """Any thread may use it. The same walk always gets the same routes."""

    def __init__(self, network: Network, weights: Floats) -> None:
        self.network = network
        self._graph = network.graph(weights)
        self._local = threading.local()

    def measure(self, layers: Ints, budget: Budget) -> Distances | None:
        """Search around each site: to all others where that is quick, or where no positions could stand in for them.

        Otherwise a search ends at the nearest sites of its own layer or above. None if time runs out.
        """
        graph, count = self._graph, len(layers)
        is_small = count * len(graph.junctions) <= _MOST_CELLS
        complete = (is_small and count <= _MOST_SITES_PAIRED) or not self.network.has_geometry
        table = np.empty((count if is_small else 0, len(graph.junctions)))
        keys, weights, radii = [], [], []
        for site in range(count):
            if budget.over():
                return None
            row = table[site] if is_small else np.empty(len(graph.junctions))
            row[:] = np.inf
            wanted = count + 1 if is_small or complete else _NEAREST_SITES
            spread(graph, self._scratch(1), site, layers <= layers[site], wanted, row)
            to_sites = np.where(np.abs(layers - layers[site]) <= 1, row[graph.site_junctions], np.inf)
            to_sites[site] = np.inf
            if is_small and not complete:
                to_sites[to_sites > _radius(to_sites[layers <= layers[site]])] = np.inf
            found = np.flatnonzero(np.isfinite(to_sites))
            radii.append(float(to_sites[found].max(initial=0.0)))
            keys.append(np.minimum(found, site) * count + np.maximum(found, site))
            weights.append(to_sites[found])
        self._graph = graph._replace(table=table)
        pairs, first = np.unique(np.concatenate(keys), return_index=True)
        ends = np.stack(np.divmod(pairs, count), axis=1)
        return Distances(ends, np.concatenate(weights)[first], complete, min(radii))

    def route(self, walk: Walk, ceiling: float = math.inf) -> Routed | None:
        """None where the routes are unlikely to stay below the ceiling."""
        scratch = self._scratch(len(walk))
        weight, clashes = route_ring(self._graph, scratch, np.array(walk), ceiling)
        if clashes == GIVEN_UP:
            return None
        return Routed(weight, clashes, scratch.links["weight"][: len(walk) - 1].tolist())

    def last_courses(self, walk: Walk) -> Courses:
        """Those of the walk that this thread has just routed."""
        scratch = self._scratch(len(walk))
        return [
            scratch.courses[link, :size].tolist() for link, size in enumerate(scratch.links["size"][: len(walk) - 1])
        ]

    def shared(self, courses: Courses) -> list[int]:
        """The stretches in which links clash."""
        links_in = Counter(stretch for course in courses for stretch in course)
        return [stretch for stretch, links in links_in.items() if links > 1 and not self.network.is_bridge[stretch]]

    def _scratch(self, link_count: int) -> Scratch:
        scratch: Scratch | None = getattr(self._local, "scratch", None)
        if scratch is None or len(scratch.links) < link_count:
            scratch = self._local.scratch = new_scratch(self._graph, 2 * link_count)
        return scratch


def _radius(distances: Floats) -> float:
    return float(np.sort(distances)[:_NEAREST_SITES][-1])
