"""Passes over a whole state: deriving its chains from the slots, reading them, and adding up its cost."""

from __future__ import annotations

from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.search.state.homing import clear_homing, rehome
from hrnp.search.state.journal import clear_journal, watch
from hrnp.search.state.limits import measure, name_members, set_shape
from hrnp.search.state.paths import is_end, onward
from hrnp.search.state.records import NOBODY, Record, State
from hrnp.search.state.rings import route_regardless
from hrnp.search.state.routes import drop_unused_routes, make_room_for_routes
from hrnp.search.state.sharing import has_port, has_room_above, hook


@lean_kernel
def derive_chains(state: State) -> None:
    """Derive all that is kept about chains from the sites' mates, and route any link that lacks a route.

    Heads keep shared hubs if they can.
    """
    sites, work = state.sites, state.work
    for site in range(1, len(sites)):
        record = sites[site]
        was_head = record.head == site and is_end(state, site)
        record.earlier_hubs[0] = record.head_hub if was_head else NOBODY
        record.earlier_hubs[1] = record.tail_hub if was_head else NOBODY
        record.head = NOBODY
        record.free_ports = record.ports
        record.carried = 0.0
        record.watched = False
    for with_hubs in (True, False):
        for site in range(1, len(sites)):
            record = sites[site]
            is_unnamed_end = record.layer > 1 and record.head == NOBODY and is_end(state, site)
            if is_unnamed_end and (record.earlier_hubs[0] != NOBODY) == with_hubs:
                name_members(state, site)
                set_shape(state, measure(state, site))
                clear_homing(record)
                clear_journal(state)
    for site in range(1, len(sites)):
        if work.shares_hubs and sites[site].head == site:
            _hook_as_before(state, site)
            clear_journal(state)
    work.watched = 0
    for site in range(1, len(sites)):
        if sites[site].layer == 1:
            route_regardless(state, state.routing, site)
            clear_journal(state)
            break
    for site in range(1, len(sites)):
        if sites[site].head == site:
            rehome(state, site)
            make_room_for_routes(sites, state.routing)
            route_regardless(state, state.routing, site)
            watch(state, site)
            clear_journal(state)
    drop_unused_routes(sites, state.routing)


@inner_kernel
def _hook_as_before(state: State, head: int) -> None:
    sites = state.sites
    chain = sites[head]
    first, last = chain.earlier_hubs[0], chain.earlier_hubs[1]
    if first == NOBODY or sites[first].head != sites[last].head:
        return
    if has_port(state, first, head) and has_port(state, last, head) and has_room_above(state, first, chain.load, head):
        chain.head_hub, chain.tail_hub = first, last
        hook(state, head)


@lean_kernel
def write_chains(state: State, heads: Ints, written: Ints, costs: Floats) -> None:
    """Write each of these unbroken chains as hub, sites, hub, one after the other, and the cost of each."""
    count = 0
    for number, head in enumerate(heads):
        costs[number] = 0.0
        written[count] = state.sites[head].head_hub
        previous, site = NOBODY, head
        while site != NOBODY:
            count += 1
            written[count] = site
            costs[number] += cost_at(state, site)
            previous, site = site, onward(state, site, previous)
        written[count + 1] = state.sites[head].tail_hub
        count += 2


@lean_kernel
def total_cost(state: State) -> float:
    cost = 0.0
    for site in range(len(state.sites)):
        cost += cost_at(state, site)
    return cost


@inner_kernel
def cost_at(state: State, site: int) -> float:
    """The site's share of the cost, which includes its chain's homing cost if it is the head."""
    record = state.sites[site]
    of_chain = record.homing_cost + record.chain_cost if record.head == site else 0.0
    return of_chain + link_share(record) + record.site_cost  # type: ignore[no-any-return]


@inner_kernel
def link_share(record: Record) -> float:
    """Half of the site's links to peers. Pinned ones are in every state, and count as free."""
    cost = 0.0
    for slot in range(2):
        if record.mate[slot] != NOBODY:
            cost += max(0.0, record.slot_cost[slot]) / 2
    return cost / 2 if record.mate[0] == record.mate[1] else cost  # a core pair holds its one link in both slots
