"""What a chain costs beside its links between peers: its uplinks, its penalties and its fee."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.search.chains.records import NOBODY, REJECTED, Record, State


@inline_kernel
def best_hubs(state: State, head: int, tail: int) -> tuple[float, int, int]:
    """The cheapest two uplinks to distinct hubs on one ring: their cost, or REJECTED, and the hubs."""
    sites, links = state.sites, state.links
    first, last = sites[head], sites[tail]
    lone = head == tail
    stop = last.second_uplinks_stop if lone else last.uplinks_stop
    best = REJECTED
    head_hub = tail_hub = NOBODY
    for i in range(first.first_uplink, first.uplinks_stop):
        uplink = links[i]
        if uplink.cost >= best:
            break
        upper_chain = sites[uplink.site].head  # NOBODY for all of the backbone
        for j in range(last.first_uplink + lone, stop):
            other = links[j]
            if uplink.cost + other.cost >= best:
                break
            if sites[other.site].head == upper_chain and other.site != uplink.site:
                best = uplink.cost + other.cost
                head_hub, tail_hub = uplink.site, other.site
    return best, head_hub, tail_hub


@inline_kernel
def homing_of(state: State, chain: Record) -> tuple[float, bool]:
    """The homing cost of a chain, given as its head's record or as a path, and whether it is broken."""
    first, last = state.sites[chain.head], state.sites[chain.tail]
    cost = best_hubs(state, chain.head, chain.tail)[0]
    faults = first.least - chain.size if chain.size < first.least else 0
    if cost == REJECTED:
        cost = first.end_cost + last.end_cost
        faults += 1
    penalties = (faults + state.work.excess_weight * chain.excess) * (first.penalty + last.penalty)
    return cost + penalties, faults + chain.excess > 0


@inline_kernel
def set_homing(state: State, chain: Record, cost: float, broken: bool) -> None:
    chain.homing_cost = cost
    chain.broken = broken
    chain.surcharge = max(0.0, cost - chain.end_cost - state.sites[chain.tail].end_cost)


@inline_kernel
def update_homing(state: State, chain: Record) -> None:
    cost, broken = homing_of(state, chain)
    set_homing(state, chain, cost, broken)


@inline_kernel
def fee_of(state: State, site: int) -> float:
    work = state.work
    fee: float = work.upper_fee if state.sites[site].layer < work.lowest_layer else work.lowest_fee
    return fee
