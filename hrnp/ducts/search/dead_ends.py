"""Exposure that a ring could avoid: sites that a bridge cuts off although they do not lie behind it."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from hrnp.ducts.routing.network import Network
from hrnp.ducts.routing.router import Walk


class DeadEnds:
    """A dead end is the side of a bridge that has fewer sites. Only those with several can do harm."""

    def __init__(self, network: Network) -> None:
        count = len(network.site_junctions)
        everyone = (1 << count) - 1
        sides = {side if 2 * side.bit_count() <= count else everyone ^ side for side in _sides_of_bridges(network)}
        self._around: list[list[int]] = [[] for _ in range(count)]  # for each site, the dead ends that hold it
        for number, side in enumerate(side for side in sorted(sides) if side.bit_count() > 1):
            for site, bit in enumerate(reversed(f"{side:b}")):
                if bit == "1":
                    self._around[site].append(number)

    def needlessly_exposed(self, walk: Walk) -> int:
        """How many sites the ring visits between two visits to a dead end. The backbone's longest such run is safe."""
        is_cycle = walk[0] == walk[-1]
        visits = defaultdict(list)
        for place in range(len(walk) - is_cycle):
            for dead_end in self._around[walk[place]]:
                visits[dead_end].append(place)
        exposed = 0
        for places in visits.values():
            between = places[-1] - places[0] + 1 - len(places)
            if is_cycle and between:
                runs = np.diff([*places, places[0] + len(walk) - 1]) - 1
                between = int(runs.sum() - runs.max())
            exposed += between
        return exposed


def _sides_of_bridges(network: Network) -> list[int]:
    """For each bridge the sites on one side, as bits."""

    def graph(ends: np.ndarray, count: int) -> csr_array:
        return csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (count, count))

    count, block_of = connected_components(graph(network.ends[~network.is_bridge], network.junction_count), False)
    order, parents = breadth_first_order(graph(block_of[network.ends[network.is_bridge]], count), 0, directed=False)
    below = [0] * count
    for site, block in enumerate(block_of[network.site_junctions].tolist()):
        below[block] |= 1 << site
    for block in order[:0:-1].tolist():
        below[parents[block]] |= below[block]
    return below[1:]
