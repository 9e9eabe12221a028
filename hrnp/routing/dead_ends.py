"""Exposure that a ring could avoid: sites that a bridge cuts off although they do not lie behind it.

A *dead end* is the side of a bridge that has fewer sites. Dead ends nest, and only those with several sites do harm.
"""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.routing.network import Network
from hrnp.routing.records import DEAD_END, DeadEnds
from hrnp.runtime.compiled import lean_kernel

_OPEN = 0  # stands for the ducts that lie in no dead end


def dead_ends_of(network: Network) -> DeadEnds:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    def graph(ends: Ints, count: int) -> csr_array:
        return csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (count, count))

    count, block_of = connected_components(graph(network.ends[~network.is_bridge], network.junction_count), False)
    tree, site_blocks = (
        graph(block_of[network.ends[network.is_bridge]].astype(np.int64), count),
        block_of[network.site_junctions],
    )

    def rooted(root: int) -> tuple[list[int], list[int], list[int]]:
        """The blocks from the root outwards, each one's parent, and the sites that lie in or beyond it."""
        order, parents = (each.tolist() for each in breadth_first_order(tree, root, directed=False))
        beyond = np.bincount(site_blocks, minlength=count).tolist()
        for block in order[:0:-1]:
            beyond[parents[block]] += beyond[block]
        return order, parents, beyond

    order, _, beyond = rooted(0)
    centre = next(block for block in reversed(order) if 2 * beyond[block] > len(site_blocks))
    order, parents, beyond = rooted(centre)
    dead_end_of, outer = [_OPEN] * count, [_OPEN]
    for block in order[1:]:
        dead_end_of[block] = dead_end_of[parents[block]]
        if 1 < beyond[block] < beyond[parents[block]]:
            outer.append(dead_end_of[block])
            dead_end_of[block] = len(outer) - 1
    records = np.zeros(len(outer), DEAD_END)
    records["outer"] = outer
    return DeadEnds(np.array(dead_end_of)[site_blocks], records)


@lean_kernel
def needlessly_exposed(dead_ends: DeadEnds, ring: Ints, size: int, is_cycle: bool) -> int:
    """How many of the ring's first `size` sites it visits between two visits to a dead end.

    On a cycle, the longest such run of sites is safe.
    """
    exposed = 0
    for place in range(size):
        number = dead_ends.innermost[ring[place]]
        while number != _OPEN:
            record = dead_ends.records[number]
            if not record.visits:
                record.first, record.last, record.longest = place, place - 1, 0
            exposed += place - record.last - 1
            record.longest = max(record.longest, place - record.last - 1)
            record.visits += 1
            record.last = place
            number = record.outer
    for place in range(size):
        record = dead_ends.records[dead_ends.innermost[ring[place]]]
        while record.visits:
            if is_cycle:
                exposed += min(0, record.first + size - record.last - 1 - record.longest)
            record.visits = 0
            record = dead_ends.records[record.outer]
    return exposed
