"""Solve one node: rounds of cuts, each followed by column generation."""

from __future__ import annotations

import numpy as np

from exact.chain.cuts import Cut
from exact.chain.generation import ColumnGeneration
from exact.chain.master import LpSolution
from exact.chain.params import COST_EPSILON, CUTTING, WEIGHT_EPSILON
from exact.chain.separation import capacity_cuts, model_cuts, subset_cuts
from exact.chain.support import INTEGRALITY, Fractional


def solve_node(generation: ColumnGeneration, rng: np.random.Generator) -> tuple[LpSolution, Fractional] | None:
    """Cut until it no longer pays. Return the solution to branch on, or None if there is no call to branch."""
    master, node, bounds = generation.master, generation.node, generation.bounds
    if node.decisions:
        master.remove(~node.decisions[-1].allows(master.columns))
    started = generation.limits.seconds()
    values: list[float] = []  # of the LP, after each round
    thorough = not node.decisions
    while True:
        cutoff_before = bounds.cutoff
        thorough = thorough or node.enumerated is not None
        solution = generation.converge(thorough)
        if generation.pruned:
            return None
        values.append(solution.value)
        fractional = Fractional(generation.graph, master.columns, solution.weights)
        integral = fractional.is_integral()
        cuts: list[Cut] = []
        if integral:
            cuts = model_cuts(fractional, INTEGRALITY)
            if not cuts and (design := fractional.design()) and bounds.board.chains_are_valid(design):
                bounds.board.offer_chains(design)
        elif not _tails_off(generation, values):
            cuts = _separate(generation, fractional, rng, len(values))

        known = set(master.cuts)
        if new_cuts := [cut for cut in cuts if cut not in known]:
            # Among designs of one cost, two cuts could take turns for ever.
            if not integral or solution.value > max(values[:-1], default=0.0) + COST_EPSILON:
                master.drop_cuts(solution.slack > WEIGHT_EPSILON)
            master.add_cuts(new_cuts)
            spent = generation.limits.seconds() - started
            thorough = generation.pricer.wide_beam_seconds < CUTTING.wide_beam_share * spent
        elif not thorough or (integral and bounds.cutoff < cutoff_before):
            thorough = True
        else:
            return None if integral else (solution, fractional)


def _tails_off(generation: ColumnGeneration, values: list[float]) -> bool:
    rule = CUTTING.below_root if generation.node.decisions else CUTTING.at_root
    gap = min(generation.bounds.cutoff - values[-1], CUTTING.widest_gap * values[-1])
    least_gain = max(rule.rounds * rule.gain * gap, COST_EPSILON)
    return len(values) > rule.rounds and values[-1] - values[-1 - rule.rounds] <= least_gain


def _separate(generation: ColumnGeneration, fractional: Fractional, rng: np.random.Generator, rounds: int) -> list[Cut]:
    cuts = model_cuts(fractional)
    generation.limits.check()
    cuts += capacity_cuts(fractional, rng)
    scarce = CUTTING.sites_per_cut * len(cuts) < len(generation.graph.covered)
    if generation.node.decisions or rounds > CUTTING.plain_rounds or scarce:
        for size in CUTTING.subset_sizes:
            generation.limits.check()
            cuts += subset_cuts(fractional, rng, size)
    return cuts
