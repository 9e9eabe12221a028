"""What the routing kernels read and write. A *stretch* is a run of ducts between two junctions or sites."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrnp.model.arrays import Floats, Ints

Records = NDArray[Any]

JUNCTION = np.dtype([("first_arc", "i8"), ("arcs_stop", "i8"), ("site", "i8"), ("point", "f8", 3)])
ARC = np.dtype([("junction", "i4"), ("stretch", "i4"), ("weight", "f8")])
STRETCH = np.dtype([("first", "i8"), ("second", "i8"), ("weight", "f8"), ("is_bridge", "?")], align=True)

# `reached` and `settled` hold the number of the search that last did so, so that none has to clear them.
LABEL = np.dtype([("distance", "f8"), ("lookahead", "f8"), ("stretch", "i8"), ("reached", "i8"), ("settled", "i8")])
# `flow` counts from a stretch's first junction to its second. `toll` grows while links compete for it.
TRAFFIC = np.dtype([("links", "i4"), ("flow", "i4"), ("toll", "f8")])
QUEUED = np.dtype([("key", "f8"), ("junction", "i8")])
LINK = np.dtype([("size", "i8"), ("weight", "f8"), ("shortest", "f8")])
WORK = np.dtype(
    [("search", "i8"), ("queued", "i8"), ("tolled", "i8"), ("flowing", "i8"), ("penalty", "f8"), ("toll_share", "f8")]
)
NO_SITE = -1


class Graph(NamedTuple):
    junctions: Records  # no route is shorter than the distance between their points
    arcs: Records
    stretches: Records
    site_junctions: Ints
    table: Floats  # from each site to each junction; empty on a large network


class Scratch(NamedTuple):
    """Of one thread."""

    labels: Records  # by junction
    traffic: Records  # by stretch
    queue: Records
    tolled: Ints  # the stretches that have a toll
    links: Records  # of the ring in hand
    courses: NDArray[np.int32]  # for each link its stretches, in order
    work: Any


def new_scratch(graph: Graph, link_count: int) -> Scratch:
    return Scratch(
        labels=np.zeros(len(graph.junctions), LABEL),
        traffic=np.zeros(len(graph.stretches), TRAFFIC),
        queue=np.empty(len(graph.arcs) + 1, QUEUED),
        tolled=np.empty(len(graph.stretches), np.int64),
        links=np.zeros(link_count, LINK),
        courses=np.empty((link_count, len(graph.stretches) + 1), np.int32),
        work=np.zeros(1, WORK)[0],
    )
