"""Solve one node: rounds of cuts, each followed by column generation."""

from __future__ import annotations

import math

import numpy as np

from exact.chain.columns import Columns
from exact.chain.cuts import Cut, new_cuts
from exact.chain.generation import ColumnGeneration
from exact.chain.limits import Task
from exact.chain.master import LpSolution, Master
from exact.chain.ng_routes import forbid_cycles
from exact.chain.params import COST_EPSILON, CUTTING, WEIGHT_EPSILON, TailingOff
from exact.chain.separation import capacity_cuts, cuts_that_need_memory, model_cuts, with_least_memory
from exact.chain.support import INTEGRALITY, Fractional
from hrnp.model.arrays import Bools


class Cutting:
    def __init__(self, generation: ColumnGeneration, rng: np.random.Generator) -> None:
        self._generation, self._rng = generation, rng
        self._master, self._node, self._bounds = generation.master, generation.node, generation.bounds
        self._values: list[float] = []  # of the LP, after each round

    def solve_node(self) -> tuple[LpSolution, Fractional] | None:
        """Cut until it no longer pays. Return the solution to branch on, or None if there is no call to branch."""
        generation, master, node = self._generation, self._master, self._node
        if node.decisions:
            master.remove(~node.decisions[-1].allows(master.columns))
        thorough = False
        while True:
            cutoff_before = self._bounds.cutoff
            thorough = thorough or node.enumerated is not None
            solution = generation.converge(thorough)
            if generation.pruned:
                return None
            if self._node.uses_memory:
                generation.narrow()
            if node.enumerated is not None and _drop_what_only_pricing_needed(master):
                continue
            if self._bounds.board.chains is None and self._node.uses_memory:
                generation.recombine()
            self._values.append(solution.value)
            fractional = Fractional(generation.graph, master.columns, solution.weights)
            integral = fractional.is_integral()
            if self._settle(solution, fractional) if integral else self._tighten(solution, fractional):
                thorough = generation.limits.can_afford(Task.WIDE_BEAMS, CUTTING.wide_beam_share)
            elif not thorough or (integral and self._bounds.cutoff < cutoff_before):
                thorough = True
            else:
                return None if integral else (solution, fractional)

    def _settle(self, solution: LpSolution, integral: Fractional) -> bool:
        """Offer the solution as a design, or cut it off. Return whether the LP has changed."""
        board, cuts = self._bounds.board, model_cuts(integral, INTEGRALITY)
        if not cuts and (design := integral.design()) and board.chains_are_valid(design):
            board.offer_chains(design)
        # Among designs of one cost, two cuts could take turns for ever.
        has_risen = solution.value > max(self._values[:-1], default=0.0) + COST_EPSILON
        return self._add(cuts, in_place_of=(solution.slack > WEIGHT_EPSILON) & has_risen)

    def _tighten(self, solution: LpSolution, fractional: Fractional) -> bool:
        """Add cuts and forbid cycles, unless that has stopped paying. Return whether the LP has changed."""
        can_branch = fractional.can_branch()
        rule = CUTTING.below_root if self._node.decisions else CUTTING.at_root
        if can_branch and self._node.uses_memory and self._tails_off(rule):
            return False
        has_new_cuts = self._add(self._separate(fractional), in_place_of=solution.slack > WEIGHT_EPSILON)
        return self._forbid_cycles(fractional, CUTTING.longest_cycle if can_branch else math.inf) or has_new_cuts

    def _tails_off(self, rule: TailingOff) -> bool:
        return rule.has_begun(self._values, self._bounds.gap(self._values[-1], CUTTING.widest_gap))

    def _separate(self, fractional: Fractional) -> list[Cut]:
        limits, is_priced = self._generation.limits, self._node.enumerated is None
        free = model_cuts(fractional)
        limits.check()
        pricing_is_cheap = self._pricing_is_cheap()
        only_strong_cuts_pay = pricing_is_cheap and len(self._values) > CUTTING.plain_rounds
        if is_priced and not only_strong_cuts_pay:
            free += capacity_cuts(fractional, self._rng, by_links=True)
        self._node.uses_memory |= only_strong_cuts_pay or self._have_stopped_paying(free)
        if not self._node.uses_memory:
            return free
        cuts = cuts_that_need_memory(fractional, self._rng, limits)
        if is_priced:
            cuts = with_least_memory(cuts, fractional, self._master.cuts, single_links=not pricing_is_cheap)
        return free + cuts

    def _pricing_is_cheap(self) -> bool:
        return self._generation.limits.can_afford(Task.QUICK_BEAMS, CUTTING.cheap_pricing_share)

    def _have_stopped_paying(self, without_memory: list[Cut]) -> bool:
        are_scarce = CUTTING.sites_per_cut * len(without_memory) < len(self._generation.graph.covered)
        return are_scarce or self._tails_off(CUTTING.without_memory)

    def _add(self, cuts: list[Cut], in_place_of: Bools) -> bool:
        if cuts := new_cuts(cuts, self._master.cuts):
            self._master.drop_cuts(in_place_of)
            self._master.add_cuts(cuts)
        return bool(cuts)

    def _forbid_cycles(self, fractional: Fractional, longest: float) -> bool:
        if not fractional.has_cycles():
            return False
        used = Columns.joined([*fractional.columns.values()])
        forbidden = forbid_cycles(fractional.graph, self._node, used, longest, self._master.columns)
        if forbidden.any():
            self._master.remove(forbidden)
        return bool(forbidden.any())


def _drop_what_only_pricing_needed(master: Master) -> bool:
    """Drop cycles and limits on memory, which enumerated chains do not need. Return whether the LP had any."""
    is_limited = np.array([cut.memory is not None for cut in master.cuts], np.bool_)
    have_cycles = master.columns.have_cycles()
    if not is_limited.any() and not have_cycles.any():
        return False
    cuts = new_cuts((cut.unlimited() for cut in master.cuts), master.cuts)
    master.add_cuts(cuts)
    master.remove(have_cycles)
    master.drop_cuts(np.append(is_limited, np.zeros(len(cuts), np.bool_)))
    return True
