"""Ruin and recreate: the sites that a ruin took out go back one by one, each to its cheapest place with room."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_fraction, random_index
from hrnp.search.chains.homing import clear_homing, fee_of, homing_of, rehome
from hrnp.search.chains.journal import add_link, has_room, restore_snapshots, take_snapshot, undo_edits
from hrnp.search.chains.limits import name_members, set_shape
from hrnp.search.chains.pairs import peer_cost, peer_length
from hrnp.search.chains.paths import slot_of
from hrnp.search.chains.records import NOBODY, REJECTED, Shape, State
from hrnp.search.chains.ruining import add_far_peer, ruin
from hrnp.search.chains.sharing import carry, has_room_above, unhook


class Place(NamedTuple):
    """Between a peer and what its slot holds. With no peer, the site makes a chain of its own."""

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
    for at in range(move.removed_count):
        site = move.removed[at]
        alone = at == 0 and random_index(work, 1000) < move.t_lone
        place = Place(NOBODY, 0, 0.0, 0.0) if alone else _cheapest_place(state, site)
        change += _insert(state, site, place)
        if place.peer == NOBODY:
            recoverable += sites[site].surcharge
        if change - recoverable + move.t_abort * (move.removed_count - 1 - at) >= threshold or not has_room(state):
            change = REJECTED
            break
    if change < threshold:
        return change
    restore_snapshots(state, first_snapshot)
    undo_edits(state, first_edit)
    return REJECTED


@inline_kernel
def _add_ends_of_other_chains(state: State, seed: int) -> None:
    """Their uplinks may pass the ruin."""
    sites = state.sites
    for _ in range(state.ruin.t_sampled):
        chain = sites[sites[state.region[random_index(state.work, state.work.region)]].head]
        if chain.layer == sites[seed].layer and chain.room >= 0:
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


@inline_kernel
def _cheapest_place(state: State, site: int) -> Place:
    sites, move = state.sites, state.ruin
    record = sites[site]
    move.blinks = 2 * random_index(state.work, 1 << 30) + 1
    best, least = Place(NOBODY, 0, 0.0, 0.0), REJECTED
    margin = move.t_margin * record.unit
    for at in range(record.first_peer, min(record.first_uplink, record.first_peer + move.t_near)):
        link = state.links[at]
        if 2 * link.cost > least + margin:
            break
        if sites[sites[link.site].head].room >= record.demand:
            best, least = _better_beside(state, site, link.site, link.cost, best, least)
    for at in range(move.far_count):
        peer = move.far_peers[at]
        if sites[sites[peer].head].room >= record.demand:
            best, least = _better_beside(state, site, peer, peer_cost(state, site, peer, REJECTED), best, least)
    fee = fee_of(state, site)
    if 2 * record.end_cost + fee < least and _homing_cost(state, _lone(state, site), NOBODY) + fee < least:
        return Place(NOBODY, 0, 0.0, 0.0)
    return best


@inline_kernel
def _better_beside(
    state: State, site: int, peer: int, link_cost: float, best: Place, least: float
) -> tuple[Place, float]:
    """The best place so far and its cost, after the two on either side of this peer."""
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
        if cost >= least or not record.awake or _blinks_at(state, peer, mate):
            continue
        place = Place(np.int64(peer), slot, link_cost, onward_cost)
        if mate == NOBODY:
            homing_cost = _homing_cost(state, _grown(state, site, place), record.head)
            cost = link_cost + homing_cost - sites[record.head].homing_cost
        elif state.work.has_hub_rules and not _fits_inside(state, site, place):
            continue
        if cost < least and max(link_cost, onward_cost) < REJECTED:
            best, least = place, cost
    return best, least


@inline_kernel
def _blinks_at(state: State, peer: int, mate: int) -> bool:
    """Skipping a few places varies the outcome. The draw is the same from either side of a link."""
    return bool(((np.int64(peer) + np.int64(mate)) * state.ruin.blinks >> 24) & 127 < state.ruin.t_blink)


@inner_kernel
def _homing_cost(state: State, shape: Shape, holder: int) -> float:
    return homing_of(state, shape, holder).cost


@inner_kernel
def _fits_inside(state: State, site: int, place: Place) -> bool:
    """Whether the chain could keep its hubs."""
    chain = state.sites[state.sites[place.peer].head]
    shape = _grown(state, site, place)
    if shape.length + chain.uplinks_length > chain.max_length:
        return False
    return has_room_above(state, chain.head_hub, shape.load, chain.head)


@inline_kernel
def _lone(state: State, site: int) -> Shape:
    demand = state.sites[site].demand
    return Shape(site, site, 1, demand, demand, 0.0)


@inline_kernel
def _grown(state: State, site: int, place: Place) -> Shape:
    """The peer's chain with the site in this place. At an end, the site becomes the tail."""
    peer, mate = place.peer, state.sites[place.peer].mate[place.slot]
    chain = state.sites[state.sites[peer].head]
    head, tail = np.int64(chain.head), np.int64(chain.tail)
    if mate == NOBODY:
        head, tail = tail if peer == head else head, site
    length = chain.length
    if state.work.has_lengths:
        length += peer_length(state, site, peer)
        if mate != NOBODY:
            length += peer_length(state, site, mate) - peer_length(state, peer, mate)
    load = chain.load + state.sites[site].demand
    return Shape(head, tail, np.int64(chain.size) + 1, load, load, length)


@inline_kernel
def _insert(state: State, site: int, place: Place) -> float:
    """Returns the change in cost."""
    sites = state.sites
    if place.peer == NOBODY:
        set_shape(state, _lone(state, site))
        clear_homing(sites[site])
        add_far_peer(state, site)
        return rehome(state, site) + fee_of(state, site)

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
        return change + rehome(state, shape.head) if chain.broken else change

    change -= chain.homing_cost
    unhook(state, chain.head)
    add_link(state, site, 0, place.peer, place.slot, place.link_cost)
    if shape.head != chain.head:
        name_members(state, shape.head)
    set_shape(state, shape)
    clear_homing(sites[shape.head])
    add_far_peer(state, site)
    return change + rehome(state, shape.head)
