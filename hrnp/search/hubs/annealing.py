"""Annealing in which each sweep of the usual moves is followed by one of shifts."""

from __future__ import annotations

import math
from typing import NamedTuple

from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel
from hrnp.runtime.random import random_chance, random_fraction, random_index
from hrnp.search.chains.annealing import Schedule, anneal
from hrnp.search.chains.audit import audit_move, audited_cost
from hrnp.search.chains.paths import random_member
from hrnp.search.chains.records import NOBODY, REJECTED, State, is_current, widened
from hrnp.search.hubs.audiences import list_audiences
from hrnp.search.hubs.blocks import block_of
from hrnp.search.hubs.records import Choice
from hrnp.search.hubs.shifting import Patience, Shift, shift

AUDIENCES_PER_SHIFT = 4  # two sites, each on trial and for good
_PRESSING_SHIFTS = 6  # for each broken chain
_PERCENT_REORDERING = 10  # of the shifts from the backbone
_FAR_REACH = 150  # places in the list of awake sites, which holds one region after another


class Shifts(NamedTuple):
    """Those of one sweep."""

    per_hub: int  # from each site between the backbone and the lowest layer
    per_backbone_site: int
    percent_in_place: int
    reach: int  # the nearest sites, among which a partner is drawn
    heat: float  # their temperature, as a multiple
    patience: Patience


@lean_kernel
def anneal_with_shifts(state: State, choice: Choice, schedule: Schedule, shifts: Shifts, first: int, stop: int) -> int:
    """As `anneal`."""
    sites, work = state.sites, state.work
    _wake_backbone(state, choice)
    for sweep in range(first, stop):
        anneal(state, schedule, sweep, sweep + 1)
        temperature = shifts.heat * schedule.temperature * schedule.cooling**sweep
        for at in range(work.region if schedule.mix.lowest else 0):
            site = state.region[at]
            if sites[site].layer < work.lowest_layer:
                for _ in range(shifts.per_hub if sites[site].layer > 1 else shifts.per_backbone_site):
                    far = at + random_index(work, 2 * _FAR_REACH) - _FAR_REACH
                    far = far if 0 <= far < work.region else random_index(work, work.region)
                    _shift_from(state, choice, site, state.region[far], temperature, 0.0, shifts)
        for at in range(work.watched if schedule.presses else 0):
            for _ in range(_PRESSING_SHIFTS):
                head = sites[state.watched[at]].head
                if sites[head].broken:
                    site = random_member(state, head)
                    near = _near_site(state, site, shifts.reach)
                    _shift_from(state, choice, site, near, temperature, sites[head].surcharge, shifts)
    broken: int = work.watched
    return broken


@inline_kernel
def _wake_backbone(state: State, choice: Choice) -> None:
    """The site of the backbone that is nearest to each awake one."""
    for at in range(state.work.region):
        link = state.links[block_of(choice, state.region[at], 1)[0]]
        nearest = state.sites[link.site]
        if is_current(state, link) and not nearest.awake and state.sites[state.region[at]].layer > 1:
            nearest.awake = True
            state.region[state.work.region] = link.site
            state.work.region += 1


@inner_kernel
def _shift_from(
    state: State, choice: Choice, site: int, partner: int, temperature: float, penalty: float, shifts: Shifts
) -> None:
    """Try a random shift of the site, with a near one or with this partner. Mending a chain may gain `penalty`."""
    work = state.work
    move = _draw(state, choice, site, partner, shifts)
    for mover, layer in ((move.riser, move.upper_layer), (move.sinker, move.lower_layer)):
        if not _may_move(state, choice, mover, layer):
            return
    if move.riser == move.sinker or not _leaves_a_backbone(state, choice, move):
        return
    if work.links + AUDIENCES_PER_SHIFT * len(state.sites) > len(state.links):
        list_audiences(state, choice)
    before = audited_cost(state) if work.debug else 0.0
    unit = state.sites[site].unit
    threshold = -temperature * unit * math.log(random_fraction(work))
    patience = shifts.patience
    patience = Patience(patience.guess + penalty / unit, patience.adapting, patience.ruins, patience.ejections)
    change = shift(state, choice, move, threshold, patience)
    if work.debug:
        audit_move(state, before, 0.0 if change == REJECTED else change)


@inline_kernel
def _draw(state: State, choice: Choice, site: int, partner: int, shifts: Shifts) -> Shift:
    sites, work = state.sites, state.work
    layer = widened(sites[site].layer)
    if layer == 1 and random_chance(work, _PERCENT_REORDERING):
        return Shift(NOBODY, 0, site, layer, False)
    in_place = random_chance(work, shifts.percent_in_place)
    if in_place:
        partner = _near_site(state, site, shifts.reach)
    other = widened(sites[partner].layer)
    if in_place or choice.shifting.keeps_sizes or random_index(work, 3) == 0:
        if layer == other:
            return Shift(NOBODY, 0, NOBODY, 0, False)
        riser, sinker = (partner, site) if layer < other else (site, partner)
        return Shift(riser, min(layer, other), sinker, max(layer, other), in_place)
    if random_index(work, 2):
        site, layer = partner, other
    if layer == work.lowest_layer or (layer > 1 and random_index(work, 3) == 0):
        return Shift(site, layer - 1, NOBODY, 0, False)
    return Shift(NOBODY, 0, site, layer + 1, False)


@inner_kernel
def _near_site(state: State, site: int, reach: int) -> int:
    """The nearer, the likelier. The site itself if it has no links."""
    record = state.sites[site]
    count = min(reach, widened(record.listed_stop) - widened(record.first_listed))
    rank = min(random_index(state.work, count), random_index(state.work, count))
    return widened(state.links[record.first_listed + rank].site) if count else site


@inline_kernel
def _may_move(state: State, choice: Choice, site: int, layer: int) -> bool:
    record, candidate = state.sites[site], choice.candidates[site]
    if site == NOBODY or layer == record.layer:
        return bool(record.awake and min(record.slot_cost[0], record.slot_cost[1]) >= 0)
    return bool(record.awake and candidate.top <= layer <= candidate.bottom)


@inline_kernel
def _leaves_a_backbone(state: State, choice: Choice, move: Shift) -> bool:
    """One that is large enough, and not all there is."""
    sites = state.sites
    if move.riser == NOBODY and sites[move.sinker].layer == 1:
        before, after = sites[move.sinker].mate[0], sites[move.sinker].mate[1]
        is_triangle = sites[before].mate[0] == after or sites[before].mate[1] == after
        return bool(not is_triangle or (choice.shifting.may_be_pair and move.lower_layer > 1))
    if move.sinker == NOBODY and move.upper_layer == 1 and sites[sites[move.riser].head].size == 1:
        at = 0  # only where nearly all sites are in the backbone does this take more than a step or two
        while at < len(choice.shuffled) and (
            choice.shuffled[at] == move.riser or sites[choice.shuffled[at]].layer == 1
        ):
            at += 1
        return at < len(choice.shuffled)
    return True
