"""Walking along paths."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.runtime.random import random_index
from hrnp.search.state.records import NOBODY, State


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
def may_empty(state: State, site: int, slot: int) -> bool:
    """A move must ask this of each slot: it may be pinned, or lie outside the region."""
    record = state.sites[site]
    return bool(record.slot_cost[slot] >= 0 and record.awake and state.sites[record.mate[slot]].awake)


@inline_kernel
def far_end(state: State, site: int, previous: int) -> int:
    """The end of the path that lies beyond the site, seen from `previous`."""
    while site != NOBODY:
        previous, site = site, onward(state, site, previous)
    return previous


@inline_kernel
def random_member(state: State, head: int) -> int:
    """A site of the chain: one of its ends half of the time."""
    chain = state.sites[head]
    draw = random_index(state.work, 4)
    if draw < 2:
        return chain.tail if draw else head
    previous, site = NOBODY, head
    for _ in range(random_index(state.work, chain.size)):
        previous, site = site, onward(state, site, previous)
    return site
