"""Every change that a move makes goes through a journal, so that it can be taken back to a mark."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.search.state.records import NOBODY, Record, State


@inline_kernel
def fill_slot(state: State, site: int, slot: int, mate: int, cost: float) -> None:
    record = state.sites[site]
    edit = state.edits[state.work.edits]
    state.work.edits += 1
    edit.site = site
    edit.slot = slot
    edit.mate = record.mate[slot]
    edit.slot_cost = record.slot_cost[slot]
    record.mate[slot] = mate
    record.slot_cost[slot] = cost


@inline_kernel
def empty_slot(state: State, site: int, slot: int) -> None:
    fill_slot(state, site, slot, NOBODY, state.sites[site].end_cost)


@inline_kernel
def add_link(state: State, site: int, slot: int, mate: int, mate_slot: int, cost: float) -> None:
    fill_slot(state, site, slot, mate, cost)
    fill_slot(state, mate, mate_slot, site, cost)


@inline_kernel
def undo_edits(state: State, mark: int) -> None:
    for at in range(state.work.edits - 1, mark - 1, -1):
        edit = state.edits[at]
        record = state.sites[edit.site]
        record.mate[edit.slot] = edit.mate
        record.slot_cost[edit.slot] = edit.slot_cost
    state.work.edits = mark


@inline_kernel
def take_snapshot(state: State, site: int) -> None:
    snapshot = state.snapshots[state.work.snapshots]
    state.work.snapshots += 1
    snapshot.site = site
    _copy_changing(state.sites[site], snapshot)


@inline_kernel
def restore_snapshots(state: State, mark: int) -> None:
    for at in range(state.work.snapshots - 1, mark - 1, -1):
        snapshot = state.snapshots[at]
        _copy_changing(snapshot, state.sites[snapshot.site])
    state.work.snapshots = mark


@inline_kernel
def _copy_changing(source: Record, target: Record) -> None:
    target.head = source.head
    target.free_ports = source.free_ports
    target.route[0], target.route[1] = source.route[0], source.route[1]
    target.room = source.room
    target.surcharge = source.surcharge
    target.homing_cost = source.homing_cost
    target.tail = source.tail
    target.size = source.size
    target.own_load = source.own_load
    target.load = source.load
    target.length = source.length
    target.uplinks_length = source.uplinks_length
    target.head_hub = source.head_hub
    target.tail_hub = source.tail_hub
    target.carried = source.carried
    target.broken = source.broken
    target.is_routed = source.is_routed


@inline_kernel
def has_room(state: State) -> bool:
    """Whether the journals can take one more move."""
    return bool(2 * state.work.snapshots < len(state.snapshots) and 2 * state.work.edits < len(state.edits))


@inline_kernel
def commit(state: State) -> None:
    """Keep the journalled changes, and watch the chains that they broke."""
    work = state.work
    for at in range(work.snapshots):
        watch(state, state.snapshots[at].site)
    clear_journal(state)


@inline_kernel
def clear_journal(state: State) -> None:
    """Keep the journalled changes, where the caller sees to the broken chains itself."""
    state.work.edits = state.work.snapshots = 0


@inline_kernel
def watch(state: State, site: int) -> None:
    """List the site if it heads a broken chain."""
    record = state.sites[site]
    if record.broken and record.head == site and site != NOBODY and not record.watched:
        record.watched = True
        state.watched[state.work.watched] = site
        state.work.watched += 1
