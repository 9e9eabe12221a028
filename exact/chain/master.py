"""The restricted master problem: the LP over the chains and cuts at hand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from exact.chain.columns import Columns
from exact.chain.cuts import Cut, CutKind, CutMatrix, right_sides
from exact.chain.graph import ChainGraph
from exact.chain.limits import Limits, Stopped
from exact.chain.prices import MasterDuals
from exact.solvers.highs import new_highs, run_highs
from hrnp.model.arrays import Bools, Floats
from hrnp.model.errors import SolverError

_Status = highspy.HighsModelStatus
_DUAL_SIMPLEX = 1
_PRIMAL_SIMPLEX = 4
_DEVEX = 1
_LEAST_CUT_DUAL = 1e-9  # a smaller one is noise, and would cost every label a flag
_NO_LIMIT = 2**31 - 1


class _ColumnKind(IntEnum):
    """The kinds of column, in the order in which a new LP has them."""

    FIXED = 0
    CAP = 1
    CHAIN = 2


class LpSolution(NamedTuple):
    value: float
    weights: Floats  # of the chains
    reduced: Floats
    duals: MasterDuals
    slack: Floats  # of the cuts
    box_cover: float  # how far the rows are missed because the box holds their duals back
    pivots: int


class WarmStart(NamedTuple):
    columns: Columns
    cuts: tuple[Cut, ...]
    basis: highspy.HighsBasis | None = None


class Master:
    """The LP on HiGHS. Its first column is an artificial design that meets every row, so it always has a solution.

    Then come two columns a site that can hold its dual in a box. The chains follow, and among them one column for each
    cut, which can cap its dual.
    """

    def __init__(self, graph: ChainGraph, limits: Limits, artificial_cost: float, start: WarmStart) -> None:
        self._graph = graph
        self._limits = limits
        self.columns = Columns.of(graph)
        self.cuts: list[Cut] = []
        self._matrix = CutMatrix([], graph.site_count)
        self._highs = highs = new_highs()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_scale_strategy", 0)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)  # steepest edge is slow to restart
        self._cover_rows = count = len(graph.covered)
        self._box = np.arange(1, 1 + 2 * count, dtype=np.int32)
        self._kinds = np.full(1 + 2 * count, _ColumnKind.FIXED)  # by column
        highs.addRows(count, np.ones(count), np.ones(count), *_sparse(np.zeros((count, 0))))
        highs.addCol(artificial_cost, 0, math.inf, count, np.arange(count, dtype=np.int32), np.ones(count))
        self._add_box_columns()
        self.add_cuts(start.cuts)
        self.add_columns(start.columns)
        self._strategy = _DUAL_SIMPLEX
        if start.basis is not None:
            highs.setBasis(start.basis)

    def _add_box_columns(self) -> None:
        """Add a column that adds to each cover row, and one that takes from it. They stay 0 until there is a box."""
        count = len(self._box)
        zeros = np.zeros(count)
        starts = np.arange(count, dtype=np.int32)
        rows = starts % self._cover_rows
        self._highs.addCols(count, zeros, zeros, zeros, count, starts, rows, np.repeat([1.0, -1.0], self._cover_rows))

    def warm_start(self) -> WarmStart:
        basis = self.basis()
        statuses = basis.col_status
        basis.col_status = [statuses[column] for column in np.argsort(self._kinds, kind="stable").tolist()]
        return WarmStart(self.columns, tuple(self.cuts), basis)

    def basis(self) -> highspy.HighsBasis:
        return self._highs.getBasis()

    def add_columns(self, columns: Columns) -> None:
        cover = columns.visits(self._graph.site_count)[self._graph.covered].T
        entries = _sparse(np.concatenate([cover, self._matrix.coefficients(columns)], axis=1))
        count = len(columns)
        self._highs.addCols(count, columns.costs, np.zeros(count), np.full(count, math.inf), *entries)
        self.columns = Columns.joined([self.columns, columns])
        self._kinds = np.append(self._kinds, np.full(count, _ColumnKind.CHAIN))
        self._strategy = _PRIMAL_SIMPLEX

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        rhs = right_sides(cuts)
        dense = np.zeros((len(cuts), len(self._kinds)), np.int16)
        dense[:, 0] = rhs
        dense[:, self._at(_ColumnKind.CHAIN)] = CutMatrix(cuts, self._graph.site_count).coefficients(self.columns).T
        self._highs.addRows(len(cuts), rhs, np.full(len(cuts), math.inf), *_sparse(dense))
        starts, zeros = np.arange(len(cuts), dtype=np.int32), np.zeros(len(cuts))
        rows = starts + self._cover_rows + len(self.cuts)
        self._highs.addCols(len(cuts), zeros, zeros, zeros, len(cuts), starts, rows, np.ones(len(cuts)))
        self._kinds = np.append(self._kinds, np.full(len(cuts), _ColumnKind.CAP))
        self._set_cuts([*self.cuts, *cuts])
        self._strategy = _DUAL_SIMPLEX

    def drop_columns(self, dropped: Bools) -> None:
        self._delete(self._at(_ColumnKind.CHAIN)[dropped])
        self.columns = self.columns[~dropped]

    def drop_cuts(self, dropped: Bools) -> None:
        at = (self._cover_rows + np.flatnonzero(dropped)).astype(np.int32)
        self._highs.deleteRows(len(at), at)
        self._delete(self._at(_ColumnKind.CAP)[dropped])
        self._set_cuts([cut for cut, gone in zip(self.cuts, dropped, strict=True) if not gone])

    def remove(self, chains: Bools) -> None:
        """Drop these chains, which may be in the basis: a solve without them first saves most of the warm start."""
        self._forbid(chains)
        self.solve()
        self.drop_columns(chains)

    def _forbid(self, chains: Bools, forbidden: bool = True) -> None:
        at = self._at(_ColumnKind.CHAIN)[chains]
        self._highs.changeColsBounds(len(at), at, np.zeros(len(at)), np.full(len(at), 0 if forbidden else math.inf))
        self._strategy = _DUAL_SIMPLEX

    def box_duals(self, centre: MasterDuals, radius: float) -> None:
        """Penalise a site's dual beyond this distance from the centre, and a subset cut's above it.

        Infinity lifts the box. High duals of subset cuts would blunt dominance long before the LP needs them.
        """
        at = np.append(self._box, self._at(_ColumnKind.CAP))
        is_held = np.append(np.ones(len(self._box)), [cut.kind == CutKind.SUBSET for cut in self.cuts])
        if math.isfinite(radius):
            sites = centre.sites[self._graph.covered]
            self._highs.changeColsCost(len(at), at, radius + np.concatenate([sites, -sites, centre.cuts]))
        self._highs.changeColsBounds(len(at), at, np.zeros(len(at)), is_held * math.isfinite(radius))

    def solve(self) -> LpSolution:
        if self._run() != _Status.kOptimal:
            self._highs.clearSolver()  # a fresh start cures most numerical trouble
            self._strategy = _DUAL_SIMPLEX
            if (status := self._run()) != _Status.kOptimal:
                raise SolverError(f"HiGHS ended the chain model's LP with the status {status.name}")
        found = self._highs.getSolution()
        values = np.array(found.col_value)
        duals = np.array(found.row_dual)
        site_duals = np.zeros(self._graph.site_count)
        site_duals[self._graph.covered] = duals[: self._cover_rows]
        cut_duals = duals[self._cover_rows :]
        chains = self._at(_ColumnKind.CHAIN)
        return LpSolution(
            value=self._highs.getObjectiveValue(),
            weights=values[chains],
            reduced=np.array(found.col_dual)[chains],
            duals=MasterDuals(site_duals, np.where(cut_duals > _LEAST_CUT_DUAL, cut_duals, 0.0)),
            slack=np.array(found.row_value)[self._cover_rows :] - self._rhs,
            box_cover=float(values[self._box].sum() + values[self._at(_ColumnKind.CAP)].sum()),
            pivots=self._highs.getInfo().simplex_iteration_count,
        )

    def value_without(self, chains: Bools, basis: highspy.HighsBasis, iterations: int) -> float:
        """Estimate the LP's value without these chains, and leave the LP as it was."""
        self._forbid(chains)
        self._run(iterations)
        value = self._highs.getObjectiveValue()
        self._forbid(chains, forbidden=False)
        self._highs.setBasis(basis)
        return value

    def dual_value(self, duals: MasterDuals) -> float:
        return duals.value(self._rhs)

    def reduced_costs(self, columns: Columns, duals: MasterDuals) -> Floats:
        of_sites = np.append(duals.sites, 0.0)[columns.sites].sum(axis=1)
        return np.asarray(columns.costs - of_sites - np.einsum("ij,j", self._matrix.coefficients(columns), duals.cuts))

    def _run(self, iterations: int = _NO_LIMIT) -> _Status:
        self._limits.check()
        self._highs.setOptionValue("simplex_strategy", self._strategy)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        status = run_highs(self._highs, self._limits.budget)
        if status == _Status.kTimeLimit:
            raise Stopped
        return status

    def _set_cuts(self, cuts: list[Cut]) -> None:
        self.cuts = cuts
        self._matrix = CutMatrix(cuts, self._graph.site_count)
        self._rhs = right_sides(cuts)

    def _at(self, kind: _ColumnKind) -> NDArray[np.int32]:
        return np.flatnonzero(self._kinds == kind).astype(np.int32)

    def _delete(self, at: NDArray[np.int32]) -> None:
        self._highs.deleteCols(len(at), at)
        self._kinds = np.delete(self._kinds, at)


def _sparse(dense: NDArray[Any]) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """Lay out the rows of a matrix as HiGHS takes them."""
    row, at = np.nonzero(dense)
    starts = np.searchsorted(row, np.arange(len(dense))).astype(np.int32)
    return len(at), starts, at.astype(np.int32), dense[row, at].astype(np.float64)
