"""The completion table: a lower bound on what it costs to make any label into a chain."""

from __future__ import annotations

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from exact.chain.network import Arcs
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import lean_kernel


@lean_kernel
def best_case_costs(arcs: Arcs, prices: Prices, origin_marks: Ints, costs: Floats) -> None:
    """The least that each arc can add to a reduced cost: every reward that is in reach, and no penalty."""
    for site in range(len(prices.site)):
        for arc in range(arcs.start[site], arcs.start[site + 1]):
            costs[arc] = arcs.cost[arc] - prices.site[site]
            for word in range(len(prices.closes)):
                entered = prices.marks[site, word] & ~origin_marks[arcs.origin[arc], word]
                while entered:
                    costs[arc] += prices.step[64 * word + trailing_zeros(entered)]
                    entered &= entered - 1


@lean_kernel
def complete_backwards(peers: Arcs, best_case: Floats, table: Floats) -> None:
    """Lower `table[length, site, memory]` to the cheapest way on that returns to no remembered site (an ng-route)."""
    for length in range(len(table) - 2, 0, -1):
        for site in range(table.shape[1]):
            after = table[length + 1, site]
            for arc in range(peers.start[site], peers.start[site + 1]):
                before, carry, step = table[length, peers.origin[arc]], peers.carry[arc], best_case[arc]
                # To remember more never helps, so the first and the last memory bracket all others.
                if step + after[carry[0]] < before[len(carry) - 1]:
                    for memory in range(len(carry)):
                        cost, known = step + after[np.uint16(carry[memory])], before[memory]
                        before[memory] = cost if cost < known else known
