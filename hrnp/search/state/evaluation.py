"""Judging a move by its edits to the slots, whatever move it is. The cheap tests come first."""

from __future__ import annotations

from typing import NamedTuple

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_index
from hrnp.search.state.homing import UNSHARED, clear_homing, cost_per_chain, homing_of, rehome
from hrnp.search.state.journal import restore_snapshots, undo_edits
from hrnp.search.state.limits import measure, name_members, set_shape, shape_of, tolerates, write_shape
from hrnp.search.state.paths import is_end, onward, slot_of
from hrnp.search.state.records import ANY_CHANGE, NOBODY, REJECTED, Shape, State, new_stamp, widened
from hrnp.search.state.rings import route_changes
from hrnp.search.state.sharing import unhook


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
    change += make_chains(state, mark)
    allowance = acceptance.threshold + acceptance.ignored_loss_share * work.loss_below - change
    if acceptance.threshold == ANY_CHANGE:
        return change
    if allowance > 0:
        last_edit = work.edits
        routed = route_changes(state, state.routing, last_edit, first_snapshot, allowance)
        if routed < allowance:
            return change + routed
        undo_edits(state, last_edit)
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
        shape = Shape(widened(head), widened(tail), size, 0.0, 0.0, 0.0)
        if work.has_loads or work.has_lengths:
            shape = measure(state, head)
        if not tolerates(state, shape):
            _suggest_split(state, head, size)
            return False
        write_shape(state.paths[work.paths], shape)
        work.paths += 1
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
    """By how much at least the listed paths are dearer to home than the chains they replace.

    It names an end of the dearest.
    """
    sites, work = state.sites, state.work
    stamp = new_stamp(state)
    price = cost_per_chain(state, state.paths[0].head)
    change: float = price * work.paths
    for at in range(mark, work.edits):
        old = sites[sites[state.edits[at].site].head]
        if old.counted != stamp:
            old.counted = stamp
            change -= old.homing_cost + price
    worst = -REJECTED
    for at in range(work.paths):
        path = state.paths[at]
        path.homing_cost = homing_of(state, shape_of(path), UNSHARED).cost
        change += path.homing_cost
        surcharge = path.homing_cost - sites[path.head].end_cost - sites[path.tail].end_cost
        if surcharge > worst:
            worst = surcharge
            work.reopen_site = path.head if random_index(work, 2) else path.tail
    work.reopen_slot = slot_of(state, work.reopen_site, NOBODY)
    return change


@inner_kernel
def make_chains(state: State, mark: int) -> float:
    """Make the listed paths chains. Returns what all homing costs change by beyond `homing_change`."""
    sites, work = state.sites, state.work
    if work.shares_hubs:
        for at in range(mark, work.edits):
            unhook(state, sites[state.edits[at].site].head)
    regrouped = work.paths > 1
    for at in range(work.paths):
        path = state.paths[at]
        regrouped |= name_members(state, path.head)
        set_shape(state, shape_of(path))
        clear_homing(sites[path.head])
    has_layer_below = regrouped and sites[state.paths[0].head].layer < work.lowest_layer
    if has_layer_below and work.shares_hubs:
        _visit_below(state, True)
    change = 0.0
    for at in range(work.paths):
        change += rehome(state, state.paths[at].head) - state.paths[at].homing_cost
    return change + _visit_below(state, False) if has_layer_below else change


@inner_kernel
def _visit_below(state: State, evicting: bool) -> float:
    """Evict or rehome each chain that can hang from the listed paths, and return the change in their homing costs."""
    sites, work = state.sites, state.work
    stamp = new_stamp(state)
    change = 0.0
    for at in range(work.paths):
        previous, hub = NOBODY, state.paths[at].head
        while hub != NOBODY:
            for link in range(sites[hub].first_downlink, sites[hub].links_stop):
                site = state.links[link].site
                if not is_end(state, site) or sites[sites[site].head].counted == stamp:
                    continue
                if sites[site].layer != sites[hub].layer + 1:  # where layers are chosen, it only may come to be
                    continue
                head = sites[site].head
                sites[head].counted = stamp
                if evicting:
                    _evict_if_misplaced(state, head)
                else:
                    dearer = rehome(state, head)
                    change += dearer
                    work.loss_below += max(0.0, dearer)
            previous, hub = hub, onward(state, hub, previous)
    return change


@inline_kernel
def _evict_if_misplaced(state: State, head: int) -> None:
    """Unhook the chain if its hubs no longer share a ring, or if that ring is overloaded."""
    sites = state.sites
    upper = sites[sites[sites[head].head_hub].head]
    if upper.head != sites[sites[head].tail_hub].head or upper.load > upper.capacity:
        unhook(state, head)
