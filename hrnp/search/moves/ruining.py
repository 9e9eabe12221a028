"""Ruin: taking strings of sites out of neighbouring chains of the lowest layer.

After Christiaens and Vanden Berghe, Slack induction by string removals, Transportation Science 54 (2020).
"""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.runtime.random import random_chance, random_fraction, random_index
from hrnp.search.state.homing import clear_homing, cost_per_chain, rehome
from hrnp.search.state.journal import add_link, empty_slot, take_snapshot
from hrnp.search.state.limits import measure, name_members, set_shape
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.paths import far_end, onward, slot_of
from hrnp.search.state.records import MOST_PEERS, MOST_REMOVED, MOST_RUINED, NOBODY, REJECTED, State, new_stamp
from hrnp.search.state.sharing import unhook

# The paper's settings, but for the last: it spares nearly all of a chain.
_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_PERCENT_SPLIT = 50  # of the strings, which spare some sites in their midst
_PERCENT_SPARING_MORE = 95


@inline_kernel
def note_mean_size(state: State) -> None:
    """Strings are at most as long as the mean chain."""
    sites = chains = 0
    for at in range(state.work.region):
        record = state.sites[state.region[at]]
        if record.layer == state.work.lowest_layer:
            sites += 1
            chains += record.head == state.region[at]
    state.ruin.mean_size = sites / chains if chains else 1.0


@inline_kernel
def ruin(state: State, seed: int) -> float:
    """Take a string out of the seed's chain, and out of those of its nearest peers. Returns the change in cost."""
    sites, work, move = state.sites, state.work, state.ruin
    move.removed_count = move.ruined_count = move.far_count = 0
    longest = min(_LONGEST_STRING, move.mean_size)
    strings = min(MOST_RUINED, int(1 + random_fraction(work) * (4 * _MEAN_REMOVED / (1 + longest) - 1)))
    stamp = new_stamp(state)
    change = 0.0
    record = sites[seed]
    for rank in range(1 + min(MOST_PEERS, record.first_uplink - record.first_peer)):
        site = state.links[record.first_peer + rank - 1].site if rank else seed
        chain = sites[sites[site].head]
        if chain.layer != record.layer or chain.counted == stamp or not chain.awake:  # NOBODY has no layer
            continue
        count = int(1 + random_fraction(work) * min(longest, chain.size))
        if move.removed_count + count > MOST_REMOVED:
            break
        change += _ruin_chain(state, site, count, stamp)
        strings -= 1
        if strings <= 0:
            break
    for at in range(move.ruined_count):  # only now, so that they can trade hubs
        change += rehome(state, move.ruined[at])
    return change


@inline_kernel
def _ruin_chain(state: State, site: int, count: int, stamp: int) -> float:
    """Take out `count` sites around this one, at times sparing a few in their midst. The rest is left without hubs."""
    sites, move = state.sites, state.ruin
    head = sites[site].head
    chain = sites[head]
    spared = 0
    if 1 < count < chain.size and random_chance(state.work, _PERCENT_SPLIT):
        spared = 1
        while count + spared < chain.size and random_chance(state.work, _PERCENT_SPARING_MORE):
            spared += 1
    unhook(state, head)
    change: float = -chain.homing_cost
    before, first = _start_of_window(state, site, count + spared)
    first_count = 1 + random_index(state.work, count - 1) if spared else count
    survivor = before
    for string_count in (first_count, count - first_count):
        if first == NOBODY or not string_count:
            break
        dearer, before, first = _take_out(state, before, first, string_count)
        change += dearer
        survivor = first if first != NOBODY else before
        for _ in range(spared):
            if first != NOBODY:
                before, first = first, onward(state, first, before)
    if survivor == NOBODY:
        return change - cost_per_chain(state, site)

    if chain.head == NOBODY:
        head = far_end(state, sites[survivor].mate[0], survivor)
        name_members(state, head)
    set_shape(state, measure(state, head))
    clear_homing(sites[head])
    sites[head].counted = stamp
    move.ruined[move.ruined_count] = head
    move.ruined_count += 1
    add_far_peer(state, head)
    add_far_peer(state, sites[head].tail)
    return change


@inline_kernel
def _start_of_window(state: State, site: int, width: int) -> tuple[int, int]:
    """A random stretch of the chain that holds the site: what lies before it, and its first site."""
    beyond = onward(state, site, state.sites[site].mate[random_index(state.work, 2)])
    for _ in range(random_index(state.work, width)):
        if beyond == NOBODY:
            break
        site, beyond = beyond, onward(state, beyond, site)
    before = onward(state, site, beyond)
    for _ in range(width - 1):
        if before == NOBODY:
            break
        site, before = before, onward(state, before, site)
    return before, site


@inline_kernel
def _take_out(state: State, before: int, first: int, count: int) -> tuple[float, int, int]:
    """Take out up to `count` sites from `first` on, and close the gap. Returns the change in cost, and the gap's sides.

    It stops at a pinned site, and takes none if no link spans the gap.
    """
    sites, move = state.sites, state.ruin
    last, after = before, first
    taken = 0
    saving = sites[first].slot_cost[slot_of(state, first, before)] if before != NOBODY else 0.0
    while taken < count and after != NOBODY and min(sites[after].slot_cost[0], sites[after].slot_cost[1]) >= 0:
        move.removed[move.removed_count + taken] = after
        taken += 1
        last, after = after, onward(state, after, last)
        if after != NOBODY:
            saving += sites[last].slot_cost[slot_of(state, last, after)]
    spans = before != NOBODY and after != NOBODY
    cost = peer_cost(state, before, after, REJECTED) if spans and taken else 0.0
    if not taken or cost >= REJECTED:
        return 0.0, before, first

    if spans:
        add_link(state, before, slot_of(state, before, first), after, slot_of(state, after, last), cost)
        add_far_peer(state, before)
    elif before != NOBODY:
        empty_slot(state, before, slot_of(state, before, first))
    elif after != NOBODY:
        empty_slot(state, after, slot_of(state, after, last))
    for at in range(move.removed_count, move.removed_count + taken):
        site = move.removed[at]
        empty_slot(state, site, 0)
        empty_slot(state, site, 1)
        take_snapshot(state, site)
        sites[site].head = NOBODY
    move.removed_count += taken
    return cost - saving, before, after


@inline_kernel
def add_far_peer(state: State, site: int) -> None:
    """A gap or an uplink can be long, and pass sites that count neither of its ends among their nearest peers."""
    state.ruin.far_peers[state.ruin.far_count] = site
    state.ruin.far_count += 1
