"""Many chains as arrays. Work on them chain by chain would hold the GIL while the other workers search."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hrnp.model.arrays import Floats, Ints
from hrnp.model.design import Chain
from hrnp.model.problem import Problem


class ChainTable(NamedTuple):
    """A table with a row for each chain."""

    origin: Ints  # its place among the chains that the table was made of
    layer: Ints
    hubs: Ints  # the lower index first
    ends: Ints  # its first and its last site
    cost: Floats
    holds: sparse.csr_array  # a column for each site

    @property
    def size(self) -> int:
        return len(self.origin)

    @staticmethod
    def of(problem: Problem, chains: Sequence[Chain[int]]) -> ChainTable:
        paths = [chain.nodes for chain in chains]
        sites = _flat(paths)
        hubs = _flat([chain.hubs for chain in chains]).reshape(-1, 2)
        start = np.append(0, np.cumsum(np.fromiter(map(len, paths), np.int64)))
        first, last = start[:-1], start[1:] - 1
        before = np.roll(sites, 1)
        before[first] = hubs[:, 0]
        cost = np.add.reduceat(problem.link_costs(before, sites), first) + problem.link_costs(sites[last], hubs[:, 1])
        ends = np.stack([sites[first], sites[last]], axis=1)
        holds = sparse.csr_array((np.ones(len(sites)), sites, start), shape=(len(chains), problem.instance.site_count))
        return ChainTable(np.arange(len(chains)), problem.instance.layers[ends[:, 0]], np.sort(hubs), ends, cost, holds)

    def take(self, chosen: Ints) -> ChainTable:
        return ChainTable(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def cheapest_of_each_kind(self, problem: Problem) -> Ints:
        """Pick the cheapest among chains that hold the same sites and differ in no hub that matters.

        A hub of the backbone matters only if it has ports. Two kinds with one fingerprint would only lose a chain.
        """
        layers = problem.instance.layers
        marks = np.random.default_rng(0).integers(1 << 40, size=len(layers))
        matters = (layers > 1) | np.isfinite(problem.ports)
        of_sites = np.add.reduceat(marks[self.holds.indices], self.holds.indptr[:-1])
        fingerprint = of_sites + (marks * matters)[self.hubs].sum(axis=1)
        by_cost = np.argsort(self.cost, kind="stable")
        return by_cost[np.unique(fingerprint[by_cost], return_index=True)[1]]


def _flat(runs: list[tuple[int, ...]]) -> Ints:
    return np.fromiter(itertools.chain.from_iterable(runs), np.int64)
