"""The relaxation by a first-order method, whose steps cost no more than one pass over the rows.

The method is primal-dual hybrid gradient with diagonal steps, reflected and anchored as in Halpern's iteration.
It never reaches the optimum, but pricing turns its multipliers into a valid Lagrangian bound at any time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from exact.edge.cuts import Cuts
from exact.edge.part import LinkList, Part
from exact.edge.relaxation import Answer
from hrnp.model.arrays import Bools, Floats, spans
from hrnp.runtime.budget import Budget
from hrnp.runtime.compiled import lean_kernel

_STEPS_PER_ROUND = 100
_PRICE_STEP = 0.4  # of the cost of a site's links
_ENTRIES_AT_ONCE = 30_000_000  # passed between two looks at the budget


class Lp(NamedTuple):
    """An LP of least cost, with each value between `least` and 1. The rows after the equations read "at most"."""

    matrix: sparse.csr_array
    limit: Floats
    equation_count: int
    costs: Floats
    least: Floats


class _Rows(NamedTuple):
    start: np.ndarray[tuple[int], np.dtype[np.uint32]]  # unsigned, so that numba does not test for negative indices
    column: np.ndarray[tuple[int], np.dtype[np.uint32]]
    coefficient: Floats
    limit: Floats
    equation_count: int


class _Side(NamedTuple):
    """The iterates of one side of the method: the columns' values, or the rows' prices."""

    anchor: Floats
    current: Floats
    stepped: Floats
    step: Floats


class FirstOrder:
    exact = False

    def __init__(self, part: Part, site_costs: Floats) -> None:
        """`site_costs` is what a link typically costs at each site of the instance. It sets the sizes of the steps."""
        self._site_costs, self._site_count = site_costs, len(part.sites)
        self._matrix = sparse.csr_array((self._site_count, 0))
        self._limit = np.full(self._site_count, 2.0)
        self._unit = site_costs[part.sites]
        self._prices = self._unit / 2
        self._costs, self._least, self._values = np.zeros(0), np.zeros(0), np.zeros(0)

    def add_links(self, links: LinkList, columns: sparse.csc_array) -> None:
        self._matrix = sparse.csr_array(sparse.hstack([self._matrix, columns.tocsr()], format="csr"))
        self._costs = np.append(self._costs, links.cost)
        self._least = np.append(self._least, links.required)
        self._values = np.append(self._values, links.required)

    def add_cuts(self, cuts: Cuts, rows: sparse.csr_array) -> None:
        self._matrix = sparse.csr_array(sparse.vstack([self._matrix, rows], format="csr"))
        self._limit = np.append(self._limit, cuts.limit)
        self._unit = np.append(self._unit, cuts.roles @ self._site_costs / cuts.roles.sum(axis=1))
        self._prices = np.append(self._prices, np.zeros(cuts.size))

    def keep_rows(self, kept: Bools) -> None:
        self._matrix, self._limit = self._matrix[kept], self._limit[kept]
        self._unit, self._prices = self._unit[kept], self._prices[kept]

    def solve(self, budget: Budget) -> Answer | None:
        lp = Lp(self._matrix, self._limit, self._site_count, self._costs, self._least)
        answer = approach(lp, Answer(self._values, self._prices), _PRICE_STEP * self._unit, _STEPS_PER_ROUND, budget)
        if answer:
            self._values, self._prices = answer
        return answer


def approach(lp: Lp, start: Answer, unit: Floats, steps: int, budget: Budget) -> Answer | None:
    """Take steps from the start, unless the budget ends. `unit` sets how fast each row's price moves."""
    matrix, sizes = lp.matrix, abs(lp.matrix)
    starts, columns = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    rows = _Rows(starts, columns, matrix.data, lp.limit, lp.equation_count)
    # Steps as Pock and Chambolle give them converge for any positive units.
    values = _Side(start.values, start.values.copy(), start.values.copy(), 1 / np.asarray(unit @ sizes))
    prices = _Side(start.prices, start.prices.copy(), start.prices.copy(), unit / np.maximum(sizes.sum(axis=1), 1))
    reduced, reflected = np.empty(len(lp.costs)), np.empty(len(lp.costs))
    for first, stop in spans(steps, _ENTRIES_AT_ONCE // (1 + matrix.nnz)):
        if budget.over():
            return None
        _iterate(rows, lp.costs, lp.least, values, prices, reduced, reflected, first, stop)
    return Answer(values.stepped, prices.stepped)


@lean_kernel
def _iterate(
    rows: _Rows,
    costs: Floats,
    least: Floats,
    values: _Side,
    prices: _Side,
    reduced: Floats,
    reflected: Floats,
    first: int,
    last: int,
) -> None:
    for count in range(first, last):
        pull = 1 / (count + 2)  # towards the anchor
        for column in range(len(costs)):
            reduced[column] = costs[column]
        for row in range(len(rows.limit)):
            price = prices.current[row]
            if price != 0:
                for entry in range(rows.start[row], rows.start[row + 1]):
                    reduced[rows.column[entry]] -= price * rows.coefficient[entry]
        for column in range(len(costs)):
            value = values.current[column] - values.step[column] * reduced[column]
            value = value if value > least[column] else least[column]
            value = value if value < 1.0 else 1.0
            values.stepped[column], reflected[column] = value, 2 * value - values.current[column]
            values.current[column] = reflected[column] + pull * (values.anchor[column] - reflected[column])
        for row in range(len(rows.limit)):
            slack = rows.limit[row]
            for entry in range(rows.start[row], rows.start[row + 1]):
                slack -= rows.coefficient[entry] * reflected[rows.column[entry]]
            price = prices.current[row] + prices.step[row] * slack
            if row >= rows.equation_count and price > 0:
                price = 0.0
            prices.stepped[row], mirrored = price, 2 * price - prices.current[row]
            prices.current[row] = mirrored + pull * (prices.anchor[row] - mirrored)
