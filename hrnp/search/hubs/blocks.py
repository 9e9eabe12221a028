"""Each site's blocks of near members of each layer, and the runs of links that it takes from them."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.chains.pairs import peer_length
from hrnp.search.chains.records import NOBODY, REJECTED, State, is_current
from hrnp.search.hubs.records import Choice

_LACKING_UPLINK = 3.0  # in units: what an end counts as where no hub is in reach


@inline_kernel
def block_of(choice: Choice, site: int, layer: int) -> tuple[int, int]:
    """Its first place in the links, and its stop. The layer above the backbone has an empty one."""
    role = choice.roles[layer]
    first = choice.candidates[site].first_block + role.block_offset
    return first, first + role.block_width


@inner_kernel
def enter(state: State, choice: Choice, site: int, member: int, cost: float) -> bool:
    """Enter the member in the site's block for its layer. False if the block is full of nearer ones."""
    sites, links = state.sites, state.links
    first, stop = block_of(choice, site, sites[member].layer)
    hole = stop
    for at in range(stop - 1, first - 1, -1):
        entry = links[at]
        if entry.site == member and is_current(state, entry):
            return True
        if not is_current(state, entry) and entry.term != sites[entry.site].settled_term:
            hole = at
    if hole == stop:
        hubs = choice.candidates[site].hubs
        hole -= 1
        while links[hole].site == hubs[0] or links[hole].site == hubs[1]:
            hole -= 1
        if cost >= links[hole].cost and member != hubs[0] and member != hubs[1]:
            return False
    while hole > first and links[hole - 1].cost > cost:
        links[hole] = links[hole - 1]
        hole -= 1
    while hole + 1 < stop and links[hole + 1].cost <= cost:
        links[hole] = links[hole + 1]
        hole += 1
    entry = links[hole]
    entry.site, entry.term = member, sites[member].term
    entry.cost = cost
    entry.length = peer_length(state, site, member) if state.work.has_lengths else 0.0
    return True


@inner_kernel
def nearest_cost(state: State, choice: Choice, site: int, layer: int) -> float:
    """Of the site's cheapest link to that layer."""
    first, stop = block_of(choice, site, layer)
    for at in range(first, stop):
        if is_current(state, state.links[at]):
            return state.links[at].cost  # type: ignore[no-any-return]
    return _LACKING_UPLINK * state.sites[site].unit  # type: ignore[no-any-return]


@inner_kernel
def price_ends(state: State, choice: Choice, site: int) -> None:
    """Bring up to date what an end here costs at least."""
    record = state.sites[site]
    record.end_cost = nearest_cost(state, choice, site, record.layer - 1)
    for slot in range(2):
        if record.mate[slot] == NOBODY and record.slot_cost[slot] >= 0:
            record.slot_cost[slot] = record.end_cost
    if state.work.has_lengths:
        shortest = REJECTED
        for at in range(record.first_uplink, record.second_uplinks_stop):
            if is_current(state, state.links[at]):
                shortest = min(shortest, state.links[at].length)
        record.end_length = shortest if shortest < REJECTED else 0.0


@inner_kernel
def take_role(state: State, choice: Choice, site: int, layer: int) -> None:
    """Give the site the limits, the prices and the runs of that layer."""
    record, role, candidate = state.sites[site], choice.roles[layer], choice.candidates[site]
    record.layer = layer
    record.least, record.most = role.least, role.most
    record.capacity = role.capacity
    record.max_length = role.max_length
    record.typical_demand = role.typical_demand
    record.chain_cost = role.chain_cost
    record.site_cost = role.site_cost
    record.ports = choice.ports[layer, site]
    record.unit = candidate.unit * role.unit_factor
    record.first_peer = block_of(choice, site, layer)[0]
    first, stop = block_of(choice, site, layer - 1)
    record.first_uplink = first
    record.uplinks_stop = first + 1 if candidate.required_uplinks >= 1 else stop
    record.second_uplinks_stop = first + 2 if candidate.required_uplinks >= 2 else stop
    price_ends(state, choice, site)
