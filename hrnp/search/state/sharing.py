"""What chains share: the ports of their hubs, and the room in the chains above. Neither is ever exceeded.

A chain that has hubs is *hooked*: it holds a port at each, and its load counts in every chain above it.
"""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.state.journal import take_snapshot
from hrnp.search.state.records import NOBODY, State


@inline_kernel
def ports_left(state: State, hub: int, holder: int) -> int:
    """What the chain `holder` has hooked counts as free, here and below."""
    held = state.sites[holder]
    return int(state.sites[hub].free_ports) + int(hub == held.head_hub or hub == held.tail_hub)


@inline_kernel
def has_port(state: State, hub: int, holder: int) -> bool:
    return ports_left(state, hub, holder) > 0


@inline_kernel
def has_room_above(state: State, hub: int, load: float, holder: int) -> bool:
    """Whether the hub's chain and all above it can take this load."""
    sites = state.sites
    held_hub = sites[holder].head_hub
    while state.work.nests_loads and sites[hub].head != NOBODY:
        upper, held_upper = sites[sites[hub].head], sites[sites[held_hub].head]
        freed = sites[holder].load if upper.head == held_upper.head else 0.0
        if upper.load - freed + load > upper.capacity:
            return False
        hub, held_hub = upper.head_hub, held_upper.head_hub
    return True


@inner_kernel
def carry(state: State, hub: int, load: float) -> None:
    """Add a load to the hub's chain and all above it."""
    sites = state.sites
    while sites[hub].head != NOBODY:
        take_snapshot(state, hub)
        sites[hub].carried += load
        upper = sites[sites[hub].head]
        take_snapshot(state, upper.head)
        upper.load += load
        hub = upper.head_hub


@inner_kernel
def _hold(state: State, head: int, sign: int) -> None:
    chain = state.sites[head]
    for hub in (chain.head_hub, chain.tail_hub):
        take_snapshot(state, hub)
        state.sites[hub].free_ports -= sign
    if state.work.nests_loads:
        carry(state, chain.head_hub, sign * chain.load)


@inline_kernel
def hook(state: State, head: int) -> None:
    """Take what the chain needs of its hubs."""
    if state.work.shares_hubs and state.sites[head].head_hub != NOBODY:
        _hold(state, head, 1)


@inline_kernel
def unhook(state: State, head: int) -> None:
    """Give that back. The chain keeps its homing cost until it is rehomed."""
    chain = state.sites[head]
    if state.work.shares_hubs and chain.head_hub != NOBODY:
        _hold(state, head, -1)
        take_snapshot(state, head)
        chain.head_hub = chain.tail_hub = NOBODY
