"""Routes for the links of one ring that share no stretch but bridges, by negotiation.

Each link starts on its shortest path. While links clash, the two at a site are laid anew as a cheapest flow of two,
at rising prices for the stretches that other links use or have fought over. Then the detours are tightened.
A ring is given as its *walk*: its sites in order, with the first again at the end if it is a cycle.
"""

from __future__ import annotations

import math

from hrnp.ducts.routing.paths import direction, far_end, find_path, least_distance
from hrnp.ducts.routing.records import Graph, Scratch
from hrnp.model.arrays import Ints
from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel

GIVEN_UP = -1
_FIRST_PENALTY = 0.15  # for a stretch in use, in mean links of the ring
_PENALTY_GROWTH = (1.5, 1.7, 2.0, 2.3, 2.7, 3.0, 3.5, 4.0, 4.0)  # by round: gently while that still finds cheap detours
_TOLL = 0.5  # of the penalty, for each round in which a stretch is fought over
_MOST_TIGHTENINGS = 3
_OVERSHOOT = 1.02  # tightening seldom gains more
_ROUNDING = 1e-12


@lean_kernel
def route_ring(graph: Graph, scratch: Scratch, walk: Ints, ceiling: float) -> tuple[float, int]:
    """Leave the courses in the scratch. Return their weight, and the clashes left or GIVEN_UP above the ceiling."""
    work, count = scratch.work, len(walk) - 1
    work.penalty = 0.0
    work.toll_share = 1.0
    for link in range(count):
        _lay_shortest(graph, scratch, walk, link)
    work.penalty = _FIRST_PENALTY * (_weight(scratch, count) / count or 1.0)
    clashes = _raise_tolls(scratch, count)
    for growth in _PENALTY_GROWTH:
        if clashes <= 0:
            break
        for link in range(_joint_count(walk)):
            if _clashes(scratch, link) or _clashes(scratch, (link + 1) % count):
                _lay_pair(graph, scratch, walk, link)
        work.penalty *= growth
        clashes = GIVEN_UP if _weight(scratch, count) > _OVERSHOOT * ceiling else _raise_tolls(scratch, count)
    if clashes == 0:
        _tighten(graph, scratch, walk)
    for link in range(count):
        _count_traffic(graph, scratch, link, -1)
    for at in range(work.tolled):
        scratch.traffic[scratch.tolled[at]].toll = 0.0
    work.tolled = 0
    return _weight(scratch, count), clashes


@inner_kernel
def _tighten(graph: Graph, scratch: Scratch, walk: Ints) -> None:
    """Without tolls, and at a penalty that no detour reaches, a pair's new courses are never worse."""
    links, count = scratch.links, len(walk) - 1
    scratch.work.toll_share = 0.0
    scratch.work.penalty = 2 * _weight(scratch, count) or 1.0
    for _ in range(_MOST_TIGHTENINGS):
        before = _weight(scratch, count)
        for link in range(_joint_count(walk)):
            one, other = links[link], links[(link + 1) % count]
            if one.weight + other.weight > (one.shortest + other.shortest) * (1 + _ROUNDING):
                _lay_pair(graph, scratch, walk, link)
        if _weight(scratch, count) >= before * (1 - _ROUNDING):
            break


@inner_kernel
def _lay_shortest(graph: Graph, scratch: Scratch, walk: Ints, link: int) -> None:
    find_path(graph, scratch, walk[link], walk[link + 1], math.inf, 0.0)
    _add_flow(graph, scratch, walk[link], walk[link + 1])
    _take_flow(graph, scratch, link, walk[link], walk[link + 1], walk[link + 1])
    scratch.links[link].shortest = scratch.links[link].weight


