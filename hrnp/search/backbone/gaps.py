"""Finding a cycle at all: the gaps of a tour wander at random, whatever the cost, until a link closes them.

A step is one of Pósa's rotations, or a 3-opt move that does the like where a rotation would close a loop.
"""

from __future__ import annotations

from hrnp.model.arrays import Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.runtime.random import Generator, random_index
from hrnp.search.backbone.graph import BackboneGraph
from hrnp.search.backbone.tour import Tour, beside, cost, exchange_three, is_forced, steps_to

_STEPS_PER_NEW_GAP = 300  # how rarely a step may add a gap, to leave a dead end


@lean_kernel
def close_gaps(graph: BackboneGraph, forced: Ints, tour: Tour, loose: Ints, random: Generator, steps: int) -> None:
    """Take this many steps, or fewer if the tour becomes a cycle. `loose` is scratch, a place for each site."""
    count = 0
    for step in range(steps):
        if count == 0 or step % len(loose) == 0:
            count = 0
            for site in range(len(loose)):
                if _gap_way(graph, tour, site):
                    loose[count] = site
                    count += 1
            if count == 0:
                return
        pick = random_index(random, count)
        way = _gap_way(graph, tour, loose[pick])
        if way:
            loose[pick] = _wander(graph, forced, tour, random, loose[pick], -way, loose[random_index(random, count)])
        else:
            count -= 1
            loose[pick] = loose[count]


@inner_kernel
def _gap_way(graph: BackboneGraph, tour: Tour, site: int) -> int:
    """Return the side of the site on which there is a gap, or 0."""
    if cost(graph, site, beside(tour, site, 1)) >= graph.gap_cost:
        return 1
    return -1 if cost(graph, site, beside(tour, site, -1)) >= graph.gap_cost else 0


@inner_kernel
def _wander(
    graph: BackboneGraph, forced: Ints, tour: Tour, random: Generator, t2: int, way: int, other_loose: int
) -> int:
    """Link the loose end t2, whose path runs this way, to a random partner. Return the new loose end."""
    t1 = beside(tour, t2, -way)
    t3 = _random_partner(graph, random, t2)
    side4 = 2 * random_index(random, 2) - 1
    t4 = beside(tour, t3, side4 * way)
    if t3 == t2 or t3 == beside(tour, t2, way) or is_forced(forced, t3, t4):
        return t2
    t5, t6 = t1, t4
    if side4 > 0:  # t2-t3 makes a loop, which t5-t6 must open: at a gap, or where t4 has a link to it
        loop = steps_to(tour, t2, t3, way)
        t5 = other_loose
        side6 = _gap_way(graph, tour, other_loose) * way
        if side6 == 0 or not 0 < steps_to(tour, t2, t5, way) < loop:
            t5 = _random_partner(graph, random, t4)
            side6 = 2 * random_index(random, 2) - 1
            if cost(graph, t3, t4) >= graph.gap_cost or random_index(random, _STEPS_PER_NEW_GAP) == 0:
                t5 = tour.order[(tour.place[t2] + way * random_index(random, loop)) % len(tour.order)]
        t6 = beside(tour, t5, side6 * way)
        at = steps_to(tour, t2, t5, way)
        if at >= loop or at + side6 < 0 or is_forced(forced, t5, t6):
            return t2
    exchange_three(tour, t1, t2, t3, t4, t5, t6)
    return t4 if t5 == other_loose else t6


@inner_kernel
def _random_partner(graph: BackboneGraph, random: Generator, site: int) -> int:
    first, end = graph.sites[site]["first_link"], graph.sites[site]["end_link"]
    partner: int = graph.links[first + random_index(random, end - first)]["site"]
    return partner
