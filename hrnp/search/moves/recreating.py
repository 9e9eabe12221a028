"""Ruin and recreate: the sites that a ruin took out go back one by one, each to its cheapest place with room."""

from __future__ import annotations

from typing import NamedTuple

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_fraction, random_index
from hrnp.search.moves.ruining import add_far_peer, ruin
from hrnp.search.state.homing import clear_homing, cost_per_chain, homing_of, rehome
from hrnp.search.state.journal import add_link, has_room, restore_snapshots, take_snapshot, undo_edits
from hrnp.search.state.limits import (
    excess_of,
    least_excess_penalty,
    least_uplinks_length,
    name_members,
    set_shape,
    shape_of,
)
from hrnp.search.state.pairs import peer_cost, peer_length
from hrnp.search.state.paths import slot_of
from hrnp.search.state.records import NOBODY, REJECTED, ROUTED_PLACES, Routing, Shape, State, widened
from hrnp.search.state.rings import route_changes
from hrnp.search.state.sharing import carry, has_room_above, unhook

_NEAR_PEERS = 14  # beside which a site is tried; more find no better places
_MARGIN = 6.0  # in units: a peer is tried while the way there and back costs at most this more than the best place
_SAMPLED_CHAINS = 8  # whose ends are tried too
_PLACES_PER_BLINK = 128  # a power of two
_ROUNDING = 1e-9  # in units


class Place(NamedTuple):
    """Between a peer and what its slot holds. With no peer, the site makes a chain of its own."""

    cost: float
    peer: int
    slot: int
    link_cost: float  # to the peer
    onward_cost: float  # to the peer's mate


@inner_kernel
def ruin_and_recreate(state: State, seed: int, threshold: float) -> float:
    """Return the change in cost if it is below the threshold, or REJECTED with nothing changed."""
    sites, work, move = state.sites, state.work, state.ruin
    first_edit, first_snapshot = work.edits, work.snapshots
    change = ruin(state, seed)
    recoverable = 0.0  # apart from this, an insertion only adds to the cost
    for at in range(move.ruined_count):
        recoverable += sites[move.ruined[at]].surcharge
    _add_ends_of_other_chains(state, seed)
    _order_removed(state)
    change += route_changes(state, state.routing, work.edits, first_snapshot, threshold + recoverable - change)
    for at in range(move.removed_count):
        if change - recoverable >= threshold or not has_room(state):
            change = REJECTED
            break
        site = move.removed[at]
        if work.lays_routes:
            change += _insert_routed(state, state.routing, site, threshold + recoverable - change)
        else:
            change += _insert(state, site, cheapest_place(state, site))
        if sites[site].head == site and sites[site].size == 1:
            recoverable += sites[site].surcharge
    if change < threshold:
        return change
    restore_snapshots(state, first_snapshot)
    undo_edits(state, first_edit)
    return REJECTED


@inline_kernel
def _insert_routed(state: State, routing: Routing | None, site: int, allowance: float) -> float:
    """Route the site at the few places that look cheapest, and leave it at the best. Returns the change in cost."""
    if routing is None:
        return REJECTED
    work, move = state.work, state.ruin
    first_edit, first_snapshot, far_count = work.edits, work.snapshots, move.far_count
    best, least = Place(REJECTED, NOBODY, 0, 0.0, 0.0), allowance
    change = REJECTED
    for attempt in range(ROUTED_PLACES + 1):
        place = cheapest_place(state, site) if attempt < ROUTED_PLACES else best
        is_final = attempt == ROUTED_PLACES or place.cost >= least
        if is_final:
            place, least = best, allowance
            if best.cost >= REJECTED:
                break
        key = _place_key(place.peer, state.sites[place.peer].mate[place.slot])
        change = _insert(state, site, place)
        change += route_changes(state, routing, work.edits, first_snapshot, least - change)
        is_unbeaten = attempt == ROUTED_PLACES - 1 or change <= place.cost + _ROUNDING
        if is_final or (change < least and is_unbeaten):
            break
        if change < least:
            best, least = place, change
        restore_snapshots(state, first_snapshot)
        undo_edits(state, first_edit)
        move.far_count, change = far_count, REJECTED
        move.tried[attempt], move.tried_count = key, attempt + 1
    move.tried_count = 0
    return change


