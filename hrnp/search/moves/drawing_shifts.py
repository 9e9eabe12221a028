"""A sweep of shifts: which ones are tried, and from where."""

from __future__ import annotations

import math
from typing import NamedTuple

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_chance, random_fraction, random_index
from hrnp.search.moves.shifting import FollowUp, Shift, shift
from hrnp.search.state.audit import audit_move, audited_cost
from hrnp.search.state.choice import DOWNLINK_LISTS_PER_SHIFT, Choice
from hrnp.search.state.downlinks import list_downlinks
from hrnp.search.state.neighbours import neighbour_list
from hrnp.search.state.paths import random_member
from hrnp.search.state.records import NOBODY, REJECTED, State, is_current, widened
from hrnp.search.state.routes import make_room_for_routes

_REPAIRING_SHIFTS = 6  # for each broken chain
_FAR_REACH = 150  # places in the list of awake sites, which holds one region after another


class Shifts(NamedTuple):
    """The shifts of one sweep."""

    per_hub: int  # from each site between the backbone and the lowest layer
    per_backbone_site: int
    percent_in_place: int
    reach: int  # the nearest sites, among which a partner is drawn
    heat: float  # their temperature, as a multiple
    follow_up: FollowUp


NO_SHIFTS = Shifts(0, 0, 0, 0, 0.0, FollowUp(0.0, 0.0, 0, 0))


@inline_kernel
def sweep_shifts(
    state: State, choice: Choice | None, shifts: Shifts, temperature: float, of_all: bool, repairs: bool
) -> None:
    """Try shifts from all awake hubs, and from the broken chains. Where the layers are fixed, numba drops this code."""
    if choice is None:
        return
    sites, work = state.sites, state.work
    if of_all:
        _wake_backbone(state, choice)
        for at in range(work.region):
            _shift_hub(state, choice, at, shifts.heat * temperature, shifts)
    if repairs:
        for at in range(work.watched):
            for _ in range(_REPAIRING_SHIFTS):
                head = sites[state.watched[at]].head
                if head != NOBODY and sites[head].broken:
                    site = random_member(state, head)
                    near = _near_site(state, site, shifts.reach)
                    _shift_from(state, choice, site, near, shifts.heat * temperature, sites[head].surcharge, shifts)


@inline_kernel
def _shift_hub(state: State, choice: Choice, at: int, temperature: float, shifts: Shifts) -> None:
    """Try the shifts of the site at this place in the region, unless it lies in the lowest layer."""
    work, site = state.work, state.region[at]
    layer = state.sites[site].layer
    if layer == work.lowest_layer:
        return
    for _ in range(shifts.per_hub if layer > 1 else shifts.per_backbone_site):
        far = at + random_index(work, 2 * _FAR_REACH) - _FAR_REACH
        far = far if 0 <= far < work.region else random_index(work, work.region)
        _shift_from(state, choice, site, state.region[far], temperature, 0.0, shifts)


@inline_kernel
def _wake_backbone(state: State, choice: Choice) -> None:
    """Wake the site of the backbone that is nearest to each awake one."""
    for at in range(state.work.region):
        link = state.links[neighbour_list(choice, state.region[at], 1)[0]]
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
    if work.links + DOWNLINK_LISTS_PER_SHIFT * len(state.sites) > len(state.links):
        list_downlinks(state, choice)
    make_room_for_routes(state.sites, state.routing)
    before = audited_cost(state) if work.debug else 0.0
    unit = state.sites[site].unit
    threshold = -temperature * unit * math.log(random_fraction(work))
    follow_up = shifts.follow_up
    follow_up = FollowUp(follow_up.guess + penalty / unit, follow_up.adapting, follow_up.ruins, follow_up.ejections)
    change = shift(state, choice, move, threshold, follow_up)
    if work.debug:
        audit_move(state, before, 0.0 if change == REJECTED else change)


@inline_kernel
def _draw(state: State, choice: Choice, site: int, partner: int, shifts: Shifts) -> Shift:
    sites, work = state.sites, state.work
    layer = widened(sites[site].layer)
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
    return bool(site == NOBODY or (record.awake and candidate.top <= layer <= candidate.bottom))


@inline_kernel
def _leaves_a_backbone(state: State, choice: Choice, move: Shift) -> bool:
    """One that is large enough, and not all there is."""
    sites = state.sites
    if move.riser == NOBODY and sites[move.sinker].layer == 1:
        before, after = sites[move.sinker].mate[0], sites[move.sinker].mate[1]
        is_triangle = sites[before].mate[0] == after or sites[before].mate[1] == after
        return bool(not is_triangle or choice.shifting.may_be_pair)
    if move.sinker == NOBODY and move.upper_layer == 1 and sites[sites[move.riser].head].size == 1:
        at = 0  # only where nearly all sites are in the backbone does this take more than a step or two
        while at < len(choice.curve) and (choice.curve[at] == move.riser or sites[choice.curve[at]].layer == 1):
            at += 1
        return at < len(choice.curve)
    return True
