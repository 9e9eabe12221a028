"""What a chain costs beside its links between peers: its uplinks, its penalties and its price."""

from __future__ import annotations

import math

from hrnp.routing.records import NO_ROUTE, Router
from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.state.journal import take_snapshot
from hrnp.search.state.limits import MOST_EXCESS, excess_of, least_uplinks_length, shape_of
from hrnp.search.state.records import (
    NOBODY,
    REJECTED,
    UNLIMITED_PORTS,
    Homing,
    Record,
    Routing,
    Shape,
    State,
    is_current,
    widened,
)
from hrnp.search.state.routes import routed_uplink, site_beyond
from hrnp.search.state.sharing import has_port, has_room_above, hook, ports_left, unhook

UNSHARED = -1  # as a holder: no other chain is in the way
_TIE = 1e-12  # in units


@inline_kernel
def _best_hubs(state: State, shape: Shape, holder: int, length_left: float) -> Homing:
    """The cheapest two uplinks to distinct hubs on one ring. Their cost is REJECTED if there are none.

    Of equally cheap shared hubs, it takes those with the most ports left, so that no hub is left without a partner.
    """
    sites, links = state.sites, state.links
    first, last = sites[shape.head], sites[shape.tail]
    lone = shape.head == shape.tail
    stop = last.second_uplinks_stop if lone else last.uplinks_stop
    shared = holder != UNSHARED
    best = Homing(REJECTED, NOBODY, NOBODY, 0.0, True)
    bar = REJECTED
    for i in range(first.first_uplink, first.uplinks_stop):
        uplink = links[i]
        if uplink.cost + last.end_cost >= bar:
            break
        if not is_current(state, uplink):
            continue
        if shared and not (
            uplink.length + last.end_length <= length_left
            and has_port(state, uplink.site, holder)
            and has_room_above(state, uplink.site, shape.load, holder)
        ):
            continue
        upper_chain = sites[uplink.site].head  # NOBODY for all of the backbone
        for j in range(last.first_uplink + lone, stop):
            other = links[j]
            cost = uplink.cost + other.cost
            if cost >= bar:
                break
            if sites[other.site].head != upper_chain or other.site == uplink.site or not is_current(state, other):
                continue
            length = uplink.length + other.length
            if shared and not (length <= length_left and has_port(state, other.site, holder)):
                continue
            hubs = Homing(cost, widened(uplink.site), widened(other.site), length, False)
            if cost < best.cost or _ports_at_both(state, hubs, holder) > _ports_at_both(state, best, holder):
                best = hubs
                bar = cost + _TIE if shared else cost
    return best


@inline_kernel
def _ports_at_both(state: State, hubs: Homing, holder: int) -> int:
    return ports_left(state, hubs.head_hub, holder) + ports_left(state, hubs.tail_hub, holder)


@inline_kernel
def _has_tied_hubs(state: State, site: int) -> bool:
    """Whether its two cheapest uplinks cost the same, and ports may decide between them."""
    record = state.sites[site]
    if record.uplinks_stop < record.first_uplink + 2:
        return False
    first, second = state.links[record.first_uplink], state.links[record.first_uplink + 1]
    return bool(first.cost == second.cost and state.sites[first.site].ports != UNLIMITED_PORTS)


@inner_kernel
def _best_free_hubs(state: State, shape: Shape, holder: int, length_left: float) -> Homing:
    return _best_hubs(state, shape, holder, length_left)


@inline_kernel
def _is_free(state: State, hubs: Homing, load: float, holder: int) -> bool:
    has_ports = has_port(state, hubs.head_hub, holder) and has_port(state, hubs.tail_hub, holder)
    return has_ports and has_room_above(state, hubs.head_hub, load, holder)


@inner_kernel
def _within_rules(state: State, shape: Shape, holder: int, cheapest: Homing) -> Homing:
    """The cheapest pair that is free and short enough, else the cheapest that is free."""
    hubs = cheapest
    is_tied = _has_tied_hubs(state, shape.head) or _has_tied_hubs(state, shape.tail)
    if is_tied or not _is_free(state, hubs, shape.load, holder):
        hubs = _best_free_hubs(state, shape, holder, math.inf)
    length_left = state.sites[shape.head].max_length - shape.length
    if least_uplinks_length(state, shape) <= length_left < hubs.uplinks_length:
        shorter = _best_free_hubs(state, shape, holder, length_left)
        if not shorter.broken:
            return shorter
    return hubs


@inline_kernel
def _unless_routed(state: State, routing: Routing | None, shape: Shape, holder: int, cheapest: Homing) -> Homing:
    if routing is None:
        return cheapest
    return _routed_hubs(state, routing.router, shape, holder, cheapest) if state.work.lays_routes else cheapest


