"""The links, in the forms that the heuristics look them up in."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem

_ROUNDING = 1e-12


class _CostsBySite(dict[int, dict[int, float]]):
    """Each site's neighbours with their costs, cheapest first. Filled on demand, so a short run pays for little."""

    def __init__(self, links: Adjacency) -> None:
        self._links = links

    def __missing__(self, site: int) -> dict[int, float]:
        own = slice(self._links.start[site], self._links.start[site + 1])
        costs = self[site] = dict(zip(self._links.site[own].tolist(), self._links.cost[own].tolist(), strict=True))
        return costs


class Network:
    def __init__(self, problem: Problem) -> None:
        self.peers = _CostsBySite(problem.peers)
        self.uplinks = _CostsBySite(problem.uplinks)
        self.downlinks = _CostsBySite(problem.downlinks)
        layers = problem.instance.layers
        self._layers: list[int] = layers.tolist()
        required = problem.links.ends[problem.links.required]
        self._required = {pair for u, v in required.tolist() for pair in ((u, v), (v, u))}
        # A required link is owed by the ring of its lower end, or of both ends within a layer.
        owing = required[layers[required] >= layers[required[:, ::-1]]]
        self.owed = np.bincount(owing, minlength=len(layers))

    def cost(self, first: int, second: int) -> float:
        """The cost of the link, or infinity where there is none."""
        step = self._layers[second] - self._layers[first]
        if step > 0:
            return self.uplinks[second].get(first, math.inf)
        return (self.uplinks if step else self.peers)[first].get(second, math.inf)

    def is_required(self, first: int, second: int) -> bool:
        return (first, second) in self._required

    def loses_required(self, old_routes: Iterable[list[int]], new_routes: Iterable[list[int]]) -> bool:
        return bool(self._required) and self._count_required(new_routes) < self._count_required(old_routes)

    def _count_required(self, routes: Iterable[list[int]]) -> int:
        return sum(link in self._required for route in routes for link in pairwise(route))


def cheaper(new: float, old: float) -> bool:
    """By more than rounding, at any scale, so that no improvement can run in circles."""
    return new < old * (1 - _ROUNDING)
