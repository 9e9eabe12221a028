"""One worker's annealing runs. Each is prepared and collected under the search's lock, and runs outside it."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain
from hrnp.runtime.budget import Budget
from hrnp.search.runs.cover import Cover
from hrnp.search.runs.earnings import Earnings, Move
from hrnp.search.runs.phases import anneal_by_ejections, anneal_by_ruins, anneal_by_shifts
from hrnp.search.runs.pool import Pool
from hrnp.search.starts.layers import Starts
from hrnp.search.state.records import NOBODY

_TOP_CHAIN_LAYER = 2


class Regions:
    """Where an ordinary run works."""

    SITES = 180  # several upper chains with all below them, and few enough that a run often gains
    SIZE_FACTORS = (0.4, 1.4)  # no one size suits all instances
    ONE_FOR_SITES = 1500  # a large instance anneals many at once, to spread the cost of copying it
    UPPER_SHARE = 0.9  # those that start in an upper layer are the ones that regroup
    TOURNAMENT = 3  # the least tried of this many sites is the seed
    HOT = 0.8  # in units: loosens a design without losing it
    BACKBONE_SHARE = 0.3  # of the runs along ducts, which hold the backbone too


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
    """Excursions reach groupings of layer 2 that no single run could make pay."""

    AFTER_TRIES = 7  # until then, ordinary runs gain more
    SHARE = 0.5  # of the choices from then on, as ordinary runs still gain now and then
    SITES = 400  # wide enough to hold several chains of layer 2
    HOT = 1.0  # in units: enough to lose their grouping
    SWEEPS = 50  # of each refining run: many middling runs, as the outcome is still rough
    COVERINGS = 5  # how often those runs pass over each site


class ShiftRuns:
    """Where the layers are open, runs of ejection chains make shifts too."""

    HOT = (0.4, 1.2)  # hubs move a step or two at the one, and chains regroup at the other
    SWEEPS = 40


class ShiftExcursions:
    """Runs from different starts differ by some percent, far more than with fixed layers. So excursions come early."""

    HOT = (1.4, 2.2)
    SHARE_PER_TRY = 0.15  # of the runs, for each one that the region has had in vain
    MOST_SHARE = 0.7
    FEWEST_SWEEPS = 70
    SHARE_OF_EFFORT = 0.04  # of the sweeps so far, so that a longer limit brings longer runs
    MOST_SWEEPS = 1000
    PROMISING = 0.012  # of the region's cost: an outcome that is further behind seldom catches up
    COVERINGS = 3  # how often the refining runs pass over each site


class FreshStarts:
    """Only fresh starts give the ends of required links other layers, or a sparse network quite another backbone."""

    MOST_SITES = 1500
    SHARE = 0.5  # of the excursions that could as well cover all sites
    SHARE_OF_REPAIRS = 0.7


class Repairs:
    """Most broken chains mend at once, so the effort starts at 1, and grows with each failure."""

    SWEEPS_PER_EFFORT = 10
    SITES_PER_EFFORT = 20
    EFFORT_PER_LAYER = 2  # for each layer further up that the region may start in
    TRIES_WITHOUT_SHIFTS = 2  # for each region of a run
    MOST_SITES = 2000  # in one run, which cannot be stopped within a sweep
    MOST_TRIES = 20  # that add to the effort; by then a repair is as large as an excursion


class Worker:
    """Anneals regions of the best cover. Where that has stopped paying, it makes an excursion: it melts a wide
    region, refines the outcome although it is worse, and then lets it compete with the best cover.

    `tries` counts, for each site, the runs that it has been in since it last gained. A worker that is given `starts`
    changes the layers.
    """

    def __init__(
        self, trial: Cover, excursion: Cover, earnings: Earnings, pool: Pool | None, starts: Starts | None
    ) -> None:
        problem, instance = trial.layout.problem, trial.layout.problem.instance
        self.iterations = 1  # that the run counts as
        self._rng = trial.rng
        self._earnings = earnings
        self._pool = pool
        self._starts = starts
        self._trial = trial
        self._excursion = excursion
        self._excursion_sites = np.empty(0, np.int64)
        self._excursion_runs = 0  # still to make
        self._limits_more_than_size = len(problem.resources) > 1
        is_rigid = instance.required.any() or not instance.has_all_pairs
        most_sites_afresh = FreshStarts.MOST_SITES if is_rigid else Excursions.SITES
        self._may_start_afresh = starts is not None and instance.site_count <= most_sites_afresh
        self._lowest = instance.layer_count
        self._note_layers(instance.layers)
        self._regions = 1 + len(self._sites) // Regions.ONE_FOR_SITES
        self._site_sweeps = 0  # with shifts, so far
        # The run in hand.
        self._move = Move.EJECTION
        self._sweeps = 0
        self._shifts = self._melting = self._is_fresh = False
        self._samples: dict[Chain[int], float] = {}

    def prepare(self, best: Cover, tries: Ints) -> None:
        """Pick the move, copy the cover to work on, and wake the regions of the next run."""
        trial = self._trial
        self._move = self._next_move(best, tries)
        trial.copy_from(self._excursion if self._is_refining else best)
        if trial.choice:
            self._note_layers(trial.layers)
        self._shifts = bool(self._starts and self._move is Move.EJECTION and tries.any())  # a first design comes sooner
        self._melting = self._is_fresh = False
        self.iterations = 1
        if self._is_refining:
            self._prepare_refining(tries)
        elif not tries.any():
            self._sweeps = Sweeps.FIRST
            trial.wake_all()
        elif not trial.is_valid:
            self._prepare_repair(tries)
        elif self._move is Move.RUIN:
            self._prepare_ruins(tries)
        else:
            self._prepare_improvement(tries)
        if self._reroutes_backbone():
            trial.wake_backbone()
        self._earnings.charge(self._move, self.iterations)

    def run(self, budget: Budget) -> None:
        trial, rng = self._trial, self._rng
        self._samples = {}
        if self._move is Move.RUIN:
            hot = float(np.exp(rng.uniform(*np.log(Ruins.HOT))))
            self._samples = anneal_by_ruins(trial, self._sweeps, hot, budget, self._pool is not None)
        elif self._shifts:
            if self._is_fresh:
                self._start_afresh()
            hot = rng.uniform(*(ShiftExcursions.HOT if self._melting else ShiftRuns.HOT))
            anneal_by_shifts(trial, self._sweeps, hot, budget)
            self._site_sweeps += self._sweeps * len(trial.region)
        else:
            anneal_by_ejections(trial, self._sweeps, Excursions.HOT if self._melting else Regions.HOT, budget)

    def collect(self, best: Cover, tries: Ints) -> None:
        """Pass on what the run has found."""
        trial, excursion, region = self._trial, self._excursion, self._trial.region
        if self._pool is not None:
            self._pool.add(self._samples | trial.chains(region))
        if self._melting and self._shifts:
            self._collect_shifted_excursion(best, tries)
        elif self._melting:
            excursion.copy_from(trial)
            excursion.rest()
            self._begin_refining(region, Excursions.COVERINGS)
        elif self._is_refining:
            excursion.adopt(trial)
            self._excursion_runs -= 1
            if not self._excursion_runs:
                self._offer(excursion, best, tries)
        else:
            tries[region] += 1
            self._offer(trial, best, tries)

    def _collect_shifted_excursion(self, best: Cover, tries: Ints) -> None:
        """Its outcome competes at once, and is refined only if it is not far behind."""
        trial, excursion, region = self._trial, self._excursion, self._trial.region
        if self._is_fresh:  # on few links, annealing may have broken a start that was sound
            excursion.adopt(trial)
            trial.copy_from(excursion)
        else:
            excursion.copy_from(trial)
            excursion.rest()
        tries[region] += 1
        self._offer(trial, best, tries)
        behind = excursion.cost() / max(best.cost(), np.finfo(float).tiny) - 1
        if 0 < behind < ShiftExcursions.PROMISING * len(region) / len(self._layers) and excursion.is_valid:
            self._begin_refining(region, ShiftExcursions.COVERINGS * max(1, Regions.SITES // len(region)))

    def _begin_refining(self, sites: Ints, coverings: int) -> None:
        self._excursion_sites = sites
        self._excursion_runs = 1 + coverings * len(sites) // (Regions.SITES * self._regions)

    def _note_layers(self, layers: Ints) -> None:
        self._layers = np.append(0, layers)  # sites count from 1
        self._sites = np.flatnonzero(self._layers > 1)
        self._upper_sites = self._upper(self._sites)

    def _next_move(self, best: Cover, tries: Ints) -> Move:
        """On the way to a first design, only ruins find room under a load or a length. Elsewhere they lose time."""
        if not tries.any():
            return Move.RUIN if self._limits_more_than_size else Move.EJECTION
        if not best.is_valid and not self._limits_more_than_size:
            return Move.EJECTION
        return self._earnings.due()

    @property
    def _is_refining(self) -> bool:
        return self._excursion_runs > 0 and self._move is Move.EJECTION

    def _reroutes_backbone(self) -> bool:
        """Whether the whole backbone is part of the run. Shifts wake the near part of it themselves."""
        if self._trial.has_broken_backbone:
            return True
        return self._trial.is_routed and not self._shifts and self._rng.random() < Regions.BACKBONE_SHARE

    def _offer(self, cover: Cover, best: Cover, tries: Ints) -> None:
        """Mending earns nothing, since the penalties that it saves would swamp all other gains."""
        before = best.cost() if best.is_valid else None
        gained = best.adopt(cover)
        tries[gained] = 1
        if before is not None and len(gained):
            self._earnings.credit(self._move, before - best.cost())

    def _prepare_ruins(self, tries: Ints) -> None:
        self._wake_around(self._seeds(self._sites, self._upper_sites, tries))
        usual_sites = min(len(self._sites), Regions.SITES * self._regions)
        effort_per_region = self._earnings.effort[Move.RUIN] * usual_sites / len(self._sites)
        length = min(Ruins.MOST_ITERATIONS, Ruins.FEWEST_ITERATIONS + Ruins.SHARE_OF_EFFORT * effort_per_region)
        length *= self._rng.uniform(*Ruins.LENGTH_FACTORS)
        self._sweeps = int(Ruins.SWEEPS_PER_ITERATION * length)
        self.iterations = max(1, round(length * len(self._trial.region) / usual_sites))

    def _prepare_improvement(self, tries: Ints) -> None:
        """An ordinary run, or the melting that starts an excursion."""
        seeds = self._seeds(self._sites, self._upper_sites, tries)
        staleness = tries[seeds].mean()
        if self._shifts:
            share = min(ShiftExcursions.SHARE_PER_TRY * (staleness - 1), ShiftExcursions.MOST_SHARE)
            earned = ShiftExcursions.SHARE_OF_EFFORT * self._site_sweeps / len(self._layers)
            usual, long = ShiftRuns.SWEEPS, min(ShiftExcursions.FEWEST_SWEEPS + earned, ShiftExcursions.MOST_SWEEPS)
        else:
            share = Excursions.SHARE if staleness > Excursions.AFTER_TRIES else 0.0
            usual, long = min(Sweeps.MOST, Sweeps.FEWEST + Sweeps.PER_TRY * staleness), Sweeps.MOST
        self._melting = self._rng.random() < share
        self._sweeps = int(long if self._melting else usual)
        if not self._melting:
            self._wake_around(seeds)
            return
        for seed in seeds:
            self._trial.wake_around(self._ancestor(seed, _TOP_CHAIN_LAYER), Excursions.SITES)
        self._is_fresh = self._may_start_afresh and self._rng.random() < FreshStarts.SHARE

    def _prepare_refining(self, tries: Ints) -> None:
        sites = np.extract(self._layers[self._excursion_sites] > 1, self._excursion_sites)
        sites = sites if len(sites) else self._sites
        self._sweeps = ShiftRuns.SWEEPS if self._shifts else Excursions.SWEEPS
        self._wake_around(self._seeds(sites, self._upper(sites), tries))

    def _prepare_repair(self, tries: Ints) -> None:
        """A small, short run around each broken chain; wider, longer and higher up each time that it fails."""
        heads = self._trial.broken
        if not len(heads):  # the backbone is broken, and may need any site
            heads = np.array(self._seeds(self._sites, self._upper_sites, tries))
        failures = tries[heads].mean()
        effort = int(min(failures, Repairs.MOST_TRIES)) + 1
        self._sweeps = Repairs.SWEEPS_PER_EFFORT * effort
        size = Repairs.SITES_PER_EFFORT * effort
        for head in self._rng.permutation(heads).tolist():
            if self._trial.state.work["region"] >= Repairs.MOST_SITES:
                break
            highest = max(_TOP_CHAIN_LAYER, self._layers[head] - effort // Repairs.EFFORT_PER_LAYER)
            layer = int(self._rng.integers(highest, self._layers[head] + 1))
            self._trial.wake_around(head, size)
            self._trial.wake_around(self._ancestor(head, layer), size)
        # After shifts all neighbour lists are filled anew, which on a large instance takes as long as many repairs.
        self._shifts &= bool(failures > Repairs.TRIES_WITHOUT_SHIFTS * self._regions)
        if self._shifts and self._may_start_afresh and self._rng.random() < FreshStarts.SHARE_OF_REPAIRS:
            self._melting = self._is_fresh = True
            self._sweeps = ShiftExcursions.FEWEST_SWEEPS

    def _start_afresh(self) -> None:
        """Where the draw fails, the run melts the copy that it has."""
        start = self._starts and self._starts.draw(self._rng)
        self._is_fresh = bool(start and self._excursion.lay(start.design, start.layers, like=self._trial))
        if self._is_fresh:
            self._trial.copy_from(self._excursion)
            self._trial.wake_all()

    def _upper(self, sites: Ints) -> Ints:
        return np.extract(self._layers[sites] < self._lowest, sites)

    def _seeds(self, sites: Ints, upper: Ints, tries: Ints) -> list[int]:
        """A site to grow each region from, by preference one that has not been tried in vain."""
        seeds = []
        for _ in range(self._regions):
            among = upper if len(upper) and self._rng.random() < Regions.UPPER_SHARE else sites
            rivals = among[self._rng.integers(len(among), size=Regions.TOURNAMENT)]
            seeds.append(int(rivals[np.argmin(tries[rivals])]))
        return seeds

    def _wake_around(self, seeds: list[int]) -> None:
        for seed in seeds:
            self._trial.wake_around(seed, int(Regions.SITES * self._rng.uniform(*Regions.SIZE_FACTORS)))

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
