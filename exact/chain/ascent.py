"""A quick start for a large root: price, cut and move the duals in turn, and never solve the LP to the end.

On hundreds of sites the simplex method takes most of the time, and each round of cuts waits for dozens of its solves.
"""

from __future__ import annotations

import math

import numpy as np

from exact.chain.bounds import TreeBounds
from exact.chain.columns import Columns
from exact.chain.graph import ChainGraph
from exact.chain.limits import Limits, Task
from exact.chain.master import WarmStart
from exact.chain.ng_routes import forbid_cycles
from exact.chain.node import Node
from exact.chain.params import ASCENT, CUTTING, GENERATION, AscentStage
from exact.chain.pricing import Pricer, PricingRound
from exact.chain.rough_master import RoughMaster
from exact.chain.separation import capacity_cuts, cuts_that_need_memory, model_cuts, with_least_memory
from exact.chain.support import Fractional


def ascend(graph: ChainGraph, limits: Limits, bounds: TreeBounds, root: Node, rng: np.random.Generator) -> None:
    """Raise a large root's bound from a design, and leave the root the chains, cuts and duals to go on from."""
    design = bounds.design
    if design and len(graph.covered) >= ASCENT.fewest_sites and not _proof_is_in_sight(bounds):
        _Ascent(graph, limits, bounds, root, Columns.of(graph, design), rng).run()


def _proof_is_in_sight(bounds: TreeBounds) -> bool:
    return bounds.posted >= (1 - ASCENT.near_enough) * bounds.cutoff


class _Ascent:
    def __init__(
        self,
        graph: ChainGraph,
        limits: Limits,
        bounds: TreeBounds,
        root: Node,
        design: Columns,
        rng: np.random.Generator,
    ) -> None:
        self._graph, self._limits, self._bounds = graph, limits, bounds
        self._root, self._rng = root, rng
        self._master = RoughMaster(graph, limits, design, root.box_centre)
        self._pricer = Pricer(graph, limits, root)

    def run(self) -> None:
        for stage in ASCENT.stages:
            self._climb(stage)
        self._hand_over()

    def _climb(self, stage: AscentStage) -> None:
        """Add cuts for as long as they pay."""
        master = self._master
        values: list[float] = []
        while not _proof_is_in_sight(self._bounds):
            for _ in range(ASCENT.moves_per_round):
                self._move(stage)
            value = master.dual_value(master.duals)
            self._price_widely(value)
            values.append(value)
            if stage.tailing_off.has_begun(values, self._bounds.gap(value, GENERATION.widest_gap)):
                return
            self._cut(stage)
            heavy = master.columns[master.weights > ASCENT.least_cycle_weight]
            master.keep_columns(~forbid_cycles(self._graph, self._root, heavy, CUTTING.longest_cycle, master.columns))

    def _move(self, stage: AscentStage) -> None:
        found = self._price(beams=1, tolerated=0.0)
        # While many chains are missing, it does not pay to solve the LP well.
        missing = found.shortfall / self._bounds.cutoff
        steps = ASCENT.most_steps * ASCENT.settled / max(missing, ASCENT.settled)
        self._master.move(max(ASCENT.fewest_steps, int(steps)), stage.leeway)
        self._master.trim(ASCENT.columns_per_site * len(self._graph.covered))

    def _price_widely(self, value: float) -> None:
        """Price exactly, if there is time and the board's bound could gain much. Else try one wider beam."""
        posted = self._bounds.posted
        is_worth_proving = value - posted > ASCENT.least_lead * (self._bounds.cutoff - posted)
        if is_worth_proving and self._limits.can_afford(Task.WIDE_BEAMS, ASCENT.wide_beam_share):
            self._price(GENERATION.thorough.beams, tolerated=value - posted)
        else:
            self._price(GENERATION.quick.beams, tolerated=math.inf)

    def _price(self, beams: int, tolerated: float) -> PricingRound:
        master = self._master
        found = self._pricer.price(master.cuts, master.duals, beams, tolerated)
        self._bounds.raise_bound(self._root, master.dual_value(found.feasible))
        master.add_columns(found.columns)
        return found

    def _cut(self, stage: AscentStage) -> None:
        master, limits = self._master, self._limits
        fractional = Fractional(self._graph, master.columns, master.weights * (master.weights > ASCENT.least_weight))
        cuts = model_cuts(fractional)
        limits.check()
        if stage.uses_memory:
            self._root.uses_memory = True
            cuts += with_least_memory(cuts_that_need_memory(fractional, self._rng, limits), fractional, master.cuts)
        else:
            cuts += capacity_cuts(fractional, self._rng, by_links=True)
        master.drop_idle_cuts()
        master.add_cuts(cuts, violation=stage.leeway + ASCENT.violation)

    def _hand_over(self) -> None:
        master, root = self._master, self._root
        master.drop_idle_cuts()
        master.trim(int(GENERATION.columns_per_row * (len(self._graph.covered) + len(master.cuts))))
        root.start = WarmStart(master.columns, tuple(master.cuts))
        root.box_centre = master.duals.sites
        root.cut_duals = dict(zip(master.cuts, master.duals.cuts.tolist(), strict=True))
