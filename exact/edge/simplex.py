"""The relaxation on HiGHS, each round warm-started from the last."""

from __future__ import annotations

import highspy
import numpy as np
from scipy import sparse

from exact.edge.cuts import Cuts
from exact.edge.part import LinkList, Part
from exact.edge.relaxation import Answer
from exact.solvers.highs import new_highs, run_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.arrays import Bools
from hrnp.runtime.budget import Budget

_HIGHEST_COST = 1e8  # after scaling; also what a missing link at a site costs at most


class Simplex:
    exact = True

    def __init__(self, part: Part) -> None:
        self._scale = cost_scale(part.links.cost)
        self._site_count = count = len(part.sites)
        self._highs = highs = new_highs()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex: steepest edge starts anew each round
        sites, ones = np.arange(count), np.ones(count)
        highs.addRows(count, 2 * ones, 2 * ones, 0, 0 * sites, sites[:0], ones[:0])
        shortfall = min(20 * self._scale * part.links.cost.max(initial=0.0) + 1, _HIGHEST_COST)
        highs.addCols(count, shortfall * ones, 0 * ones, 2 * ones, count, sites, sites, ones)

    def add_links(self, links: LinkList, columns: sparse.csc_array) -> None:
        costs, least = np.minimum(self._scale * links.cost, _HIGHEST_COST), links.required.astype(np.float64)
        self._highs.addCols(
            links.size, costs, least, np.ones(links.size), columns.nnz, columns.indptr, columns.indices, columns.data
        )

    def add_cuts(self, cuts: Cuts, rows: sparse.csr_array) -> None:
        columns = rows.indices + self._site_count
        self._highs.addRows(
            cuts.size, np.full(cuts.size, -np.inf), cuts.limit, rows.nnz, rows.indptr, columns, rows.data
        )

    def keep_rows(self, kept: Bools) -> None:
        dropped = np.flatnonzero(~kept)
        self._highs.deleteRows(len(dropped), dropped)

    def solve(self, budget: Budget) -> Answer | None:
        if run_highs(self._highs, budget) != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        return Answer(np.array(solution.col_value)[self._site_count :], np.array(solution.row_dual) / self._scale)