@inner_kernel
def _routed_hubs(state: State, router: Router, shape: Shape, holder: int, cheapest: Homing) -> Homing:
    """The hubs to which both ends have routes, if they still serve. Nearer ones were no better once routed."""
    first, last = state.sites[shape.head], state.sites[shape.tail]
    head_route = routed_uplink(state, router, shape.head, first.uplinks_stop, NOBODY)
    head_hub = site_beyond(router, head_route, shape.head)
    stop = last.second_uplinks_stop if shape.head == shape.tail else last.uplinks_stop
    tail_route = routed_uplink(state, router, shape.tail, stop, head_hub)
    tail_hub = site_beyond(router, tail_route, shape.tail)
    if NO_ROUTE in (head_route, tail_route) or state.sites[head_hub].head != state.sites[tail_hub].head:
        return cheapest
    one, other = router.routes[head_route], router.routes[tail_route]
    hubs = Homing(one.cost + other.cost, head_hub, tail_hub, one.length + other.length, False)
    return hubs if holder == UNSHARED or _is_free(state, hubs, shape.load, holder) else cheapest


@inline_kernel
def homing_of(state: State, shape: Shape, holder: int) -> Homing:
    """How the path would hang, if it may take over the ports and the room of the chain `holder`.

    With UNSHARED, the cost is a lower bound.
    """
    hubs = _best_hubs(state, shape, UNSHARED, math.inf)
    if state.work.has_hub_rules and holder != UNSHARED and not hubs.broken:
        hubs = _within_rules(state, shape, holder, hubs)
    hubs = _unless_routed(state, state.routing, shape, holder, hubs)
    if holder == UNSHARED:
        hubs = Homing(hubs.cost, hubs.head_hub, hubs.tail_hub, least_uplinks_length(state, shape), hubs.broken)
    return with_penalties(state, shape, hubs)


@inline_kernel
def with_penalties(state: State, shape: Shape, hubs: Homing) -> Homing:
    """The path's homing with these uplinks, which are broken if there are none."""
    first, last = state.sites[shape.head], state.sites[shape.tail]
    cost, uplinks_length = hubs.cost, hubs.uplinks_length
    faults = first.least - shape.size if shape.size < first.least else 0
    if hubs.broken:
        cost, uplinks_length = first.end_cost + last.end_cost, least_uplinks_length(state, shape)
        faults += shape.size if state.work.nests_loads else 1  # so that it may split, to fit where there is room
    excess = excess_of(state, shape, uplinks_length)
    if state.work.has_lengths and (hubs.broken or excess > MOST_EXCESS):
        # Hubs that are too far must cost less than none, or the layer above would gain by offering none.
        excess_without_hubs = excess_of(state, shape, least_uplinks_length(state, shape)) + MOST_EXCESS
        excess = excess_without_hubs if hubs.broken else min(excess, excess_without_hubs)
    is_upper = first.layer < state.work.lowest_layer
    weight = state.work.upper_excess_weight if is_upper else state.work.lowest_excess_weight
    penalties = (faults + weight * excess) * (first.penalty + last.penalty)
    return Homing(cost + penalties, hubs.head_hub, hubs.tail_hub, uplinks_length, faults + excess > 0)


@inline_kernel
def set_homing(state: State, head: int, homing: Homing) -> None:
    chain = state.sites[head]
    take_snapshot(state, head)
    unhook(state, head)
    chain.homing_cost = homing.cost
    chain.head_hub, chain.tail_hub = homing.head_hub, homing.tail_hub
    chain.uplinks_length = homing.uplinks_length
    chain.broken, chain.is_routed = homing.broken, False
    chain.surcharge = max(0.0, homing.cost - chain.end_cost - state.sites[chain.tail].end_cost)
    hook(state, head)


@inner_kernel
def rehome(state: State, head: int) -> float:
    """Give the chain its best hubs, and return the change in its homing cost.

    A sound chain that has its routes keeps its hubs for as long as they serve.
    """
    chain = state.sites[head]
    if chain.is_routed and not chain.broken and _may_hang_from(state, head, chain.head_hub, chain.tail_hub):
        return 0.0
    homing = homing_of(state, shape_of(chain), head)
    change: float = homing.cost - chain.homing_cost
    same_hubs = homing.head_hub == chain.head_hub and homing.tail_hub == chain.tail_hub
    if change != 0 or not same_hubs or homing.broken != chain.broken:
        set_homing(state, head, homing)
    return change


@inline_kernel
def _may_hang_from(state: State, site: int, hub: int, other_hub: int) -> bool:
    """Whether both hubs lie on one ring of the layer above the site."""
    first, last = state.sites[hub], state.sites[other_hub]
    return bool(first.head == last.head and first.layer == last.layer == state.sites[site].layer - 1)


@inline_kernel
def clear_homing(chain: Record) -> None:
    """For a chain that was just made, and that `rehome` will price."""
    chain.homing_cost = 0.0
    chain.head_hub = chain.tail_hub = NOBODY
    chain.broken = chain.is_routed = False


@inline_kernel
def cost_per_chain(state: State, site: int) -> float:
    work, record = state.work, state.sites[site]
    price: float = record.chain_cost + (
        work.upper_chain_penalty if record.layer < work.lowest_layer else work.lowest_chain_penalty
    )
    return price
