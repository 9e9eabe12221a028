"""The LP of what all designs share: enough links in all, the required ones, and two that leave any set of sites.

Its bounds are Lagrangian, over all pairs. They hold whatever prices the solver returns.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import highspy
import numpy as np
from scipy import sparse

from exact.solvers.highs import new_highs, run_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.design import Design
from hrnp.model.instance import Instance
from hrnp.runtime.budget import Budget

_FIRST_LINKS = 6  # of each site
_DEAREST = 1e9  # after scaling; the bound counts a link's true cost
_TOLERANCE = 1e-4
_ROUNDING = 1e-10  # of the sum of all terms' sizes


class CutLp:
    def __init__(self, instance: Instance, least_links: int, design: Design[int] | None) -> None:
        count = instance.site_count
        sites = np.arange(count)
        costs = instance.link_costs(sites[:, None], sites)
        nearest = np.argsort(costs, axis=1)[:, :_FIRST_LINKS]
        self._scale = cost_scale(costs[sites[:, None], nearest].ravel())
        self._costs = np.where(sites[:, None] < sites, self._scale * costs, np.inf)  # each pair once
        self._required = np.zeros((count, count), np.bool_)
        self._required[tuple(instance.required_ends.T)] = True
        self._least_links = least_links
        self._ends = np.empty((0, 2), np.int64)
        self._sets = np.empty((0, count), np.bool_)

        # The first column meets every row by itself, at a price, so that the LP is feasible on any links.
        self._highs = new_highs()
        self._highs.addCol(_DEAREST, 0.0, 1.0, 0, [], [])
        self._highs.addRow(least_links, np.inf, 1, [0], [least_links])
        self._add_sets(np.eye(count, dtype=np.bool_))
        first = self._required.copy()
        first[sites[:, None], nearest] = True
        if design:
            for u, v in design.links():
                first[u, v] = True
        self._add_links(np.argwhere((first | first.T) & np.isfinite(self._costs)))

    def bounds(self, budget: Budget) -> Iterator[float]:
        """Solve, price and cut, until nothing is left to add."""
        while not budget.over() and run_highs(self._highs, budget) == highspy.HighsModelStatus.kOptimal:
            solution = self._highs.getSolution()
            prices = np.maximum(solution.row_dual, 0.0)
            reduced = self._reduced_costs(prices)
            earned = self._least_links * prices[0] + 2 * prices[1:].sum()
            counted = reduced[(reduced < 0) | self._required]
            yield float(earned + counted.sum() - _ROUNDING * (earned + np.abs(counted).sum())) / self._scale

            lacking, *values = solution.col_value
            # While the LP lacks links, the sets that it holds already would turn up again.
            sets = self._sets[:0] if lacking > _TOLERANCE else weak_sets(len(reduced), self._ends, np.array(values))
            reduced[tuple(self._ends.T)] = 0.0
            partners = reduced.argmin(axis=1)
            wanting = np.flatnonzero(reduced.min(axis=1) < -_TOLERANCE)
            if not len(sets) and not len(wanting):
                return
            self._add_sets(sets)
            self._add_links(np.stack([wanting, partners[wanting]], axis=1))

    def _reduced_costs(self, prices: Floats) -> Floats:
        """A link earns the price of each set that holds one of its ends, and not both."""
        priced = np.flatnonzero(prices[1:])
        sets = sparse.csr_array(self._sets[priced], dtype=np.float64)
        of_both = sparse.csr_array(sets.T @ sparse.diags_array(prices[1:][priced]) @ sets).toarray()
        of_each = of_both.diagonal()
        return np.asarray(self._costs - prices[0] - (of_each[:, None] + of_each - 2 * of_both))

    def _add_sets(self, sets: Bools) -> None:
        count = len(sets)
        rows = sparse.csr_array(np.hstack([np.full((count, 1), 2, np.int8), _leaving(sets, self._ends)]))
        limits = np.full(count, 2.0), np.full(count, np.inf)
        self._highs.addRows(count, *limits, rows.nnz, rows.indptr, rows.indices, rows.data.astype(np.float64))
        self._sets = np.vstack([self._sets, sets])

    def _add_links(self, ends: Ints) -> None:
        count, pairs = len(ends), tuple(ends.T)
        columns = sparse.csc_array(np.vstack([np.ones(count, np.bool_), _leaving(self._sets, ends)]), dtype=np.float64)
        limits = self._required[pairs].astype(np.float64), np.ones(count)
        costs = np.minimum(self._costs[pairs], _DEAREST)
        self._highs.addCols(count, costs, *limits, columns.nnz, columns.indptr, columns.indices, columns.data)
        self._ends = np.vstack([self._ends, ends])


def _leaving(sets: Bools, ends: Ints) -> Bools:
    return np.asarray(sets[:, ends[:, 0]] != sets[:, ends[:, 1]])


def weak_sets(site_count: int, ends: Ints, values: Floats) -> Bools:
    """Find sets that less than two links leave, a row each, by merging the most tightly joined sets."""
    joins: list[dict[int, float]] = [{} for _ in range(site_count)]
    used = values > _TOLERANCE
    for (u, v), value in zip(ends[used].tolist(), values[used].tolist(), strict=True):
        joins[u][v] = joins[v][u] = value
    members = [[site] for site in range(site_count)]
    heap = [(-value, u, v) for u in range(site_count) for v, value in joins[u].items() if u < v]
    heapq.heapify(heap)
    found = []
    while heap:
        _, kept, merged = heapq.heappop(heap)
        if merged not in joins[kept]:
            continue
        if len(joins[kept]) < len(joins[merged]):
            kept, merged = merged, kept
        del joins[kept][merged], joins[merged][kept]
        for other, value in joins[merged].items():
            del joins[other][merged]
            joins[kept][other] = joins[other][kept] = joins[kept].get(other, 0.0) + value
            heapq.heappush(heap, (-joins[kept][other], kept, other))
        joins[merged] = {}
        members[kept] = members[kept] + members[merged]
        if len(members[kept]) < site_count and sum(joins[kept].values()) < 2 - 100 * _TOLERANCE:
            found.append(members[kept])
    sets = np.zeros((len(found), site_count), np.bool_)
    for row, sites in enumerate(found):
        sets[row, sites] = True
    return np.asarray(sets ^ (2 * sets.sum(axis=1, keepdims=True) > site_count))  # the smaller side is cheaper to price
