"""The three phases of an annealing run, for each kind of move: cooling, mending and a quench."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hrnp.model.design import Chain
from hrnp.runtime.budget import Budget
from hrnp.search.chains.annealing import Mix, Schedule
from hrnp.search.chains.cover import PathCover
from hrnp.search.chains.limits import MOST_EXCESS
from hrnp.search.chains.records import FIRST_PENALTY, LEAST_EXCESS_WEIGHT

COLD = 0.1  # in units: where cooling ends, as hardly a move is accepted any more
EJECTIONS_PER_RUIN = 4  # that take the same time
_SITE_SWEEPS_PER_SLICE = 30_000  # some tens of milliseconds, after which a kernel returns to see if time is up
_TIME_SHARE = 0.95  # of what is left, for one phase


class ByEjections:
    """Most settings are drawn anew for each run, since none suits all regions."""

    HIGHEST_FEES = (9.0, 3.0)  # in the upper layers, where a long chain also offers more pairs of hubs, and the lowest
    EXCESS_WEIGHT_PER_UPLINK_UNIT = 0.05  # where uplinks are long, a chain less saves much, and cheap excess would stay
    MOST_HARDENING = 5.0  # over the whole of the cooling
    MENDING = Schedule(COLD, hardening=1.07, mix=Mix(lowest=0))
    QUENCH = Schedule(0.02)


class ByRuins:
    """The lowest layer keeps its limits more strictly here, so the upper layers need more heat, fees and moves."""

    MIX = Mix(lowest=1, upper=20, percent_ruins=100)
    HIGHEST_FEES = (20.0, 20.0)
    MOST_UPPER_HEAT = 3.0  # hot enough to lose a whole upper chain
    SOFT_SHARE = 0.5  # of the runs: strict limits give better routes, soft ones save a chain where all are nearly full
    SOFT_PRICES = (1.5, 4.0)  # of excess at the start, as multiples of what a site's place in a chain is worth
    STRICT_PRICE = 20.0
    UPPER_WEIGHTS = (0.2, 0.8)  # of excess at the start of a soft run, and throughout a strict one
    HARDENING = 20.0  # over the whole of a soft run's cooling
    LEAST_EXCESS = 0.05  # a slight overload is the way from one tight packing to the next
    SAMPLING_FROM = 0.4  # of the cooling; earlier chains are too rough for the pool
    SAMPLES = 12
    LEAST_SWEEPS_BETWEEN_SAMPLES = 5
    MENDING = Schedule(COLD, hardening=1.07, mix=Mix(lowest=0, percent_ruins=70))
    QUENCH = Schedule(0.02, mix=Mix(lowest=2, percent_ruins=30), most_excess=0.0)


class Finish:
    """Mending presses the chains that are still broken. The quench takes the gains that heat and fees have hidden."""

    MENDING_SWEEPS = 10  # between looks at whether any are left
    MENDING_ROUNDS = 8  # by then their penalties have grown two thousand times
    QUENCH_SWEEPS = 4


def anneal_by_ejections(cover: PathCover, sweeps: int, hot: float, budget: Budget) -> None:
    rng, layout = cover.rng, cover.layout
    upper_fee, lowest_fee = rng.uniform(0, ByEjections.HIGHEST_FEES).tolist()
    cooling = Schedule(
        temperature=hot * layout.heat,
        cooling=(COLD / hot) ** (1 / sweeps),
        hardening=math.exp(rng.uniform(0, math.log(ByEjections.MOST_HARDENING)) / sweeps),
        upper_fee=upper_fee,
        lowest_fee=lowest_fee,
    )
    heaviest = max(LEAST_EXCESS_WEIGHT, ByEjections.EXCESS_WEIGHT_PER_UPLINK_UNIT * layout.uplink_units)
    weight = rng.uniform(LEAST_EXCESS_WEIGHT, heaviest)
    cover.weigh_excess(upper=weight, lowest=weight)
    follow(cover, cooling, sweeps, budget)
    finish(cover, ByEjections.MENDING, ByEjections.QUENCH, budget)


def anneal_by_ruins(cover: PathCover, sweeps: int, hot: float, budget: Budget, is_sampled: bool) -> list[Chain[int]]:
    """Returns samples of the chains that the run passed through, if it is sampled."""
    rng = cover.rng
    is_soft = rng.random() < ByRuins.SOFT_SHARE
    upper_fee, lowest_fee = rng.uniform(0, ByRuins.HIGHEST_FEES).tolist()
    cooling = Schedule(
        temperature=hot,
        cooling=(COLD / hot) ** (1 / sweeps),
        hardening=ByRuins.HARDENING ** (1 / sweeps) if is_soft else 1.0,
        upper_fee=upper_fee,
        lowest_fee=lowest_fee,
        upper_heat=rng.uniform(1, ByRuins.MOST_UPPER_HEAT),
        mix=ByRuins.MIX,
        presses=False,
        least_excess=ByRuins.LEAST_EXCESS,
        most_excess=MOST_EXCESS if is_soft else 0.0,
    )
    price = rng.uniform(*ByRuins.SOFT_PRICES) if is_soft else ByRuins.STRICT_PRICE
    weight = price * _worth_of_a_place(cover)
    cover.weigh_excess(upper=ByRuins.UPPER_WEIGHTS[0 if is_soft else 1], lowest=weight)

    samples: list[Chain[int]] = []
    next_sample = ByRuins.SAMPLING_FROM * sweeps
    between = max(ByRuins.LEAST_SWEEPS_BETWEEN_SAMPLES, int((sweeps - next_sample) / ByRuins.SAMPLES))
    for done in _slices(cover, cooling, sweeps, budget, between):
        if is_sampled and done >= next_sample:
            samples += cover.chains(cover.region)
            next_sample += between
    hardened = weight * cooling.hardening**sweeps
    cover.weigh_excess(upper=hardened, lowest=hardened)
    finish(cover, ByRuins.MENDING, ByRuins.QUENCH, budget)
    return samples


def _worth_of_a_place(cover: PathCover) -> float:
    """A link and a site's share of two uplinks, as a share of the first penalty for a broken chain."""
    mean_size = float(cover.state.ruin["mean_size"])
    return (1 + 2 * cover.layout.uplink_units / mean_size) / (2 * FIRST_PENALTY)


def finish(cover: PathCover, mending: Schedule, quench: Schedule, budget: Budget) -> None:
    for _ in range(Finish.MENDING_ROUNDS):
        if budget.over() or not cover.anneal(mending, 0, Finish.MENDING_SWEEPS):
            break
    follow(cover, quench, Finish.QUENCH_SWEEPS, budget)


def follow(cover: PathCover, schedule: Schedule, sweeps: int, budget: Budget) -> None:
    for _ in _slices(cover, schedule, sweeps, budget, sweeps):
        pass


def _slices(cover: PathCover, schedule: Schedule, sweeps: int, budget: Budget, longest: int) -> Iterator[int]:
    """Anneal, and yield the number of sweeps done. Where time runs short it skips sweeps, so as to end cold."""
    site_sweeps = _SITE_SWEEPS_PER_SLICE // (EJECTIONS_PER_RUIN if schedule.mix.percent_ruins else 1)
    step = int(np.clip(site_sweeps // len(cover.region), 1, longest))
    allowed = budget.share(_TIME_SHARE)
    done = 0
    while done < sweeps and not budget.over():
        stop = min(done + step, sweeps)
        cover.anneal(schedule, done, stop)
        spent, left = allowed.spent(), allowed.left()
        done = max(stop, int(sweeps * spent / (spent + left))) if left else sweeps
        cover.harden(schedule.hardening ** (done - stop))
        yield done
