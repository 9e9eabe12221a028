"""A node of the branch-and-bound tree."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from exact.chain.columns import Columns
from exact.chain.cuts import Decision
from exact.chain.master import WarmStart
from hrnp.model.arrays import Floats

_BYTES_PER_CUT = 200


@dataclass(eq=False)
class Node:
    start: WarmStart
    box_centre: Floats  # a guess at the duals of the sites
    decisions: tuple[Decision, ...] = ()
    bound: float = 0.0
    enumerated: list[Columns] | None = None  # by layer, all chains that a design below the cutoff could need
    enumeration_gap: float = math.inf  # the gap at the last attempt to enumerate them

    def child(self, start: WarmStart, decision: Decision) -> Node:
        enumerated = self.enumerated and [part[decision.allows(part)] for part in self.enumerated]
        return replace(self, start=start, decisions=(*self.decisions, decision), enumerated=enumerated)

    @property
    def nbytes(self) -> int:
        chains = sum(part.nbytes for part in (self.start.columns, *(self.enumerated or ())))
        return chains + self.box_centre.nbytes + _BYTES_PER_CUT * len(self.start.cuts)
