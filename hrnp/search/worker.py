"""One worker's annealing runs. Each is prepared and collected under the search's lock, and runs outside it."""

from __future__ import annotations

import numpy as np

from hrnp.arrays import Ints
from hrnp.budget import Budget
from hrnp.search.draft import Draft
from hrnp.search.layout import Layout
from hrnp.search.pool import Pool
from hrnp.search.tune import T

_FIRST_SWEEPS = 12
_TOURNAMENT = 3


class Worker:
    """Anneals regions of the best draft. Where that has stopped paying, it makes an excursion: it melts a wide
    region, refines the outcome however bad it is, and only then lets it compete with the best draft.
    """

    def __init__(self, layout: Layout, seed: tuple[int, int]) -> None:
        self._rng = np.random.default_rng(seed)
        self._trial, self._excursion = Draft(layout, seed), Draft(layout, seed)
        self._excursion_sites = np.empty(0, np.int64)
        self._excursion_runs = 0  # still to make
        self._melting = False
        self._sweeps, self._hot = 0, 0.0
        self._layers = self._trial.sites["layer"].astype(np.int64)
        self._lower_sites = np.flatnonzero(self._layers > 1)
        # Regions that start in an upper layer are the ones that regroup, so those sites are drawn far more often.
        self._upper_sites = np.flatnonzero((self._layers > 1) & (self._layers < self._layers.max()))

    def prepare(self, best: Draft, tries: Ints) -> None:
        """Choose the next region. `tries` counts, for each site, the runs since it last gained."""
        trial, rng = self._trial, self._rng
        self._sweeps, self._hot, self._melting = int(T["sweeps"]), T["rhot"], False
        trial.copy_from(self._excursion if self._excursion_runs else best)
        trial.state.work["tune"][19:21] = np.array([T["fee3"], T["fee2"]]) * rng.uniform(0, 2, 2)
        if self._excursion_runs:
            self._wake_around(int(rng.choice(self._excursion_sites)))
        elif not tries.any() and len(trial.broken):
            self._sweeps = _FIRST_SWEEPS
            trial.wake_all()
        elif len(trial.broken):
            self._prepare_repair(int(rng.choice(trial.broken)), tries)
        else:
            sites = self._upper_sites if len(self._upper_sites) and rng.random() < T["top"] else self._lower_sites
            rivals = sites[rng.integers(len(sites), size=_TOURNAMENT)]
            seed = int(rivals[np.argmin(tries[rivals])])
            if tries[seed] > T["patience"] and rng.random() > T["polish"]:
                self._melting, self._hot = True, T["hot"]
                trial.wake_around(self._ancestor(seed, 2), int(T["big"]))
            else:
                self._wake_around(seed)

    def _prepare_repair(self, head: int, tries: Ints) -> None:
        """A small, short run around a broken chain; larger and longer each time that it fails."""
        effort = min(int(tries[head]), 20) + 1
        self._sweeps = 10 * effort
        layer = int(self._rng.integers(max(2, self._layers[head] - effort // 2), self._layers[head] + 1))
        self._trial.wake_around(head, 20 * effort)
        self._trial.wake_around(self._ancestor(head, layer), 30 * effort)

    def _wake_around(self, seed: int) -> None:
        size = T["size"] * self._rng.uniform(0.5, 1.5)
        self._trial.wake_around(seed, int(size * (0.6 if self._layers[seed] == self._layers.max() else 1)))

    def _ancestor(self, site: int, layer: int) -> int:
        """A site of that layer near this one, as far as uplinks lead there."""
        sites, links = self._trial.sites, self._trial.state.links
        while self._layers[site] > layer:
            members = np.flatnonzero(sites["ring"] == sites["ring"][site])
            homed = members[sites["first_uplink"][members] < sites["first_downlink"][members]]
            if not len(homed):
                break
            site = int(links["site"][sites["first_uplink"][self._rng.choice(homed)]])
        return site

    def run(self, budget: Budget) -> None:
        self._trial.anneal(self._sweeps, self._hot, budget)

    def collect(self, best: Draft, tries: Ints, pool: Pool | None) -> None:
        trial, region = self._trial, self._trial.region
        if pool is not None:
            pool.add(trial.chains(region))
        if self._melting:
            self._excursion.copy_from(trial)
            self._excursion.rest()
            upper = np.intersect1d(region, self._upper_sites)
            self._excursion_sites = np.concatenate([region, *[upper] * int(T["upw"])])
            self._excursion_runs = 1 + int(T["cover"] * len(region) / T["size"])
        elif self._excursion_runs:
            self._excursion.adopt(trial)
            self._excursion_runs -= 1
            if not self._excursion_runs:
                tries[best.adopt(self._excursion)] = 0
        else:
            tries[region] += 1
            tries[best.adopt(trial)] = 1
