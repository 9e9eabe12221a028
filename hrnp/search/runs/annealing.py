"""Simulated annealing of the awake sites."""

from __future__ import annotations

import math
from typing import NamedTuple

from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel
from hrnp.runtime.random import random_chance, random_fraction, random_index
from hrnp.search.moves.drawing_shifts import NO_SHIFTS, Shifts, sweep_shifts
from hrnp.search.moves.ejection import eject
from hrnp.search.moves.recreating import ruin_and_recreate
from hrnp.search.moves.regrouping import regroup
from hrnp.search.moves.reordering import reorder
from hrnp.search.moves.rerouting import reroute
from hrnp.search.moves.ruining import note_mean_size
from hrnp.search.state.audit import audit_move, audited_cost
from hrnp.search.state.choice import Choice
from hrnp.search.state.evaluation import Acceptance
from hrnp.search.state.homing import rehome
from hrnp.search.state.journal import clear_journal, commit
from hrnp.search.state.limits import LEAST_EXCESS, MOST_EXCESS, first_penalty
from hrnp.search.state.paths import random_member
from hrnp.search.state.records import NOBODY, REJECTED, State, is_current
from hrnp.search.state.rings import route_regardless
from hrnp.search.state.routes import make_room_for_routes

_PERCENT_REGROUPING = 30  # of the moves in upper layers; one costs many ejection chains
_REPAIRING_MOVES = 10  # for each broken chain, since a single one keeps a state from being a design
_PERCENT_REPAIRING_HUBS = 25  # of those: the fault may lie in how the hubs are grouped
_PERCENT_REROUTING = 30  # of those too

# Penalties rise fast and fall slowly, so that a chain does not break again as soon as it is mended.
_PENALTY_GROWTH = 1.1
_PENALTY_DECAY = 0.98
# In units. A chain still broken at this penalty needs one of the few dear links, which growth would not reach in a run.
_PENALTY_LEAP = 1e5


class Mix(NamedTuple):
    """The moves from each site in one sweep."""

    lowest: int = 4
    upper: int = 8  # those sites are few, and decide what the layer below can do
    percent_ruins: int = 0  # of the moves in the lowest layer
    more_reroutings: int = 0  # along ducts, beside the one that each site gets


class Schedule(NamedTuple):
    temperature: float  # in units
    cooling: float = 1.0  # each sweep multiplies the temperature by this
    hardening: float = 1.0  # and the weight of excess by this
    upper_chain_penalty: float = 0.0  # as multiples of the temperature
    lowest_chain_penalty: float = 0.0
    mix: Mix = Mix()
    upper_heat: float = 1.0  # the upper layers' temperature, as a multiple
    repairs: bool = True  # whether broken chains get extra moves and growing penalties
    least_excess: float = LEAST_EXCESS  # what any overload counts as, in sites' worth
    most_excess: float = MOST_EXCESS  # that a move may leave in the lowest layer
    shifts: Shifts = NO_SHIFTS


@lean_kernel
def anneal(state: State, choice: Choice | None, schedule: Schedule, first: int, stop: int) -> int:
    """Make the sweeps from `first` to `stop`, and return at least the number of broken chains."""
    work = state.work
    work.upper_heat = schedule.upper_heat
    work.percent_ruins = schedule.mix.percent_ruins
    work.least_excess = schedule.least_excess
    work.most_excess = schedule.most_excess
    _reprice_broken_chains(state, 1.0)
    for sweep in range(first, stop):
        temperature = schedule.temperature * schedule.cooling**sweep
        work.upper_chain_penalty = temperature * schedule.upper_chain_penalty
        work.lowest_chain_penalty = temperature * schedule.lowest_chain_penalty
        if schedule.mix.lowest or schedule.mix.more_reroutings:
            _sweep(state, temperature, schedule.mix)
        work.upper_excess_weight *= schedule.hardening
        work.lowest_excess_weight *= schedule.hardening
        _reprice_broken_chains(state, _PENALTY_GROWTH if schedule.repairs else 1.0)
        if schedule.repairs:
            _repair_broken_chains(state, temperature)
        if schedule.shifts.per_hub:
            sweep_shifts(state, choice, schedule.shifts, temperature, schedule.mix.lowest > 0, schedule.repairs)
    broken: int = work.watched
    return broken


