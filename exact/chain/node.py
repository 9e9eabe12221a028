"""A node of the branch-and-bound tree."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from exact.chain.columns import Columns
from exact.chain.cuts import Decision
from exact.chain.master import Snapshot
from hrnp.model.arrays import Floats

_BYTES_PER_CUT = 200


@dataclass(eq=False)
class Node:
    start: Snapshot
    centre: Floats  # a guess at the duals of the sites
    decisions: tuple[Decision, ...] = ()
    bound: float = 0.0
    listed: list[Columns] | None = None  # by layer, all chains that a design below the cutoff could need
    unlistable_gap: float = math.inf  # the gap at which they were last too many

    def child(self, start: Snapshot, decision: Decision) -> Node:
        listed = self.listed and [part[decision.allows(part)] for part in self.listed]
        return replace(self, start=start, decisions=(*self.decisions, decision), listed=listed)

    @property
    def nbytes(self) -> int:
        chains = sum(part.nbytes for part in (self.start.columns, *(self.listed or ())))
        return chains + self.centre.nbytes + _BYTES_PER_CUT * len(self.start.cuts)
