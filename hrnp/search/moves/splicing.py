"""Taking one site out of its ring, and putting it into another: a chain, or the backbone, whose slots close a cycle.

Each returns the change in cost or REJECTED, and leaves its edits in the journal either way.
"""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.moves.recreating import Place, cheapest_place
from hrnp.search.moves.ruining import add_far_peer
from hrnp.search.state.choice import Choice
from hrnp.search.state.evaluation import Acceptance, evaluate
from hrnp.search.state.journal import add_link, empty_slot, has_room
from hrnp.search.state.neighbours import nearest_cost, neighbour_list
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.paths import slot_of
from hrnp.search.state.records import ANY_CHANGE, NOBODY, REJECTED, State, is_current, widened

_BACKBONE_PEERS = 10  # beside which a site is tried


@inner_kernel
def cut_out(state: State, site: int) -> float:
    """The site becomes a chain of its own. Where no link spans the gap, the rest falls in two."""
    record, mark = state.sites[site], state.work.edits
    before, after = record.mate[0], record.mate[1]
    closing = peer_cost(state, before, after, REJECTED) if before != NOBODY and after != NOBODY else REJECTED
    if record.layer == 1 and closing >= REJECTED:  # as in a core pair
        return REJECTED
    change = 0.0
    for slot in range(2):
        if record.mate[slot] != NOBODY:
            change -= record.slot_cost[slot]
            empty_slot(state, site, slot)
    if closing < REJECTED:
        add_link(state, before, slot_of(state, before, site), after, slot_of(state, after, site), closing)
        change += closing - _counted_twice(state, before)
    else:
        for mate in (before, after):
            if mate != NOBODY:
                empty_slot(state, mate, slot_of(state, mate, site))
    return _settle(state, site, mark, change)


@inner_kernel
def put_in(state: State, choice: Choice, site: int) -> float:
    """At its cheapest place in its layer, which may be the chain of its own that it has."""
    sites, mark = state.sites, state.work.edits
    if sites[site].layer == 1:
        place = cheapest_gap(state, choice, site, 1, _BACKBONE_PEERS)
    else:
        state.ruin.far_count = 0
        for at in range(choice.shifting.focus_count):
            add_far_peer(state, choice.shifting.focus[at])
        place = cheapest_place(state, site)
    if place.peer == NOBODY:
        return REJECTED if sites[site].layer == 1 else 0.0
    peer = sites[place.peer]
    mate = peer.mate[place.slot]
    change = place.link_cost + _counted_twice(state, place.peer)
    if mate != NOBODY:
        change += place.onward_cost - peer.slot_cost[place.slot]
        mate_slot = place.slot if peer.mate[0] == peer.mate[1] else slot_of(state, mate, place.peer)
        if sites[mate].slot_cost[mate_slot] != peer.slot_cost[place.slot]:  # a core pair's other slot is pinned
            mate_slot = 1 - mate_slot
        add_link(state, site, 1, mate, mate_slot, place.onward_cost)
    add_link(state, site, 0, place.peer, place.slot, place.link_cost)
    return _settle(state, site, mark, change)


@inner_kernel
def take_place(state: State, site: int, holder: int) -> float:
    """Both lie in one layer, the site by itself. Then the holder does."""
    record, mark = state.sites[holder], state.work.edits
    change = _counted_twice(state, holder)
    for slot in range(2):
        mate = record.mate[slot]
        if mate != NOBODY:
            cost = peer_cost(state, site, mate, REJECTED)
            if cost >= REJECTED:
                return REJECTED
            change += cost - record.slot_cost[slot]
            empty_slot(state, holder, slot)
            add_link(state, site, slot, mate, slot_of(state, mate, holder), cost)
    return _settle(state, site, mark, change - _counted_twice(state, site))


@inner_kernel
def cheapest_gap(state: State, choice: Choice, site: int, layer: int, peers: int) -> Place:
    """By the cost of links alone, beside the nearest few members of any layer. It costs REJECTED if there is none."""
    end_cost = nearest_cost(state, choice, site, layer - 1)
    best = Place(2 * end_cost + choice.layers[layer].chain_cost if layer > 1 else REJECTED, NOBODY, 0, 0.0, 0.0)
    first, stop = neighbour_list(choice, site, layer)
    for at in range(first, min(stop, first + peers)):
        link = state.links[at]
        peer = state.sites[link.site]
        if not is_current(state, link):
            continue
        for slot in range(2):
            mate = peer.mate[slot]
            onward_cost = end_cost if mate == NOBODY else peer_cost(state, site, mate, REJECTED)
            cost = link.cost + onward_cost - peer.slot_cost[slot]
            if cost < best.cost and onward_cost < REJECTED:  # a pinned slot is dearer than that
                best = Place(cost, widened(link.site), slot, link.cost, onward_cost)
    return best


@inline_kernel
def _counted_twice(state: State, site: int) -> float:
    """A core pair holds its one link in both slots."""
    record = state.sites[site]
    if record.mate[0] == NOBODY or record.mate[0] != record.mate[1]:
        return 0.0
    return (max(0.0, record.slot_cost[0]) + max(0.0, record.slot_cost[1])) / 2


@inner_kernel
def _settle(state: State, site: int, mark: int, link_change: float) -> float:
    """Make chains of the edits. The order of the backbone concerns none."""
    if state.sites[site].layer == 1 or state.work.edits == mark:
        return link_change
    if not has_room(state):
        return REJECTED
    return evaluate(state, mark, link_change, Acceptance(ANY_CHANGE, 0.0, 0.0))
