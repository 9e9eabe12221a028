"""Shortest paths: from a site to those around it, and from one site to another under the traffic of a ring."""

from __future__ import annotations

import math

from hrnp.ducts.routing.records import NO_SITE, Graph, Scratch
from hrnp.model.arrays import Bools, Floats
from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel

_NOWHERE = -1


@lean_kernel
def spread(graph: Graph, scratch: Scratch, site: int, counts: Bools, wanted: int, distances: Floats) -> None:
    """Write the distance of each junction, nearest first, until so many of the sites that count are found."""
    _begin(scratch, graph.site_junctions[site])
    while wanted > 0:
        here = _settle_next(scratch)
        if here == _NOWHERE:
            break
        junction = graph.junctions[here]
        distances[here] = distance = scratch.labels[here].distance
        if junction.site != NO_SITE and counts[junction.site]:
            wanted -= 1
        for at in range(junction.first_arc, junction.arcs_stop):
            arc = graph.arcs[at]
            label = scratch.labels[arc.junction]
            if label.reached != scratch.work.search or distance + arc.weight < label.distance:
                label.reached = scratch.work.search
                label.distance = distance + arc.weight
                _push(scratch, label.distance, arc.junction)


@inner_kernel
def find_path(graph: Graph, scratch: Scratch, site: int, goal: int, most_foresight: float, radius: float) -> float:
    """A* in the residual graph of the flow. It leaves the path in the labels, and returns its price.

    The distance left counts up to `most_foresight`. If the search just before went to `radius` without any, its labels
    serve as potentials, which make up for the negative price of undoing its flow.
    """
    labels, work = scratch.labels, scratch.work
    target = graph.site_junctions[goal]
    _begin(scratch, graph.site_junctions[site])
    here = _settle_next(scratch)
    while here != target:
        for at in range(graph.junctions[here].first_arc, graph.junctions[here].arcs_stop):
            arc = graph.arcs[at]
            label = labels[arc.junction]
            if label.settled == work.search:
                continue
            distance = labels[here].distance + _price(graph, scratch, here, arc.stretch, arc.weight)
            if label.reached != work.search:
                credit = max(0.0, radius - label.distance) if radius and label.settled == work.search - 1 else 0.0
                label.lookahead = credit + min(most_foresight, least_distance(graph, arc.junction, goal))
                label.reached = work.search
                label.distance = math.inf
            if distance < label.distance:
                label.distance = distance
                label.stretch = arc.stretch
                _push(scratch, distance + label.lookahead, arc.junction)
        here = _settle_next(scratch)
    return labels[target].distance  # type: ignore[no-any-return]


@inline_kernel
def least_distance(graph: Graph, junction: int, site: int) -> float:
    if len(graph.table):
        return graph.table[site, junction]  # type: ignore[no-any-return]
    here, there = graph.junctions[junction].point, graph.junctions[graph.site_junctions[site]].point
    return math.sqrt((here[0] - there[0]) ** 2 + (here[1] - there[1]) ** 2 + (here[2] - there[2]) ** 2)


@inline_kernel
def direction(graph: Graph, stretch: int, origin: int) -> int:
    """The sign of a flow that leaves this junction by the stretch."""
    return 1 if graph.stretches[stretch].first == origin else -1


@inline_kernel
def far_end(graph: Graph, stretch: int, origin: int) -> int:
    return graph.stretches[stretch].first + graph.stretches[stretch].second - origin  # type: ignore[no-any-return]


@inline_kernel
def _price(graph: Graph, scratch: Scratch, origin: int, stretch: int, weight: float) -> float:
    traffic, work = scratch.traffic[stretch], scratch.work
    price: float = weight + traffic.links * work.penalty + traffic.toll * work.toll_share
    if traffic.flow == 0:
        return price
    if traffic.flow * direction(graph, stretch, origin) < 0:
        return -price
    return price if graph.stretches[stretch].is_bridge else math.inf


@inline_kernel
def _begin(scratch: Scratch, junction: int) -> None:
    scratch.work.search += 1
    scratch.work.queued = 0
    scratch.labels[junction].distance = 0.0
    scratch.labels[junction].reached = scratch.work.search
    _push(scratch, 0.0, junction)


@inline_kernel
def _settle_next(scratch: Scratch) -> int:
    while scratch.work.queued:
        junction = _pop(scratch)
        if scratch.labels[junction].settled != scratch.work.search:
            scratch.labels[junction].settled = scratch.work.search
            return junction
    return _NOWHERE


@inline_kernel
def _push(scratch: Scratch, key: float, junction: int) -> None:
    queue, place = scratch.queue, scratch.work.queued
    scratch.work.queued += 1
    while place > 0:
        parent = (place - 1) >> 1
        if queue[parent].key <= key:
            break
        queue[place] = queue[parent]
        place = parent
    queue[place].key = key
    queue[place].junction = junction


@inline_kernel
def _pop(scratch: Scratch) -> int:
    scratch.work.queued -= 1
    queue, last = scratch.queue, scratch.work.queued
    first: int = queue[0].junction
    place = 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += child + 1 < last and queue[child + 1].key < queue[child].key
        if queue[child].key >= queue[last].key:
            break
        queue[place] = queue[child]
        place = child
    queue[place] = queue[last]
    return first
