"""Limited memory: a label forgets a cut outside a few sites, and far from them it can dominate others again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from exact.chain.cuts import Cut, CutKind
from exact.chain.params import SEPARATION
from exact.chain.support import Fractional


def with_least_memory(cuts: Sequence[Cut], solution: Fractional, known: Sequence[Cut]) -> list[Cut]:
    """Each cut, of one layer, remembers the sites that keep it as violated, and those of its known versions."""
    remembered: defaultdict[Cut, set[int]] = defaultdict(set)
    for cut in known:
        remembered[cut.unlimited()].update(cut.memory or ())
    limited = []
    for cut in cuts:
        memory = remembered[cut] | _needed(cut, solution)
        if cut.kind == CutKind.SUBSET or len(memory) <= SEPARATION.most_capacity_memory:
            limited.append(cut._replace(memory=tuple(sorted(memory))))
    return limited


def _needed(cut: Cut, solution: Fractional) -> set[int]:
    """The sites that the solution's chains pass between two visits that must be counted together."""
    graph = solution.graph
    sites = solution.columns[graph.layer_of[cut.sites[0]]].sites
    is_member = np.zeros(graph.site_count + 1, np.bool_)  # the last serves NO_SITE
    is_member[list(cut.sites)] = True
    visits = np.cumsum(is_member[sites], axis=1)
    is_waiting = visits % 2 == 1 if cut.kind == CutKind.SUBSET else visits > 0
    return set(sites[is_waiting & (visits < visits[:, -1:]) & ~is_member[sites]].tolist())
