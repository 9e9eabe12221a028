"""A set of paths whose sites can change layers, with its backbone."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Design
from hrnp.search.chains.annealing import Schedule
from hrnp.search.chains.cover import PathCover
from hrnp.search.chains.whole_state import derive_chains
from hrnp.search.hubs.annealing import Shifts, anneal_with_shifts
from hrnp.search.hubs.audiences import index_layers
from hrnp.search.hubs.crossover import adopt_better_layers
from hrnp.search.hubs.layout import OpenLayout


class OpenCover(PathCover):
    layout: OpenLayout

    def __init__(self, layout: OpenLayout, rng: np.random.Generator) -> None:
        super().__init__(layout, rng)
        self.choice = layout.new_choice(rng)
        self.shifts: Shifts | None = None  # without them, a run keeps the layers

    @property
    def layers(self) -> Ints:
        """By the sites' indices, from 0."""
        return np.array(self.sites["layer"][1:], np.int64)

    def lay_layers(self, design: Design[int], layers: Ints) -> bool:
        return self.layout.lay_layers(self.state, self.choice, design, layers)

    def lay_design(self, design: Design[int]) -> bool:
        """It must be whole."""
        return self.lay_layers(design, self.layout.problem.layers_of(design))

    def design(self) -> Design[int]:
        mates = self.sites["mate"]
        ring = [int(np.argmax(self.sites["layer"] == 1))]
        onward = int(mates[ring[0], 1])
        while onward != ring[0]:
            ring.append(onward)
            onward = int(mates[onward].sum()) - ring[-2]
        return Design(tuple(site - 1 for site in ring), tuple(self.chains()))

    def anneal(self, schedule: Schedule, first: int, stop: int) -> int:
        if self.shifts is None:
            return super().anneal(schedule, first, stop)
        return anneal_with_shifts(self.state, self.choice, schedule, self.shifts, first, stop)

    def copy_from(self, other: PathCover) -> None:
        assert isinstance(other, OpenCover)
        super().copy_from(other)
        for field in ("links", "last_term"):
            self.state.work[field] = other.state.work[field]
        changing = slice(self.layout.first_changing_link, int(self.state.work["links"]))
        self.state.links[changing].view(np.uint8)[:] = other.state.links[changing].view(np.uint8)
        self.choice.candidates.view(np.uint8)[:] = other.choice.candidates.view(np.uint8)

    def rest(self) -> None:
        index_layers(self.state, self.choice)
        super().rest()

    def adopt(self, other: PathCover) -> Ints:
        has_tried_shifts = other.state.work["last_term"] > 0
        if not has_tried_shifts and all(self._agrees_with(other)):
            return super().adopt(other)  # it needs no new index, and also finds gains below a worse upper layer
        self._parts["gained"] = False
        derive_chains(other.state)
        adopt_better_layers(self.state, other.state, self.choice, self._parts)
        index_layers(self.state, self.choice)
        derive_chains(self.state)
        return np.flatnonzero(self._parts["gained"])

    def _agrees_with(self, other: PathCover) -> Iterator[bool]:
        """In the layers, the backbone and the blocks."""
        yield np.array_equal(self.sites["layer"], other.sites["layer"])
        backbone = self.sites["layer"] == 1
        yield np.array_equal(self.sites["mate"][backbone], other.sites["mate"][backbone])
        blocks = slice(self.layout.first_changing_link, int(self.choice.shifting["first_audience"]))
        yield np.array_equal(self.state.links["site"][blocks], other.state.links["site"][blocks])
