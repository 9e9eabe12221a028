"""Reordering the backbone, where it is part of the state: 2-opt, and moving one site."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_index
from hrnp.search.state.journal import fill_slot, undo_edits
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.paths import onward, slot_of
from hrnp.search.state.records import NOBODY, REJECTED, State, is_current, widened
from hrnp.search.state.rings import route_changes

_NEAR_PEERS = 10
_LONGEST_REVERSAL = 50  # sites, since 2-opt has to walk them


@inner_kernel
def reorder(state: State, site: int, threshold: float) -> float:
    """Link the site to a near one of the backbone. Returns the change in cost, or REJECTED with nothing changed."""
    sites, work, record = state.sites, state.work, state.sites[site]
    near = min(_NEAR_PEERS, widened(record.first_uplink) - widened(record.first_peer))
    if not near:
        return REJECTED
    link = state.links[record.first_peer + min(random_index(work, near), random_index(work, near))]
    peer, slot = widened(link.site), random_index(work, 2)
    cut, kept = widened(record.mate[slot]), widened(record.mate[1 - slot])
    if not is_current(state, link) or peer in (cut, kept):
        return REJECTED
    mark = work.edits
    if random_index(work, 2):
        beside = widened(sites[peer].mate[random_index(work, 2)])
        change = _relink(state, cut, site, kept) + _relink(state, kept, site, cut)
        change += _relink(state, peer, beside, site) + _relink(state, beside, peer, site)
        change += _fill(state, site, 1 - slot, beside)
    else:
        beyond = _site_after(state, site, cut, peer)
        if beyond == NOBODY:
            return REJECTED
        change = _relink(state, cut, site, beyond) + _relink(state, beyond, peer, cut)
        change += _relink(state, peer, beyond, site)
    change += _fill(state, site, slot, peer)
    allowance = threshold - change
    if allowance + sites[NOBODY].surcharge > 0:
        routed = route_changes(state, state.routing, mark, work.snapshots, allowance)
        if routed < allowance:
            return change + routed
    undo_edits(state, mark)
    return REJECTED


@inline_kernel
def _site_after(state: State, previous: int, site: int, peer: int) -> int:
    """The site that follows the peer, going on from these two. NOBODY if that is far."""
    for _ in range(_LONGEST_REVERSAL):
        previous, site = site, onward(state, site, previous)
        if previous == peer:
            return site
    return NOBODY


@inner_kernel
def _relink(state: State, site: int, old_mate: int, mate: int) -> float:
    return _fill(state, site, slot_of(state, site, old_mate), mate)


@inner_kernel
def _fill(state: State, site: int, slot: int, mate: int) -> float:
    """Returns the site's half of the change in cost, which a missing link or a pinned slot puts out of all reach."""
    cost = peer_cost(state, site, mate, REJECTED)
    change: float = (cost - state.sites[site].slot_cost[slot]) / 2
    fill_slot(state, site, slot, mate, cost)
    return change
