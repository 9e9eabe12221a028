"""Choose the pair of sites to branch on, by trying the likeliest in the LP."""

from __future__ import annotations

import numpy as np

from exact.chain.cuts import Decision, Pair
from exact.chain.generation import Generation
from exact.chain.master import Solution
from exact.chain.separation import Fractional


class Brancher:
    def __init__(self) -> None:
        self._scores: dict[Pair, float] = {}

    def choose(self, work: Generation, solution: Solution, fractional: Fractional) -> Pair:
        master, gap = work.master, work.ledger.cutoff - solution.value
        basis = master.snapshot().basis
        scores = {}
        for pair in self._candidates(fractional):
            rises = [
                master.value_without(~Decision(pair, together).allows(master.columns), basis, 50) - solution.value
                for together in (False, True)
            ]
            scores[pair] = float(np.prod(np.clip(rises, 1e-6, max(gap, 1e-6))))
        self._scores |= scores
        best = max(scores, key=scores.__getitem__)
        return best

    def _candidates(self, fractional: Fractional) -> list[Pair]:
        found: list[Pair] = []
        for layer in fractional.network.layers:
            support, together = fractional.supports[layer.number], fractional.together[layer.number]
            first, second = np.nonzero(fractional.split_pairs(layer))
            doubt = 0.5 - np.abs(together[first, second] - 0.5)
            from exact.chain.separation import layer_distance

            merit = doubt / (1 + 0.2 * layer_distance(fractional.network, layer)[first, second])
            pairs = list(zip(layer.sites[first].tolist(), layer.sites[second].tolist(), strict=True))
            known = sorted((pair for pair in pairs if pair in self._scores), key=self._scores.__getitem__, reverse=True)
            found += known[:3]
            seen, count = set(), 0
            for at in np.argsort(-merit):
                if count < 6 and not seen & set(pairs[at]):
                    seen |= set(pairs[at])
                    count += 1
                    found.append(pairs[at])
        return list(dict.fromkeys(found))
