"""One worker's annealing runs. Each is prepared and collected under the search's lock, and runs outside it."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain
from hrnp.runtime.budget import Budget
from hrnp.search.chains.cover import PathCover
from hrnp.search.chains.earnings import Earnings, Move
from hrnp.search.chains.phases import anneal_by_ejections, anneal_by_ruins
from hrnp.search.chains.pool import Pool
from hrnp.search.chains.records import NOBODY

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
    """Runs of ejection chains start short, and lengthen where they have stopped gaining."""

    FIRST = 12  # over all sites, for a first design
    FEWEST = 25
    PER_TRY = 6
    MOST = 100


class Ruins:
    """A run of ruins must be long to beat the best cover, so its length grows with the effort spent so far."""

    SWEEPS_PER_ITERATION = 25  # about as much work as a run of ejection chains
    FEWEST_ITERATIONS = 2
    SHARE_OF_EFFORT = 0.2  # that each region has had
    MOST_ITERATIONS = 200
    LENGTH_FACTORS = (0.3, 1.0)
    HOT = (0.6, 3.0)  # in units: the cooler runs refine, and the hotter ones start afresh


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

    def __init__(self, trial: PathCover, excursion: PathCover, earnings: Earnings, pool: Pool | None) -> None:
        layout, rng = trial.layout, trial.rng
        self._rng = rng
        self._earnings = earnings
        self._pool = pool
        self.iterations = 1  # that the run counts as
        self._move = Move.EJECTION
        self._samples: list[Chain[int]] = []
        self._limits_more_than_size = len(layout.problem.resources) > 1
        self._trial = trial
        self._excursion = excursion
        self._excursion_sites = np.empty(0, np.int64)
        self._excursion_runs = 0  # still to make
        self._melting = False
        self._sweeps = 0
        self._lowest = layout.problem.instance.layer_count
        self._note_layers(np.append(0, layout.problem.instance.layers))  # sites count from 1
        self._regions = 1 + len(self._sites) // Regions.ONE_FOR_SITES

    def prepare(self, best: PathCover, tries: Ints) -> None:
        """Pick the move, copy the cover to work on, and wake the regions of the next run."""
        trial = self._trial
        self._move = self._next_move(best, tries)
        self._copy(self._excursion if self._is_refining else best)
        self._melting = False
        self.iterations = 1
        if self._is_refining:
            self._prepare_refining(tries)
        elif not tries.any():
            self._sweeps = Sweeps.FIRST
            trial.wake_all()
        elif len(trial.broken):
            self._prepare_repair(trial.broken, tries)
        elif self._move is Move.RUIN:
            self._prepare_ruins(tries)
        else:
            self._prepare_improvement(tries)
        self._earnings.charge(self._move, self.iterations)

    def run(self, budget: Budget) -> None:
        if self._move is Move.RUIN:
            hot = float(np.exp(self._rng.uniform(*np.log(Ruins.HOT))))
            self._samples = anneal_by_ruins(self._trial, self._sweeps, hot, budget, self._pool is not None)
        else:
            self._samples = []
            anneal_by_ejections(self._trial, self._sweeps, Excursions.HOT if self._melting else Regions.HOT, budget)

    def collect(self, best: PathCover, tries: Ints) -> None:
        """Pass on what the run has found."""
        trial = self._trial
        region = trial.region
        if self._pool is not None:
            self._pool.add([*self._samples, *trial.chains(region)])
        if self._melting:
            self._excursion.copy_from(trial)
            self._excursion.rest()
            self._begin_refining(region, Excursions.COVERINGS)
        elif self._is_refining:
            self._excursion.adopt(trial)
            self._excursion_runs -= 1
            if not self._excursion_runs:
                self._offer(self._excursion, best, tries)
        else:
            tries[region] += 1
            self._offer(trial, best, tries)

    def _begin_refining(self, sites: Ints, coverings: int) -> None:
        self._excursion_sites = sites
        self._excursion_runs = 1 + coverings * len(sites) // (Regions.SITES * self._regions)

    def _copy(self, cover: PathCover) -> None:
        self._trial.copy_from(cover)

    def _note_layers(self, layers: Ints) -> None:
        self._layers = layers
        self._sites = np.flatnonzero(layers > 1)
        self._upper_sites = self._upper(self._sites)

    def _next_move(self, best: PathCover, tries: Ints) -> Move:
        """On the way to a first design, only ruins find room under a load or a length. Elsewhere they lose time."""
        if not tries.any():
            return Move.RUIN if self._limits_more_than_size else Move.EJECTION
        if len(best.broken) and not self._limits_more_than_size:
            return Move.EJECTION
        return self._earnings.due()

    @property
    def _is_refining(self) -> bool:
        return self._excursion_runs > 0 and self._move is Move.EJECTION

    def _offer(self, cover: PathCover, best: PathCover, tries: Ints) -> None:
        """Mending earns nothing, since the penalties that it saves would swamp all other gains."""
        before = None if len(best.broken) else best.cost()
        gained = best.adopt(cover)
        tries[gained] = 1
        if before is not None and len(gained):
            self._earnings.credit(self._move, before - best.cost())

    def _prepare_ruins(self, tries: Ints) -> None:
        self._wake_around([self._seed(self._sites, self._upper_sites, tries) for _ in range(self._regions)])
        usual_sites = min(len(self._sites), Regions.SITES * self._regions)
        effort_per_region = self._earnings.effort[Move.RUIN] * usual_sites / len(self._sites)
        length = min(Ruins.MOST_ITERATIONS, Ruins.FEWEST_ITERATIONS + Ruins.SHARE_OF_EFFORT * effort_per_region)
        length *= self._rng.uniform(*Ruins.LENGTH_FACTORS)
        self._sweeps = int(Ruins.SWEEPS_PER_ITERATION * length)
        self.iterations = max(1, round(length * len(self._trial.region) / usual_sites))

    def _prepare_improvement(self, tries: Ints) -> None:
        """An ordinary run, or the melting that starts an excursion."""
        seeds = [self._seed(self._sites, self._upper_sites, tries) for _ in range(self._regions)]
        staleness = tries[seeds].mean()
        self._melting = staleness > Excursions.AFTER_TRIES and self._rng.random() < Excursions.SHARE
        if self._melting:
            self._sweeps = Sweeps.MOST
            self._wake_widely(seeds)
        else:
            self._sweeps = int(min(Sweeps.MOST, Sweeps.FEWEST + Sweeps.PER_TRY * staleness))
            self._wake_around(seeds)

    def _prepare_refining(self, tries: Ints) -> None:
        sites = np.extract(self._layers[self._excursion_sites] > 1, self._excursion_sites)
        sites = sites if len(sites) else self._sites
        self._sweeps = Excursions.SWEEPS
        self._wake_around([self._seed(sites, self._upper(sites), tries) for _ in range(self._regions)])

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
            self._trial.wake_around(seed, int(Regions.SITES * self._rng.uniform(*Regions.SIZE_FACTORS)))

    def _wake_widely(self, seeds: list[int]) -> None:
        for seed in seeds:
            self._trial.wake_around(self._ancestor(seed, _TOP_CHAIN_LAYER), Excursions.SITES)

    def _ancestor(self, site: int, layer: int) -> int:
        """A site of that layer near this one, as far as uplinks lead there."""
        sites, links = self._trial.sites, self._trial.state.links
        while self._layers[site] > layer:
            head = sites[sites[site]["head"]]
            runs = (links[end["first_uplink"] : end["uplinks_stop"]] for end in (head, sites[head["tail"]]))
            hubs = [int(run[0]["site"]) for run in runs if len(run) and run[0]["site"] != NOBODY]
            if not hubs:
                break
            site = hubs[self._rng.integers(len(hubs))]
        return site
