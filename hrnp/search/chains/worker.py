"""One worker's annealing runs. Each is prepared and collected under the search's lock, and runs outside it."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.runtime.budget import Budget
from hrnp.search.chains.draft import Draft
from hrnp.search.chains.layout import Layout
from hrnp.search.chains.pool import Pool

_REGION_SITES = 180
_SITES_PER_REGION = 1500  # a large instance anneals many regions at once, to spread the cost of copying it
_HOT = 0.8
_UPPER_SHARE = 0.9  # regions that start in an upper layer are the ones that regroup
_TOURNAMENT = 3
# Runs start short, and lengthen where they have stopped gaining.
_FIRST_SWEEPS, _FEWEST_SWEEPS, _SWEEPS_PER_TRY, _MOST_SWEEPS = 12, 25, 6, 100
_PATIENCE = 7
_EXCURSION_SITES = 400
_EXCURSION_HOT = 1.0
_EXCURSION_COVERINGS = 5
_MOST_REPAIR_EFFORT = 20


class Worker:
    """Anneals regions of the best draft. Where that has stopped paying, it makes an excursion: it melts a wide
    region, refines the outcome however bad it is, and only then lets it compete with the best draft.

    `tries` counts, for each site, the runs that it has been in since it last gained.
    """

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self._rng = rng
        self._trial, self._excursion = Draft(layout, rng), Draft(layout, rng)
        self._excursion_sites = np.empty(0, np.int64)
        self._excursion_runs = 0  # still to make
        self._melting = False
        self._sweeps = 0
        self._layers = self._trial.sites["layer"].astype(np.int64)
        self._lowest = int(self._layers.max())
        self._sites = np.flatnonzero(self._layers > 1)
        self._upper_sites = self._upper(self._sites)
        self._regions = 1 + len(self._sites) // _SITES_PER_REGION

    def prepare(self, best: Draft, tries: Ints) -> None:
        """Copy the draft to work on, and wake the regions of the next run."""
        trial = self._trial
        trial.copy_from(self._excursion if self._excursion_runs else best)
        self._sweeps, self._melting = _MOST_SWEEPS, False
        if self._excursion_runs:
            upper = self._upper(self._excursion_sites)
            self._sweeps = _MOST_SWEEPS // 2
            self._wake_around([self._seed(self._excursion_sites, upper, tries) for _ in range(self._regions)])
        elif len(trial.broken) and not tries.any():
            self._sweeps = _FIRST_SWEEPS
            trial.wake_all()
        elif len(trial.broken):
            self._prepare_repair(trial.broken, tries)
        else:
            seeds = [self._seed(self._sites, self._upper_sites, tries) for _ in range(self._regions)]
            staleness = tries[seeds].mean()
            self._melting = staleness > _PATIENCE and self._rng.random() < 0.5
            if self._melting:
                for seed in seeds:
                    trial.wake_around(self._ancestor(seed, 2), _EXCURSION_SITES)
            else:
                self._sweeps = int(min(_MOST_SWEEPS, _FEWEST_SWEEPS + _SWEEPS_PER_TRY * staleness))
                self._wake_around(seeds)

    def run(self, budget: Budget) -> None:
        self._trial.anneal(self._sweeps, _EXCURSION_HOT if self._melting else _HOT, budget)

    def collect(self, best: Draft, tries: Ints, pool: Pool | None) -> None:
        """Pass on what the run has found."""
        trial, region = self._trial, self._trial.region
        if pool is not None:
            pool.add(trial.chains(region))
        if self._melting:
            self._excursion.copy_from(trial)
            self._excursion.rest()
            self._excursion_sites = region
            self._excursion_runs = 1 + _EXCURSION_COVERINGS * len(region) // (_REGION_SITES * self._regions)
        elif self._excursion_runs:
            self._excursion.adopt(trial)
            self._excursion_runs -= 1
            if not self._excursion_runs:
                tries[best.adopt(self._excursion)] = 1
        else:
            tries[region] += 1
            tries[best.adopt(trial)] = 1

    def _prepare_repair(self, heads: Ints, tries: Ints) -> None:
        """A small, short run around each broken chain; wider, longer and higher up each time that it fails."""
        effort = int(min(tries[heads].mean(), _MOST_REPAIR_EFFORT)) + 1
        self._sweeps = 10 * effort
        for head in heads.tolist():
            layer = int(self._rng.integers(max(2, self._layers[head] - effort // 2), self._layers[head] + 1))
            self._trial.wake_around(head, 20 * effort)
            self._trial.wake_around(self._ancestor(head, layer), 20 * effort)

    def _upper(self, sites: Ints) -> Ints:
        return np.extract(self._layers[sites] < self._lowest, sites)

    def _seed(self, sites: Ints, upper: Ints, tries: Ints) -> int:
        """A site to grow a region from, by preference one that has not been tried in vain."""
        among = upper if len(upper) and self._rng.random() < _UPPER_SHARE else sites
        rivals = among[self._rng.integers(len(among), size=_TOURNAMENT)]
        return int(rivals[np.argmin(tries[rivals])])

    def _wake_around(self, seeds: list[int]) -> None:
        for seed in seeds:
            self._trial.wake_around(seed, int(_REGION_SITES * self._rng.uniform(0.4, 1.4)))

    def _ancestor(self, site: int, layer: int) -> int:
        """A site of that layer near this one, as far as uplinks lead there."""
        sites, links = self._trial.sites, self._trial.state.links
        while self._layers[site] > layer:
            head = sites[sites[site]["ring"]]
            homed = [end for end in (head, sites[head["tail"]]) if end["first_uplink"] < end["first_downlink"]]
            if not homed:
                break
            site = int(links[homed[self._rng.integers(len(homed))]["first_uplink"]]["site"])
        return site
