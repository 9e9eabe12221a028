"""Routing the rings that a move has changed: the last stage of its cost.

Until then a new link costs what its shortest route does. Links that the move left alone keep their routes, and the
others are laid round them. A stretch that a ring still uses twice is a *clash*, one more way for it to be broken.

A link's slots bear its routed cost. All else that routing adds is part of the homing cost, which for the backbone is
kept at NOBODY.
"""

from __future__ import annotations

from typing import NamedTuple

from hrnp.routing.dead_ends import needlessly_exposed
from hrnp.routing.disjoint import count_traffic, lay_route
from hrnp.routing.records import MOST_GOALS, NO_ROUTE, Router
from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_chance, random_index
from hrnp.search.state.homing import set_homing, with_penalties
from hrnp.search.state.journal import fill_slot, has_room, take_snapshot
from hrnp.search.state.limits import shape_of
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.paths import onward
from hrnp.search.state.records import ANY_CHANGE, NOBODY, REJECTED, Homing, Record, Routing, State, is_current, widened
from hrnp.search.state.routes import junction_of, known_route, site_beyond
from hrnp.search.state.sharing import has_port, has_room_above

EXPOSURE_CHARGE = 10.0  # in units, for each site that a ring exposes needlessly
_CLASH_WEIGHT = 10.0  # in penalties of a broken chain, since on sparse ducts a detour can cost several
_TRADING_MARGIN = 0.3  # of a neighbouring route's cost: what a path may hope to earn back by running against it


class Lifting(NamedTuple):
    """The links that are routed anew although they have a route."""

    site: int  # both of its own
    percent: int  # of the others
    percent_hubs_skipped: int  # by the uplinks among them


_NO_LIFTING = Lifting(NOBODY, 0, 0)


class Ring(NamedTuple):
    """The ring in hand. Link k joins `routing.walk[k]` to the next site there, along `routing.ring[k]`."""

    head: int  # NOBODY for the backbone
    links: int
    has_hubs: bool  # then its first link and its last are uplinks
    is_cycle: bool


@inline_kernel
def route_changes(
    state: State, routing: Routing | None, first_edit: int, first_snapshot: int, allowance: float
) -> float:
    """Route the rings that have changed since these marks. Returns what that adds, or REJECTED from the allowance on.

    Either way, its own changes stay in the journal.
    """
    if routing is None:
        return 0.0
    return _route_changes(state, routing, first_edit, first_snapshot, allowance) if state.work.lays_routes else 0.0


@inner_kernel
def _route_changes(state: State, routing: Routing, first_edit: int, first_snapshot: int, allowance: float) -> float:
    sites, work = state.sites, state.work
    change = 0.0
    for at in range(first_edit, work.edits):
        if sites[state.edits[at].site].layer == 1:
            change = route_ring(state, routing, state.edits[at].site, allowance, _NO_LIFTING)
            break
    for at in range(first_snapshot, work.snapshots):
        site = state.snapshots[at].site
        if change < allowance and site != NOBODY and sites[site].head == site and not sites[site].is_routed:
            change += route_ring(state, routing, site, allowance - change, _NO_LIFTING)
    return change if change < allowance else REJECTED


@inline_kernel
def route_regardless(state: State, routing: Routing | None, member: int) -> float:
    """Route the site's ring at any cost, unless it has its routes. Returns what that adds."""
    if routing is None:
        return 0.0
    head = state.sites[member].head
    chain = state.sites[head]
    if not state.work.lays_routes or (chain.is_routed and head != NOBODY):
        return 0.0
    change = route_ring(state, routing, member, ANY_CHANGE, _NO_LIFTING)
    if change < REJECTED:
        return change
    take_snapshot(state, head)  # the router has no room left
    chain.broken = True
    return 0.0


@inner_kernel
def route_ring(state: State, routing: Routing, member: int, allowance: float, lifting: Lifting) -> float:
    """Give each link of the site's ring a route. Returns the change in cost, or REJECTED with nothing changed."""
    router = routing.router
    ring = _list_sites(state, routing, member)
    chain = state.sites[ring.head]
    ends_penalty = chain.penalty + state.sites[chain.tail].penalty
    router.work.clash_price = _CLASH_WEIGHT * ends_penalty if ring.head != NOBODY else state.work.penalty_cap
    ceiling = allowance + chain.homing_cost + _find_routes(state, routing, ring, lifting)
    if _least_cost(state, routing, ring) >= ceiling or not has_room(state):
        return REJECTED

    first_route, first_course = router.work.routes, router.work.courses
    _count_kept_routes(routing, ring)
    is_whole = True
    for link in range(ring.links):
        if is_whole and routing.ring[link] == NO_ROUTE:
            is_whole = _lay_link(state, routing, ring, link, ceiling - _least_cost(state, routing, ring), lifting)
    clashes = router.work.clashes
    for link in range(ring.links):
        count_traffic(router, routing.ring[link], -1)
    if is_whole:
        links_cost, homing = _appraise(state, routing, ring, clashes)
        if links_cost + homing.cost < ceiling:
            return _keep(state, routing, ring, homing)
    router.work.routes, router.work.courses = first_route, first_course
    return REJECTED


