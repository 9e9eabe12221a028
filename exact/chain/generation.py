"""Column generation: solve a node's LP over all of its chains, and bound the node on the way.

Left alone, the duals of so degenerate an LP swing wildly. Two things stabilise them: a box round the duals of the
sites, which moves and widens until it no longer binds, and smoothing, which prices between the LP's duals and the
best so far.
"""

from __future__ import annotations

import math

import numpy as np

from exact.chain.bounds import TreeBounds
from exact.chain.columns import Columns
from exact.chain.graph import ChainGraph
from exact.chain.limits import Limits, Stopped, Task
from exact.chain.master import LpSolution, Master
from exact.chain.narrowing import Narrowing
from exact.chain.node import Node
from exact.chain.params import COST_EPSILON, GENERATION, WEIGHT_EPSILON, PricingEffort
from exact.chain.prices import MasterDuals, typical_dual
from exact.chain.pricing import Pricer, PricingRound
from exact.recombination import recombine


class ColumnGeneration:
    def __init__(self, graph: ChainGraph, limits: Limits, bounds: TreeBounds, node: Node) -> None:
        self.graph = graph
        self.limits = limits
        self.bounds = bounds
        self.node = node
        self.master = Master(graph, limits, GENERATION.artificial_cost * bounds.cutoff, node.start)
        self.pricer = Pricer(graph, limits, node)
        self._feasible_duals: MasterDuals | None = None  # of the highest value, for the present cuts
        self._best_duals: MasterDuals | None = None  # by their Lagrangian value, priced exactly or not
        self._best_value = -math.inf
        self._bounded_at = limits.seconds()

    @property
    def pruned(self) -> bool:
        return self.node.bound >= self.bounds.cutoff

    def converge(self, thorough: bool) -> LpSolution:
        """Add chains until few are missing. Unless thorough, the search for them is quick and may miss some."""
        master, node = self.master, self.node
        self._feasible_duals = self._best_duals = None
        self._best_value = -math.inf
        radius = self._first_radius()
        cut_duals = np.array([node.cut_duals.get(cut, 0.0) for cut in master.cuts])
        master.box_duals(MasterDuals(node.box_centre, cut_duals), radius)
        trimmed_at = math.inf
        expects_pivot = False
        while True:
            solution = master.solve()
            effort = self._effort(solution, thorough)
            columns = self._missing(solution, effort)
            self._refresh_bound()
            if self.pruned:
                break
            # Without a pivot, the chains last added were negative only within the tolerances of HiGHS.
            expects_pivot = len(columns) > 0 and (solution.pivots > 0 or not expects_pivot)
            if not expects_pivot:
                if effort is not GENERATION.boxed:
                    break
                radius = radius * GENERATION.widening if radius < GENERATION.widest_radius else math.inf
                master.box_duals(solution.duals, radius)
            # To trim again only after progress, or in a new box, rules out cycling.
            if solution.value < trimmed_at - COST_EPSILON and self._trim(solution):
                trimmed_at = solution.value
            if not expects_pivot:
                trimmed_at = math.inf
            master.add_columns(columns)
        node.box_centre, cut_duals = self._best_duals or solution.duals
        node.cut_duals = dict(zip(master.cuts, cut_duals.tolist(), strict=True))
        return solution

    def _first_radius(self) -> float:
        if self.node.enumerated:
            return math.inf
        share = GENERATION.radius if len(self.master.columns) else GENERATION.first_radius
        return share * typical_dual(self.graph, self.node.box_centre)

    def _effort(self, solution: LpSolution, thorough: bool) -> PricingEffort:
        if thorough or solution.value >= self.bounds.cutoff:  # at the cutoff only exact pricing can prune the node
            effort = GENERATION.thorough
            allowed_box_cover = WEIGHT_EPSILON / 10
        else:
            effort = GENERATION.quick
            allowed_box_cover = GENERATION.quick_box_cover * len(self.graph.covered)
        return effort if solution.box_cover <= allowed_box_cover else GENERATION.boxed

    def _missing(self, solution: LpSolution, effort: PricingEffort) -> Columns:
        """Find chains that will change the LP, or none if the LP's value is near enough to the true one."""
        tolerated = effort.shortfall * max(0.0, self.bounds.gap(solution.value, GENERATION.widest_gap))
        worth_proving = max(tolerated, solution.value - self.bounds.cutoff)  # with less, the node is pruned
        must_be_exact = effort is GENERATION.thorough
        if self._best_duals and not self.node.enumerated:
            smoothed = self._best_duals.towards(solution.duals, GENERATION.smoothing_step)
            smoothing_loss = solution.value - self.master.dual_value(smoothed)
            beams = effort.beams if smoothing_loss < worth_proving else min(effort.beams, GENERATION.quick.beams)
            found = self._price(smoothed, beams, worth_proving - smoothing_loss)
            if smoothing_loss + found.shortfall <= tolerated and (found.exact or not must_be_exact):
                return found.columns[:0]
            useful = self.master.reduced_costs(found.columns, solution.duals) < -COST_EPSILON
            if useful.any():
                return found.columns[useful]
        found = self._price(solution.duals, effort.beams, worth_proving)
        if len(found.columns) and found.shortfall > tolerated:
            return found.columns
        if must_be_exact and not found.exact and not self.pruned:
            raise Stopped  # the labels no longer fit into the memory
        return found.columns[:0]

    def _refresh_bound(self) -> None:
        """Price the best duals with wide beams now and then, as convergence takes long on large instances."""
        due = GENERATION.refresh_growth * self._bounded_at + GENERATION.refresh_seconds
        if self._best_duals and self._best_value > self.bounds.posted and self.limits.seconds() > due:
            lead = self.master.dual_value(self._best_duals) - self.bounds.posted
            self._price(self._best_duals, beams=GENERATION.thorough.beams - 1, tolerated=lead)
            self._bounded_at = self.limits.seconds()

    def _price(self, duals: MasterDuals, beams: int, tolerated: float) -> PricingRound:
        """Price these duals, and keep what that shows: the best duals, and the node's bound."""
        master = self.master
        found = self.pricer.price(master.cuts, duals, beams, tolerated)
        value = master.dual_value(duals) - found.shortfall
        if value > self._best_value or found.shortfall <= tolerated:
            self._best_duals = duals
            self._best_value = value
        bound = master.dual_value(found.feasible)
        if found.exact and (not self._feasible_duals or bound > master.dual_value(self._feasible_duals)):
            self._feasible_duals = found.feasible
            self._bounded_at = self.limits.seconds()
        self.bounds.raise_bound(self.node, bound)
        return found

    def _trim(self, solution: LpSolution) -> bool:
        """Keep the LP small, by dropping the chains with the highest reduced costs."""
        row_count = len(self.graph.covered) + len(self.master.cuts)
        kept = GENERATION.spare_columns + int(GENERATION.columns_per_row * row_count)
        if len(solution.reduced) <= GENERATION.trim_at * kept:
            return False
        self.master.drop_columns(solution.reduced > max(np.partition(solution.reduced, kept)[kept], COST_EPSILON))
        return True

    def recombine(self) -> None:
        """Seek a design among the LP's chains. The search often misses one, and the tree shrinks with the gap."""
        limits, columns = self.limits, self.master.columns
        if limits.can_afford(Task.RECOMBINATION, GENERATION.recombination_share):
            with limits.spending_on(Task.RECOMBINATION):
                budget = limits.budget.within(GENERATION.longest_recombination * limits.seconds())
                recombine(self.bounds.board, budget, columns[~columns.have_cycles()].chains(self.graph))

    def narrow(self) -> None:
        """Rule out links and chains by the duals of the last `converge`, if they were priced exactly."""
        if self._feasible_duals:
            gap = self.bounds.cutoff - self.master.dual_value(self._feasible_duals) + COST_EPSILON
            Narrowing(self.graph, self.limits, self.node, self._feasible_duals, gap).narrow(self.master.cuts)
