"""The ng-route relaxation: a path may return to a site that it no longer remembers.

Each site has a few neighbours. An ng-memory is the subset of the last site's neighbours that a path has passed, as
bits. One more value, beyond all subsets, stands for a step back to a remembered site.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from exact.chain.params import GRAPH
from hrnp.model.arrays import Floats, Ints


def neighbourhoods(start: Ints, origin: Ints, cost: Floats, max_size: int, most_units: int) -> Ints:
    """Each site's nearest neighbours, then theirs, padded with itself: as many as the completion table affords."""
    affordable = GRAPH.most_table_steps // ((most_units or 1) * (len(origin) + len(start)))
    count = max(1, min(GRAPH.ng_size, affordable.bit_length() - 1, max_size))
    starts, origins, costs = start.tolist(), origin.tolist(), cost.tolist()
    cheapest = [range(starts[site], min(starts[site + 1], starts[site] + count)) for site in range(len(starts) - 1)]
    rows = []
    for site, arcs in enumerate(cheapest):
        one_step = [origins[arc] for arc in arcs]
        two_steps = sorted((costs[arc] + costs[on], origins[on]) for arc in arcs for on in cheapest[origins[arc]])
        _, *nearest = dict.fromkeys([site, *one_step, *(other for _, other in two_steps)])
        rows.append((nearest + [site] * count)[:count])
    return np.array(rows, np.int64)


def transitions(origin: Ints, target: Ints, neighbours: Ints) -> NDArray[np.int16]:
    """[arc, ng-memory at its origin]: the ng-memory at its target."""
    count = neighbours.shape[1]
    forbidden = 1 << count
    bits = (neighbours[target] != target[:, None]) << np.arange(count)  # padding has none

    def bit_at_target(passed: Ints) -> NDArray[np.int16]:
        bit = ((neighbours[target] == passed[:, None]) * bits).sum(axis=1)
        return np.asarray(np.where(passed == target, forbidden, bit)[:, None], np.int16)

    table = bit_at_target(origin)
    for slot in range(count):  # each doubles the table: the memories without this neighbour, then those with it
        table = np.concatenate([table, table | bit_at_target(neighbours[origin, slot])], axis=1)
    return np.asarray(np.minimum(table, forbidden))
