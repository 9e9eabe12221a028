"""Shortest paths: from a site to those around it, and from a junction to some goals under the traffic of a ring."""

from __future__ import annotations

import math

from hrnp.model.arrays import Bools, Floats
from hrnp.routing.records import NO_SITE, NOWHERE, Graph, Router
from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel

_HASTE = 1 + 1e-10  # of equally good junctions, A* then takes the one nearest to the goal


@lean_kernel
def spread(router: Router, site: int, counts: Bools, wanted: int, distances: Floats) -> None:
    """Write the distance of each junction, nearest first, until so many of the sites that count are found."""
    graph, labels = router.graph, router.labels
    _begin(router, graph.site_junctions[site])
    while wanted > 0:
        here = _settle_next(router)
        if here == NOWHERE:
            break
        junction = graph.junctions[here]
        distances[here] = distance = labels[here].distance
        if junction.site != NO_SITE and counts[junction.site]:
            wanted -= 1
        for at in range(junction.first_arc, junction.arcs_stop):
            arc = graph.arcs[at]
            label = labels[arc.junction]
            if label.reached != router.work.search or distance + arc.cost < label.distance:
                label.reached = router.work.search
                label.distance = distance + arc.cost
                _push(router, label.distance, arc.junction)


@inner_kernel
def find_path(router: Router, origin: int, ceiling: float) -> int:
    """A* to the best of the goals. Returns its junction and leaves the path in the labels, or returns NOWHERE.

    A path that runs against the flow earns those stretches back. No junction is settled twice, so such a path is always
    found if it is the only way, but it may be overlooked where it is merely the cheaper.
    """
    graph, labels, work = router.graph, router.labels, router.work
    best = NOWHERE
    _begin(router, origin)
    while work.queued and router.queue[0].key < ceiling:
        here = _pop(router)
        if labels[here].settled == work.search:
            continue
        labels[here].settled = work.search
        junction, so_far = graph.junctions[here], labels[here].distance
        for at in range(work.goals):
            if router.goals[at].junction == here and so_far + router.goals[at].handicap < ceiling:
                best, ceiling = here, so_far + router.goals[at].handicap
        for at in range(junction.first_arc, junction.arcs_stop):
            arc = graph.arcs[at]
            label = labels[arc.junction]
            if label.settled == work.search:
                continue
            if label.reached != work.search:
                label.reached = work.search
                label.lookahead = _least_to_go(router, arc.junction)
                label.distance = math.inf
            distance = so_far + _price(router, here, arc.stretch, arc.cost)
            if distance < label.distance and distance + label.lookahead < ceiling:
                label.distance = distance
                label.stretch = arc.stretch
                _push(router, distance + label.lookahead, arc.junction)
    return best


@inline_kernel
def _least_to_go(router: Router, junction: int) -> float:
    least = math.inf
    for at in range(router.work.goals):
        goal = router.goals[at]
        least = min(least, _HASTE * _least_cost(router.graph, junction, goal.junction) + goal.handicap)
    return least


@inline_kernel
def _least_cost(graph: Graph, junction: int, goal: int) -> float:
    """A cost that no route from the junction undercuts. The goal is a site's junction."""
    if len(graph.table):
        return graph.table[graph.junctions[goal].site, junction]  # type: ignore[no-any-return]
    here, there = graph.junctions[junction].point, graph.junctions[goal].point
    x, y, z = here[0] - there[0], here[1] - there[1], here[2] - there[2]
    return math.sqrt(x * x + y * y + z * z)


@inline_kernel
def direction(graph: Graph, stretch: int, origin: int) -> int:
    """The sign of a flow that leaves this junction by the stretch."""
    return 1 if graph.stretches[stretch].first == origin else -1


@inline_kernel
def across(graph: Graph, stretch: int, origin: int) -> int:
    """The junction at the stretch's other end."""
    return graph.stretches[stretch].first + graph.stretches[stretch].second - origin  # type: ignore[no-any-return]


@inline_kernel
def _price(router: Router, origin: int, stretch: int, cost: float) -> float:
    traffic, work = router.traffic[stretch], router.work
    if work.length_price:
        cost += work.length_price * router.graph.stretches[stretch].length
    if traffic.links and traffic.flow * direction(router.graph, stretch, origin) < 0:
        return -cost
    return cost + traffic.links * work.clash_price  # type: ignore[no-any-return]


@inline_kernel
def _begin(router: Router, junction: int) -> None:
    router.work.search += 1
    router.work.queued = 0
    router.labels[junction].distance = 0.0
    router.labels[junction].reached = router.work.search
    _push(router, 0.0, junction)


@inline_kernel
def _settle_next(router: Router) -> int:
    while router.work.queued:
        junction = _pop(router)
        if router.labels[junction].settled != router.work.search:
            router.labels[junction].settled = router.work.search
            return junction
    return NOWHERE


@inline_kernel
def _push(router: Router, key: float, junction: int) -> None:
    queue, place = router.queue, router.work.queued
    router.work.queued += 1
    while place > 0:
        parent = (place - 1) >> 1
        if queue[parent].key <= key:
            break
        queue[place] = queue[parent]
        place = parent
    queue[place].key = key
    queue[place].junction = junction


@inline_kernel
def _pop(router: Router) -> int:
    router.work.queued -= 1
    queue, last = router.queue, router.work.queued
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
