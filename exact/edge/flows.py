"""Exact separation of subtours, distinct hubs and the same ring, each by maximum flow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.edge.cuts import CAPACITY, DISTINCT_HUBS, HUB_H, IN_S, IN_T, SAME_RING, SITE_V
from exact.edge.support_graph import CutList, SupportGraph, add_site, begin_cut, has_room
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel

ANY_HUB = -1
_TINY = 1e-9
_UNREACHED, _SOURCE = -1, -2
_BLOCKED, _TOO_FAR = -1, -2


class RequiredFlows(NamedTuple):
    """Flows that every valid design can carry. Where the support cannot, the bottleneck is a violated cut."""

    source: Ints
    sink: Ints  # a hub, or `ANY_HUB` but the source
    amount: Floats


class Flow(NamedTuple):
    residual: Floats
    used: Ints  # the arcs whose residual is to be restored
    is_used: Bools
    queue: Ints
    arrival: Ints  # the arc by which the search reached each site
    in_cut: Bools  # whether a subtour found so far holds each site

    @staticmethod
    def on(support: SupportGraph) -> Flow:
        arcs, sites = len(support.head), len(support.is_hub)
        return Flow(
            support.value.copy(),
            np.empty(arcs, np.int64),
            np.zeros(arcs, np.bool_),
            np.empty(sites, np.int64),
            np.full(sites, _UNREACHED),
            np.zeros(sites, np.bool_),
        )


@lean_kernel
def find_bottlenecks(
    support: SupportGraph, family: int, demands: RequiredFlows, reach: int, flow: Flow, found: CutList
) -> None:
    """List a cut of this family for each demand that cannot be met. Give up on cuts of over `reach` sites."""
    for demand in range(len(demands.source)):
        source, sink, missing = demands.source[demand], demands.sink[demand], demands.amount[demand]
        if family == CAPACITY and flow.in_cut[source]:
            continue
        used_count, end = 0, source
        while missing > 0 and end >= 0:
            end, reached = _search(support, source, sink, reach, flow)
            if end >= 0:
                pushed, used_count = _push(support, end, flow, used_count)
                missing -= pushed
            elif end == _BLOCKED:
                reached = _list_cut(support, family, sink, reached, reach, flow, found)
            for at in range(reached):
                flow.arrival[flow.queue[at]] = _UNREACHED
        for at in range(used_count):
            arc = flow.used[at]
            flow.is_used[arc] = False
            flow.residual[arc] = support.value[arc]
            flow.residual[support.twin[arc]] = support.value[support.twin[arc]]


@inner_kernel
def _search(support: SupportGraph, source: int, sink: int, reach: int, flow: Flow) -> tuple[int, int]:
    """Search breadth first for a sink. Return it, or `_BLOCKED` or `_TOO_FAR`, and the length of the queue."""
    flow.queue[0], flow.arrival[source] = source, _SOURCE
    done, reached = 0, 1
    while done < reached:
        if reached > reach:
            return _TOO_FAR, reached
        site = flow.queue[done]
        done += 1
        for arc in range(support.start[site], support.start[site + 1]):
            head = support.head[arc]
            if flow.arrival[head] != _UNREACHED or flow.residual[arc] <= _TINY:
                continue
            if head == sink and not support.is_hub[site]:  # a ring must come back to its hub through the upper chain
                continue
            flow.queue[reached], flow.arrival[head] = head, arc
            reached += 1
            if head == sink or (sink == ANY_HUB and support.is_hub[head]):
                return head, reached
    return _BLOCKED, reached


@inner_kernel
def _push(support: SupportGraph, end: int, flow: Flow, used_count: int) -> tuple[float, int]:
    """Send as much as fits along the way that the search found."""
    amount, arc = np.inf, flow.arrival[end]
    while arc != _SOURCE:
        if flow.residual[arc] < amount:
            amount = flow.residual[arc]
        arc = flow.arrival[support.head[support.twin[arc]]]
    arc = flow.arrival[end]
    while arc != _SOURCE:
        flow.residual[arc] -= amount
        flow.residual[support.twin[arc]] += amount
        if not flow.is_used[arc]:
            flow.is_used[arc], flow.used[used_count] = True, arc
            used_count += 1
        arc = flow.arrival[support.head[support.twin[arc]]]
    return amount, used_count


@inner_kernel
def _list_cut(
    support: SupportGraph, family: int, sink: int, reached: int, reach: int, flow: Flow, found: CutList
) -> int:
    """List the cut whose S the search reached, and whose T the sink reaches. Return the queue's new length."""
    end = reached
    if family == SAME_RING:
        flow.queue[end], flow.arrival[sink] = sink, _SOURCE
        done, end = end, end + 1
        while done < end and end <= reach:
            for arc in range(support.start[flow.queue[done]], support.start[flow.queue[done] + 1]):
                head = support.head[arc]
                if support.is_hub[head] and flow.arrival[head] == _UNREACHED:
                    flow.queue[end], flow.arrival[head] = head, arc
                    end += 1
            done += 1
    if end > reach or not has_room(found, end) or (family == DISTINCT_HUBS and reached == 1):
        return end
    begin_cut(found, family)
    for at in range(reached):
        site = flow.queue[at]
        if not support.is_hub[site]:
            add_site(found, site, SITE_V if at == 0 and family == SAME_RING else IN_S)
            flow.in_cut[site] = True
    if family == DISTINCT_HUBS:
        add_site(found, flow.queue[0], HUB_H)
    for at in range(reached, end):
        add_site(found, flow.queue[at], HUB_H if at == reached else IN_T)
    return end
