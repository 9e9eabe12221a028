"""The routes in a state: each site holds those of its two links, by their numbers in the router.

Kernels that take `routing` beside the state let numba drop their code where it is None.
"""

from __future__ import annotations

from hrnp.routing.disjoint import copy_route, other_end
from hrnp.routing.records import NO_ROUTE, Router
from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.state.records import NOBODY, Record, Records, Routing, State, is_current


@inline_kernel
def junction_of(router: Router, site: int) -> int:
    return router.graph.site_junctions[site - 1]  # type: ignore[no-any-return]


@inline_kernel
def site_beyond(router: Router, route: int, site: int) -> int:
    """The site to which one of this site's routes leads."""
    if route == NO_ROUTE:
        return NOBODY
    return router.graph.junctions[other_end(router, route, junction_of(router, site))].site + 1  # type: ignore[no-any-return]


@inner_kernel
def known_route(sites: Records, router: Router, site: int, partner: int) -> int:
    """The route that either site holds to the other, or NO_ROUTE. A link that a move restores still has its own."""
    for slot in range(2):
        if site_beyond(router, sites[site].route[slot], site) == partner:
            return int(sites[site].route[slot])
        if site_beyond(router, sites[partner].route[slot], partner) == site:
            return int(sites[partner].route[slot])
    return NO_ROUTE


@inner_kernel
def routed_uplink(state: State, router: Router, site: int, stop: int, other_hub: int) -> int:
    """The site's route to a hub that is not `other_hub`, and stands before `stop` in its run of uplinks."""
    record = state.sites[site]
    for slot in range(2):
        hub = site_beyond(router, record.route[slot], site)
        if hub != other_hub and state.sites[hub].layer + 1 == record.layer:
            for at in range(record.first_uplink, stop):
                if state.links[at].site == hub and is_current(state, state.links[at]):
                    return int(record.route[slot])
    return NO_ROUTE


@inline_kernel
def copy_routes(target: Record, routing: Routing | None, source: Record, source_routing: Routing | None) -> None:
    """Give a site the routes that it has in another state."""
    if routing is None or source_routing is None:
        return
    for slot in range(2):
        target.route[slot] = copy_route(routing.router, source_routing.router, source.route[slot])


@inline_kernel
def make_room_for_routes(sites: Records, routing: Routing | None) -> None:
    """Only between moves, as the journal may name routes that no site holds."""
    if routing is None:
        return
    router = routing.router
    if 2 * router.work.routes > len(router.routes) or 2 * router.work.courses > len(router.courses):
        drop_unused_routes(sites, routing)


@inner_kernel
def drop_unused_routes(sites: Records, routing: Routing | None) -> None:
    """Move the routes that the sites hold to the front of the router's lists."""
    if routing is None:
        return
    routes, courses, work = routing.router.routes, routing.router.courses, routing.router.work
    written, used = work.routes, NO_ROUTE + 1
    for route in range(written):
        routes[route].new_number = NO_ROUTE
    for site in range(1, len(sites)):
        for slot in range(2):
            routes[sites[site].route[slot]].new_number = sites[site].route[slot]
    for route in range(written):
        if routes[route].new_number != NO_ROUTE:
            routes[route].new_number = used
            used += 1
    for site in range(1, len(sites)):
        for slot in range(2):
            sites[site].route[slot] = routes[sites[site].route[slot]].new_number
    work.routes, work.courses = used, 0
    for route in range(written):
        record, first = routes[route], work.courses
        if record.new_number != NO_ROUTE:
            for at in range(record.first, record.stop):
                courses[work.courses] = courses[at]
                work.courses += 1
            record.first, record.stop = first, work.courses
            routes[record.new_number] = record
