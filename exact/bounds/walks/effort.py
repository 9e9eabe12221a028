"""How finely walks can count loads in the time at hand, and whether they are worth starting at all.

Pricing passes over all pairs of a layer once for each number of units. Work is counted in such pairs.
"""

from __future__ import annotations

import math

from exact.chain_limits import most_sites
from exact.edge.part import Part
from exact.units import Units, units_of

JOIN_WORK = 30_000_000  # sites times the square of the units
_ROUND_WORK_PER_SECOND = 100_000_000  # of the time left: it allows about ten rounds
_MOST_ROUND_WORK = 2_000_000_000
_SET_UP_PASSES = 20  # what listing the pairs adds, spread over the rounds
_MOST_CELLS = 300_000  # sites times units, each with its labels
_MOST_PAIRS = 7_000_000  # each with a cost and a reduced cost


def affordable_units(part: Part, seconds: float) -> dict[int, Units] | None:
    """Choose the finest units for each layer that time and memory allow. None if even the coarsest are too fine."""
    problem = part.problem
    counts = {layer: len(problem.instance.sites_in(layer)) for layer in range(1, part.layers.stop)}
    pairs = sum(counts[layer] * (counts[layer] + counts[layer - 1]) for layer in part.layers)
    round_work = min(_ROUND_WORK_PER_SECOND * seconds, _MOST_ROUND_WORK)
    finest = min(round_work / pairs - _SET_UP_PASSES, _MOST_CELLS / len(part.sites))
    if pairs > _MOST_PAIRS or finest < 2:
        return None
    # What the near links allow need not hold for the others.
    sizes = most_sites(problem) if problem.links.complete else {k: size.most for k, size in problem.sizes.items()}
    units = {}
    for layer in part.layers:
        load_steps = min(math.sqrt(JOIN_WORK / counts[layer]), finest / 1.5)  # sites that are rounded up add more
        units[layer] = units_of(problem, layer, sizes[layer], int(load_steps))
    return units if all(each.most <= finest for each in units.values()) else None
