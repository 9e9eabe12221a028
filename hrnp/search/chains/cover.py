"""A set of paths that can be annealed, crossed with another and read as chains: the kernels' Python face."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain
from hrnp.runtime.budget import Budget
from hrnp.search.chains.annealing import Mix, Schedule, anneal
from hrnp.search.chains.crossover import PART, adopt_better_parts
from hrnp.search.chains.layout import Layout
from hrnp.search.chains.limits import MOST_EXCESS
from hrnp.search.chains.records import FIRST_PENALTY
from hrnp.search.chains.regions import wake_region
from hrnp.search.chains.savings import by_savings, merge_chains
from hrnp.search.chains.tune import t
from hrnp.search.chains.whole_state import derive_chains, total_cost, write_chains

# Some tens of milliseconds of work, after which a kernel returns to see if time is up.
_SITE_SWEEPS_PER_SLICE = 30_000
_MERGES_PER_SLICE = 20_000


class Cooling:
    """The first phase of a run. Its settings are drawn anew each time, since none suits all regions."""

    COLD = 0.1  # in units: where it ends, as hardly a move is accepted any more
    HIGHEST_FEES = (9.0, 3.0)  # in the upper layers, where a long chain also offers more pairs of hubs, and the lowest
    LEAST_EXCESS_WEIGHT = 0.1  # excess starts cheap, so that full chains can trade sites
    EXCESS_WEIGHT_PER_UPLINK_UNIT = 0.05  # where uplinks are long, a chain less saves much, and cheap excess would stay
    MOST_HARDENING = 5.0  # over the whole phase


class Mending:
    """The second phase presses the chains that are still broken, while their excess gets dearer."""

    SCHEDULE = Schedule(temperature=Cooling.COLD, hardening=1.07, mix=Mix(lowest=0))
    SWEEPS = 10  # between looks at whether any are left
    ROUNDS = 8  # by then their penalties have grown two thousand times


class Quench:
    """The last phase takes the gains that heat and fees have hidden."""

    SCHEDULE = Schedule(temperature=0.02)
    SWEEPS = 4


class PathCover:
    """A design in the making: paths that cover all sites below the backbone. Some may be broken as chains."""

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self._layout = layout
        self._rng = rng
        self.state = layout.new_state(int(rng.integers(2**63)))
        self.state.work["excess_weight"] = Cooling.LEAST_EXCESS_WEIGHT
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
        return self._layout.lay(self.state, chains)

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
        sites = self._layout.sweep_order
        self.sites["awake"][sites] = True
        self.state.region[: len(sites)] = sites
        self.state.work["region"] = len(sites)

    def wake_around(self, seed: int, size: int) -> None:
        """Add about `size` sites to the region."""
        wake_region(self.state, seed, size)

    def merge_by_savings(self, budget: Budget) -> None:
        """From the top down, since a chain's hubs depend on the chains above it."""
        for layer in self._layout.problem.sizes:
            if budget.over():
                break
            self.wake_all()
            origins, places = by_savings(self.state, layer)
            for first in range(0, len(origins), _MERGES_PER_SLICE):
                if not budget.over():
                    part = slice(first, first + _MERGES_PER_SLICE)
                    merge_chains(self.state, origins[part], places[part])
            self.rest()

    def anneal(self, sweeps: int, hot: float, budget: Budget) -> None:
        """Cool the awake sites by ejection chains, mend the chains that are still broken, and quench."""
        self._cool(sweeps, hot, budget)
        self._finish(budget)

    def anneal_by_ruins(self, sweeps: int, hot: float, budget: Budget, seen: list[Chain[int]] | None) -> None:
        """The same by ruin and recreate. The chains of its cold end are added to `seen`."""
        work = self.state.work
        schedule = Schedule(
            temperature=hot,
            cooling=(t("cold", 0.08) / hot) ** (1 / sweeps),
            upper_fee=self._rng.uniform(0, t("ufee", 4.0)),
            lowest_fee=self._rng.uniform(0, t("lfee", 0.0)),
            mix=Mix(t("low", 1), t("up", 8), t("pr", 100)),
        )
        work["excess_weight"], work["most_excess"] = t("w", 2.0), t("ex", 0.0)
        marks = np.linspace(t("from", 0.4) * sweeps, sweeps, t("samples", 12)).astype(int).tolist()
        for first, stop in pairwise([0, *marks]):
            self._follow(schedule, stop, budget, first)
            if seen is not None:
                seen += self.chains(self.region)
        self._finish(budget)
        work["most_excess"] = MOST_EXCESS

    def _finish(self, budget: Budget) -> None:
        for _ in range(Mending.ROUNDS):
            if budget.over() or not anneal(self.state, Mending.SCHEDULE, 0, Mending.SWEEPS):
                break
        self._follow(Quench.SCHEDULE, Quench.SWEEPS, budget)

    def _cool(self, sweeps: int, hot: float, budget: Budget) -> None:
        upper_fee, lowest_fee = self._rng.uniform(0, Cooling.HIGHEST_FEES).tolist()
        schedule = Schedule(
            temperature=hot * self._layout.heat,
            cooling=(Cooling.COLD / hot) ** (1 / sweeps),
            hardening=math.exp(self._rng.uniform(0, math.log(Cooling.MOST_HARDENING)) / sweeps),
            upper_fee=upper_fee,
            lowest_fee=lowest_fee,
        )
        heaviest = max(Cooling.LEAST_EXCESS_WEIGHT, Cooling.EXCESS_WEIGHT_PER_UPLINK_UNIT * self._layout.uplink_units)
        self.state.work["excess_weight"] = self._rng.uniform(Cooling.LEAST_EXCESS_WEIGHT, heaviest)
        self._follow(schedule, sweeps, budget)

    def _follow(self, schedule: Schedule, sweeps: int, budget: Budget, first: int = 0) -> None:
        step = max(
            1, _SITE_SWEEPS_PER_SLICE // int(self.state.work["region"]) // (3 if schedule.mix.percent_ruins else 1)
        )
        for done in range(first, sweeps, step):
            if not budget.over():
                anneal(self.state, schedule, done, min(done + step, sweeps))

    def adopt(self, other: PathCover) -> Ints:
        """Take over the parts in which the other is better, and return their sites. Spoils the other."""
        self._parts["gained"] = False
        for layer in self._layout.problem.sizes:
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
