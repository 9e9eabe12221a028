"""The three phases of an annealing run, for each kind of move: cooling, mending and a quench."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from hrnp.model.design import Chain
from hrnp.runtime.budget import Budget
from hrnp.search.moves.drawing_shifts import Shifts
from hrnp.search.moves.shifting import FollowUp
from hrnp.search.runs.annealing import Mix, Schedule
from hrnp.search.runs.cover import Cover
from hrnp.search.state.limits import MOST_EXCESS
from hrnp.search.state.records import FIRST_PENALTY, LEAST_EXCESS_WEIGHT

COLD = 0.1  # in units: where cooling ends, as hardly a move is accepted any more
EJECTIONS_PER_RUIN = 4  # that take the same time
_MOVES_PER_ROUTED_MOVE = 10
_SITE_SWEEPS_PER_SLICE = 30_000  # some tens of milliseconds, after which a kernel returns to see if time is up
_TIME_SHARE = 0.95  # of what is left, for one phase


class ByEjections:
    """Most settings are drawn anew for each run, since none suits all regions."""

    HIGHEST_CHAIN_PENALTIES = (
        9.0,
        3.0,
    )  # in the upper layers, where a long chain also offers more pairs of hubs, and the lowest
    EXCESS_WEIGHT_PER_UPLINK_UNIT = 0.05  # where uplinks are long, a chain less saves much, and cheap excess would stay
    MOST_HARDENING = 5.0  # over the whole of the cooling
    MENDING = Schedule(COLD, hardening=1.07, mix=Mix(lowest=0))
    QUENCH = Schedule(0.02)


class ByRuins:
    """The lowest layer keeps its limits more strictly here, so the upper layers need more heat, penalties and moves."""

    MIX = Mix(lowest=1, upper=20, percent_ruins=100)
    HIGHEST_CHAIN_PENALTIES = (20.0, 20.0)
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


class ByShifts:
    """Shifts take most of the time. Temperatures are multiples of the layout's heat."""

    SHIFTS = Shifts(
        per_hub=14,
        per_backbone_site=54,  # those sites are few, and decide where all else hangs
        percent_in_place=60,
        reach=32,
        heat=0.75,
        follow_up=FollowUp(guess=3.5, adapting=3.0, ruins=1, ejections=10),
    )
    MIX = Mix(lowest=3, upper=8, percent_ruins=5)
    COLD = 0.18
    UPPER_HEAT = 0.8
    HIGHEST_CHAIN_PENALTIES = (12.0, 2.0)
    EXCESS_WEIGHTS = (0.1, 0.4)
    HARDENING = 5.0  # over the whole of the cooling


class Polish:
    """Routes settle before any site moves, or a good ring would be given up for the detours of its first routes."""

    REROUTING = Schedule(0.2, cooling=0.5, mix=Mix(lowest=0, upper=0, more_reroutings=3), repairs=False)
    SWEEPS = 6


class Finish:
    """Mending works on the chains that are still broken. The quench takes the gains that heat and penalties hid."""

    MENDING_SWEEPS = 10  # between looks at whether any are left
    MENDING_ROUNDS = 8  # by then their penalties have grown two thousand times
    QUENCH_SWEEPS = 4


def anneal_by_ejections(cover: Cover, sweeps: int, hot: float, budget: Budget) -> None:
    rng, layout = cover.rng, cover.layout
    upper_chain_penalty, lowest_chain_penalty = rng.uniform(0, ByEjections.HIGHEST_CHAIN_PENALTIES).tolist()
    cooling = Schedule(
        temperature=hot * layout.heat,
        cooling=(COLD / hot) ** (1 / sweeps),
        hardening=math.exp(rng.uniform(0, math.log(ByEjections.MOST_HARDENING)) / sweeps),
        upper_chain_penalty=upper_chain_penalty,
        lowest_chain_penalty=lowest_chain_penalty,
    )
    heaviest = max(LEAST_EXCESS_WEIGHT, ByEjections.EXCESS_WEIGHT_PER_UPLINK_UNIT * layout.uplink_units)
    weight = rng.uniform(LEAST_EXCESS_WEIGHT, heaviest)
    cover.weigh_excess(upper=weight, lowest=weight)
    follow(cover, cooling, sweeps, budget)
    finish(cover, ByEjections.MENDING, ByEjections.QUENCH, budget)


