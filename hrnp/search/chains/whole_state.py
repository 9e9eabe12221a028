"""Passes over a whole state: deriving its chains from the slots, reading them, and adding up its cost."""

from __future__ import annotations

from hrnp.model.arrays import Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.search.chains.homing import best_hubs, fee_of, homing_of, update_homing
from hrnp.search.chains.journal import watch
from hrnp.search.chains.limits import MOST_EXCESS, excess_of
from hrnp.search.chains.paths import is_end, onward
from hrnp.search.chains.records import NOBODY, Record, State, new_stamp


@inner_kernel
def _far_end(state: State, end: int) -> tuple[int, int]:
    """The other end of a path, and its size."""
    size = 0
    previous, site = NOBODY, end
    while site != NOBODY:
        size += 1
        previous, site = site, onward(state, site, previous)
    return previous, size


@lean_kernel
def derive_chains(state: State) -> None:
    """Derive all that is kept about chains from the sites' mates."""
    sites = state.sites
    stamp = new_stamp(state)
    for head in range(1, len(sites)):
        chain = sites[head]
        if chain.layer > 1 and chain.walked != stamp and is_end(state, head):
            chain.tail, chain.size = _far_end(state, head)
            chain.excess = excess_of(state, head, chain.size)
            previous, site = NOBODY, head
            while site != NOBODY:
                sites[site].head = head
                sites[site].walked = stamp
                sites[site].watched = False
                previous, site = site, onward(state, site, previous)
    state.work.watched = 0
    for head in range(1, len(sites)):
        if sites[head].head == head:
            update_homing(state, sites[head])
            watch(state, head)


@lean_kernel
def write_chains(state: State, heads: Ints, written: Ints) -> None:
    """Write each of these unbroken chains as hub, sites, hub, one after the other."""
    count = 0
    for head in heads:
        _, written[count], last_hub = best_hubs(state, head, state.sites[head].tail)
        previous, site = NOBODY, head
        while site != NOBODY:
            count += 1
            written[count] = site
            previous, site = site, onward(state, site, previous)
        written[count + 1] = last_hub
        count += 2


@lean_kernel
def total_cost(state: State) -> float:
    cost = 0.0
    for site in range(1, len(state.sites)):
        cost += cost_at(state, site)
    return cost


@inner_kernel
def cost_at(state: State, site: int) -> float:
    """The site's share of the cost, which includes its chain's homing cost if it is the head."""
    record = state.sites[site]
    homing_cost: float = record.homing_cost if record.head == site else 0.0
    return homing_cost + _link_share(record)


@inner_kernel
def _link_share(record: Record) -> float:
    """Half of the site's links to peers. Pinned ones are in every state, and count as free."""
    cost = 0.0
    for slot in range(2):
        if record.mate[slot] != NOBODY:
            cost += max(0.0, record.slot_cost[slot]) / 2
    return cost


@inner_kernel
def recomputed_cost(state: State) -> float:
    """The state's cost from its mates, for the debug mode. Raises if a chain's record is out of date."""
    sites = state.sites
    cost = 0.0
    for site in range(1, len(sites)):
        record = sites[site]
        cost += _link_share(record)
        for slot in range(2):
            if record.mate[slot] != NOBODY and sites[record.mate[slot]].head != record.head:
                raise AssertionError("linked sites have different heads")
        if record.head == site:
            tail, size = _far_end(state, site)
            excess = excess_of(state, site, size)
            if tail != record.tail or size != record.size or excess != record.excess:
                raise AssertionError("a chain's record is out of date")
            if size > record.most + MOST_EXCESS:
                raise AssertionError("a chain is too long")
            cost += homing_of(state, record)[0] + fee_of(state, site)
    return cost