@inline_kernel
def _sweep(state: State, temperature: float, mix: Mix) -> None:
    """Try moves from every awake site, and let the penalties of sound chains decay."""
    if mix.percent_ruins:
        note_mean_size(state)
    for at in range(state.work.region):
        site = state.region[at]
        record = state.sites[site]
        for _ in range(mix.upper if record.layer < state.work.lowest_layer else mix.lowest):
            _move_from(state, site, temperature, 0.0, False)
        if state.work.lays_routes:
            for _ in range(1 + mix.more_reroutings):
                _move_from(state, site, temperature, 0.0, True)
        if not state.sites[record.head].broken:
            record.penalty = max(first_penalty(state, site), record.penalty * _PENALTY_DECAY)


@inner_kernel
def _reprice_broken_chains(state: State, growth: float) -> None:
    """Let each broken chain's penalties grow, and stop watching the mended ones."""
    sites, work = state.sites, state.work
    for at in range(work.watched - 1, -1, -1):
        head = state.watched[at]
        chain = sites[head]
        if chain.broken and chain.head == head:
            for end in (chain, sites[chain.tail]):
                grown = end.penalty * growth
                end.penalty = grown if grown < min(_PENALTY_LEAP, work.penalty_cap) else work.penalty_cap
            rehome(state, head)
            make_room_for_routes(sites, state.routing)
            route_regardless(state, state.routing, head)
            clear_journal(state)
        else:
            chain.watched = False
            work.watched -= 1
            state.watched[at] = state.watched[work.watched]


@inline_kernel
def _repair_broken_chains(state: State, temperature: float) -> None:
    """Try moves in each broken chain, and from the hubs that it could have."""
    sites, work = state.sites, state.work
    for at in range(work.watched):
        for _ in range(_REPAIRING_MOVES):
            head = sites[state.watched[at]].head
            if head == NOBODY or not sites[head].broken:
                break
            site = random_member(state, head)
            record = sites[site]
            uplinks = record.second_uplinks_stop - record.first_uplink
            max_gain_below = 0.0
            if record.layer > 2 and uplinks and random_chance(work, _PERCENT_REPAIRING_HUBS):
                uplink = state.links[record.first_uplink + random_index(work, uplinks)]
                if not is_current(state, uplink):
                    continue
                site = uplink.site
                max_gain_below = sites[head].surcharge
            reroutes = work.lays_routes and random_chance(work, _PERCENT_REROUTING)
            _move_from(state, site, temperature, max_gain_below, reroutes)


@inner_kernel
def _move_from(state: State, site: int, temperature: float, max_gain_below: float, reroutes: bool) -> None:
    """Draw the threshold first, so that a move can give up as soon as it cannot meet it."""
    work = state.work
    record = state.sites[site]
    make_room_for_routes(state.sites, state.routing)
    before = audited_cost(state) if work.debug else 0.0
    threshold = -temperature * record.unit * math.log(random_fraction(work))
    upper = record.layer < work.lowest_layer
    if upper:
        threshold *= work.upper_heat
        max_gain_below += record.unit * random_fraction(work)
    if reroutes:
        change = reroute(state, state.routing, site, threshold)
    elif record.layer == 1:
        change = reorder(state, site, threshold)
    elif upper and random_chance(work, _PERCENT_REGROUPING):
        change = regroup(state, site, random_index(work, 2), threshold, max_gain_below)
    elif not upper and work.percent_ruins and random_chance(work, work.percent_ruins):
        change = ruin_and_recreate(state, site, threshold)
    else:
        change = eject(state, site, random_index(work, 2), Acceptance(threshold, max_gain_below, 0.0))
    if change == REJECTED:
        change = 0.0
    else:
        commit(state)
    if work.debug:
        audit_move(state, before, change)
