"""A worker whose runs of ejection chains also change the layers. Its first run and its runs of ruins keep them."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.runtime.budget import Budget
from hrnp.search.chains.cover import PathCover
from hrnp.search.chains.earnings import Earnings, Move
from hrnp.search.chains.worker import Excursions, Regions, Worker
from hrnp.search.hubs.cover import OpenCover
from hrnp.search.hubs.phases import anneal_by_shifts
from hrnp.search.hubs.starts import Starts


class Refining:
    HOT = (0.4, 1.2)  # hubs move a step or two at the one, and chains regroup at the other
    SWEEPS = 40


class Melting:
    """Runs from different starts differ by some percent, far more than with fixed layers. So excursions come early."""

    HOT = (1.4, 2.2)
    SHARE_PER_TRY = 0.15  # of the runs, for each one that the region has had in vain
    MOST_SHARE = 0.7
    FEWEST_SWEEPS = 70
    SHARE_OF_EFFORT = 0.04  # of the sweeps so far, so that a longer limit brings longer runs
    MOST_SWEEPS = 1000
    PROMISING = 0.012  # of the region's cost: an outcome that is further behind seldom catches up
    COVERINGS = 3  # how often the refining runs pass over each site
    FRESH_SHARE = 0.5  # of those that could as well cover all sites


class FreshStarts:
    """Only they give the ends of required links other layers, or a sparse network quite another backbone."""

    MOST_SITES = 1500
    AFTER_REPAIRS = 2
    SHARE_OF_REPAIRS = 0.7


class OpenWorker(Worker):
    _trial: OpenCover
    _excursion: OpenCover

    def __init__(self, trial: OpenCover, excursion: OpenCover, earnings: Earnings, starts: Starts) -> None:
        super().__init__(trial, excursion, earnings, None)
        instance = trial.layout.problem.instance
        is_rigid = instance.required.any() or not instance.has_all_pairs
        self._starts = starts
        self._may_start_afresh = instance.site_count <= (FreshStarts.MOST_SITES if is_rigid else Excursions.SITES)
        self._is_fresh = False
        self._keeps_layers = True
        self._site_sweeps = 0

    def prepare(self, best: PathCover, tries: Ints) -> None:
        self._is_fresh = False
        super().prepare(best, tries)
        self._keeps_layers = self._move is Move.RUIN or not tries.any()  # that gives a first design far sooner

    def run(self, budget: Budget) -> None:
        if self._keeps_layers:
            super().run(budget)
            return
        trial = self._trial
        if self._is_fresh:
            self._start_afresh()
        hot = self._rng.uniform(*(Melting.HOT if self._melting else Refining.HOT))
        anneal_by_shifts(trial, self._sweeps, hot, budget)
        self._site_sweeps += self._sweeps * len(trial.region)

    def collect(self, best: PathCover, tries: Ints) -> None:
        """The outcome of melting competes at once, and is refined only if it is not far behind."""
        if not self._melting:
            super().collect(best, tries)
            return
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
        if 0 < behind < Melting.PROMISING * len(region) / len(self._layers) and not len(excursion.broken):
            self._begin_refining(region, Melting.COVERINGS * max(1, Regions.SITES // len(region)))

    def _copy(self, cover: PathCover) -> None:
        super()._copy(cover)
        self._note_layers(np.append(0, self._trial.layers))

    def _prepare_improvement(self, tries: Ints) -> None:
        seeds = [self._seed(self._sites, self._upper_sites, tries) for _ in range(self._regions)]
        in_vain = tries[seeds].mean() - 1
        self._melting = self._rng.random() < min(Melting.SHARE_PER_TRY * in_vain, Melting.MOST_SHARE)
        if not self._melting:
            self._sweeps = Refining.SWEEPS
            self._wake_around(seeds)
            return
        self._wake_widely(seeds)
        self._is_fresh = self._may_start_afresh and self._rng.random() < Melting.FRESH_SHARE
        earned = Melting.SHARE_OF_EFFORT * self._site_sweeps / len(self._layers)
        self._sweeps = int(min(Melting.FEWEST_SWEEPS + earned, Melting.MOST_SWEEPS))

    def _prepare_refining(self, tries: Ints) -> None:
        super()._prepare_refining(tries)
        self._sweeps = Refining.SWEEPS

    def _prepare_repair(self, heads: Ints, tries: Ints) -> None:
        super()._prepare_repair(heads, tries)
        is_stuck = self._move is Move.EJECTION and tries[heads].mean() > FreshStarts.AFTER_REPAIRS
        if is_stuck and self._may_start_afresh and self._rng.random() < FreshStarts.SHARE_OF_REPAIRS:
            self._melting = self._is_fresh = True
            self._sweeps = Melting.FEWEST_SWEEPS

    def _start_afresh(self) -> None:
        """Where the draw fails, the run melts the copy that it has."""
        start = self._starts.draw(self._rng)
        self._is_fresh = start is not None and self._excursion.lay_layers(*start)
        if self._is_fresh:
            self._trial.copy_from(self._excursion)
            self._trial.wake_all()
