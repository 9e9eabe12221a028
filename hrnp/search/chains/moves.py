"""The moves of the search: an ejection chain in one layer, and one that the layer below follows."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.chains.paths import fill_slot, free_slot, onward, peer_cost, slot_of, undo_edits, undo_labels
from hrnp.search.chains.pricing import fee_of, label_paths, price_paths, trace_paths
from hrnp.search.chains.records import MOST_PEERS, NOBODY, REJECTED, State, below

_MOST_STEPS = 6
_PERCENT_REOPENED = 30
_CLOSING_MARGIN = 0.5  # in units: what a move keeps back for filling the anchor's slot
_MERCY = 0.9
_ADAPTING_TRIES = 20
_GAIN = -1e-9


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
    return state.work.choices[below(state.work, count)] if count else -1


@inline_kernel
def _settle(state: State, mark: int, link_change: float, threshold: float, hope: float, mercy: float) -> float:
    """Price the edits since the mark and, if they pass the threshold, label them and return the change in cost."""
    work = state.work
    if not trace_paths(state, mark):
        return REJECTED
    change = link_change + price_paths(state, mark)
    if change >= threshold + hope:
        return REJECTED
    labels, work.damage, work.culprit = work.labels, 0.0, NOBODY
    change += label_paths(state)
    if change - mercy * work.damage < threshold:
        return change
    undo_labels(state, labels)
    return REJECTED


@inner_kernel
def eject(state: State, start: int, slot: int, threshold: float, hope: float, mercy: float) -> float:
    """Try one random ejection chain, and return its change in cost, or REJECTED with nothing changed.

    It empties a slot of `start`, links that loose end to a peer, ejects what the peer's slot held, and goes on from
    there. It closes by linking the loose end to the anchor (the other side of the first cut) or by letting both
    end their chains. Where that leaves a cycle, an overlong or a dear chain, it opens that one and goes on.

    `hope` is what the layer below might gain; `mercy` is the share of that layer's loss to be overlooked.
    """
    sites, work = state.sites, state.work
    mark = work.edits
    link_change, end_fee = 0.0, fee_of(state, start) / 2
    slack = threshold + hope + sites[sites[start].ring].surcharge  # what the empty slots may cost to fill
    first_ring = last_ring = sites[start].ring
    loose, loose_slot, anchor, anchor_slot, barred = NOBODY, 0, NOBODY, 0, NOBODY
    site, cost = start, 0.0
    for _ in range(_MOST_STEPS):
        # Empty the slot of `site`, and fill it from the loose end if there is one.
        record = sites[site]
        ejected, held = record.mate[slot], record.held[slot]
        if held < 0 or not (record.awake and sites[ejected].awake):
            break
        slack += held + end_fee * (ejected == NOBODY)
        ejected_slot = slot_of(state, ejected, site)
        if ejected != NOBODY:
            link_change -= held
            free_slot(state, ejected, ejected_slot)
        if loose == NOBODY:
            free_slot(state, site, slot)
            loose, loose_slot, anchor, anchor_slot, barred = site, slot, ejected, ejected_slot, ejected
        else:
            fill_slot(state, loose, loose_slot, site, cost)
            fill_slot(state, site, slot, loose, cost)
            loose, loose_slot, barred = ejected, ejected_slot, site
            if loose == NOBODY:
                loose, loose_slot, anchor, barred = anchor, anchor_slot, NOBODY, NOBODY

        # Close the move if that may pay.
        closing = REJECTED
        if anchor != NOBODY and anchor != barred and sites[loose].mate[1 - loose_slot] != anchor:
            closing = peer_cost(state, loose, anchor, slack)
        as_ends = sites[loose].end_cost + sites[anchor].end_cost + end_fee * ((loose != NOBODY) + (anchor != NOBODY))
        joined = closing < slack
        if joined or (as_ends < slack and work.edits - mark > 1):
            if joined:
                fill_slot(state, loose, loose_slot, anchor, closing)
                fill_slot(state, anchor, anchor_slot, loose, closing)
                link_change += closing
            change = _settle(state, mark, link_change, threshold, hope, mercy)
            if change != REJECTED:
                return change
            if joined or loose == NOBODY or below(work, 100) < _PERCENT_REOPENED:
                if work.culprit == NOBODY:
                    break
                slack -= closing if joined else as_ends
                site, slot, loose = work.culprit, work.culprit_slot, NOBODY
                continue
        if loose == NOBODY:
            break

        # Go on from the loose end.
        at = _pick_link(state, loose, slack - _CLOSING_MARGIN * sites[anchor].unit, barred)
        if at < 0:
            break
        site, cost = state.links[at].site, state.links[at].cost
        slot = 1 - anchor_slot if site == anchor else below(work, 2)
        slack -= cost
        link_change += cost
        ring = sites[site].ring
        if ring != first_ring and ring != last_ring:
            slack += sites[ring].surcharge
            last_ring = ring
    undo_edits(state, mark)
    return REJECTED


@inline_kernel
def regroup(state: State, start: int, slot: int, threshold: float, hope: float) -> float:
    """An ejection chain in an upper layer, judged after the chains that it hurt have had a chance to adapt."""
    sites, work = state.sites, state.work
    change = eject(state, start, slot, threshold, hope, _MERCY)
    if change == REJECTED or change < threshold:
        return change
    for at in range(work.labels - 1, -1, -1):
        hurt = state.labels[at]
        if sites[hurt.site].layer == sites[start].layer:
            break  # the journal ends with the lower chains that were repriced
        for _ in range(_ADAPTING_TRIES):
            head = sites[hurt.site].ring
            if sites[head].surcharge <= hurt.surcharge or not _has_room(state):
                break
            site = random_member(state, head)
            gain = eject(state, site, below(work, 2), _GAIN, 0.0, 0.0)
            if gain != REJECTED:
                change += gain
                if change < threshold:
                    return change
        if sites[sites[hurt.site].ring].surcharge - hurt.surcharge > sites[hurt.site].unit + threshold:
            break  # this chain stays hurt, so the others need not try
    undo_labels(state, 0)
    undo_edits(state, 0)
    return REJECTED


@inline_kernel
def _has_room(state: State) -> bool:
    return bool(2 * state.work.labels < len(state.labels) and 2 * state.work.edits < len(state.edits))


@inline_kernel
def random_member(state: State, head: int) -> int:
    """A site of the chain: one of its ends half of the time."""
    record = state.sites[head]
    draw = below(state.work, 4)
    if draw < 2:
        return record.tail if draw else head
    previous, site = NOBODY, head
    for _ in range(below(state.work, record.size)):
        previous, site = site, onward(state, site, previous)
    return site
