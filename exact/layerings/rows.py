"""A small mixed-integer program, written down row by row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from exact.solvers.highs_mip import Program
from hrnp.model.arrays import Floats

Terms = list[tuple[int, float]]  # variables with their coefficients; one may stand twice


def summed(variables: Iterable[int], coefficient: float = 1.0) -> Terms:
    return [(variable, coefficient) for variable in variables]


class Rows:
    def __init__(self) -> None:
        self._least: list[float] = []
        self._most: list[float] = []
        self._is_integer: list[bool] = []
        self._rows: list[tuple[Terms, float, bool]] = []

    @property
    def width(self) -> int:
        return len(self._least)

    def variable(self, least: float = 0.0, most: float = 1.0, is_integer: bool = True) -> int:
        self._least.append(least)
        self._most.append(most)
        self._is_integer.append(is_integer)
        return self.width - 1

    def at_most(self, terms: Terms, limit: float) -> None:
        self._rows.append((terms, limit, False))

    def at_least(self, terms: Terms, limit: float) -> None:
        self.at_most([(variable, -coefficient) for variable, coefficient in terms], -limit)

    def exactly(self, terms: Terms, value: float) -> None:
        self._rows.append((terms, value, True))

    def at_most_if(self, switches: Sequence[int], terms: Terms, limit: float) -> None:
        """Add a row that holds where one of the switches is on. No two of them may be on at once."""
        slack = sum(max(weight * self._least[at], weight * self._most[at]) for at, weight in terms) - limit
        if switches and slack > 0:
            self.at_most([*terms, *summed(switches, slack)], limit + slack)

    def exactly_if(self, switches: Sequence[int], terms: Terms, value: float) -> None:
        self.at_most_if(switches, terms, value)
        self.at_most_if(switches, [(variable, -coefficient) for variable, coefficient in terms], -value)

    def program(self, costs: Floats) -> Program:
        entries = [(row, *term) for row, (terms, _, _) in enumerate(self._rows) for term in terms]
        rows, columns, coefficients = np.array(entries).T
        places = rows.astype(np.int32), columns.astype(np.int32)
        return Program(
            costs=costs,
            least=np.array(self._least, np.float64),
            most=np.array(self._most, np.float64),
            is_integer=np.array(self._is_integer),
            rows=sparse.csr_array((coefficients, places), shape=(len(self._rows), self.width)),
            limit=np.array([limit for _, limit, _ in self._rows], np.float64),
            is_equation=np.array([is_equation for _, _, is_equation in self._rows]),
        )
