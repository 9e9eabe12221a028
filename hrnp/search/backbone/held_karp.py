"""The optimal cycle through a few sites, by Held and Karp's dynamic programme. Plain numpy, so nothing compiles."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Floats, Ints


def cheapest_cycle(costs: Floats, forced: Ints) -> list[int] | None:
    """Return the order of the sites, or None if there is no cycle. A missing link costs infinity.

    Each site must stand beside those in its row of `forced` (-1 for none).
    """
    home = len(costs) - 1  # paths start here; a set of the other sites is a bit mask
    sets = np.arange(1 << home)
    sizes = np.bitwise_count(sets)
    cheapest = np.full((home, len(sets)), np.inf)  # of a path by its last site and its set
    cheapest[np.arange(home), 1 << np.arange(home)] = costs[home, :home]

    def extensions(before: Ints, site: int) -> Floats:
        """Return the cost of going on to the site, by the last site and the set before it."""
        totals: Floats = cheapest.take(before, axis=1) + costs[:home, site, None]
        for partner in forced[site].tolist():
            if 0 <= partner < home:  # if it has been visited, it must be the last site
                totals[(np.arange(home) != partner)[:, None] & (before >> partner & 1 == 1)] = np.inf
        return totals

    for size in range(1, home):
        visited = sets[sizes == size]
        for site in range(home):
            if home not in forced[site] or size == home - 1:
                before = visited[visited >> site & 1 == 0]
                cheapest[site, before | 1 << site] = extensions(before, site).min(axis=0)

    left = len(sets) - 1
    closed = cheapest[:, left] + costs[:home, home]
    if np.isinf(closed.min()):
        return None
    order = [home, int(closed.argmin())]
    while left := left ^ 1 << order[-1]:
        order.append(int(extensions(np.array([left]), order[-1]).argmin()))
    return order
