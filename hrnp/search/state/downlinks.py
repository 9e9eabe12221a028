"""Making a site known in its layer. Word spreads from neighbour to neighbour, for as long as their lists take it in."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel
from hrnp.search.state.choice import Choice
from hrnp.search.state.neighbours import enter, neighbour_list, price_ends, take_layer
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.paths import far_end, is_end
from hrnp.search.state.records import NOBODY, REJECTED, State, is_current, new_stamp

_NEIGHBOURS_TOLD = 6  # by each site; fewer leave pockets that never hear


@inner_kernel
def announce(state: State, choice: Choice, member: int, enough: int) -> None:
    """Add to the member's downlinks: the sites in focus, then near ones until there are enough.

    The downlinks move to the free end of the links, where they are also the queue of those that pass the word on.
    """
    sites, links, work = state.sites, state.links, state.work
    record = sites[member]
    stamp = record.walked = sites[NOBODY].walked = new_stamp(state)
    first = served = work.links
    for at in range(record.first_downlink, record.links_stop):
        sites[links[at].site].walked = stamp
        links[work.links].site = links[at].site
        work.links += 1
    for at in range(choice.shifting.focus_count):
        _tell(state, choice, choice.shifting.focus[at], member)
    stop = work.links + enough
    for at in range(record.first_listed, min(record.listed_stop, record.first_listed + enough)):
        _tell(state, choice, links[at].site, member)
    while served < work.links < stop:
        site = links[served].site
        served += 1
        teller = sites[site]
        for at in range(teller.first_listed, min(teller.listed_stop, teller.first_listed + _NEIGHBOURS_TOLD)):
            _tell(state, choice, links[at].site, member)
        for side in range(2):
            _tell(state, choice, choice.candidates[site].on_curve[side], member)
    record.first_downlink, record.links_stop = first, work.links


@inline_kernel
def _tell(state: State, choice: Choice, site: int, member: int) -> None:
    sites, work = state.sites, state.work
    if sites[site].walked == work.stamp:
        return
    sites[site].walked = work.stamp
    if _offer(state, choice, site, member):
        state.links[work.links].site = site
        work.links += 1


@inner_kernel
def _offer(state: State, choice: Choice, site: int, member: int) -> bool:
    cost = peer_cost(state, site, member, REJECTED)
    if cost >= REJECTED or not enter(state, choice, site, member, cost):
        return False
    if state.sites[site].layer == state.sites[member].layer + 1:
        price_ends(state, choice, site)
    return True


@lean_kernel
def index_layers(state: State, choice: Choice) -> None:
    """Fill all neighbour lists and downlinks anew, from the sites' layers. The hubs that chains name stay in reach."""
    sites, links, work = state.sites, state.links, state.work
    work.last_version = choice.shifting.focus_count = 0
    for at in range(choice.candidates[1].first_list, choice.shifting.first_downlinks):
        links[at].site, links[at].version = NOBODY, 1  # a version that NOBODY never has
        links[at].cost = REJECTED
    for site in range(1, len(sites)):
        sites[site].version = sites[site].settled_version = 0
        sites[site].first_downlink = sites[site].links_stop = 0
        choice.candidates[site].required_uplinks = 0
    for row in range(len(choice.required)):
        for side in range(2):
            site, hub = choice.required[row, side], choice.required[row, 1 - side]
            if sites[site].layer > sites[hub].layer:
                enter(state, choice, site, hub, 0.0)  # so it stands first, and is free as one between peers is
                choice.candidates[site].required_uplinks += 1
    for site in range(1, len(sites)):
        take_layer(state, choice, site, sites[site].layer)
    _keep_hubs(state, choice)
    for site in range(1, len(sites)):
        for at in range(sites[site].first_listed, sites[site].listed_stop):
            enter(state, choice, site, links[at].site, links[at].cost)
        price_ends(state, choice, site)
    for layer in range(1, work.lowest_layer):
        members, width = 0, choice.layers[layer].list_width
        for site in choice.curve:
            members += sites[site].layer == layer
        if members > 2 * width:  # or each would be the nearest so far to all that lie ahead on the curve
            _announce_layer(state, choice, layer, width * len(sites) // members)
        _announce_layer(state, choice, layer, len(sites))
    list_downlinks(state, choice)


@inner_kernel
def _announce_layer(state: State, choice: Choice, layer: int, enough: int) -> None:
    """Enter each member of the layer in the lists of the sites around it, and keep no downlinks."""
    for site in choice.curve:
        record = state.sites[site]
        if record.layer == layer:
            state.work.links = choice.shifting.first_downlinks
            announce(state, choice, site, enough)
            record.first_downlink = record.links_stop = 0


@inner_kernel
def list_downlinks(state: State, choice: Choice) -> None:
    """Read all downlinks off the neighbour lists, which frees the room that old ones took."""
    sites, work = state.sites, state.work
    _keep_hubs(state, choice)
    for site in range(1, len(sites)):
        sites[site].links_stop = 0
    _add_to_downlinks(state, choice, False)
    work.links = choice.shifting.first_downlinks
    for site in range(1, len(sites)):
        count = sites[site].links_stop
        sites[site].first_downlink = sites[site].links_stop = work.links
        work.links += count
    _add_to_downlinks(state, choice, True)


@inner_kernel
def _add_to_downlinks(state: State, choice: Choice, has_room: bool) -> None:
    """Enter each site among its hubs' downlinks, or only count it while they have no room."""
    sites, links = state.sites, state.links
    for site in range(1, len(sites)):
        for at in range(neighbour_list(choice, site, state.work.lowest_layer)[1], neighbour_list(choice, site, 0)[0]):
            if is_current(state, links[at]):
                hub = sites[links[at].site]
                if has_room:
                    links[hub.links_stop].site = site
                hub.links_stop += 1


@inner_kernel
def _keep_hubs(state: State, choice: Choice) -> None:
    """An end must stay among its hub's downlinks, or nothing would tell it when the hub leaves."""
    sites = state.sites
    for site in range(1, len(sites)):
        choice.candidates[site].hubs[0] = choice.candidates[site].hubs[1] = NOBODY
    for head in range(1, len(sites)):
        chain = sites[head]
        if chain.head == head and chain.head_hub != NOBODY and is_end(state, head):
            tail = far_end(state, head, NOBODY)
            choice.candidates[head].hubs[0], choice.candidates[tail].hubs[1] = chain.head_hub, chain.tail_hub
            _offer(state, choice, head, chain.head_hub)
            _offer(state, choice, tail, chain.tail_hub)
