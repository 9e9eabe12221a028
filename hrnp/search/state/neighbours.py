"""Each site's neighbour list for each layer, and the runs of links that it takes from them."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.state.choice import Choice
from hrnp.search.state.pairs import peer_length
from hrnp.search.state.records import NOBODY, REJECTED, State, is_current

_LACKING_UPLINK = 3.0  # in units: what an end counts as where no hub is in reach


@inline_kernel
def neighbour_list(choice: Choice, site: int, layer: int) -> tuple[int, int]:
    """The first place and the stop of the site's list for that layer. The one above the backbone's is empty."""
    rules = choice.layers[layer]
    first = choice.candidates[site].first_list + rules.list_offset
    return first, first + rules.list_width


@inner_kernel
def enter(state: State, choice: Choice, site: int, member: int, cost: float) -> bool:
    """Enter the member in the site's neighbour list for its layer. False if the list is full of nearer ones."""
    sites, links = state.sites, state.links
    first, stop = neighbour_list(choice, site, sites[member].layer)
    hole = stop
    for at in range(stop - 1, first - 1, -1):
        entry = links[at]
        if entry.site == member and is_current(state, entry):
            return True
        if not is_current(state, entry) and entry.version != sites[entry.site].settled_version:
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
    entry.site, entry.version = member, sites[member].version
    entry.cost = cost
    entry.length = peer_length(state, site, member) if state.work.has_lengths else 0.0
    return True


@inner_kernel
def nearest_cost(state: State, choice: Choice, site: int, layer: int) -> float:
    """The cost of the site's cheapest link to that layer."""
    first, stop = neighbour_list(choice, site, layer)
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
def take_layer(state: State, choice: Choice, site: int, layer: int) -> None:
    """Give the site the limits, the prices and the runs of that layer."""
    record, rules, candidate = state.sites[site], choice.layers[layer], choice.candidates[site]
    record.layer = layer
    record.least, record.most = rules.least, rules.most
    record.capacity = rules.capacity
    record.max_length = rules.max_length
    record.chain_cost = rules.chain_cost
    record.site_cost = rules.site_cost
    record.ports = choice.ports[layer, site]
    record.unit = candidate.unit * rules.unit_factor
    record.first_peer = neighbour_list(choice, site, layer)[0]
    first, stop = neighbour_list(choice, site, layer - 1)
    record.first_uplink = first
    record.uplinks_stop = first + 1 if candidate.required_uplinks >= 1 else stop
    record.second_uplinks_stop = first + 2 if candidate.required_uplinks >= 2 else stop
    price_ends(state, choice, site)
