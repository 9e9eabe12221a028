"""What the routing kernels read and write. A *stretch* is a run of ducts between two junctions or sites."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrnp.model.arrays import Floats, Ints

Records = NDArray[Any]

NO_SITE = NOWHERE = -1
NO_ROUTE = 0
MOST_GOALS = 6  # of one search, which looks at each of them from every junction

JUNCTION = np.dtype([("first_arc", "u4"), ("arcs_stop", "u4"), ("site", "i8"), ("point", "f8", 3)])
ARC = np.dtype([("junction", "u4"), ("stretch", "u4"), ("cost", "f8")])
STRETCH = np.dtype(
    [("first", "i4"), ("second", "i4"), ("cost", "f8"), ("length", "f8"), ("is_bridge", "?")], align=True
)
# `reached` and `settled` hold the number of the search that last did so, so that none has to clear them.
LABEL = np.dtype([("distance", "f8"), ("lookahead", "f8"), ("stretch", "i8"), ("reached", "i8"), ("settled", "i8")])
# The links of the ring in hand, of which a bridge counts none. `flow` runs from the first junction to the second.
TRAFFIC = np.dtype([("links", "i4"), ("flow", "i4")])
QUEUED = np.dtype([("key", "f8"), ("junction", "i8")])
GOAL = np.dtype([("junction", "i8"), ("handicap", "f8")])  # what ending there costs elsewhere
# A route never changes once it is written, so its number can stand for it.
ROUTE = np.dtype(
    [
        ("origin", "i4"),  # junctions
        ("end", "i4"),
        ("first", "i4"),  # where its stretches stand in `Router.courses`
        ("stop", "i4"),
        ("cost", "f8"),
        ("length", "f8"),
        ("new_number", "i8"),  # while the routes in use are moved together
    ]
)
# All but `outer` concern the ring in hand: its number of visits there, their places, and the longest absence.
DEAD_END = np.dtype([("outer", "i8"), ("visits", "i8"), ("first", "i8"), ("last", "i8"), ("longest", "i8")])
ROUTER_WORK = np.dtype(
    [
        ("search", "i8"),
        # How much of each list is in use.
        ("queued", "i8"),
        ("goals", "i8"),
        ("routes", "i8"),
        ("courses", "i8"),
        ("clashes", "i8"),  # how often a link of the ring in hand meets another in a stretch
        # What a path pays beside the cost of its stretches.
        ("clash_price", "f8"),
        ("length_price", "f8"),
    ]
)
_ROUTES_PER_SITE = 16
_LEAST_ROUTES = 20_000
_MOST_COURSES = 1 << 25  # memory is taken only as far as it is written


class Graph(NamedTuple):
    junctions: Records  # no route costs less than the distance between their points
    arcs: Records
    stretches: Records
    site_junctions: Ints
    table: Floats  # the least cost from each site to each junction; empty on a large network


class Router(NamedTuple):
    """One thread's lists for finding paths in the graph, and the routes that it has written."""

    graph: Graph
    labels: Records  # by junction
    traffic: Records  # by stretch
    queue: Records
    goals: Records
    routes: Records
    courses: NDArray[np.uint32]
    work: Any


class DeadEnds(NamedTuple):
    innermost: Ints  # by site
    records: Records


def new_router(graph: Graph) -> Router:
    work = np.zeros(1, ROUTER_WORK)[0]
    work["routes"] = NO_ROUTE + 1
    route_count = _LEAST_ROUTES + _ROUTES_PER_SITE * len(graph.site_junctions)
    return Router(
        graph=graph,
        labels=np.zeros(len(graph.junctions), LABEL),
        traffic=np.zeros(len(graph.stretches), TRAFFIC),
        queue=np.empty(len(graph.arcs) + 1, QUEUED),
        goals=np.zeros(MOST_GOALS, GOAL),
        routes=np.zeros(route_count, ROUTE),
        courses=np.empty(min(route_count * len(graph.stretches), _MOST_COURSES), np.uint32),
        work=work,
    )
