"""Give cuts the least memory that they need. Outside it a label forgets them, and can dominate others again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from exact.chain.cuts import Cut, CutKind
from exact.chain.memory import EMPTY_MEMORY, Memory
from exact.chain.params import SEPARATION
from exact.chain.support import Fractional


def with_least_memory(
    cuts: Sequence[Cut], solution: Fractional, known: Sequence[Cut], single_links: bool = False
) -> list[Cut]:
    """Let each cut, of one layer, remember what keeps it as violated, and what its known versions remember.

    Single links make pricing easier than sites do, but the next solution evades the cut more easily.
    """
    remembered: defaultdict[Cut, Memory] = defaultdict(Memory)
    for cut in known:
        remembered[cut.unlimited()] = remembered[cut.unlimited()].joined(cut.memory or EMPTY_MEMORY)
    limited = []
    for cut in cuts:
        memory = remembered[cut].joined(_needed(cut, solution, single_links))
        size = len(memory.sites) + len(memory.links) / 2  # a chain passes a site by two links
        if cut.kind == CutKind.SUBSET or size <= SEPARATION.most_capacity_memory:
            limited.append(cut._replace(memory=memory))
    return limited


def _needed(cut: Cut, solution: Fractional, single_links: bool) -> Memory:
    """Collect what the solution's chains pass between two visits that must be counted together."""
    graph = solution.graph
    sites = solution.columns[graph.layer_of[cut.sites[0]]].sites
    is_member = np.zeros(graph.site_count + 1, np.bool_)  # the last serves NO_SITE
    is_member[list(cut.sites)] = True
    visits = np.cumsum(is_member[sites], axis=1)
    is_waiting = visits % 2 == 1 if cut.kind == CutKind.SUBSET else visits > 0
    is_between = is_waiting & (visits < visits[:, -1:])
    if not single_links:
        return Memory(sites=frozenset(sites[is_between & ~is_member[sites]].tolist()))
    first, second = sites[:, :-1], sites[:, 1:]
    is_needed = is_between[:, :-1] & ~(is_member[first] & is_member[second])
    low, high = np.minimum(first, second)[is_needed], np.maximum(first, second)[is_needed]
    return Memory(links=frozenset(zip(low.tolist(), high.tolist(), strict=True)))
