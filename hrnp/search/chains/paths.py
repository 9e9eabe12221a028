"""Editing paths, with a journal to take the edits back."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.search.chains.records import NOBODY, REJECTED, State


@inline_kernel
def fill_slot(state: State, site: int, slot: int, mate: int, cost: float) -> None:
    record, edit = state.sites[site], state.edits[state.work.edits]
    state.work.edits += 1
    edit.site, edit.slot, edit.mate, edit.held = site, slot, record.mate[slot], record.held[slot]
    record.mate[slot], record.held[slot] = mate, cost


@inline_kernel
def free_slot(state: State, site: int, slot: int) -> None:
    fill_slot(state, site, slot, NOBODY, state.sites[site].end_cost)


@inline_kernel
def slot_of(state: State, site: int, mate: int) -> int:
    return 0 if state.sites[site].mate[0] == mate else 1


@inline_kernel
def onward(state: State, site: int, previous: int) -> int:
    """The mate that is not `previous`."""
    record = state.sites[site]
    return (record.mate[0] ^ record.mate[1] ^ previous) & 0xFFFFFFFF  # type: ignore[no-any-return]


@inline_kernel
def is_end(state: State, site: int) -> bool:
    record = state.sites[site]
    return (record.mate[0] == NOBODY) | (record.mate[1] == NOBODY)  # type: ignore[no-any-return]


@inline_kernel
def peer_cost(state: State, site: int, peer: int, affordable: float) -> float:
    """The cost of the link between two sites of a layer, or REJECTED if there is no affordable one."""
    record = state.sites[site]
    if (record.peer_bits >> (peer & 63)) & 1:
        for at in range(record.first_peer, record.first_uplink):
            if state.links[at].cost >= affordable:
                break
            if state.links[at].site == peer:
                return state.links[at].cost  # type: ignore[no-any-return]
    return REJECTED


@inline_kernel
def save_label(state: State, site: int) -> None:
    record, label = state.sites[site], state.labels[state.work.labels]
    state.work.labels += 1
    label.site, label.ring, label.tail, label.size = site, record.ring, record.tail, record.size
    label.surcharge, label.price, label.broken = record.surcharge, record.price, record.broken


@inline_kernel
def undo_edits(state: State, mark: int) -> None:
    for at in range(state.work.edits - 1, mark - 1, -1):
        edit = state.edits[at]
        record = state.sites[edit.site]
        record.mate[edit.slot], record.held[edit.slot] = edit.mate, edit.held
    state.work.edits = mark


@inline_kernel
def undo_labels(state: State, mark: int) -> None:
    for at in range(state.work.labels - 1, mark - 1, -1):
        label = state.labels[at]
        record = state.sites[label.site]
        record.ring, record.tail, record.size = label.ring, label.tail, label.size
        record.surcharge, record.price, record.broken = label.surcharge, label.price, label.broken
    state.work.labels = mark


@inline_kernel
def watch(state: State, site: int) -> None:
    """List the site if it heads a broken chain."""
    record = state.sites[site]
    if record.broken and record.ring == site and not record.watched:
        record.watched = True
        state.watched[state.work.watched] = site
        state.work.watched += 1


@inline_kernel
def new_stamp(state: State) -> int:
    state.work.stamp += 1
    return state.work.stamp  # type: ignore[no-any-return]