@inline_kernel
def _list_sites(state: State, routing: Routing, member: int) -> Ring:
    """In a random direction, which decides the order in which links are laid."""
    sites, walk = state.sites, routing.walk
    head = widened(sites[member].head)
    chain, is_reversed = sites[head], random_index(state.work, 2)
    has_hubs = chain.head_hub != NOBODY
    previous, first = widened(sites[member].mate[is_reversed]), member
    if head != NOBODY:
        previous, first = NOBODY, widened(chain.tail) if is_reversed else head
    count, site = widened(has_hubs), first
    while site != NOBODY and (site != first or count == has_hubs):
        walk[count] = site
        count += 1
        previous, site = site, onward(state, site, previous)
    if has_hubs:
        walk[0], walk[count] = (chain.head_hub, chain.tail_hub) if first == head else (chain.tail_hub, chain.head_hub)
        return Ring(head, count, True, False)
    walk[count] = first
    is_cycle = head == NOBODY and count > 2
    return Ring(head, count if is_cycle else count - 1, False, is_cycle)


@inline_kernel
def _is_uplink(ring: Ring, link: int) -> bool:
    return ring.has_hubs and (link == 0 or link == ring.links - 1)


@inner_kernel
def _slot_cost(record: Record, mate: int) -> float:
    """Negative if the link is pinned. A core pair holds its link in both slots, and may pin only one."""
    cost = REJECTED
    for slot in range(2):
        if record.mate[slot] == mate:
            cost = min(cost, record.slot_cost[slot])
    return cost


@inline_kernel
def _find_routes(state: State, routing: Routing, ring: Ring, lifting: Lifting) -> float:
    """Enter the routes that the links have. Returns what the slots charge for those links so far."""
    walk, charged = routing.walk, 0.0
    for link in range(ring.links):
        site, partner = walk[link], walk[link + 1]
        is_lifted = lifting.site in (site, partner) or random_chance(state.work, lifting.percent)
        routing.ring[link] = NO_ROUTE if is_lifted else known_route(state.sites, routing.router, site, partner)
        if not _is_uplink(ring, link):
            charged += max(0.0, _slot_cost(state.sites[site], partner))
    return charged


@inner_kernel
def _least_cost(state: State, routing: Routing, ring: Ring) -> float:
    """The ring's routes and clashes so far, and the shortest routes of the links that have none yet."""
    cost: float = routing.router.work.clashes * routing.router.work.clash_price
    for link in range(ring.links):
        route = routing.ring[link]
        cost += routing.router.routes[route].cost if route != NO_ROUTE else _shortest(state, routing, ring, link)
    return cost


@inner_kernel
def _shortest(state: State, routing: Routing, ring: Ring, link: int) -> float:
    if _is_uplink(ring, link):
        return state.sites[routing.walk[max(link, 1)]].end_cost  # type: ignore[no-any-return]
    return peer_cost(state, routing.walk[link], routing.walk[link + 1], REJECTED)


@inline_kernel
def _count_kept_routes(routing: Routing, ring: Ring) -> None:
    """Routes that come from different chains may clash. The later one is then laid anew."""
    for link in range(ring.links):
        count_traffic(routing.router, routing.ring[link], 1)
        if routing.router.work.clashes:
            count_traffic(routing.router, routing.ring[link], -1)
            routing.ring[link] = NO_ROUTE


@inline_kernel
def _lay_link(state: State, routing: Routing, ring: Ring, link: int, spare: float, lifting: Lifting) -> bool:
    """Route the link together with the one before it, unless that costs `spare` more than its shortest route.

    An uplink may end at any hub that would serve the chain, so routing picks the hubs.
    """
    router, walk = routing.router, routing.walk
    joint, goal, beside = link, link + 1, link - 1 if link or not ring.is_cycle else ring.links - 1
    if link == 0 and ring.has_hubs:
        joint, goal, beside = 1, 0, 1
    neighbour = routing.ring[beside] if beside >= 0 else NO_ROUTE
    ceiling = spare + _shortest(state, routing, ring, link) + _TRADING_MARGIN * router.routes[neighbour].cost
    router.work.goals = 0
    if _is_uplink(ring, link):
        _aim_at_hubs(state, routing, ring, link, ceiling, lifting.percent_hubs_skipped)
    else:
        _aim_at(router, walk[goal], 0.0)
    ceiling = REJECTED if router.work.length_price else ceiling
    route, neighbour = lay_route(router, junction_of(router, walk[joint]), neighbour, ceiling)
    if route == NO_ROUTE:
        return False
    routing.ring[link], walk[goal] = route, site_beyond(router, route, walk[joint])
    if beside >= 0:
        routing.ring[beside] = neighbour
    return True


