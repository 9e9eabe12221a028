"""A node of the branch-and-bound tree."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from exact.chain.columns import Columns
from exact.chain.cuts import Cut, Decision
from exact.chain.graph import LayerGraph
from exact.chain.master import WarmStart
from hrnp.model.arrays import Floats

_BYTES_PER_CUT = 200


@dataclass(eq=False)
class Node:
    start: WarmStart
    layers: list[LayerGraph]  # with the links that are left, and the neighbourhoods as they have grown
    box_centre: Floats  # a guess at the duals of the sites
    cut_duals: dict[Cut, float] = field(default_factory=dict)  # likewise
    decisions: tuple[Decision, ...] = ()
    bound: float = 0.0
    uses_memory: bool = False  # whether the cuts without a memory have stopped paying
    enumerated: list[Columns] | None = None  # by layer, all chains that a design below the cutoff could need
    narrowed_at: tuple[float, float] = math.inf, 0.0  # the gap and the seconds when links were last ruled out

    def child(self, start: WarmStart, decision: Decision) -> Node:
        enumerated = self.enumerated and [part[decision.allows(part)] for part in self.enumerated]
        return replace(
            self, start=start, decisions=(*self.decisions, decision), enumerated=enumerated, uses_memory=True
        )

    @property
    def nbytes(self) -> int:
        chains = sum(part.nbytes for part in (self.start.columns, *(self.enumerated or ())))
        arcs = sum(array.nbytes for layer in self.layers for array in (*layer.peers, *layer.uplinks, layer.remembers))
        return chains + arcs + self.box_centre.nbytes + _BYTES_PER_CUT * len(self.start.cuts)
