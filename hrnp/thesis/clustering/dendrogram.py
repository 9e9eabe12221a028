"""The tree of clusters, with all sites at its root and single sites at its leaves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hrnp.model.arrays import Bools, Ints
from hrnp.runtime.budget import Budget

Part = TypeVar("Part")
ROOT = 0


@dataclass(frozen=True, eq=False)
class Dendrogram:
    """A tree of clusters, numbered from `ROOT`. Each holds one stretch of `order`, so memory is linear in the sites."""

    order: Ints
    stretches: list[tuple[int, int]]
    subclusters: list[range]

    def sites(self, cluster: int) -> Ints:
        start, stop = self.stretches[cluster]
        return self.order[start:stop]

    def clusters_holding(self, counted: Bools, most: int) -> list[tuple[int, int]]:
        """Descend to the first clusters with at most so many of the marked sites; gives each with its count."""
        before = [0, *np.cumsum(counted[self.order]).tolist()]
        found = []
        waiting = [ROOT]
        while waiting:
            cluster = waiting.pop()
            start, stop = self.stretches[cluster]
            count = before[stop] - before[start]
            if count > most:
                waiting += self.subclusters[cluster]
            elif count:
                found.append((cluster, count))
        return found


def divide(
    whole: Part, sites_of: Callable[[Part], Ints], split: Callable[[Part], Sequence[Part]], budget: Budget
) -> Dendrogram:
    """Split again and again, down to single sites. A `split` that runs out of time gives no parts."""
    order = sites_of(whole).copy()
    stretches = [(0, len(order))]
    subclusters = [range(0)]
    waiting = [(ROOT, whole)]
    while waiting and not budget.over():
        cluster, part = waiting.pop()
        start, stop = stretches[cluster]
        pieces = split(part) if stop - start > 1 else []
        subclusters[cluster] = range(len(stretches), len(stretches) + len(pieces))
        for piece in pieces:
            sites = sites_of(piece)
            order[start : start + len(sites)] = sites
            if len(sites) > 1:
                waiting.append((len(stretches), piece))
            stretches.append((start, start + len(sites)))
            subclusters.append(range(0))
            start += len(sites)
    return Dendrogram(order, stretches, subclusters)
