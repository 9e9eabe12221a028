"""Tidies real streets, in which lines touch without a vertex, nearly meet, or are drawn twice."""

from __future__ import annotations

import math

import numpy as np

from hrnp.io.ducts.nearness import ducts_within
from hrnp.io.ducts.network import RawNetwork
from hrnp.model.words import counted

_NEAR_MISS = 0.1  # of a usual duct
_ONE_TRENCH_KM = 0.001  # lines that run this close may be one
_ONE_TRENCH_SHARE = 0.01  # of a usual duct, where the unit is not known
_PARALLEL = math.cos(math.radians(5))


def with_touches_joined(network: RawNetwork, notes: list[str]) -> RawNetwork:
    """A vertex that lies on another line becomes one of that line's too.

    Else a street that is drawn twice, with other vertices, would pass for two that back each other up.
    """
    nodes = np.flatnonzero(network.degrees)
    snaps = ducts_within(network, nodes, np.full(len(nodes), network.rounding))
    if not len(snaps.point):
        return network
    touching = np.unique(snaps.point).tolist()
    places = counted(len(touching), "place")
    notes.append(f"joined the ducts in {places} where a vertex lies on another line: {network.listing(touching)}")
    return network.split(snaps.duct, snaps.share, snaps.point)


def without_doubles(network: RawNetwork, notes: list[str]) -> RawNetwork:
    """Keep only the cheapest of the ducts between the same two nodes."""
    doubles, _ = network.repeats(network.costs, network.lengths)
    if not len(doubles):
        return network
    which = network.listing(network.ends[doubles].min(axis=1).tolist())
    dropped = f"dropped {counted(len(doubles), 'doubled duct')}, at {which}"
    advice = "if two do run apart, draw their courses or lead one through a node of its own"
    notes.append(f"{dropped}: ducts between the same two points count as one trench; {advice}")
    return network.only(np.delete(np.arange(len(network.ends)), doubles))


def note_near_misses(network: RawNetwork, notes: list[str]) -> None:
    """Point out lines that nearly meet. A wall or a level may part them, and a ring must not rest on a guess."""
    is_tip = network.degrees[network.ends] == 1
    tips, last_ducts = network.ends[is_tip], np.nonzero(is_tip)[0]
    # Further out, a line would meet its own earlier course.
    reach = np.minimum(_NEAR_MISS * network.usual_distance, network.distances[last_ducts] / 2)
    snaps = ducts_within(network, tips, reach).nearest_of_each()
    if len(snaps.point):
        near = f"{counted(len(snaps.point), 'line')} ending within {network.in_words(snaps.gap.max())} of another"
        which = network.listing(snaps.point[np.argsort(snaps.gap)].tolist())
        notes.append(f"did not join {near}, at {which}; give them a shared vertex if they do meet")


def note_near_doubles(network: RawNetwork, notes: list[str]) -> None:
    """Point out lines that run side by side. Only the planner can tell whether they are one street, surveyed twice."""
    close = network.tolerance(_ONE_TRENCH_KM, _ONE_TRENCH_SHARE)
    if beside := _bends_beside_a_duct(network, close):
        near = f"lines run within {network.in_words(close)} of each other in {counted(len(beside), 'place')}"
        advice = "they count as two ducts, which may back each other up; if they are one trench, draw it once"
        notes.append(f"{near}, at {network.listing(beside)}: {advice}")


def _bends_beside_a_duct(network: RawNetwork, close: float) -> list[int]:
    own_duct = np.zeros(network.node_count, np.int64)  # one for each node
    shortest = np.full(network.node_count, np.inf)
    for ends in network.ends.T:
        own_duct[ends] = np.arange(len(ends))
        np.fmin.at(shortest, ends, network.distances)
    bends = np.flatnonzero((network.degrees == 2) & np.isfinite(shortest))
    snaps = ducts_within(network, bends, np.minimum(close, shortest[bends] / 2))
    own, other = own_duct[snaps.point], snaps.duct
    headings = np.subtract(*network.points[network.ends.T])
    alignment = np.abs((headings[own] * headings[other]).sum(axis=1))
    is_parallel = alignment > _PARALLEL * network.distances[own] * network.distances[other]
    leads_on = (network.degrees[network.ends[other]] > 1).all(axis=1)  # else it backs nothing up
    return sorted(set(snaps.point[is_parallel & leads_on].tolist()))