@inner_kernel
def _lay_pair(graph: Graph, scratch: Scratch, walk: Ints, link: int) -> None:
    """This link and the next, by two shortest augmenting paths from their common site, as Suurballe does."""
    onward = (link + 1) % (len(walk) - 1)
    before, site, after = walk[link], walk[link + 1], walk[onward + 1]
    _count_traffic(graph, scratch, link, -1)
    _count_traffic(graph, scratch, onward, -1)
    near, far = (before, after) if scratch.links[link].weight < scratch.links[onward].weight else (after, before)
    radius = find_path(graph, scratch, site, near, 0.0, 0.0)
    _add_flow(graph, scratch, site, near)
    foresight = max(0.0, least_distance(graph, graph.site_junctions[site], far) - radius)
    find_path(graph, scratch, site, far, foresight, radius)
    _add_flow(graph, scratch, site, far)
    if _take_flow(graph, scratch, link, site, before, after) == before:
        _take_flow(graph, scratch, onward, site, after, after)
    else:
        _move_course(scratch, link, onward)
        _take_flow(graph, scratch, link, site, before, before)
    course, size = scratch.courses[link], scratch.links[link].size
    for at in range(size // 2):
        course[at], course[size - 1 - at] = course[size - 1 - at], course[at]
    _clear_circulations(graph, scratch)


@inner_kernel
def _add_flow(graph: Graph, scratch: Scratch, site: int, goal: int) -> None:
    """Along the path that the last search has found."""
    here = graph.site_junctions[goal]
    while here != graph.site_junctions[site]:
        stretch = scratch.labels[here].stretch
        here = far_end(graph, stretch, here)
        traffic = scratch.traffic[stretch]
        scratch.work.flowing -= abs(traffic.flow)
        traffic.flow += direction(graph, stretch, here)
        scratch.work.flowing += abs(traffic.flow)


@inner_kernel
def _take_flow(graph: Graph, scratch: Scratch, link: int, site: int, one: int, other: int) -> int:
    """Make the link's course of the flow from a site to the first of two others that it meets. Return that one."""
    record, here = scratch.links[link], graph.site_junctions[site]
    record.size = 0
    record.weight = 0.0
    while graph.junctions[here].site != one and graph.junctions[here].site != other:
        at = graph.junctions[here].first_arc
        while scratch.traffic[graph.arcs[at].stretch].flow * direction(graph, graph.arcs[at].stretch, here) <= 0:
            at += 1
        arc = graph.arcs[at]
        scratch.traffic[arc.stretch].flow -= direction(graph, arc.stretch, here)
        scratch.courses[link, record.size] = arc.stretch
        record.size += 1
        record.weight += arc.weight
        here = far_end(graph, arc.stretch, here)
    scratch.work.flowing -= record.size
    _count_traffic(graph, scratch, link, 1)
    return graph.junctions[here].site  # type: ignore[no-any-return]


@inline_kernel
def _clear_circulations(graph: Graph, scratch: Scratch) -> None:
    """Flow is left over only where it runs round a cycle of free ducts."""
    if scratch.work.flowing:
        for stretch in range(len(graph.stretches)):
            scratch.traffic[stretch].flow = 0
        scratch.work.flowing = 0


@inline_kernel
def _move_course(scratch: Scratch, origin: int, link: int) -> None:
    scratch.links[link].size = scratch.links[origin].size
    scratch.links[link].weight = scratch.links[origin].weight
    for at in range(scratch.links[link].size):
        scratch.courses[link, at] = scratch.courses[origin, at]


@inner_kernel
def _count_traffic(graph: Graph, scratch: Scratch, link: int, change: int) -> None:
    for stretch in scratch.courses[link, : scratch.links[link].size]:
        if not graph.stretches[stretch].is_bridge:
            scratch.traffic[stretch].links += change


@inner_kernel
def _raise_tolls(scratch: Scratch, count: int) -> int:
    """Return how often a link meets another."""
    work, clashes = scratch.work, 0
    for link in range(count):
        for stretch in scratch.courses[link, : scratch.links[link].size]:
            traffic = scratch.traffic[stretch]
            if traffic.links > 1:
                clashes += 1
                if traffic.toll == 0:
                    scratch.tolled[work.tolled] = stretch
                    work.tolled += 1
                traffic.toll += _TOLL * work.penalty / traffic.links
    return clashes


@inner_kernel
def _clashes(scratch: Scratch, link: int) -> bool:
    for stretch in scratch.courses[link, : scratch.links[link].size]:  # noqa: SIM110
        if scratch.traffic[stretch].links > 1:
            return True
    return False


@inline_kernel
def _joint_count(walk: Ints) -> int:
    """The sites at which two of the links meet."""
    return len(walk) - 1 if walk[0] == walk[-1] else len(walk) - 2


@inline_kernel
def _weight(scratch: Scratch, count: int) -> float:
    total = 0.0
    for link in range(count):
        total += scratch.links[link].weight
    return total
