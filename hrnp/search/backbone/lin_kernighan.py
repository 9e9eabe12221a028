"""Iterated Lin-Kernighan search whose steps are sequential 3-opt moves, Or-opt among them.

The names are Lin and Kernighan's: a move drops the link t1-t2, adds t2-t3, drops t3-t4, and so on back to t1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.runtime.random import Generator, random_index
from hrnp.search.backbone.graph import BackboneGraph
from hrnp.search.backbone.tour import (
    Tour,
    beside,
    cost,
    exchange_three,
    is_forced,
    reverse,
    steps_to,
    way_to,
)

_MOST_MOVES = 25  # in one sequence; few run so long, as each must leave something to spend
_KICK_WALK = 12  # steps between the sites at which a kick cuts: near, so that it is soon repaired
_SURE_SHARE = 1 - 1e-12  # a gain must exceed rounding error, or ties could go round for ever


class ActiveSites(NamedTuple):
    """A stack of the sites at which a move may gain."""

    sites: Ints
    size: Ints  # one number
    holds: Bools


class MoveBuffers(NamedTuple):
    moves: Ints  # t1 to t6 of each move in the current sequence
    saved: Ints  # the order before the latest kick
    cuts: Ints  # the four places at which it cuts


def all_active(sites: Ints) -> ActiveSites:
    return ActiveSites(sites.copy(), np.array([len(sites)], np.int64), np.ones(len(sites), np.bool_))


def buffers_for(size: int) -> MoveBuffers:
    return MoveBuffers(np.zeros((_MOST_MOVES, 6), np.int64), np.full(size, -1, np.int64), np.zeros(4, np.int64))


@lean_kernel
def improve(
    graph: BackboneGraph,
    forced: Ints,
    candidates: Ints,
    tour: Tour,
    active: ActiveSites,
    buffers: MoveBuffers,
    random: Generator,
    work: int,
) -> float:
    """Improve the tour at the active sites; then kick it and do so again, undoing each kick that ends dearer.

    Return the gain once about `work` sites have been tried.
    """
    total = gain = 0.0
    kicked = False
    while work > 0 or kicked:
        work -= 1
        if active.size[0] == 0:
            gain = _kick(graph, forced, candidates, tour, active, buffers.cuts, random)
            kicked = True
        else:
            active.size[0] -= 1
            site = active.sites[active.size[0]]
            active.holds[site] = False
            gain += _sequence(graph, forced, candidates, tour, active, buffers.moves, site, 1)
            gain += _sequence(graph, forced, candidates, tour, active, buffers.moves, site, -1)
        if active.size[0] == 0:
            if kicked and abs(gain) < graph.rounding:
                gain = _length(graph, buffers.saved) - _length(graph, tour.order)
            undone = kicked and gain < 0
            _undo_or_save(tour, buffers.saved, undone)
            total += 0.0 if undone else gain
            gain = 0.0
            kicked = False
    return total + gain


@inner_kernel
def _length(graph: BackboneGraph, order: Ints) -> float:
    length = 0.0
    for place in range(len(order)):
        length += cost(graph, order[place - 1], order[place])
    return length


@inner_kernel
def _undo_or_save(tour: Tour, saved: Ints, undo: bool) -> None:
    """Go back to the saved order, or save this one."""
    for place in range(len(saved)):
        if saved[place] != tour.order[place]:
            site = saved[place] if undo else tour.order[place]
            saved[place] = tour.order[place] = site
            tour.place[site] = place


@inner_kernel
def _activate(active: ActiveSites, site: int) -> None:
    if not active.holds[site]:
        active.holds[site] = True
        active.sites[active.size[0]] = site
        active.size[0] += 1


@inner_kernel
def _sequence(
    graph: BackboneGraph,
    forced: Ints,
    candidates: Ints,
    tour: Tour,
    active: ActiveSites,
    moves: Ints,
    t2: int,
    way: int,
) -> float:
    """Make promising moves from a link at t2 until the tour is cheaper, or else take them back. Return the gain."""
    t1 = beside(tour, t2, way)
    if is_forced(forced, t1, t2):
        return 0.0
    dropped = cost(graph, t1, t2)
    added = 0.0
    depth = 0
    while depth < len(moves):
        moves[depth, 0], moves[depth, 1] = t1, t2
        t3, t4, t5, t6 = _choose_move(graph, forced, candidates, tour, moves, depth, dropped * _SURE_SHARE - added)
        if t3 < 0:
            break
        moves[depth, 2], moves[depth, 3], moves[depth, 4], moves[depth, 5] = t3, t4, t5, t6
        exchange_three(tour, t1, t2, t3, t4, t5, t6)
        added += cost(graph, t2, t3)
        dropped += cost(graph, t3, t4)
        if t5 != t1:
            added += cost(graph, t4, t5)
            dropped += cost(graph, t5, t6)
        t2 = t6
        closing = cost(graph, t6, t1)
        depth += 1
        if t5 == t1 or dropped * _SURE_SHARE > added + closing:  # a 2-opt move is chosen only if it gains
            for end in range(6 * depth):
                _activate(active, moves[end // 6, end % 6])
            return dropped - added - closing
    while depth > 0:
        depth -= 1
        exchange_three(tour, t1, moves[depth, 5], moves[depth, 4], moves[depth, 3], moves[depth, 2], moves[depth, 1])
    return 0.0


@inner_kernel
def _choose_move(
    graph: BackboneGraph, forced: Ints, candidates: Ints, tour: Tour, moves: Ints, depth: int, gain: float
) -> tuple[int, int, int, int]:
    """Choose t3 to t6: of the first move that gains once closed, or else of the one that leaves most to spend."""
    t1, t2 = moves[depth, 0], moves[depth, 1]
    way = way_to(tour, t1, t2)
    most = 0.0
    best = (-1, -1, -1, -1)
    for i in range(2 * candidates.shape[1]):  # each candidate with each of its two neighbours
        t3, side4 = candidates[t2, i >> 1], 2 * (i & 1) - 1
        gain3 = gain - cost(graph, t2, t3) if t3 >= 0 else 0.0
        if gain3 <= 0:
            break
        t4 = beside(tour, t3, side4 * way)
        loop = steps_to(tour, t2, t3, way)
        if (t3 == t1) | (loop == 1) | is_forced(forced, t3, t4):
            continue
        gain4 = gain3 + cost(graph, t3, t4) * _SURE_SHARE
        if side4 < 0 and gain4 > cost(graph, t4, t1):
            return t3, t4, t1, t4  # 2-opt: the third exchange changes nothing
        for j in range(2 * candidates.shape[1]):
            t5, side6 = candidates[t4, j >> 1], 2 * (j & 1) - 1
            if t5 < 0:
                break
            # If t4 follows t3, then t2-t3 has made a loop, which t5-t6 must open.
            at = steps_to(tour, t2, t5, way)
            closes = (at < loop) & (at + side6 >= 0) if side4 > 0 else (side6 > 0) == (at < loop)
            if (t5 == t1) | (t5 == t3) | (at == loop + 2 * side4) | (not closes):
                continue
            gain5 = gain4 - cost(graph, t4, t5)
            t6 = beside(tour, t5, side6 * way)
            if gain5 <= 0:
                break
            if not is_forced(forced, t5, t6):
                gain6 = gain5 + cost(graph, t5, t6) * _SURE_SHARE
                if gain6 > cost(graph, t6, t1):
                    return t3, t4, t5, t6
                if gain6 > most and not _was_added(moves, depth, t5, t6):
                    most, best = gain6, (t3, t4, t5, t6)
    return best


@inner_kernel
def _was_added(moves: Ints, depth: int, u: int, v: int) -> bool:
    while depth > 0:
        depth -= 1
        t2, t3, t4, t5 = moves[depth, 1], moves[depth, 2], moves[depth, 3], moves[depth, 4]
        if (t2 == u) & (t3 == v) | (t2 == v) & (t3 == u) | (t4 == u) & (t5 == v) | (t4 == v) & (t5 == u):
            return True
    return False


@inner_kernel
def _kick(
    graph: BackboneGraph, forced: Ints, candidates: Ints, tour: Tour, active: ActiveSites, cuts: Ints, random: Generator
) -> float:
    """Put the stretches a, b, c, d in the order a, d, c, b: a double bridge, which no sequence undoes at once."""
    if not _choose_cuts(forced, candidates, tour, cuts, random):
        return 0.0
    order = tour.order
    gain = 0.0
    for cut in range(4):
        last, first = order[cuts[cut] - 1], order[cuts[cut]]
        gain += cost(graph, last, first) - cost(graph, last, order[cuts[cut - 2]])
        _activate(active, last)
        _activate(active, first)
    a_last, b_first, b_last, c_first = order[cuts[0] - 1], order[cuts[0]], order[cuts[1] - 1], order[cuts[1]]
    c_last, d_first, d_last = order[cuts[2] - 1], order[cuts[2]], order[cuts[3] - 1]
    reverse(tour, a_last, b_first, d_last)
    reverse(tour, a_last, d_last, d_first)
    reverse(tour, d_last, c_last, c_first)
    reverse(tour, c_last, b_last, b_first)
    return gain


@inner_kernel
def _choose_cuts(forced: Ints, candidates: Ints, tour: Tour, cuts: Ints, random: Generator) -> bool:
    """Find four free links along a random walk, and note in order the places after them."""
    site = random_index(random, len(tour.order))
    found = wait = 0
    for _ in range(len(tour.order) + 8 * _KICK_WALK):
        wait -= 1
        pick = random_index(random, candidates.shape[1] + 2)
        step = candidates[site, pick] if pick < candidates.shape[1] else -1
        site = step if step >= 0 else beside(tour, site, 1)
        place = tour.place[site]
        taken = (wait > 0) | is_forced(forced, site, tour.order[place - 1])
        slot = found
        while slot > 0 and cuts[slot - 1] >= place:
            slot -= 1
            taken |= cuts[slot] == place
        if not taken:
            found += 1
            wait = _KICK_WALK
            while slot < found:
                cuts[slot], place = place, cuts[slot]
                slot += 1
            if found == 4:
                return True
    return False
