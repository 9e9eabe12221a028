"""Simulated annealing of the awake sites."""

from __future__ import annotations

import math
from typing import NamedTuple

from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel
from hrnp.search.chains.labelling import recomputed_cost
from hrnp.search.chains.moves import eject, random_member, regroup
from hrnp.search.chains.pricing import chain_price, commit, set_price
from hrnp.search.chains.records import FIRST_PENALTY, REJECTED, State, below, uniform

# Moves from each site in one sweep, and for each broken chain.
_LOWEST_MOVES = 4
_UPPER_MOVES = 8
_PRESSING_MOVES = 10
_PERCENT_REGROUPING = 30
# Factors for one sweep.
_PENALTY_GROWTH = 1.1
_PENALTY_DECAY = 0.98


class Schedule(NamedTuple):
    """Temperatures are in units. Each sweep multiplies the temperature and the price of excess by a factor."""

    temperature: float
    cooling: float
    hardening: float
    upper_fee: float  # as multiples of the temperature
    lowest_fee: float
    everywhere: bool  # or only at the broken chains


@inner_kernel
def _move_from(state: State, site: int, temperature: float, hope: float) -> None:
    work, record = state.work, state.sites[site]
    before = recomputed_cost(state) if work.debug else 0.0
    threshold = -temperature * record.unit * math.log(uniform(work))
    upper = record.layer < work.lowest_layer
    if upper:
        hope += record.unit * uniform(work)
    if upper and below(work, 100) < _PERCENT_REGROUPING:
        change = regroup(state, site, below(work, 2), threshold, hope)
    else:
        change = eject(state, site, below(work, 2), threshold, hope, 0.0)
    if change == REJECTED:
        change = 0.0
    else:
        commit(state)
    if work.debug and abs(recomputed_cost(state) - before - change) > 1e-9 * (1 + before + abs(change)):
        raise AssertionError("a move changed the cost by another amount than it predicted")


@inline_kernel
def _raise_penalties(state: State) -> None:
    """Make each broken chain dearer, and stop watching the mended ones."""
    sites, work = state.sites, state.work
    for at in range(work.watched - 1, -1, -1):
        head = state.watched[at]
        chain = sites[head]
        if chain.broken and chain.ring == head:
            for end in (chain, sites[chain.tail]):
                end.penalty = min(end.penalty * _PENALTY_GROWTH, work.penalty_cap)
            price, broken = chain_price(state, head, chain.tail, chain.size)
            set_price(state, head, price, broken)
        else:
            chain.watched = False
            work.watched -= 1
            state.watched[at] = state.watched[work.watched]


@inline_kernel
def _press_broken_chains(state: State, temperature: float) -> None:
    """Try moves in each broken chain, and from the hubs that it could have."""
    sites, work = state.sites, state.work
    for at in range(work.watched):
        for _ in range(_PRESSING_MOVES):
            head = sites[state.watched[at]].ring
            if not sites[head].broken:
                break
            site, hope = random_member(state, head), 0.0
            record = sites[site]
            uplinks = record.first_downlink - record.first_uplink
            if record.layer > 2 and uplinks and below(work, 4) == 0:
                site, hope = state.links[record.first_uplink + below(work, uplinks)].site, sites[head].surcharge
            _move_from(state, site, temperature, hope)


@inline_kernel
def _sweep(state: State, temperature: float) -> None:
    """Try moves from every awake site, and let the penalties of sound chains decay."""
    for at in range(state.work.region):
        site = state.region[at]
        record = state.sites[site]
        for _ in range(_UPPER_MOVES if record.layer < state.work.lowest_layer else _LOWEST_MOVES):
            _move_from(state, site, temperature, 0.0)
        if not state.sites[record.ring].broken:
            record.penalty = max(FIRST_PENALTY * record.unit, record.penalty * _PENALTY_DECAY)


@lean_kernel
def anneal(state: State, schedule: Schedule, first: int, stop: int) -> int:
    """Make the sweeps from `first` to `stop`, and return at least the number of broken chains."""
    work = state.work
    for sweep in range(first, stop):
        temperature = schedule.temperature * schedule.cooling**sweep
        work.upper_fee, work.lowest_fee = temperature * schedule.upper_fee, temperature * schedule.lowest_fee
        if schedule.everywhere:
            _sweep(state, temperature)
        work.excess_price *= schedule.hardening
        _raise_penalties(state)
        _press_broken_chains(state, temperature)
    broken: int = work.watched
    return broken
