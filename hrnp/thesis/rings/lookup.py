"""The links, in the forms that the heuristics look them up in."""

from __future__ import annotations

import math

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


class LinkLookup:
    def __init__(self, problem: Problem) -> None:
        self.site_count = problem.instance.site_count
        self.peers = _CostsBySite(problem.peers)
        self.uplinks = _CostsBySite(problem.uplinks)
        self.downlinks = _CostsBySite(problem.downlinks)
        self._layers: list[int] = problem.instance.layers.tolist()

    def cost(self, first: int, second: int) -> float:
        """Return the cost of the link, or infinity where there is none."""
        step = self._layers[second] - self._layers[first]
        if step > 0:
            return self.uplinks[second].get(first, math.inf)
        return (self.uplinks if step else self.peers)[first].get(second, math.inf)


def cheaper(new: float, old: float) -> bool:
    """Tell whether `new` is lower by more than rounding, at any scale, so that no improvement runs in circles."""
    return new < old * (1 - _ROUNDING)
