"""Column generation: solve a node's LP over all of its chains, and bound the node on the way.

Left alone, the duals of so degenerate an LP swing wildly. Two things calm them: a box round the duals of the
sites, which moves and widens until it no longer binds, and pricing between the LP's duals and the best so far.
"""

from __future__ import annotations

import math

import numpy as np

from exact.chain.columns import Columns
from exact.chain.ledger import Ledger
from exact.chain.limits import Limits, Stopped
from exact.chain.master import Master, Solution
from exact.chain.network import COST_PER_SITE, Network
from exact.chain.node import Node
from exact.chain.oracle import QUICK_DEPTH, WIDTHS, Oracle, Verdict
from exact.chain.prices import Duals
from exact.chain.pricing import TOLERANCE

_FIRST_RADIUS, _RADIUS = 0.1, 0.03  # of the box, as shares of the mean dual
_WIDENING = 1.5
_STEP = 0.6  # from the best duals towards the LP's
# How many widths pricing tries, and what share of the gap may still be missing at the end.
_THOROUGH, _QUICK, _BOXED = (len(WIDTHS), 0.05), (QUICK_DEPTH, 0.15), (1, 0.25)
_WIDEST_GAP = 0.02  # as a share of the LP's value: a wider one says more about the incumbent than about the LP
_QUICK_BOXED = 0.02  # the share of the cover that the box may supply, unless thorough
_REFRESH_GROWTH, _REFRESH_SECONDS = 1.15, 1.0
_COLUMNS_PER_ROW = 2.0


class Generation:
    def __init__(self, network: Network, limits: Limits, ledger: Ledger, node: Node) -> None:
        self.network, self.limits, self.ledger, self.node = network, limits, ledger, node
        self.master = Master(network, limits, 1.05 * ledger.cutoff, node.start)
        self.oracle = Oracle(network, limits, node)
        self._proof: Duals | None = None  # the feasible duals of the highest value, for the present cuts
        self._anchor: Duals | None = None  # the duals that look best, priced exactly or not
        self._anchor_value = -math.inf
        self._bounded_at = limits.seconds()

    @property
    def settled(self) -> bool:
        return self.node.bound >= self.ledger.cutoff

    def converge(self, thorough: bool) -> Solution:
        """Add chains until few are missing. Unless thorough, the search for them is quick and may miss some."""
        master, node = self.master, self.node
        self._proof, self._anchor, self._anchor_value = None, None, -math.inf
        typical = max(float(np.abs(node.centre[self.network.covered]).mean()), COST_PER_SITE / 100)
        radius = math.inf if node.listed else typical * (_RADIUS if len(master.columns) else _FIRST_RADIUS)
        master.hold_duals(node.centre, radius)
        trimmed_at, expects_pivot = math.inf, False
        while True:
            solution = master.solve()
            # At the cutoff only exact pricing can settle the node.
            gap = max(0.0, min(self.ledger.cutoff - solution.value, _WIDEST_GAP * solution.value))
            exacting = thorough or solution.value >= self.ledger.cutoff
            free = solution.boxed <= (1e-7 if exacting else _QUICK_BOXED * len(self.network.covered))
            depth, lack = _BOXED if not free else _THOROUGH if exacting else _QUICK
            columns = self._missing(solution, depth, lack * gap)
            self._refresh_bound()
            if self.settled:
                break
            # Without a pivot, the chains last added were negative only within the tolerances of HiGHS.
            expects_pivot = len(columns) > 0 and (solution.pivots > 0 or not expects_pivot)
            if not expects_pivot:
                if free:
                    break
                radius = radius * _WIDENING if radius < 100 * COST_PER_SITE else math.inf
                master.hold_duals(solution.duals.sites, radius)
            # To trim again only after progress, or in a new box, rules out cycling.
            if solution.value < trimmed_at - TOLERANCE and self._trim(solution):
                trimmed_at = solution.value
            trimmed_at = trimmed_at if expects_pivot else math.inf
            master.add_columns(columns)
        node.centre = (self._anchor or solution.duals).sites
        self._list_chains()
        return solution

    def _list_chains(self) -> None:
        if self._proof and not self.settled:
            gap = self.ledger.cutoff - self.master.dual_value(self._proof) + TOLERANCE
            self.oracle.list_chains(self.master.cuts, self._proof, gap)

    def _missing(self, solution: Solution, depth: int, enough: float) -> Columns:
        """Chains to add, of which some will change the LP; none if its value is within `enough` of the true one."""
        if self._anchor and not self.node.listed:
            duals = self._anchor.towards(solution.duals, _STEP)
            ahead = solution.value - self.master.dual_value(duals)
            verdict = self._price(duals, depth, enough - ahead)
            if ahead + verdict.lack <= enough and (verdict.exact or depth < len(WIDTHS)):
                return verdict.columns[:0]
            if (useful := self.master.reduced_costs(verdict.columns, solution.duals) < -TOLERANCE).any():
                return verdict.columns[useful]
        verdict = self._price(solution.duals, depth, enough)
        if len(verdict.columns) and verdict.lack > enough:
            return verdict.columns
        if depth == len(WIDTHS) and not verdict.exact and not self.settled:
            raise Stopped  # the labels no longer fit into the memory
        return verdict.columns[:0]

    def _refresh_bound(self) -> None:
        """Convergence takes long on large instances, so now and then price the best duals exactly on the way."""
        if self._anchor and self.limits.seconds() > _REFRESH_GROWTH * self._bounded_at + _REFRESH_SECONDS:
            self._price(self._anchor, len(WIDTHS) - 1, math.inf)
            self._bounded_at = self.limits.seconds()

    def _price(self, duals: Duals, depth: int, enough: float) -> Verdict:
        master = self.master
        verdict = self.oracle.price(master.cuts, duals, depth, enough)
        value, bound = master.dual_value(duals) - verdict.lack, master.dual_value(verdict.feasible)
        if value > self._anchor_value or verdict.lack <= enough:
            self._anchor, self._anchor_value = duals, value
        if verdict.exact and (not self._proof or bound > master.dual_value(self._proof)):
            self._proof, self._bounded_at = verdict.feasible, self.limits.seconds()
        if bound > self.node.bound:
            self.node.bound = bound
            self.ledger.post(bound)
        return verdict

    def _trim(self, solution: Solution) -> bool:
        """Keep the LP small, by dropping the chains with the highest reduced costs."""
        kept = 100 + int(_COLUMNS_PER_ROW * (len(self.network.covered) + len(self.master.cuts)))
        if len(solution.reduced) <= 1.5 * kept:
            return False
        self.master.drop_columns(solution.reduced > max(np.partition(solution.reduced, kept)[kept], TOLERANCE))
        return True
