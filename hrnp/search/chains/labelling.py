"""Passes over a whole state: labelling its paths, reading its chains, recomputing its cost."""

from __future__ import annotations

from hrnp.model.arrays import Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.search.chains.paths import is_end, new_stamp, onward, watch
from hrnp.search.chains.pricing import MOST_EXCESS, best_hubs, chain_price, fee_of, set_price
from hrnp.search.chains.records import NOBODY, State


@inner_kernel
def _far_end(state: State, end: int) -> tuple[int, int]:
    """The other end of a path, and its size."""
    size, previous, site = 0, NOBODY, end
    while site != NOBODY:
        size += 1
        previous, site = site, onward(state, site, previous)
    return previous, size


@lean_kernel
def label_all(state: State) -> None:
    """Derive every label and price from the sites' mates."""
    sites = state.sites
    stamp = new_stamp(state)
    for head in range(1, len(sites)):
        chain = sites[head]
        if chain.layer > 1 and chain.walked != stamp and is_end(state, head):
            chain.tail, chain.size = _far_end(state, head)
            previous, site = NOBODY, head
            while site != NOBODY:
                sites[site].ring, sites[site].walked, sites[site].watched = head, stamp, False
                previous, site = site, onward(state, site, previous)
    state.work.watched = 0
    for head in range(1, len(sites)):
        if sites[head].ring == head:
            price, broken = chain_price(state, head, sites[head].tail, sites[head].size)
            set_price(state, head, price, broken)
            watch(state, head)


@lean_kernel
def write_routes(state: State, heads: Ints, routes: Ints) -> int:
    """Write each of these unbroken chains as hub, sites, hub, one after the other, and return how much was written."""
    count = 0
    for head in heads:
        _, routes[count], last_hub = best_hubs(state, head, state.sites[head].tail)
        previous, site = NOBODY, head
        while site != NOBODY:
            count += 1
            routes[count] = site
            previous, site = site, onward(state, site, previous)
        routes[count + 1] = last_hub
        count += 2
    return count


@lean_kernel
def total_cost(state: State) -> float:
    cost = 0.0
    for site in range(1, len(state.sites)):
        cost += cost_at(state, site)
    return cost


@inner_kernel
def cost_at(state: State, site: int) -> float:
    """Half of the site's links to peers, unless required, and its chain's price if it is the head."""
    record = state.sites[site]
    cost = record.price if record.ring == site else 0.0
    for slot in range(2):
        if record.mate[slot] != NOBODY:
            cost += max(0.0, record.held[slot]) / 2
    return cost


@inner_kernel
def recomputed_cost(state: State) -> float:
    """The state's cost from its mates, for the debug mode. Raises if a chain's labels are out of date."""
    sites = state.sites
    cost = 0.0
    for site in range(1, len(sites)):
        record = sites[site]
        for slot in range(2):
            if record.mate[slot] != NOBODY:
                cost += max(0.0, record.held[slot]) / 2
                if sites[record.mate[slot]].ring != record.ring:
                    raise AssertionError("linked sites are labelled as different chains")
        if record.ring == site:
            tail, size = _far_end(state, site)
            if tail != record.tail or size != record.size or size > record.most + MOST_EXCESS:
                raise AssertionError("a chain is mislabelled or too long")
            cost += chain_price(state, site, tail, size)[0] + fee_of(state, site)
    return cost
