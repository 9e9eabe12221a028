"""Ryan-Foster branching: the pair of sites is chosen by strong branching, which tries the likeliest in the LP."""

from __future__ import annotations

import math

import numpy as np

from exact.chain.cuts import Decision, Pair
from exact.chain.generation import ColumnGeneration
from exact.chain.graph import LayerGraph
from exact.chain.master import LpSolution
from exact.chain.params import BRANCHING, COST_EPSILON
from exact.chain.support import Fractional

_LEAST_SHARE = 1e-6  # so that a side that gains nothing does not hide what the other gains


class Brancher:
    def __init__(self) -> None:
        self._scores: dict[Pair, float] = {}

    def choose(self, generation: ColumnGeneration, solution: LpSolution, fractional: Fractional) -> Pair:
        master = generation.master
        gap = max(generation.bounds.cutoff - solution.value, COST_EPSILON)
        master.box_duals(solution.duals.sites, math.inf)
        basis = master.basis()

        def score(pair: Pair, pivots: int) -> float:
            """The product of the shares of the gap that the two sides close."""
            sides = (~Decision(pair, together).allows(master.columns) for together in (False, True))
            rises = [master.value_without(forbidden, basis, pivots) - solution.value for forbidden in sides]
            return float(np.clip(np.array(rises) / gap, _LEAST_SHARE, 1).prod())

        pairs = [pair for layer in generation.graph.layers for pair in self._candidates(fractional, layer)]
        scores = {pair: score(pair, BRANCHING.first_pivots) for pair in pairs}
        self._scores |= scores
        finalists = sorted(scores, key=scores.__getitem__, reverse=True)[: BRANCHING.finalists]
        return max(finalists, key=lambda pair: score(pair, BRANCHING.final_pivots))

    def _candidates(self, fractional: Fractional, layer: LayerGraph) -> list[Pair]:
        """Pairs that did well before, and near pairs that are half together, no two of them with a site in common."""
        first, second = np.nonzero(fractional.split_pairs(layer))
        fractionality = 0.5 - np.abs(fractional.together[layer.number][first, second] - 0.5)
        order = np.argsort(-fractionality / (1 + BRANCHING.remote_handicap * layer.remoteness[first, second]))
        pairs = list(zip(layer.sites[first[order]].tolist(), layer.sites[second[order]].tolist(), strict=True))
        tried_before = sorted(self._scores.keys() & pairs, key=self._scores.__getitem__, reverse=True)
        remembered = tried_before[: BRANCHING.remembered]
        picked = list(remembered)
        used = {site for pair in remembered for site in pair}
        for pair in pairs:
            if len(picked) < len(remembered) + BRANCHING.fresh and used.isdisjoint(pair):
                picked.append(pair)
                used.update(pair)
        return picked
