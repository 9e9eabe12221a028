"""The resources of a chain: its size, load and length.

They are soft limits, since full chains could not trade sites without exceeding them for a while.
"""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_chance
from hrnp.search.state.journal import take_snapshot
from hrnp.search.state.pairs import peer_length
from hrnp.search.state.paths import onward
from hrnp.search.state.records import FIRST_PENALTY, NOBODY, REJECTED, Record, Shape, State, widened

# Excess is in sites' worth: an amount over the limit, divided by what a typical site adds.
LEAST_EXCESS = 0.5  # a hair over a limit is as invalid as a lot, so its penalty must be felt
MOST_EXCESS = 2.0  # more is seldom worked off before a run ends
_PERCENT_EXCESS_ALLOWED = 70  # the other moves go on to cut the path in two
_GREATEST_EXCESS = 1e9  # that counts, so that no penalty comes near REJECTED
NO_ROOM = -1.0


@inner_kernel
def measure(state: State, head: int) -> Shape:
    """The shape of the path that starts at this end."""
    size = 0
    own_load = carried = length = 0.0
    previous, site = NOBODY, head
    while site != NOBODY:
        size += 1
        own_load += state.sites[site].demand
        carried += state.sites[site].carried
        if state.work.has_lengths and previous != NOBODY:
            length += peer_length(state, previous, site)
        previous, site = site, onward(state, site, previous)
    return Shape(head, widened(previous), size, own_load, own_load + carried, length)


@inline_kernel
def shape_of(chain: Record) -> Shape:
    return Shape(
        widened(chain.head), widened(chain.tail), widened(chain.size), chain.own_load, chain.load, chain.length
    )


@inline_kernel
def write_shape(record: Record, shape: Shape) -> None:
    record.head, record.tail = shape.head, shape.tail
    record.size = shape.size
    record.own_load = shape.own_load
    record.load = shape.load
    record.length = shape.length


@inline_kernel
def set_shape(state: State, shape: Shape) -> None:
    """Keep the shape at the chain's head."""
    take_snapshot(state, shape.head)
    chain = state.sites[shape.head]
    write_shape(chain, shape)
    chain.is_routed = False
    chain.room = chain.capacity - shape.own_load if shape.size < chain.most else NO_ROOM


@inner_kernel
def name_members(state: State, head: int) -> bool:
    """Give the path's sites this head, and tell whether they came from several chains."""
    earlier = state.sites[head].head
    mixed = False
    previous, site = NOBODY, head
    while site != NOBODY:
        mixed |= state.sites[site].head != earlier
        if state.sites[site].head != head:
            take_snapshot(state, site)
            state.sites[site].head = head
        previous, site = site, onward(state, site, previous)
    return mixed


@inline_kernel
def excess_of(state: State, shape: Shape, uplinks_length: float) -> float:
    """Over all resources. The load from below is no excess, as chains hang only where there is room for them."""
    limits = state.sites[shape.head]
    excess: float = max(0.0, float(shape.size) - limits.most)
    if state.work.has_loads and shape.own_load > limits.capacity:
        excess += max(state.work.least_excess, (shape.own_load - limits.capacity) / limits.typical_demand)
    if state.work.has_lengths and shape.length + uplinks_length > limits.max_length:
        overlength = shape.length + uplinks_length - limits.max_length
        excess += max(state.work.least_excess, overlength / limits.typical_length)
    return min(excess, _GREATEST_EXCESS)


@inline_kernel
def first_penalty(state: State, site: int) -> float:
    """What the site pays for ending a chain that has only just broken."""
    return max(FIRST_PENALTY * state.sites[site].unit, state.work.least_penalty)  # type: ignore[no-any-return]


@inline_kernel
def least_excess_penalty(state: State, site: int) -> float:
    """About what a sound chain near this site pays for the least excess."""
    if not state.work.most_excess:
        return REJECTED
    ends_penalty: float = 2 * first_penalty(state, site)
    weighted: float = state.work.least_excess * state.work.lowest_excess_weight
    return weighted * ends_penalty


@inline_kernel
def least_uplinks_length(state: State, shape: Shape) -> float:
    if not state.work.has_lengths:
        return 0.0
    return state.sites[shape.head].end_length + state.sites[shape.tail].end_length  # type: ignore[no-any-return]


@inline_kernel
def tolerates(state: State, shape: Shape) -> bool:
    """Whether an ejection chain may make this path."""
    excess = excess_of(state, shape, least_uplinks_length(state, shape))
    is_upper = state.sites[shape.head].layer < state.work.lowest_layer
    most = MOST_EXCESS if is_upper else state.work.most_excess
    return excess == 0 or (excess <= most and random_chance(state.work, _PERCENT_EXCESS_ALLOWED))
