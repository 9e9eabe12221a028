"""Finds links so dear that the rest of a design hardly counts beside them."""

from __future__ import annotations

import itertools

import numpy as np

from hrnp.model.design import Design
from hrnp.model.instance import Instance
from hrnp.model.words import enumerated

_DWARFING = 100  # times the cost of all cheaper links together


def dwarfing_note(instance: Instance, design: Design[int]) -> str | None:
    """Return a note that names the few links, if any, of which each costs far more than all the others."""
    ends = np.fromiter(itertools.chain.from_iterable(design.links()), np.int64).reshape(-1, 2)
    costs = instance.link_costs(ends[:, 0], ends[:, 1])
    order = np.argsort(costs, kind="stable")
    cheaper = np.append(0.0, np.cumsum(costs[order][:-1]))
    leaps = (costs[order] / _DWARFING > cheaper) & (cheaper > 0)
    leaps[: len(order) // 2 + 1] = False
    if not leaps.any():
        return None
    first = int(leaps.argmax())
    dear = order[first:][::-1]
    links = enumerated(f"{instance.label(u)} – {instance.label(v)}" for u, v in np.sort(ends[dear]).tolist())
    subject = f"the link {links} dwarfs" if len(dear) == 1 else f"the links {links} dwarf"
    return (
        f"{subject} the rest of the design, at a cost of {costs[dear].sum():.6g} against {cheaper[first]:.6g}; "
        "a gap or a proof is relative to the cost, so it says little about the cheap links beside such a one"
    )
