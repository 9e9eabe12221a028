"""A route for one more link of a ring, away from the stretches that the ring's other links use.

The link that it meets at a site may be in its way. So the two are treated as one flow of two from that site, as by
Suurballe: the new path may run backwards along the other route, and the two then trade those parts.
"""

from __future__ import annotations

from hrnp.routing.paths import across, direction, find_path
from hrnp.routing.records import NO_ROUTE, NOWHERE, Router
from hrnp.runtime.compiled import inline_kernel, inner_kernel


@inner_kernel
def lay_route(router: Router, origin: int, neighbour: int, ceiling: float) -> tuple[int, int]:
    """Route from a junction to the best of the goals, beside the route `neighbour`, which ends there or is NO_ROUTE.

    Returns the new route and the neighbour as it now runs, both counted in the traffic. The former is NO_ROUTE if
    there is none below the ceiling.
    """
    if not _has_room(router):
        return NO_ROUTE, neighbour
    _send_along(router, neighbour, origin, 1)
    goal = find_path(router, origin, ceiling)
    if goal == NOWHERE:
        _send_along(router, neighbour, origin, 0)
        return NO_ROUTE, neighbour
    _send_to_goal(router, origin, goal, 1)
    count_traffic(router, neighbour, -1)
    other_goal = other_end(router, neighbour, origin) if neighbour != NO_ROUTE else goal
    route = _write_flow(router, origin, goal, other_goal)
    relaid = NO_ROUTE
    if neighbour != NO_ROUTE:
        left = goal + other_goal - router.routes[route].end
        relaid = _write_flow(router, origin, left, left)
        if left == goal:
            route, relaid = relaid, route
    _send_along(router, neighbour, origin, 0)  # some flow is left where the two have closed a cycle
    _send_to_goal(router, origin, goal, 0)
    return route, relaid


@inner_kernel
def count_traffic(router: Router, route: int, change: int) -> None:
    """Add the route to the ring's traffic and clashes, or with -1 take it out."""
    for at in range(router.routes[route].first, router.routes[route].stop):
        stretch = router.courses[at]
        if not router.graph.stretches[stretch].is_bridge:
            traffic = router.traffic[stretch]
            router.work.clashes += change * (max(traffic.links, traffic.links + change) > 1)
            traffic.links += change


@inline_kernel
def other_end(router: Router, route: int, junction: int) -> int:
    return router.routes[route].origin + router.routes[route].end - junction  # type: ignore[no-any-return]


@inner_kernel
def copy_route(router: Router, source: Router, route: int) -> int:
    """The number of a copy of the source's route, or NO_ROUTE if there is no room for it."""
    if route == NO_ROUTE or not _has_room(router):
        return NO_ROUTE
    work = router.work
    router.routes[work.routes] = source.routes[route]
    copy, first, stop = router.routes[work.routes], source.routes[route].first, source.routes[route].stop
    copy.first, copy.stop = work.courses, work.courses + stop - first
    for at in range(first, stop):
        router.courses[work.courses] = source.courses[at]
        work.courses += 1
    work.routes += 1
    return work.routes - 1  # type: ignore[no-any-return]


@inline_kernel
def _has_room(router: Router) -> bool:
    """Whether any two routes can still be written."""
    work, longest = router.work, 2 * len(router.graph.stretches)
    return bool(work.routes + 2 <= len(router.routes) and work.courses + 2 * longest <= len(router.courses))


@inner_kernel
def _send_along(router: Router, route: int, origin: int, amount: int) -> None:
    """Send a flow from one end of the route to the other. An amount of 0 clears all flow on it."""
    record = router.routes[route]
    here = record.origin
    sign = amount if here == origin else -amount
    for at in range(record.first, record.stop):
        stretch = router.courses[at]
        traffic = router.traffic[stretch]
        traffic.flow = amount * traffic.flow + sign * direction(router.graph, stretch, here)
        here = across(router.graph, stretch, here)


@inner_kernel
def _send_to_goal(router: Router, origin: int, goal: int, amount: int) -> None:
    """Send a flow along the path that the last search has found. An amount of 0 clears all flow on it."""
    here = goal
    while here != origin:
        stretch = router.labels[here].stretch
        here = across(router.graph, stretch, here)
        traffic = router.traffic[stretch]
        traffic.flow = amount * (traffic.flow + direction(router.graph, stretch, here))


@inner_kernel
def _write_flow(router: Router, origin: int, one: int, other: int) -> int:
    """Make a route of the flow from the origin to the first of two junctions that it meets, and count its traffic."""
    graph, work = router.graph, router.work
    route = router.routes[work.routes]
    route.origin, route.first = origin, work.courses
    route.cost = route.length = 0.0
    here = origin
    while here != one and here != other:
        at = graph.junctions[here].first_arc
        while router.traffic[graph.arcs[at].stretch].flow * direction(graph, graph.arcs[at].stretch, here) <= 0:
            at += 1
        stretch = graph.arcs[at].stretch
        router.traffic[stretch].flow -= direction(graph, stretch, here)
        router.courses[work.courses] = stretch
        work.courses += 1
        route.cost += graph.stretches[stretch].cost
        route.length += graph.stretches[stretch].length
        here = across(graph, stretch, here)
    route.end, route.stop = here, work.courses
    count_traffic(router, work.routes, 1)
    work.routes += 1
    return work.routes - 1  # type: ignore[no-any-return]
