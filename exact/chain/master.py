"""The restricted master problem: the LP over the chains and cuts at hand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from exact.chain.columns import Columns
from exact.chain.cuts import Cut, CutMatrix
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


class LpSolution(NamedTuple):
    value: float
    weights: Floats  # of the chains
    reduced: Floats
    duals: MasterDuals
    slack: Floats  # of the cuts
    box_cover: float  # how far the cover rows are missed because the box holds their duals back
    pivots: int


class WarmStart(NamedTuple):
    columns: Columns
    cuts: tuple[Cut, ...]
    basis: highspy.HighsBasis | None = None


class Master:
    """The first column is an artificial design that satisfies every row, so the LP always has a solution.

    Then come two columns a site that can hold its dual in a box, and then the chains.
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
        self._first_chain = 1 + 2 * count
        self._box = np.arange(1, self._first_chain, dtype=np.int32)
        highs.addRows(count, np.ones(count), np.ones(count), *_sparse(np.zeros((count, 0))))
        highs.addCol(artificial_cost, 0, math.inf, count, np.arange(count, dtype=np.int32), np.ones(count))
        self._add_box_columns()
        self.add_cuts(start.cuts)
        self.add_columns(start.columns)
        self._strategy = _DUAL_SIMPLEX
        if start.basis is not None:
            highs.setBasis(start.basis)

    def _add_box_columns(self) -> None:
        """One that adds to each cover row, and one that takes from it. They are fixed at 0 until there is a box."""
        count = len(self._box)
        zeros = np.zeros(count)
        starts = np.arange(count, dtype=np.int32)
        rows = starts % self._cover_rows
        self._highs.addCols(count, zeros, zeros, zeros, count, starts, rows, np.repeat([1.0, -1.0], self._cover_rows))

    def warm_start(self) -> WarmStart:
        return WarmStart(self.columns, tuple(self.cuts), self.basis())

    def basis(self) -> highspy.HighsBasis:
        return self._highs.getBasis()

    def add_columns(self, columns: Columns) -> None:
        cover = columns.holds(self._graph.site_count)[self._graph.covered].T
        entries = _sparse(np.concatenate([cover, self._matrix.coefficients(columns)], axis=1))
        count = len(columns)
        self._highs.addCols(count, columns.costs, np.zeros(count), np.full(count, math.inf), *entries)
        self.columns = Columns.joined([self.columns, columns])
        self._strategy = _PRIMAL_SIMPLEX

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        rhs = np.array([cut.rhs for cut in cuts], np.float64)
        dense = np.zeros((len(cuts), self._first_chain + len(self.columns)), np.int16)
        dense[:, 0] = rhs
        dense[:, self._first_chain :] = CutMatrix(cuts, self._graph.site_count).coefficients(self.columns).T
        self._highs.addRows(len(cuts), rhs, np.full(len(cuts), math.inf), *_sparse(dense))
        self._set_cuts([*self.cuts, *cuts])
        self._strategy = _DUAL_SIMPLEX

    def drop_columns(self, dropped: Bools) -> None:
        at = self._chain_indices(dropped)
        self._highs.deleteCols(len(at), at)
        self.columns = self.columns[~dropped]

    def drop_cuts(self, dropped: Bools) -> None:
        at = (self._cover_rows + np.flatnonzero(dropped)).astype(np.int32)
        self._highs.deleteRows(len(at), at)
        self._set_cuts([cut for cut, gone in zip(self.cuts, dropped, strict=True) if not gone])

    def remove(self, chains: Bools) -> None:
        """Drop these chains, which may be in the basis: a solve without them first saves most of the warm start."""
        self._forbid(chains)
        self.solve()
        self.drop_columns(chains)

    def _forbid(self, chains: Bools, forbidden: bool = True) -> None:
        at = self._chain_indices(chains)
        self._highs.changeColsBounds(len(at), at, np.zeros(len(at)), np.full(len(at), 0 if forbidden else math.inf))
        self._strategy = _DUAL_SIMPLEX

    def box_duals(self, centre: Floats, radius: float) -> None:
        """Penalise each site's dual beyond this distance from the centre; infinity lifts the box."""
        count = len(self._box)
        centre = centre[self._graph.covered]
        if math.isfinite(radius):
            self._highs.changeColsCost(count, self._box, np.concatenate([centre + radius, radius - centre]))
        upper = np.full(count, 1.0 if math.isfinite(radius) else 0.0)
        self._highs.changeColsBounds(count, self._box, np.zeros(count), upper)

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
        return LpSolution(
            value=self._highs.getObjectiveValue(),
            weights=values[self._first_chain :],
            reduced=np.array(found.col_dual)[self._first_chain :],
            duals=MasterDuals(site_duals, np.where(cut_duals > _LEAST_CUT_DUAL, cut_duals, 0.0)),
            slack=np.array(found.row_value)[self._cover_rows :] - self._rhs,
            box_cover=float(values[self._box].sum()),
            pivots=self._highs.getInfo().simplex_iteration_count,
        )

    def value_without(self, chains: Bools, basis: highspy.HighsBasis, iterations: int) -> float:
        """An estimate of the LP's value without these chains. It leaves the LP as it was."""
        self._forbid(chains)
        self._run(iterations)
        value = self._highs.getObjectiveValue()
        self._forbid(chains, forbidden=False)
        self._highs.setBasis(basis)
        return value

    def dual_value(self, duals: MasterDuals) -> float:
        return float(duals.sites.sum() + (duals.cuts * self._rhs).sum())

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
        self._rhs = np.array([cut.rhs for cut in cuts], np.float64)

    def _chain_indices(self, chains: Bools) -> NDArray[np.int32]:
        return (self._first_chain + np.flatnonzero(chains)).astype(np.int32)


def _sparse(dense: NDArray[Any]) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """The rows of a matrix as HiGHS takes them."""
    row, at = np.nonzero(dense)
    starts = np.searchsorted(row, np.arange(len(dense))).astype(np.int32)
    return len(at), starts, at.astype(np.int32), dense[row, at].astype(np.float64)
