"""Walking along paths, and looking up their links."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.runtime.random import random_index
from hrnp.search.chains.records import NOBODY, REJECTED, State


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