@inline_kernel
def _place_key(peer: int, mate: int) -> int:
    """A number for the place, the same from either side of its link. That of a chain of one's own is 0."""
    return (max(widened(peer), widened(mate)) << 32) + min(widened(peer), widened(mate))  # type: ignore[no-any-return]


@inline_kernel
def _was_tried(state: State, peer: int, mate: int) -> bool:
    for at in range(state.ruin.tried_count):  # noqa: SIM110
        if state.ruin.tried[at] == _place_key(peer, mate):
            return True
    return False


@inline_kernel
def _add_ends_of_other_chains(state: State, seed: int) -> None:
    """Their uplinks may pass the ruin."""
    sites = state.sites
    least_demand = REJECTED
    for at in range(state.ruin.removed_count):
        least_demand = min(least_demand, sites[state.ruin.removed[at]].demand)
    for _ in range(_SAMPLED_CHAINS):
        chain = sites[sites[state.region[random_index(state.work, state.work.region)]].head]
        if chain.layer == sites[seed].layer and chain.room >= least_demand:
            add_far_peer(state, chain.head)
            add_far_peer(state, chain.tail)


@inline_kernel
def _order_removed(state: State) -> None:
    """At random, or the greatest demand first, or by the cost of an uplink: the paper's orders, at its rates."""
    move = state.ruin
    draw = random_index(state.work, 11)
    for at in range(move.removed_count):
        site = move.removed[at]
        key = random_fraction(state.work)
        if draw >= 8:
            key = state.sites[site].end_cost if draw == 10 else -state.sites[site].end_cost
        elif draw >= 4:
            key = 1e-6 * key - state.sites[site].demand / state.sites[site].typical_demand
        place = at
        while place and move.keys[place - 1] > key:
            move.keys[place], move.removed[place] = move.keys[place - 1], move.removed[place - 1]
            place -= 1
        move.keys[place], move.removed[place] = key, site


@inner_kernel
def cheapest_place(state: State, site: int) -> Place:
    """Full chains are looked at only if all other places cost more than the least penalty for excess."""
    record = state.sites[site]
    state.ruin.blinks = 2 * random_index(state.work, 1 << 30) + 1
    best = Place(REJECTED, NOBODY, 0, 0.0, 0.0)
    for in_full_chains in (False, True):
        penalty = least_excess_penalty(state, site) if in_full_chains else 0.0
        if penalty < best.cost:
            best = _better_place(state, site, in_full_chains, penalty, best)
    price = cost_per_chain(state, site)
    if 2 * record.end_cost + price < best.cost and not _was_tried(state, NOBODY, NOBODY):
        alone = _homing_cost(state, _lone(state, site), NOBODY) + price
        if alone < best.cost:
            return Place(alone, NOBODY, 0, 0.0, 0.0)
    return best


@inline_kernel
def _better_place(state: State, site: int, in_full_chains: bool, penalty: float, best: Place) -> Place:
    """Beside the site's nearest peers, or the ruin's far ones."""
    sites, move = state.sites, state.ruin
    record = sites[site]
    margin = _MARGIN * record.unit - penalty
    for at in range(record.first_peer, min(record.first_uplink, record.first_peer + _NEAR_PEERS)):
        link = state.links[at]
        if 2 * link.cost > best.cost + margin:
            break
        if (sites[sites[link.site].head].room < record.demand) == in_full_chains:
            best = _better_beside(state, site, link.site, link.cost, penalty, best)
    if in_full_chains:
        return best
    for at in range(move.far_count):
        peer = move.far_peers[at]
        if sites[sites[peer].head].room >= record.demand:
            best = _better_beside(state, site, peer, peer_cost(state, site, peer, REJECTED), 0.0, best)
    return best


@inline_kernel
def _better_beside(state: State, site: int, peer: int, link_cost: float, penalty: float, best: Place) -> Place:
    """The best place so far, after the two on either side of this peer. They pay at least this penalty."""
    sites = state.sites
    record = sites[peer]
    for slot in range(2):
        mate = record.mate[slot]
        if mate != NOBODY:
            onward_cost = peer_cost(state, site, mate, REJECTED)
            cost = link_cost + onward_cost - record.slot_cost[slot]
        else:
            onward_cost = 0.0
            cost = link_cost + sites[site].end_cost - record.slot_cost[slot] - sites[record.head].surcharge
        if cost + penalty >= best.cost or _blinks_at(state, peer, mate) or _was_tried(state, peer, mate):
            continue
        if not record.awake or record.head == NOBODY or record.layer != sites[site].layer:
            continue
        if max(link_cost, onward_cost) >= REJECTED:
            continue
        place = Place(cost, widened(peer), slot, link_cost, onward_cost)
        if mate == NOBODY or penalty or state.work.has_hub_rules:
            place = Place(_true_cost(state, site, place), place.peer, slot, link_cost, onward_cost)
        if place.cost < best.cost:
            best = place
    return best


