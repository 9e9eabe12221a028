"""Iterated Lin-Kernighan search whose steps are sequential 3-opt moves, Or-opt among them.

The names are Lin and Kernighan's: a move drops the link t1-t2, adds t2-t3, drops t3-t4, and so on back to t1.
"""

from __future__ import annotations

from hrnp.backbone.graph import Graph
from hrnp.backbone.tour import (
    MOST_STEPS,
    Tour,
    beside,
    cost,
    exchange_three,
    is_forced,
    random_below,
    reverse,
    steps_to,
    wake,
    way_to,
)
from hrnp.compiled import inner_kernel, lean_kernel

_BREADTH = 6  # candidates tried at each end
_KICK_WALK = 12  # steps between the sites at which a kick cuts
_KEPT = 1 - 1e-12  # a gain must exceed rounding error, or ties could go round for ever


@lean_kernel
def improve(graph: Graph, tour: Tour, most_chains: int) -> float:
    """Work off the waiting sites; then kick the tour and do so again, undoing each kick that ends dearer.

    It returns what it gained, once it has tried about this many chains.
    """
    total, gain, kicked = 0.0, 0.0, False
    while most_chains > 0 or kicked:
        if tour.waiting_count[0] == 0:
            gain, kicked = _kick(graph, tour), True
        else:
            tour.waiting_count[0] -= 1
            site = tour.waiting[tour.waiting_count[0]]
            tour.is_waiting[site] = False
            for way in range(-1, 2, 2):
                gain += _chain(graph, tour, beside(tour, site, way), site)
        most_chains -= 1
        if tour.waiting_count[0] == 0:
            undone = kicked and gain < 0
            for place in range(len(tour.order)):
                if not undone:
                    tour.saved[place] = tour.order[place]
                elif tour.order[place] != tour.saved[place]:
                    tour.order[place], tour.place[tour.saved[place]] = tour.saved[place], place
            total, gain, kicked = total if undone else total + gain, 0.0, False
    return total + gain


@inner_kernel
def _chain(graph: Graph, tour: Tour, t1: int, t2: int) -> float:
    """Make promising moves from the link t1-t2 until the tour is cheaper, or else take them back. Return the gain."""
    if is_forced(graph, t1, t2):
        return 0.0
    steps, dropped, added = tour.steps, cost(graph, t1, t2), 0.0
    depth = len(steps) - MOST_STEPS
    while depth < MOST_STEPS and _choose_move(graph, tour, t1, t2, dropped * _KEPT - added, depth):
        t3, t4, t5, t6 = steps[depth, 2], steps[depth, 3], steps[depth, 4], steps[depth, 5]
        exchange_three(tour, t1, t2, t3, t4, t5, t6)
        dropped += cost(graph, t3, t4) + cost(graph, t5, t6)
        added += cost(graph, t2, t3) + cost(graph, t4, t5)
        t2, depth = t6, depth + 1
        if dropped * _KEPT > added + cost(graph, t6, t1):
            for step in range(depth):
                for end in range(6):
                    wake(tour, steps[step, end])
            return dropped - added - cost(graph, t6, t1)
    while depth:
        depth -= 1
        exchange_three(tour, t1, steps[depth, 5], steps[depth, 4], steps[depth, 3], steps[depth, 2], steps[depth, 1])
    return 0.0


