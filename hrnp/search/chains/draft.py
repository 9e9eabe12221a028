"""A set of paths that can be annealed, crossed with another and read as chains: the kernels' Python face."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain
from hrnp.runtime.budget import Budget
from hrnp.search.chains.annealing import Schedule, anneal
from hrnp.search.chains.crossover import adopt_better_parts
from hrnp.search.chains.labelling import label_all, total_cost, write_routes
from hrnp.search.chains.layout import Layout
from hrnp.search.chains.records import FIRST_PENALTY
from hrnp.search.chains.regions import wake_region

_SITE_SWEEPS_PER_SLICE = 30_000  # some tens of milliseconds, after which a kernel returns to see if time is up
_COLD = 0.1
_HIGHEST_FEES = (9.0, 3.0)  # in the upper layers and in the lowest
_FIRST_EXCESS_PRICE = 0.1
_EXCESS_PRICE_PER_UPLINK_UNIT = 0.05
_MOST_HARDENING = 5.0  # over one cooling
_MENDING = Schedule(temperature=0.1, cooling=1.0, hardening=1.07, upper_fee=0.0, lowest_fee=0.0, everywhere=False)
_MENDING_ROUNDS, _MENDING_SWEEPS = 8, 10
_QUENCH = Schedule(temperature=0.02, cooling=1.0, hardening=1.0, upper_fee=0.0, lowest_fee=0.0, everywhere=True)
_QUENCH_SWEEPS = 4


class Draft:
    """A design in the making. Its chains may be broken: without legal hubs, or of the wrong length."""

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self._layout, self._rng = layout, rng
        self.state = layout.new_state(int(rng.integers(2**63)))
        self.state.work["excess_price"] = _FIRST_EXCESS_PRICE
        self.sites = self.state.sites
        self._gained = np.zeros(len(self.sites), np.bool_)
        self._scratch = (
            np.empty(len(self.sites), np.int64),
            np.empty(len(self.sites), np.int64),
            np.empty(len(self.sites)),
        )

    @property
    def broken(self) -> Ints:
        """The heads of the broken chains."""
        return np.array(self.state.watched[: self.state.work["watched"]])

    @property
    def region(self) -> Ints:
        return np.array(self.state.region[: self.state.work["region"]])

    def lay(self, chains: Iterable[Chain[int]]) -> bool:
        """Start from the required links and as much of the chains as fits. False if the former do not fit."""
        return self._layout.lay(self.state, chains)

    def copy_from(self, other: Draft) -> None:
        """Take the other's paths, with its penalties, and start an empty region."""
        self.sites.view(np.uint8)[:] = other.sites.view(np.uint8)
        self.state.work["stamp"], self.state.work["watched"] = other.state.work["stamp"], len(other.broken)
        self.state.watched[: len(other.broken)] = other.broken
        self.state.work["region"] = 0

    def rest(self) -> None:
        """Put every site to sleep, with its penalty as at the start."""
        self.sites["awake"][1:] = False
        self.sites["penalty"] = FIRST_PENALTY * self.sites["unit"]
        label_all(self.state)

    def cost(self) -> float:
        """In the layout's units, without required links between peers."""
        return total_cost(self.state)

    def wake_all(self) -> None:
        sites = self._layout.sweep_order
        self.sites["awake"][sites] = True
        self.state.region[: len(sites)], self.state.work["region"] = sites, len(sites)

    def wake_around(self, seed: int, size: int) -> None:
        """Add about `size` sites to the region."""
        wake_region(self.state, seed, size)

    def anneal(self, sweeps: int, hot: float, budget: Budget) -> None:
        """Cool the awake sites, mend the chains that are still broken, and quench.

        Fees and hardening are drawn anew for each run, since no one setting suits all regions.
        """
        upper_fee, lowest_fee = self._rng.uniform(0, _HIGHEST_FEES).tolist()
        hardening = math.exp(self._rng.uniform(0, math.log(_MOST_HARDENING)) / sweeps)
        # Where uplinks are long, a chain less saves much, and cheap excess would never be given up.
        dearest = max(_FIRST_EXCESS_PRICE, _EXCESS_PRICE_PER_UPLINK_UNIT * self._layout.uplink_units)
        self.state.work["excess_price"] = self._rng.uniform(_FIRST_EXCESS_PRICE, dearest)
        cooling = Schedule(
            hot * self._layout.heat, (_COLD / hot) ** (1 / sweeps), hardening, upper_fee, lowest_fee, True
        )
        self._follow(cooling, sweeps, budget)
        for _ in range(_MENDING_ROUNDS):
            if budget.over() or not anneal(self.state, _MENDING, 0, _MENDING_SWEEPS):
                break
        self._follow(_QUENCH, _QUENCH_SWEEPS, budget)

    def _follow(self, schedule: Schedule, sweeps: int, budget: Budget) -> None:
        step = max(1, _SITE_SWEEPS_PER_SLICE // int(self.state.work["region"]))
        for done in range(0, sweeps, step):
            if not budget.over():
                anneal(self.state, schedule, done, min(done + step, sweeps))

    def adopt(self, other: Draft) -> Ints:
        """Take over the parts in which the other draft is better, and return their sites. Spoils the other."""
        self._gained[:] = False
        for layer in range(2, self._layout.problem.instance.layer_count + 1):
            # Where the other's upper layers lost, its lower ones may still win below ours.
            adopt_better_parts(self.state, other.state, layer, self._gained, *self._scratch)
        return np.flatnonzero(self._gained)

    def chains(self, among: Ints | None = None) -> list[Chain[int]]:
        """The unbroken chains: all, or those whose heads are among these sites."""
        heads = np.arange(1, len(self.sites)) if among is None else among
        heads = heads[(self.sites["ring"][heads] == heads) & (self.sites["broken"][heads] == 0)]
        sizes = self.sites["size"][heads].astype(np.int64)
        stops = np.cumsum(sizes + 2)
        routes = np.empty(int(sizes.sum()) + 2 * len(sizes), np.int64)
        write_routes(self.state, heads, routes)
        flat = tuple((routes - 1).tolist())
        return [
            Chain(layer, (flat[stop - size - 2], flat[stop - 1]), flat[stop - size - 1 : stop - 1])
            for layer, size, stop in zip(
                self.sites["layer"][heads].tolist(), sizes.tolist(), stops.tolist(), strict=True
            )
        ]
