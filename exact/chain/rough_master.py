"""The LP over the chains and cuts at hand, solved roughly by the fast bound's first-order method."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy import sparse

from exact.bounds.first_order import Lp, approach
from exact.chain.columns import Columns
from exact.chain.cuts import Cut, CutMatrix, new_cuts, right_sides
from exact.chain.graph import ChainGraph
from exact.chain.limits import Limits, Stopped
from exact.chain.params import ASCENT
from exact.chain.prices import MasterDuals, typical_dual
from exact.edge.relaxation import Answer
from hrnp.model.arrays import Bools, Floats

# The method holds values to 1, and a chain at that limit could keep a negative reduced cost. So it gets half weights.
_HALF = 0.5


class RoughMaster:
    """The LP of the ascent. Its first columns are a design and stay, so the rows can always be met."""

    def __init__(self, graph: ChainGraph, limits: Limits, design: Columns, site_duals: Floats) -> None:
        self._graph, self._limits = graph, limits
        self.columns, self.weights = design, np.ones(len(design))
        self.cuts: list[Cut] = []
        self.duals = MasterDuals(site_duals, np.zeros(0))
        self._design_size = len(design)
        self._cover = self._cover_entries(design)  # [chain, site]
        self._in_cuts = self._cut_entries(design, [])  # [chain, cut]
        least_size = ASCENT.least_step * typical_dual(graph, site_duals)
        self._site_steps = ASCENT.dual_step * np.maximum(np.abs(site_duals), least_size)
        self._marks = np.append(np.random.default_rng(0).random(graph.site_count), 0.0)  # the last serves NO_SITE
        self._known = self._fingerprints(design)

    def dual_value(self, duals: MasterDuals) -> float:
        return duals.value(right_sides(self.cuts))

    def reduced_costs(self) -> Floats:
        earned = self._cover @ self.duals.sites[self._graph.covered] + self._in_cuts @ self.duals.cuts
        return np.asarray(self.columns.costs - earned)

    def add_columns(self, columns: Columns) -> None:
        """Add the chains that the LP lacks. Rough duals also leave chains negative that it has already."""
        fingerprints = self._fingerprints(columns)
        is_new = ~np.isin(fingerprints, self._known)
        columns, self._known = columns[is_new], np.append(self._known, fingerprints[is_new])
        self.columns = Columns.joined([self.columns, columns])
        self.weights = np.append(self.weights, np.zeros(len(columns)))
        self._cover = sparse.vstack([self._cover, self._cover_entries(columns)], format="csr")
        self._in_cuts = sparse.vstack([self._in_cuts, self._cut_entries(columns, self.cuts)], format="csr")

    def keep_columns(self, kept: Bools) -> None:
        kept = kept | (np.arange(len(kept)) < self._design_size)
        self.columns, self.weights, self._known = self.columns[kept], self.weights[kept], self._known[kept]
        self._cover, self._in_cuts = self._cover[kept], self._in_cuts[kept]

    def trim(self, count: int) -> None:
        """Keep the chains in use, and then those with the lowest reduced costs, up to so many."""
        in_use = self.weights > ASCENT.in_use
        rank = np.argsort(np.argsort(np.where(in_use, -np.inf, self.reduced_costs())))
        self.keep_columns(in_use | (rank < count))

    def drop_idle_cuts(self) -> None:
        has_dual = self.duals.cuts > 0
        self.cuts, self._in_cuts = list(compress(self.cuts, has_dual)), self._in_cuts[:, has_dual]
        self.duals = self.duals._replace(cuts=self.duals.cuts[has_dual])

    def add_cuts(self, candidates: Sequence[Cut], violation: float) -> None:
        """Add the new cuts that the weights miss by more than `violation`. Separation saw only the heavier chains."""
        new = new_cuts(candidates, self.cuts)
        entries = self._cut_entries(self.columns, new)
        is_violated = right_sides(new) - self.weights @ entries > violation
        self.cuts = [*self.cuts, *compress(new, is_violated)]
        self._in_cuts = sparse.hstack([self._in_cuts, entries[:, is_violated]], format="csr")
        self.duals = self.duals._replace(cuts=np.append(self.duals.cuts, np.zeros(is_violated.sum())))

    def move(self, steps: int, leeway: float) -> None:
        """Move the weights and duals towards the optimum of the LP in which each cut may be missed by the leeway."""
        covered = self._graph.covered
        lp = Lp(  # its cuts read "at most"
            matrix=sparse.csr_array(sparse.hstack([self._cover, -self._in_cuts], format="csr").T),
            limit=_HALF * np.append(np.ones(len(covered)), leeway - right_sides(self.cuts)),
            equation_count=len(covered),
            costs=self.columns.costs,
            least=np.zeros(len(self.columns)),
        )
        start = Answer(_HALF * self.weights, np.append(self.duals.sites[covered], -self.duals.cuts))
        cut_steps = [self._site_steps[list(cut.sites)].mean() for cut in self.cuts]
        answer = approach(lp, start, np.append(self._site_steps[covered], cut_steps), steps, self._limits.budget)
        if answer is None:
            raise Stopped
        site_duals = np.zeros(self._graph.site_count)
        site_duals[covered] = answer.prices[: len(covered)]
        cut_duals = -answer.prices[len(covered) :]
        self.duals = MasterDuals(site_duals, np.where(cut_duals > ASCENT.least_cut_dual, cut_duals, 0.0))
        self.weights = answer.values / _HALF

    def _fingerprints(self, columns: Columns) -> Floats:
        """Give each chain a number. Two different chains with the same one only lose the LP a column."""
        marks = self._marks[columns.sites].sum(axis=1) + self._marks[columns.hubs].sum(axis=1)
        return np.asarray((columns.costs + marks).round(8))

    def _cover_entries(self, columns: Columns) -> sparse.csr_array:
        return sparse.csr_array(columns.visits(self._graph.site_count)[self._graph.covered].T).astype(np.float64)

    def _cut_entries(self, columns: Columns, cuts: Sequence[Cut]) -> sparse.csr_array:
        return sparse.csr_array(CutMatrix(cuts, self._graph.site_count).coefficients(columns)).astype(np.float64)
