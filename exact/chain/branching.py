"""Choose the pair of sites to branch on, by trying the likeliest in the LP."""

from __future__ import annotations

import math

import numpy as np

from exact.chain.cuts import Decision, Pair
from exact.chain.generation import Generation
from exact.chain.master import Solution
from exact.chain.network import Layer
from exact.chain.support import ZERO, Fractional

_FRESH, _PROVEN = 6, 3  # candidates a layer: by their looks, and by how they did at other nodes
_FIRST_PIVOTS, _FINAL_PIVOTS = 25, 200
_FINALISTS = 3
_REMOTE_HANDICAP = 4.0


class Brancher:
    def __init__(self) -> None:
        self._scores: dict[Pair, float] = {}

    def choose(self, work: Generation, solution: Solution, fractional: Fractional) -> Pair:
        master, gap = work.master, max(work.ledger.cutoff - solution.value, ZERO)
        master.hold_duals(solution.duals.sites, math.inf)
        basis = master.basis()

        def score(pair: Pair, pivots: int) -> float:
            """The product of the shares of the gap that the two sides close."""
            sides = (~Decision(pair, together).allows(master.columns) for together in (False, True))
            rises = [master.value_without(forbidden, basis, pivots) - solution.value for forbidden in sides]
            return float(np.clip(np.array(rises) / gap, ZERO, 1).prod())

        pairs = [pair for layer in work.network.layers for pair in self._candidates(fractional, layer)]
        scores = {pair: score(pair, _FIRST_PIVOTS) for pair in pairs}
        self._scores |= scores
        finalists = sorted(scores, key=scores.__getitem__, reverse=True)[:_FINALISTS]
        return max(finalists, key=lambda pair: score(pair, _FINAL_PIVOTS))

    def _candidates(self, fractional: Fractional, layer: Layer) -> list[Pair]:
        """Pairs that did well before, and near pairs that are half together, no two of them with a site in common."""
        first, second = np.nonzero(fractional.split_pairs(layer))
        doubt = 0.5 - np.abs(fractional.together[layer.number][first, second] - 0.5)
        order = np.argsort(-doubt / (1 + _REMOTE_HANDICAP * layer.remoteness[first, second]))
        pairs = list(zip(layer.sites[first[order]].tolist(), layer.sites[second[order]].tolist(), strict=True))
        proven = sorted(self._scores.keys() & pairs, key=self._scores.__getitem__, reverse=True)[:_PROVEN]
        picked, used = list(proven), {site for pair in proven for site in pair}
        for pair in pairs:
            if len(picked) < len(proven) + _FRESH and used.isdisjoint(pair):
                picked.append(pair)
                used.update(pair)
        return picked