def anneal_by_ruins(cover: Cover, sweeps: int, hot: float, budget: Budget, is_sampled: bool) -> dict[Chain[int], float]:
    """Returns samples of the chains that the run passed through, if it is sampled."""
    rng = cover.rng
    is_soft = rng.random() < ByRuins.SOFT_SHARE
    upper_chain_penalty, lowest_chain_penalty = rng.uniform(0, ByRuins.HIGHEST_CHAIN_PENALTIES).tolist()
    cooling = Schedule(
        temperature=hot,
        cooling=(COLD / hot) ** (1 / sweeps),
        hardening=ByRuins.HARDENING ** (1 / sweeps) if is_soft else 1.0,
        upper_chain_penalty=upper_chain_penalty,
        lowest_chain_penalty=lowest_chain_penalty,
        upper_heat=rng.uniform(1, ByRuins.MOST_UPPER_HEAT),
        mix=ByRuins.MIX,
        repairs=False,
        least_excess=ByRuins.LEAST_EXCESS,
        most_excess=MOST_EXCESS if is_soft else 0.0,
    )
    price = rng.uniform(*ByRuins.SOFT_PRICES) if is_soft else ByRuins.STRICT_PRICE
    weight = price * _worth_of_a_place(cover)
    cover.weigh_excess(upper=ByRuins.UPPER_WEIGHTS[0 if is_soft else 1], lowest=weight)

    samples: dict[Chain[int], float] = {}
    next_sample = ByRuins.SAMPLING_FROM * sweeps
    between = max(ByRuins.LEAST_SWEEPS_BETWEEN_SAMPLES, int((sweeps - next_sample) / ByRuins.SAMPLES))

    def sample(done: int) -> None:
        nonlocal next_sample
        if is_sampled and done >= next_sample:
            samples.update(cover.chains(cover.region))
            next_sample += between

    follow(cover, cooling, sweeps, budget, between, sample)
    hardened = weight * cooling.hardening**sweeps
    cover.weigh_excess(upper=hardened, lowest=hardened)
    finish(cover, ByRuins.MENDING, ByRuins.QUENCH, budget)
    return samples


def anneal_by_shifts(cover: Cover, sweeps: int, hot: float, budget: Budget) -> None:
    upper_chain_penalty, lowest_chain_penalty = cover.rng.uniform(0, ByShifts.HIGHEST_CHAIN_PENALTIES).tolist()
    cooling = Schedule(
        temperature=hot * cover.layout.heat,
        cooling=(ByShifts.COLD / hot) ** (1 / sweeps),
        hardening=ByShifts.HARDENING ** (1 / sweeps),
        upper_chain_penalty=upper_chain_penalty,
        lowest_chain_penalty=lowest_chain_penalty,
        mix=ByShifts.MIX,
        upper_heat=ByShifts.UPPER_HEAT,
        shifts=ByShifts.SHIFTS,
    )
    weight = cover.rng.uniform(*ByShifts.EXCESS_WEIGHTS)
    cover.weigh_excess(upper=weight, lowest=weight)
    follow(cover, cooling, sweeps, budget)
    finish(
        cover, ByRuins.MENDING._replace(shifts=cooling.shifts), ByRuins.QUENCH._replace(shifts=cooling.shifts), budget
    )


def polish_routes(cover: Cover, budget: Budget) -> None:
    """Improve the routes and the hubs of a cover that has just been routed, and take any gain that they open."""
    cover.wake_all()
    cover.wake_backbone()
    follow(cover, Polish.REROUTING, Polish.SWEEPS, budget)
    finish(cover, ByEjections.MENDING, ByEjections.QUENCH, budget)


def _worth_of_a_place(cover: Cover) -> float:
    """A link and a site's share of two uplinks, as a share of the first penalty for a broken chain."""
    mean_size = float(cover.state.ruin["mean_size"])
    return (1 + 2 * cover.layout.uplink_units / mean_size) / (2 * FIRST_PENALTY)


def finish(cover: Cover, mending: Schedule, quench: Schedule, budget: Budget) -> None:
    for _ in range(Finish.MENDING_ROUNDS):
        if budget.over() or not cover.anneal(mending, 0, Finish.MENDING_SWEEPS):
            break
    follow(cover, quench, Finish.QUENCH_SWEEPS, budget)


def follow(
    cover: Cover,
    schedule: Schedule,
    sweeps: int,
    budget: Budget,
    longest_slice: float = math.inf,
    after_slice: Callable[[int], None] = lambda done: None,
) -> None:
    """Anneal in slices of some sweeps. Where time runs short it skips sweeps, so as to end cold."""
    site_sweeps = _SITE_SWEEPS_PER_SLICE // (EJECTIONS_PER_RUIN if schedule.mix.percent_ruins else 1)
    site_sweeps //= _MOVES_PER_ROUTED_MOVE if cover.is_routed else 1
    step = int(np.clip(site_sweeps // len(cover.region), 1, longest_slice))
    allowed = budget.share(_TIME_SHARE)
    done = 0
    while done < sweeps and not budget.over():
        stop = min(done + step, sweeps)
        cover.anneal(schedule, done, stop)
        spent, left = allowed.spent(), allowed.left()
        done = max(stop, int(sweeps * spent / (spent + left))) if left else sweeps
        cover.harden(schedule.hardening ** (done - stop))
        after_slice(done)