@inline_kernel
def _aim_at(router: Router, site: int, handicap: float) -> None:
    goal = router.goals[router.work.goals]
    goal.junction, goal.handicap = junction_of(router, site), handicap
    router.work.goals += 1


@inline_kernel
def _aim_at_hubs(state: State, routing: Routing, ring: Ring, link: int, ceiling: float, percent_skipped: int) -> None:
    """At the nearest that pair with the other end's hub. While that end has none, each pays for its best partner."""
    sites, walk, last = state.sites, routing.walk, ring.links - 1
    end, other_end = sites[walk[max(link, 1)]], sites[walk[1 if link else last]]
    other_hub = walk[0 if link else last + 1] if routing.ring[last - link] != NO_ROUTE else NOBODY
    is_lone = last == 1
    for at in range(end.first_uplink, end.second_uplinks_stop if link and is_lone else end.uplinks_stop):
        uplink = state.links[at]
        if routing.router.work.goals == MOST_GOALS or uplink.cost >= ceiling:
            break
        if not _is_open(state, uplink, ring.head) or random_chance(state.work, percent_skipped):
            continue
        if other_hub != NOBODY:
            if _are_a_pair(state, uplink.site, other_hub):
                _aim_at(routing.router, uplink.site, 0.0)
            continue
        for other in range(
            other_end.first_uplink, other_end.second_uplinks_stop if is_lone else other_end.uplinks_stop
        ):
            partner = state.links[other]
            if _are_a_pair(state, uplink.site, partner.site) and _is_open(state, partner, ring.head):
                _aim_at(routing.router, uplink.site, partner.cost - other_end.end_cost)
                break


@inline_kernel
def _are_a_pair(state: State, hub: int, other: int) -> bool:
    return bool(hub != other and state.sites[hub].head == state.sites[other].head)


@inner_kernel
def _is_open(state: State, uplink: Record, head: int) -> bool:
    """Whether the chain may take the uplink."""
    if not is_current(state, uplink):
        return False
    return has_port(state, uplink.site, head) and has_room_above(state, uplink.site, state.sites[head].load, head)


@inline_kernel
def _appraise(state: State, routing: Routing, ring: Ring, clashes: int) -> tuple[float, Homing]:
    """What the routed ring's slots cost, and its homing."""
    router, walk, chain = routing.router, routing.walk, state.sites[ring.head]
    exposed = needlessly_exposed(routing.dead_ends, walk, ring.links + (not ring.is_cycle), ring.is_cycle)
    others = EXPOSURE_CHARGE * exposed + clashes * router.work.clash_price
    links_cost = length = uplinks_cost = 0.0
    for link in range(ring.links):
        route = router.routes[routing.ring[link]]
        length += route.length
        if _is_uplink(ring, link):
            uplinks_cost += route.cost
        elif _slot_cost(state.sites[walk[link]], walk[link + 1]) < 0:
            others += route.cost
        else:
            links_cost += route.cost
    homing = Homing(0.0, NOBODY, NOBODY, 0.0, False)
    if ring.head != NOBODY:
        first, last = (walk[0], walk[ring.links]) if ring.has_hubs else (NOBODY, NOBODY)
        head_hub, tail_hub = (first, last) if walk[1] == ring.head else (last, first)
        hubs = Homing(uplinks_cost, head_hub, tail_hub, length - chain.length, not ring.has_hubs)
        homing = with_penalties(state, shape_of(chain), hubs)
    broken = homing.broken or clashes > 0
    return links_cost, Homing(homing.cost + others, homing.head_hub, homing.tail_hub, homing.uplinks_length, broken)


@inline_kernel
def _keep(state: State, routing: Routing, ring: Ring, homing: Homing) -> float:
    """Write the routes into the state, and return the change in cost."""
    walk, chain = routing.walk, state.sites[ring.head]
    change: float = homing.cost - chain.homing_cost
    for link in range(ring.links):
        route, site, partner = routing.ring[link], walk[link], walk[link + 1]
        cost = routing.router.routes[route].cost
        is_priced = not _is_uplink(ring, link) and _slot_cost(state.sites[site], partner) >= 0
        if is_priced:
            change += cost - _slot_cost(state.sites[site], partner)
        if link > 0 or not ring.has_hubs:
            _hold(state, site, 1, route, partner, cost, is_priced)
        if link < ring.links - 1 or not ring.has_hubs:
            _hold(state, partner, 0, route, site, cost, is_priced)
    set_homing(state, ring.head, homing)
    chain.is_routed = True
    return change


@inner_kernel
def _hold(state: State, site: int, side: int, route: int, partner: int, cost: float, is_priced: bool) -> None:
    record = state.sites[site]
    if record.route[side] != route:
        take_snapshot(state, site)
        record.route[side] = route
    for slot in range(2):
        if is_priced and record.mate[slot] == partner and record.slot_cost[slot] != cost:
            fill_slot(state, site, slot, partner, cost)