@inner_kernel
def _choose_move(graph: Graph, tour: Tour, t1: int, t2: int, gain: float, depth: int) -> bool:
    """Note in `tour.steps` the first move that gains once closed, or else the one that leaves the most to spend."""
    way, best = way_to(tour, t1, t2), 0.0
    for i in range(graph.start[t2], _last_candidate(graph, t2)):
        t3 = graph.candidate[i]
        gain3 = gain - cost(graph, t2, t3)
        if gain3 <= 0:
            break
        if t3 == t1 or t3 == beside(tour, t2, way):
            continue
        loop = steps_to(tour, t2, t3, way)
        for side4 in range(-1, 2, 2):
            t4 = beside(tour, t3, side4 * way)
            if is_forced(graph, t3, t4):
                continue
            gain4 = gain3 + cost(graph, t3, t4)
            if side4 < 0 and gain4 > cost(graph, t4, t1):
                return _note(tour, depth, t1, t2, t3, t4, t1, t4)  # 2-opt: the third exchange changes nothing
            for j in range(graph.start[t4], _last_candidate(graph, t4)):
                t5 = graph.candidate[j]
                gain5 = gain4 - cost(graph, t4, t5)
                if gain5 <= 0:
                    break
                at = steps_to(tour, t2, t5, way)
                if (t5 == t1) | (t5 == t3) | (t5 == beside(tour, t4, side4 * way)):
                    continue
                for side6 in range(-1, 2, 2):
                    # If t4 follows t3, then t2-t3 has made a loop, which t5-t6 must open.
                    closes = at < loop and at + side6 >= 0 if side4 > 0 else (side6 > 0) == (at < loop)
                    t6 = beside(tour, t5, side6 * way)
                    if not closes or is_forced(graph, t5, t6):
                        continue
                    gain6 = gain5 + cost(graph, t5, t6)
                    if gain6 > cost(graph, t6, t1):
                        return _note(tour, depth, t1, t2, t3, t4, t5, t6)
                    if gain6 > best and not _was_added(tour, depth, t5, t6):
                        best = gain6
                        _note(tour, depth, t1, t2, t3, t4, t5, t6)
    return best > 0


@inner_kernel
def _last_candidate(graph: Graph, site: int) -> int:
    first, last = graph.start[site], graph.start[site + 1]
    return last if last < first + _BREADTH else first + _BREADTH  # type: ignore[no-any-return]


@inner_kernel
def _note(tour: Tour, depth: int, t1: int, t2: int, t3: int, t4: int, t5: int, t6: int) -> bool:
    steps = tour.steps
    steps[depth, 0], steps[depth, 1], steps[depth, 2] = t1, t2, t3
    steps[depth, 3], steps[depth, 4], steps[depth, 5] = t4, t5, t6
    return True


@inner_kernel
def _was_added(tour: Tour, depth: int, u: int, v: int) -> bool:
    for step in range(depth):
        for end in range(1, 5, 2):
            first, second = tour.steps[step, end], tour.steps[step, end + 1]
            if (first == u and second == v) or (first == v and second == u):
                return True
    return False


@inner_kernel
def _kick(graph: Graph, tour: Tour) -> float:
    """A double bridge, which no chain can undo in one step, at four links near each other. Return the gain."""
    order, cuts, size = tour.order, tour.cuts, len(tour.order)
    site = random_below(tour, size)
    for count in range(4):
        for _ in range(_KICK_WALK):
            choices = _last_candidate(graph, site) - graph.start[site]
            pick = random_below(tour, choices + 2)
            site = graph.candidate[graph.start[site] + pick] if pick < choices else beside(tour, site, 1)
        place = tour.place[site]
        for _ in range(size):  # on to a link that is free to cut
            taken = is_forced(graph, order[place - 1], order[place])
            for other in range(count):
                taken |= cuts[other] == place
            if not taken:
                break
            place = place + 1 if place + 1 < size else 0
        else:
            return 0.0
        while count and cuts[count - 1] > place:
            cuts[count], count = cuts[count - 1], count - 1
        cuts[count] = place
    # The stretches a, b, c and d, each from its site 0 to its site 1, are put in the order a, d, c, b.
    a1, b0, b1, c0 = order[cuts[0] - 1], order[cuts[0]], order[cuts[1] - 1], order[cuts[1]]
    c1, d0, d1, a0 = order[cuts[2] - 1], order[cuts[2]], order[cuts[3] - 1], order[cuts[3]]
    for count in range(4):
        wake(tour, order[cuts[count] - 1])
        wake(tour, order[cuts[count]])
    reverse(tour, a1, b0, d1)
    reverse(tour, a1, d1, d0)
    reverse(tour, d1, c1, c0)
    reverse(tour, c1, b1, b0)
    dropped = cost(graph, a1, b0) + cost(graph, b1, c0) + cost(graph, c1, d0) + cost(graph, d1, a0)
    return dropped - (cost(graph, a1, d0) + cost(graph, d1, c0) + cost(graph, c1, b0) + cost(graph, b1, a0))
