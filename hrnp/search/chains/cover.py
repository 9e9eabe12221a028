"""A set of paths that can be annealed, crossed with another and read as chains: the kernels' Python face."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain, Design
from hrnp.runtime.budget import Budget
from hrnp.search.chains.annealing import Schedule, anneal
from hrnp.search.chains.crossover import PART, adopt_better_parts
from hrnp.search.chains.layout import Layout
from hrnp.search.chains.records import FIRST_PENALTY
from hrnp.search.chains.regions import wake_region
from hrnp.search.chains.savings import by_savings, merge_chains
from hrnp.search.chains.whole_state import derive_chains, total_cost, write_chains

_MERGES_PER_SLICE = 20_000  # some tens of milliseconds, after which the kernel returns to see if time is up


class PathCover:
    """A design in the making: paths that cover all sites below the backbone. Some may be broken as chains."""

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self.layout = layout
        self.rng = rng
        self.state = layout.new_state(int(rng.integers(2**63)))
        self.sites = self.state.sites
        self._parts = np.zeros(len(self.sites), PART)

    @property
    def broken(self) -> Ints:
        """The heads of the broken chains."""
        return np.array(self.state.watched[: self.state.work["watched"]])

    @property
    def region(self) -> Ints:
        return np.array(self.state.region[: self.state.work["region"]])

    def lay(self, chains: Iterable[Chain[int]]) -> bool:
        """Start from as much of the chains as fits. False if the problem can have no design."""
        return self.layout.lay(self.state, chains)

    def lay_design(self, design: Design[int]) -> bool:
        return self.lay(design.chains)

    def design(self) -> Design[int]:
        """The backbone is another search's."""
        return Design((), tuple(self.chains()))

    def anneal(self, schedule: Schedule, first: int, stop: int) -> int:
        """Make the sweeps from `first` to `stop`, and return at least the number of broken chains."""
        return anneal(self.state, schedule, first, stop)

    def copy_from(self, other: PathCover) -> None:
        """Take the other's paths, with its penalties, and start an empty region."""
        work = self.state.work
        self.sites.view(np.uint8)[:] = other.sites.view(np.uint8)
        self.state.watched[: len(other.broken)] = other.broken
        work["watched"] = len(other.broken)
        work["stamp"] = other.state.work["stamp"]
        work["region"] = 0

    def rest(self) -> None:
        """Put every site to sleep, with its penalty as at the start."""
        self.sites["awake"][1:] = False
        self.sites["penalty"] = FIRST_PENALTY * self.sites["unit"]
        self.state.work["region"] = 0
        derive_chains(self.state)

    def cost(self) -> float:
        """In the layout's units, without pinned links between peers."""
        return total_cost(self.state)

    def wake_all(self) -> None:
        sites = self.layout.sweep_order
        self.sites["awake"][sites] = True
        self.state.region[: len(sites)] = sites
        self.state.work["region"] = len(sites)

    def wake_around(self, seed: int, size: int) -> None:
        """Add about `size` sites to the region."""
        wake_region(self.state, seed, size)

    def merge_by_savings(self, budget: Budget) -> None:
        """From the top down, since a chain's hubs depend on the chains above it."""
        for layer in self.layout.problem.sizes:
            if budget.over():
                break
            self.wake_all()
            origins, places = by_savings(self.state, layer)
            for first in range(0, len(origins), _MERGES_PER_SLICE):
                if not budget.over():
                    part = slice(first, first + _MERGES_PER_SLICE)
                    merge_chains(self.state, origins[part], places[part])
            self.rest()

    def weigh_excess(self, upper: float, lowest: float) -> None:
        self.state.work["upper_excess_weight"] = upper
        self.state.work["lowest_excess_weight"] = lowest

    def harden(self, factor: float) -> None:
        work = self.state.work
        self.weigh_excess(factor * work["upper_excess_weight"], factor * work["lowest_excess_weight"])

    def adopt(self, other: PathCover) -> Ints:
        """Take over the parts in which the other is better, and return their sites. Spoils the other."""
        self._parts["gained"] = False
        for layer in self.layout.problem.sizes:
            # Where the other's upper layers lost, its lower ones may still win below ours.
            adopt_better_parts(self.state, other.state, layer, self._parts)
        return np.flatnonzero(self._parts["gained"])

    def chains(self, among: Ints | None = None) -> list[Chain[int]]:
        """The unbroken chains: all, or those whose heads are among these sites."""
        heads = np.arange(1, len(self.sites)) if among is None else among
        heads = heads[(self.sites["head"][heads] == heads) & (self.sites["broken"][heads] == 0)]
        lengths = self.sites["size"][heads].astype(np.int64) + 2  # with the hubs
        written = np.empty(lengths.sum(), np.int64)
        write_chains(self.state, heads, written)
        flat = tuple((written - 1).tolist())
        spans = pairwise([0, *np.cumsum(lengths).tolist()])
        return [
            Chain(layer, (flat[first], flat[stop - 1]), flat[first + 1 : stop - 1])
            for layer, (first, stop) in zip(self.sites["layer"][heads].tolist(), spans, strict=True)
        ]
