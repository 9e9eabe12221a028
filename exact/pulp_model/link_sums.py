"""The link variables, and the sums over them that the equations are written in. Sites are indices here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence, Set
from itertools import pairwise

from pulp import LpAffineExpression, LpVariable, lpSum


class LinkSums:
    def __init__(self, layer_of: list[int]) -> None:
        self.variables: dict[tuple[int, int], LpVariable] = {}  # by the link's ends, the lower index first
        self.costs: dict[tuple[int, int], float] = {}
        self._layer_of = layer_of
        self._peers: dict[int, dict[int, LpVariable]] = defaultdict(dict)
        self._hubs: dict[int, dict[int, LpVariable]] = defaultdict(dict)
        self._below: dict[int, list[LpVariable]] = defaultdict(list)

    def add(self, i: int, j: int, variable: LpVariable, cost: float) -> None:
        self.variables[i, j] = variable
        self.costs[i, j] = cost
        for site, partner in (i, j), (j, i):
            if self._layer_of[partner] == self._layer_of[site]:
                self._peers[site][partner] = variable
            elif self._layer_of[partner] < self._layer_of[site]:
                self._hubs[site][partner] = variable
                self._below[partner].append(variable)

    def inside(self, sites: Set[int]) -> LpAffineExpression:
        return lpSum(x for v in sites for peer, x in self._peers[v].items() if peer in sites and v < peer)

    def leaving(self, sites: Set[int]) -> LpAffineExpression:
        return lpSum(x for v in sites for peer, x in self._peers[v].items() if peer not in sites)

    def up(self, sites: Set[int], hubs: Set[int] | None = None) -> LpAffineExpression:
        return lpSum(x for v in sites for hub, x in self._hubs[v].items() if hubs is None or hub in hubs)

    def down(self, hub: int) -> LpAffineExpression:
        return lpSum(self._below[hub])

    def along(self, walk: Sequence[int]) -> LpAffineExpression:
        return lpSum(self.variables[min(link), max(link)] for link in pairwise(walk))
