"""One worker's annealing runs. Each is prepared and collected under the search's lock, and runs outside it."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.runtime.budget import Budget
from hrnp.search.chains.cover import PathCover
from hrnp.search.chains.layout import Layout
from hrnp.search.chains.pool import Pool
from hrnp.search.chains.tune import t

_TOP_CHAIN_LAYER = 2


class Regions:
    """Where an ordinary run works."""

    SITES = 180  # several upper chains with all below them, and few enough that a run often gains
    SIZE_FACTORS = (0.4, 1.4)  # no one size suits all instances
    ONE_FOR_SITES = 1500  # a large instance anneals many at once, to spread the cost of copying it
    UPPER_SHARE = 0.9  # those that start in an upper layer are the ones that regroup
    TOURNAMENT = 3  # the least tried of this many sites is the seed
    HOT = 0.8  # in units: loosens a design without losing it


class Sweeps:
    """Runs start short, and lengthen where they have stopped gaining."""

    FIRST = 12  # over all sites, for a first design
    FEWEST = 25
    PER_TRY = 6
    MOST = 100


class Excursions:
    """They reach groupings of layer 2 that no single run could make pay."""

    AFTER_TRIES = 7  # until then, ordinary runs gain more
    SHARE = 0.5  # of the choices from then on, as ordinary runs still gain now and then
    SITES = 400  # wide enough to hold several chains of layer 2
    HOT = 1.0  # in units: enough to lose their grouping
    SWEEPS = 50  # of each refining run: many middling runs, as the outcome is still rough
    COVERINGS = 5  # how often those runs pass over each site


class Repairs:
    """Most broken chains mend at once, so the effort starts at 1, and grows with each failure."""

    SWEEPS_PER_EFFORT = 10
    SITES_PER_EFFORT = 20
    EFFORT_PER_LAYER = 2  # for each layer further up that the region may start in
    MOST_TRIES = 20  # that add to the effort; by then a repair is as large as an excursion


class Worker:
    """Anneals regions of the best cover. Where that has stopped paying, it makes an excursion: it melts a wide
    region, refines the outcome however bad it is, and only then lets it compete with the best cover.

    `tries` counts, for each site, the runs that it has been in since it last gained.
    """

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self._rng = rng
        self._trial = PathCover(layout, rng)
        self._excursion = PathCover(layout, rng)
        self._excursion_sites = np.empty(0, np.int64)
        self._excursion_runs = 0  # still to make
        self._melting = False
        self._sweeps = 0
        self._layers = np.append(0, layout.problem.instance.layers)  # sites count from 1
        self._lowest = int(self._layers.max())
        self._sites = np.flatnonzero(self._layers > 1)
        self._upper_sites = self._upper(self._sites)
        self._regions = 1 + len(self._sites) // Regions.ONE_FOR_SITES

    def prepare(self, best: PathCover, tries: Ints) -> None:
        """Copy the cover to work on, and wake the regions of the next run."""
        trial = self._trial
        trial.copy_from(self._excursion if self._excursion_runs else best)
        self._melting = False
        self._ruining = self._rng.random() < t("share", 0.5)
        self._seen = []
        if self._excursion_runs:
            self._prepare_refining(tries)
        elif len(trial.broken) and not tries.any():
            self._sweeps = Sweeps.FIRST
            trial.wake_all()
        elif len(trial.broken):
            self._prepare_repair(trial.broken, tries)
        else:
            self._prepare_improvement(tries)

    def run(self, budget: Budget) -> None:
        if self._ruining:
            sweeps = max(12, int(self._sweeps * t("sw", 1.0)))
            hot = np.exp(self._rng.uniform(*np.log(t("hot", (0.7, 2.0)))))
            self._trial.anneal_by_ruins(sweeps, float(hot), budget, self._seen)
            return
        self._trial.anneal(self._sweeps, Excursions.HOT if self._melting else Regions.HOT, budget)

    def collect(self, best: PathCover, tries: Ints, pool: Pool | None) -> None:
        """Pass on what the run has found."""
        trial = self._trial
        region = trial.region
        if pool is not None:
            pool.add(self._seen)
            pool.add(trial.chains(region))
        if self._melting:
            self._excursion.copy_from(trial)
            self._excursion.rest()
            self._excursion_sites = region
            self._excursion_runs = 1 + Excursions.COVERINGS * len(region) // (Regions.SITES * self._regions)
        elif self._excursion_runs:
            self._excursion.adopt(trial)
            self._excursion_runs -= 1
            if not self._excursion_runs:
                tries[best.adopt(self._excursion)] = 1
        else:
            tries[region] += 1
            tries[best.adopt(trial)] = 1

    def _prepare_improvement(self, tries: Ints) -> None:
        """An ordinary run, or the melting that starts an excursion."""
        seeds = [self._seed(self._sites, self._upper_sites, tries) for _ in range(self._regions)]
        staleness = tries[seeds].mean()
        self._melting = staleness > Excursions.AFTER_TRIES and self._rng.random() < t("exc", Excursions.SHARE)
        if self._melting:
            self._sweeps = Sweeps.MOST
            for seed in seeds:
                self._trial.wake_around(self._ancestor(seed, _TOP_CHAIN_LAYER), Excursions.SITES)
        else:
            self._sweeps = int(min(Sweeps.MOST, Sweeps.FEWEST + Sweeps.PER_TRY * staleness))
            self._wake_around(seeds)

    def _prepare_refining(self, tries: Ints) -> None:
        upper = self._upper(self._excursion_sites)
        self._sweeps = Excursions.SWEEPS
        self._wake_around([self._seed(self._excursion_sites, upper, tries) for _ in range(self._regions)])

    def _prepare_repair(self, heads: Ints, tries: Ints) -> None:
        """A small, short run around each broken chain; wider, longer and higher up each time that it fails."""
        effort = int(min(tries[heads].mean(), Repairs.MOST_TRIES)) + 1
        self._sweeps = Repairs.SWEEPS_PER_EFFORT * effort
        size = Repairs.SITES_PER_EFFORT * effort
        for head in heads.tolist():
            highest = max(_TOP_CHAIN_LAYER, self._layers[head] - effort // Repairs.EFFORT_PER_LAYER)
            layer = int(self._rng.integers(highest, self._layers[head] + 1))
            self._trial.wake_around(head, size)
            self._trial.wake_around(self._ancestor(head, layer), size)

    def _upper(self, sites: Ints) -> Ints:
        return np.extract(self._layers[sites] < self._lowest, sites)

    def _seed(self, sites: Ints, upper: Ints, tries: Ints) -> int:
        """A site to grow a region from, by preference one that has not been tried in vain."""
        among = upper if len(upper) and self._rng.random() < Regions.UPPER_SHARE else sites
        rivals = among[self._rng.integers(len(among), size=Regions.TOURNAMENT)]
        return int(rivals[np.argmin(tries[rivals])])

    def _wake_around(self, seeds: list[int]) -> None:
        for seed in seeds:
            self._trial.wake_around(seed, int(t("sites", Regions.SITES) * self._rng.uniform(*Regions.SIZE_FACTORS)))

    def _ancestor(self, site: int, layer: int) -> int:
        """A site of that layer near this one, as far as uplinks lead there."""
        sites, links = self._trial.sites, self._trial.state.links
        while self._layers[site] > layer:
            head = sites[sites[site]["head"]]
            homed = [end for end in (head, sites[head["tail"]]) if end["first_uplink"] < end["first_downlink"]]
            if not homed:
                break
            site = int(links[homed[self._rng.integers(len(homed))]["first_uplink"]]["site"])
        return site
