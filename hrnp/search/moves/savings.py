"""A quick start for a large instance, by Clarke and Wright's savings: merge chains end to end while that pays."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.runtime.compiled import inline_kernel, lean_kernel
from hrnp.search.state.evaluation import Acceptance, evaluate
from hrnp.search.state.journal import add_link, commit, undo_edits
from hrnp.search.state.paths import may_empty
from hrnp.search.state.records import NOBODY, REJECTED, State

_NEAR_PEERS = 8  # of each site; farther ones seldom save anything


def by_savings(state: State, layer: int) -> tuple[Ints, Ints]:
    """The short links of a layer, the greatest saving first: each one's site, and its place in `state.links`."""
    sites, links = state.sites, state.links
    members = np.flatnonzero(sites["layer"] == layer)
    places = sites["first_peer"][members, None] + np.arange(_NEAR_PEERS)
    exists = places < sites["first_uplink"][members, None]
    exists[exists] = links["site"][places[exists]] != NOBODY
    origins = np.repeat(members, exists.sum(axis=1))
    places = places[exists]
    end_costs = np.array(sites["end_cost"])
    order = np.argsort(links["cost"][places] - end_costs[origins] - end_costs[links["site"][places]])
    return origins[order], places[order]


@lean_kernel
def merge_chains(state: State, origins: Ints, places: Ints) -> None:
    """Take each link that merges two chains for less and with no excess. The layer below is left out of date."""
    sites, work = state.sites, state.work
    lowest_layer, most_excess = work.lowest_layer, work.most_excess
    work.lowest_layer = 0  # as if every layer were the lowest
    work.most_excess = 0.0
    for at in range(len(origins)):
        site, link = origins[at], state.links[places[at]]
        first, second = sites[sites[site].head], sites[sites[link.site].head]
        if first.head == second.head or first.size + second.size > first.most:
            continue
        slot, mate_slot = _open_end(state, site), _open_end(state, link.site)
        if slot < 0 or mate_slot < 0:
            continue
        add_link(state, site, slot, link.site, mate_slot, link.cost)
        if evaluate(state, 0, link.cost, Acceptance(0.0, 0.0, 0.0)) == REJECTED:
            undo_edits(state, 0)
        else:
            commit(state)
    work.lowest_layer, work.most_excess = lowest_layer, most_excess


@inline_kernel
def _open_end(state: State, site: int) -> int:
    """A slot that can take a link, or -1."""
    for slot in range(2):
        if state.sites[site].mate[slot] == NOBODY and may_empty(state, site, slot):
            return slot
    return -1
