"""Branching on two sites (Ryan-Foster), or on a site and a hub. Strong branching tries the likeliest in the LP."""

from __future__ import annotations

import math

import numpy as np

from exact.chain.cuts import Decision
from exact.chain.generation import ColumnGeneration
from exact.chain.graph import LayerGraph
from exact.chain.master import LpSolution
from exact.chain.params import BRANCHING, COST_EPSILON
from exact.chain.support import Fractional

_LEAST_SHARE = 1e-6  # so that a side that gains nothing does not hide what the other gains


class Brancher:
    def __init__(self) -> None:
        self._scores: dict[Decision, float] = {}

    def choose(self, generation: ColumnGeneration, solution: LpSolution, fractional: Fractional) -> Decision:
        master = generation.master
        gap = max(generation.bounds.cutoff - solution.value, COST_EPSILON)
        master.box_duals(solution.duals, math.inf)
        basis = master.basis()

        def score(branch: Decision, pivots: int) -> float:
            """Multiply the shares of the gap that the two sides close."""
            sides = (~side.allows(master.columns) for side in branch.sides())
            rises = [master.value_without(forbidden, basis, pivots) - solution.value for forbidden in sides]
            return float(np.clip(np.array(rises) / gap, _LEAST_SHARE, 1).prod())

        layers = generation.graph.layers
        branches = [branch for layer in layers for branch in self._candidates(_pairs(fractional, layer))]
        branches += [branch for layer in layers for branch in self._candidates(_homes(fractional, layer))]
        scores = {branch: score(branch, BRANCHING.first_pivots) for branch in branches}
        self._scores |= scores
        finalists = sorted(scores, key=scores.__getitem__, reverse=True)[: BRANCHING.finalists]
        return max(finalists, key=lambda branch: score(branch, BRANCHING.final_pivots))

    def _candidates(self, branches: list[Decision]) -> list[Decision]:
        """Pick the branches that did well before, and the first of the others that share no site."""
        tried_before = sorted(self._scores.keys() & branches, key=self._scores.__getitem__, reverse=True)
        remembered = tried_before[: BRANCHING.remembered]
        picked = list(remembered)
        used = {site for branch in remembered for site in branch.pair}
        for branch in branches:
            if len(picked) < len(remembered) + BRANCHING.fresh and used.isdisjoint(branch.pair):
                picked.append(branch)
                used.update(branch.pair)
        return picked


def _pairs(fractional: Fractional, layer: LayerGraph) -> list[Decision]:
    """List the decisions on two sites, starting with near pairs that are half together."""
    first, second = np.nonzero(fractional.split_pairs(layer))
    fractionality = 0.5 - np.abs(fractional.together[layer.number][first, second] - 0.5)
    order = np.argsort(-fractionality / (1 + BRANCHING.remote_handicap * layer.remoteness[first, second]))
    pairs = zip(layer.sites[first[order]].tolist(), layer.sites[second[order]].tolist(), strict=True)
    return [Decision(pair, together=True) for pair in pairs]


def _homes(fractional: Fractional, layer: LayerGraph) -> list[Decision]:
    """List the decisions on a site and a hub, starting with sites that are half at their hub."""
    site, hub = np.nonzero(fractional.split_homes(layer))
    if not len(site):
        return []
    order = np.argsort(np.abs(fractional.homed[layer.number][site, hub] - 0.5))
    pairs = zip(layer.sites[site[order]].tolist(), layer.hubs[hub[order]].tolist(), strict=True)
    return [Decision(pair, together=True, on_hub=True) for pair in pairs]
