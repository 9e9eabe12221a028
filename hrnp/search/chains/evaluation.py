"""Judging a move by its edits to the slots, whatever move it is. The cheap tests come first."""

from __future__ import annotations

from typing import NamedTuple

from hrnp.runtime.compiled import inline_kernel
from hrnp.runtime.random import random_index
from hrnp.search.chains.homing import fee_of, homing_of, set_homing
from hrnp.search.chains.journal import restore_snapshots, take_snapshot
from hrnp.search.chains.limits import excess_of, tolerates
from hrnp.search.chains.paths import is_end, onward, slot_of
from hrnp.search.chains.records import NOBODY, REJECTED, State, new_stamp


class Acceptance(NamedTuple):
    threshold: float  # the change in cost must stay below this
    max_gain_below: float  # what the layer below is guessed to gain at most; a move that needs more is not followed up
    ignored_loss_share: float  # of that layer's loss, where it gets to adapt afterwards


@inline_kernel
def evaluate(state: State, mark: int, link_change: float, acceptance: Acceptance) -> float:
    """Make chains of the edits since the mark and return the change in cost, or return REJECTED.

    A rejection leaves the edits in place, and may name a slot in `work.reopen_site` and `work.reopen_slot`.
    """
    work = state.work
    if not trace_paths(state, mark):
        return REJECTED
    change = link_change + homing_change(state, mark)
    if change >= acceptance.threshold + acceptance.max_gain_below:
        return REJECTED
    first_snapshot = work.snapshots
    work.loss_below = 0.0
    work.reopen_site = NOBODY
    if make_chains(state):
        change += _rehome_below(state, first_snapshot)
    if change - acceptance.ignored_loss_share * work.loss_below < acceptance.threshold:
        return change
    restore_snapshots(state, first_snapshot)
    return REJECTED


@inline_kernel
def trace_paths(state: State, mark: int) -> bool:
    """List the paths through the sites edited since the mark. At a cycle or too much excess, name a link to cut."""
    sites, work = state.sites, state.work
    stamp = new_stamp(state)
    work.paths = 0
    for at in range(work.edits - 1, mark - 1, -1):
        start = state.edits[at].site
        if sites[start].walked == stamp:
            continue
        sites[start].walked = stamp
        size = 1
        head = tail = start
        for slot in range(2):
            end, site = start, sites[start].mate[slot]
            while site != NOBODY and site != start:
                sites[site].walked = stamp
                size += 1
                end, site = site, onward(state, site, end)
            if site == start:
                _suggest_cut(state, start, end, random_index(work, size))
                return False
            head, tail = tail, end
        excess = excess_of(state, head, size)
        if not tolerates(state, excess):
            _suggest_split(state, head, size)
            return False
        path = state.paths[work.paths]
        work.paths += 1
        path.head, path.tail = head, tail
        path.size = size
        path.excess = excess
    return True


@inline_kernel
def _suggest_split(state: State, head: int, size: int) -> None:
    """A random cut that leaves neither part with too many sites, if there is one."""
    largest_part = min(state.sites[head].most, size - 1)
    smallest_part = size - largest_part
    state.work.reopen_site = NOBODY
    if smallest_part <= largest_part:
        part = smallest_part + random_index(state.work, largest_part - smallest_part + 1)
        _suggest_cut(state, head, NOBODY, part - 1)


@inline_kernel
def _suggest_cut(state: State, site: int, previous: int, steps: int) -> None:
    for _ in range(steps):
        previous, site = site, onward(state, site, previous)
    state.work.reopen_site = site
    state.work.reopen_slot = slot_of(state, site, onward(state, site, previous))


@inline_kernel
def homing_change(state: State, mark: int) -> float:
    """By how much the listed paths are dearer to home than the chains they replace. Names an end of the dearest."""
    sites, work = state.sites, state.work
    stamp = new_stamp(state)
    fee = fee_of(state, state.paths[0].head)
    change: float = fee * work.paths
    for at in range(mark, work.edits):
        old = sites[sites[state.edits[at].site].head]
        if old.counted != stamp:
            old.counted = stamp
            change -= old.homing_cost + fee
    worst = -REJECTED
    for at in range(work.paths):
        path = state.paths[at]
        path.homing_cost, path.broken = homing_of(state, path)
        change += path.homing_cost
        surcharge = path.homing_cost - sites[path.head].end_cost - sites[path.tail].end_cost
        if surcharge > worst:
            worst = surcharge
            work.reopen_site = path.head if random_index(work, 2) else path.tail
    work.reopen_slot = slot_of(state, work.reopen_site, NOBODY)
    return change


@inline_kernel
def make_chains(state: State) -> bool:
    """Make the listed paths chains, and tell whether that may have changed which sites share one."""
    sites, work = state.sites, state.work
    regrouped: bool = work.paths > 1
    for at in range(work.paths):
        path = state.paths[at]
        chain = sites[path.head]
        old_head = chain.head
        previous, site = NOBODY, path.head
        while site != NOBODY:
            take_snapshot(state, site)
            regrouped |= sites[site].head != old_head
            sites[site].head = path.head
            previous, site = site, onward(state, site, previous)
        chain.tail = path.tail
        chain.size = path.size
        chain.excess = path.excess
        set_homing(state, chain, path.homing_cost, path.broken)
    return regrouped


@inline_kernel
def _rehome_below(state: State, first_snapshot: int) -> float:
    """Update the chains that can hang from the regrouped sites, and return the change in their homing costs."""
    sites, work = state.sites, state.work
    stamp = new_stamp(state)
    change = 0.0
    for at in range(first_snapshot, work.snapshots):
        hub = sites[state.snapshots[at].site]
        for link in range(hub.first_downlink, hub.links_stop):
            site = state.links[link].site
            if not is_end(state, site):
                continue
            chain = sites[sites[site].head]
            if chain.counted == stamp:
                continue
            chain.counted = stamp
            cost, broken = homing_of(state, chain)
            if cost != chain.homing_cost or broken != chain.broken:
                take_snapshot(state, chain.head)
                change += cost - chain.homing_cost
                work.loss_below += max(0.0, cost - chain.homing_cost)
                set_homing(state, chain, cost, broken)
    return change
