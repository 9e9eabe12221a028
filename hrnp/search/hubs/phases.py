"""An annealing run that changes layers: cooling, mending and a quench."""

from __future__ import annotations

from hrnp.runtime.budget import Budget
from hrnp.search.chains.annealing import Mix, Schedule
from hrnp.search.chains.phases import ByRuins, finish, follow
from hrnp.search.hubs.annealing import Shifts
from hrnp.search.hubs.cover import OpenCover
from hrnp.search.hubs.shifting import Patience


class ByShifts:
    """Shifts take most of the time. Temperatures are multiples of the layout's heat."""

    SHIFTS = Shifts(
        per_hub=14,
        per_backbone_site=60,  # those sites are few, and decide where all else hangs
        percent_in_place=60,
        reach=32,
        heat=0.75,
        patience=Patience(guess=3.5, adapting=3.0, ruins=1, ejections=10),
    )
    MIX = Mix(lowest=3, upper=8, percent_ruins=5)
    COLD = 0.18
    UPPER_HEAT = 0.8
    HIGHEST_FEES = (12.0, 2.0)
    EXCESS_WEIGHTS = (0.1, 0.4)
    HARDENING = 5.0  # over the whole of the cooling


def anneal_by_shifts(cover: OpenCover, sweeps: int, hot: float, budget: Budget) -> None:
    upper_fee, lowest_fee = cover.rng.uniform(0, ByShifts.HIGHEST_FEES).tolist()
    cooling = Schedule(
        temperature=hot * cover.layout.heat,
        cooling=(ByShifts.COLD / hot) ** (1 / sweeps),
        hardening=ByShifts.HARDENING ** (1 / sweeps),
        upper_fee=upper_fee,
        lowest_fee=lowest_fee,
        mix=ByShifts.MIX,
        upper_heat=ByShifts.UPPER_HEAT,
    )
    weight = cover.rng.uniform(*ByShifts.EXCESS_WEIGHTS)
    cover.weigh_excess(upper=weight, lowest=weight)
    cover.shifts = ByShifts.SHIFTS
    follow(cover, cooling, sweeps, budget)
    finish(cover, ByRuins.MENDING, ByRuins.QUENCH, budget)
    cover.shifts = None
