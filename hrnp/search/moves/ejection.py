"""The ejection chain: the move within one layer. 2-opt, or-opt, tail swaps, splits and merges are special cases."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_chance, random_index
from hrnp.search.state.evaluation import Acceptance, evaluate
from hrnp.search.state.homing import cost_per_chain
from hrnp.search.state.journal import add_link, empty_slot, undo_edits
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.paths import may_empty, slot_of
from hrnp.search.state.records import MOST_PEERS, NOBODY, REJECTED, State, is_current

_MOST_STEPS = 6  # the slack ends most moves far sooner
_PERCENT_REOPENED = 30  # of the rejected moves that could also go on from their loose end
_CLOSING_MARGIN = 0.5  # in units: what a move keeps back for filling the anchor's slot


@inner_kernel
def eject(state: State, start: int, slot: int, acceptance: Acceptance) -> float:
    """Try one random ejection chain, and return its change in cost, or REJECTED with nothing changed.

    The first cut leaves a loose end and an anchor. Each further step links the loose end to a peer and ejects what
    that peer's slot held, which is the next loose end. The move closes as soon as that may pay. Where closing leaves
    a cycle, excess or a dear chain, it cuts that one and goes on. `EJECTION` in records.py explains the state.
    """
    move = state.ejection
    mark = state.work.edits
    _begin(state, start, slot, acceptance)
    for _ in range(_MOST_STEPS):
        if not may_empty(state, move.target, move.target_slot):
            break
        _eject_from_target(state)
        if _close(state, mark):
            change = evaluate(state, mark, move.link_change, acceptance)
            if change != REJECTED:
                return change
            can_go_on = not move.joined and move.loose != NOBODY  # closing by two ends leaves the loose slot empty
            if not can_go_on or random_chance(state.work, _PERCENT_REOPENED):
                if not _reopen(state):
                    break
                continue
        if not _choose_target(state):
            break
    undo_edits(state, mark)
    return REJECTED


@inline_kernel
def _begin(state: State, start: int, slot: int, acceptance: Acceptance) -> None:
    move = state.ejection
    head = state.sites[start].head
    move.target, move.target_slot = start, slot
    move.loose = NOBODY
    move.link_change = 0.0
    move.slack = acceptance.threshold + acceptance.max_gain_below + state.sites[head].surcharge
    move.end_price = cost_per_chain(state, start) / 2
    move.first_head = move.last_head = head


@inline_kernel
def _eject_from_target(state: State) -> None:
    """Empty the target's slot, and fill it from the loose end if there is one."""
    move = state.ejection
    target, slot = move.target, move.target_slot
    ejected = state.sites[target].mate[slot]
    ejected_slot = slot_of(state, ejected, target)
    saving = state.sites[target].slot_cost[slot]
    if ejected == NOBODY:
        move.slack += saving + move.end_price
    else:
        move.slack += saving
        move.link_change -= saving
        empty_slot(state, ejected, ejected_slot)

    if move.loose == NOBODY:  # a first cut
        empty_slot(state, target, slot)
        move.loose, move.loose_slot = target, slot
        move.anchor, move.anchor_slot = ejected, ejected_slot
        move.barred = ejected
        return
    add_link(state, move.loose, move.loose_slot, target, slot, move.target_cost)
    if ejected == NOBODY:  # the target was an end, so only the anchor is left to go on from
        move.loose, move.loose_slot = move.anchor, move.anchor_slot
        move.anchor = move.barred = NOBODY
    else:
        move.loose, move.loose_slot = ejected, ejected_slot
        move.barred = target


@inline_kernel
def _close(state: State, mark: int) -> bool:
    """Link the loose end to the anchor, or else let both end their chains. False if the slack allows neither."""
    sites, move = state.sites, state.ejection
    loose, anchor = move.loose, move.anchor
    cost = REJECTED
    if anchor != NOBODY and anchor != move.barred and sites[loose].mate[1 - move.loose_slot] != anchor:
        cost = peer_cost(state, loose, anchor, move.slack)
    move.joined = cost < move.slack
    if move.joined:
        add_link(state, loose, move.loose_slot, anchor, move.anchor_slot, cost)
        move.link_change += cost
        move.closing_cost = cost
        return True
    new_ends = (loose != NOBODY) + (anchor != NOBODY)
    move.closing_cost = sites[loose].end_cost + sites[anchor].end_cost + move.end_price * new_ends
    # A single edit has only emptied a slot that was empty.
    return bool(move.closing_cost < move.slack and state.work.edits - mark > 1)


@inline_kernel
def _reopen(state: State) -> bool:
    """Keep the closing, and aim a new first cut where the evaluation found fault."""
    move, work = state.ejection, state.work
    move.slack -= move.closing_cost
    move.target, move.target_slot = work.reopen_site, work.reopen_slot
    move.loose = NOBODY
    return bool(move.target != NOBODY)


@inline_kernel
def _choose_target(state: State) -> bool:
    """Aim at a random slot of a peer that the loose end can afford a link to."""
    sites, move = state.sites, state.ejection
    if move.loose == NOBODY:
        return False
    at = _pick_link(state, move.loose, move.slack - _CLOSING_MARGIN * sites[move.anchor].unit, move.barred)
    if at < 0 or not is_current(state, state.links[at]):
        return False
    link = state.links[at]
    move.target = link.site
    move.target_slot = 1 - move.anchor_slot if link.site == move.anchor else random_index(state.work, 2)
    move.target_cost = link.cost
    move.slack -= link.cost
    move.link_change += link.cost
    head = sites[link.site].head
    if head != move.first_head and head != move.last_head:  # changing another chain may save its surcharge too
        move.slack += sites[head].surcharge
        move.last_head = head
    return True


@inline_kernel
def _pick_link(state: State, site: int, affordable: float, barred: int) -> int:
    """A random link to a new peer that costs less than `affordable`, or -1."""
    record = state.sites[site]
    count = 0
    for at in range(record.first_peer, min(record.first_uplink, record.first_peer + MOST_PEERS)):
        link = state.links[at]
        if link.cost >= affordable:
            break
        state.work.choices[count] = at
        count += (link.site != barred) & (link.site != record.mate[0]) & (link.site != record.mate[1])
    return state.work.choices[random_index(state.work, count)] if count else -1