@inline_kernel
def _blinks_at(state: State, peer: int, mate: int) -> bool:
    """Skipping a few places varies the outcome. The draw is the same from either side of a link."""
    return bool(((widened(peer) + widened(mate)) * state.ruin.blinks >> 24) & (_PLACES_PER_BLINK - 1) == 0)


@inner_kernel
def _homing_cost(state: State, shape: Shape, holder: int) -> float:
    return homing_of(state, shape, holder).cost


@inner_kernel
def _true_cost(state: State, site: int, place: Place) -> float:
    """With the change in the chain's homing cost. A site inside a chain leaves it its hubs."""
    peer = state.sites[place.peer]
    chain = state.sites[peer.head]
    shape = _grown(state, site, place)
    is_at_end = peer.mate[place.slot] == NOBODY
    excess = excess_of(state, shape, least_uplinks_length(state, shape) if is_at_end else chain.uplinks_length)
    if excess > state.work.most_excess:
        return REJECTED
    if is_at_end:
        dearer: float = _homing_cost(state, shape, peer.head) - chain.homing_cost
        return place.link_cost + dearer
    if not has_room_above(state, chain.head_hub, shape.load, chain.head):
        return REJECTED
    added = excess - excess_of(state, shape_of(chain), chain.uplinks_length)
    price: float = state.work.lowest_excess_weight * (chain.penalty + state.sites[chain.tail].penalty)
    return place.cost + added * price


@inline_kernel
def _lone(state: State, site: int) -> Shape:
    demand = state.sites[site].demand
    return Shape(site, site, 1, demand, demand, 0.0)


@inline_kernel
def _grown(state: State, site: int, place: Place) -> Shape:
    """The peer's chain with the site in this place. At an end, the site becomes the tail."""
    peer, mate = place.peer, state.sites[place.peer].mate[place.slot]
    chain = state.sites[state.sites[peer].head]
    head, tail = widened(chain.head), widened(chain.tail)
    if mate == NOBODY:
        head, tail = tail if peer == head else head, site
    length = chain.length
    if state.work.has_lengths:
        length += peer_length(state, site, peer)
        if mate != NOBODY:
            length += peer_length(state, site, mate) - peer_length(state, peer, mate)
    load = chain.load + state.sites[site].demand
    return Shape(head, tail, widened(chain.size) + 1, load, load, length)


@inner_kernel
def _insert(state: State, site: int, place: Place) -> float:
    """Returns the change in cost."""
    sites = state.sites
    if place.peer == NOBODY:
        set_shape(state, _lone(state, site))
        clear_homing(sites[site])
        add_far_peer(state, site)
        return rehome(state, site) + cost_per_chain(state, site)

    peer = sites[place.peer]
    mate, chain = peer.mate[place.slot], sites[peer.head]
    shape = _grown(state, site, place)
    change: float = place.link_cost
    take_snapshot(state, site)
    sites[site].head = peer.head
    if mate != NOBODY:
        change += place.onward_cost - peer.slot_cost[place.slot]
        add_link(state, site, 1, mate, slot_of(state, mate, place.peer), place.onward_cost)
        add_link(state, site, 0, place.peer, place.slot, place.link_cost)
        set_shape(state, shape)
        if state.work.nests_loads:
            carry(state, chain.head_hub, sites[site].demand)
        if chain.broken or excess_of(state, shape, chain.uplinks_length):
            change += rehome(state, shape.head)
        return float(change)

    change -= chain.homing_cost
    unhook(state, chain.head)
    add_link(state, site, 0, place.peer, place.slot, place.link_cost)
    if shape.head != chain.head:
        name_members(state, shape.head)
    set_shape(state, shape)
    clear_homing(sites[shape.head])
    add_far_peer(state, site)
    change += rehome(state, shape.head)
    return float(change)
