"""The shift: one site rises to a higher layer, or one sinks, or two do so together and the layers keep their sizes."""

from __future__ import annotations

from typing import NamedTuple

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_fraction, random_index
from hrnp.search.moves.ejection import eject
from hrnp.search.moves.recreating import ruin_and_recreate
from hrnp.search.moves.regrouping import ANY_GAIN
from hrnp.search.moves.relayering import change_layer, hangs_from, keep, take_back
from hrnp.search.moves.splicing import cheapest_gap, cut_out, put_in, take_place
from hrnp.search.state.choice import MOST_IN_FOCUS, Choice
from hrnp.search.state.evaluation import Acceptance
from hrnp.search.state.journal import has_room
from hrnp.search.state.neighbours import nearest_cost
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.records import NOBODY, REJECTED, State
from hrnp.search.state.rings import route_changes

_FAILED = REJECTED / 2  # a sum of steps, one of which was rejected
_GUESSING_PEERS = 4
_ADAPTING_REACH = 6  # the nearest sites to one in focus


class Shift(NamedTuple):
    riser: int  # or NOBODY
    upper_layer: int  # where it goes
    sinker: int  # or NOBODY
    lower_layer: int
    in_place: bool  # the riser takes the sinker's links, and not the cheapest place


class FollowUp(NamedTuple):
    """How far a shift is followed up. Amounts are in units, above the threshold."""

    guess: float  # at most; a guess sees little of what the layer below can gain
    adapting: float  # a shift that fails by less gets these moves nearby:
    ruins: int
    ejections: int


@inner_kernel
def shift(state: State, choice: Choice, move: Shift, threshold: float, follow_up: FollowUp) -> float:
    """Return the change in cost and commit it if it is below the threshold, or REJECTED with nothing changed."""
    unit = state.sites[move.riser if move.riser != NOBODY else move.sinker].unit
    choice.shifting.former_count = choice.shifting.focus_count = 0
    doubt = _guess(state, choice, move) - threshold - follow_up.guess * unit * random_fraction(state.work)
    if doubt > 0 or doubt + _gather_focus(state, choice, move, unit) > 0:
        return REJECTED
    change = _carry_out(state, choice, move)
    reach = threshold + follow_up.adapting * unit
    if change < reach:
        change += route_changes(state, state.routing, 0, 0, reach - change)
    if threshold <= change < reach:
        change = _adapt(state, choice, change, threshold, follow_up)
    if change < threshold:
        return change + keep(state, choice)
    take_back(state, choice)
    return REJECTED


@inline_kernel
def _guess(state: State, choice: Choice, move: Shift) -> float:
    """The change in the two sites' own links and prices, without changing anything."""
    guess = 0.0
    for site, layer in ((move.riser, move.upper_layer), (move.sinker, move.lower_layer)):
        if site == NOBODY:
            continue
        record = state.sites[site]
        guess += choice.layers[layer].site_cost - record.site_cost - record.slot_cost[0] - record.slot_cost[1]
        if state.sites[record.head].broken:
            guess -= state.sites[record.head].surcharge
        if not (move.in_place and site == move.sinker):
            guess += _closing_cost(state, site)
        if not (move.in_place and site == move.riser):
            guess += cheapest_gap(state, choice, site, layer, _GUESSING_PEERS).cost
    if not move.in_place:
        return guess
    for slot in range(2):
        mate = state.sites[move.sinker].mate[slot]
        if mate == NOBODY:
            guess += nearest_cost(state, choice, move.riser, move.upper_layer - 1)
        else:
            guess += peer_cost(state, move.riser, mate, REJECTED)
    return guess


@inner_kernel
def _closing_cost(state: State, site: int) -> float:
    """Of the gap that the site would leave."""
    record = state.sites[site]
    before, after = record.mate[0], record.mate[1]
    cost = peer_cost(state, before, after, REJECTED) if before != NOBODY and after != NOBODY else REJECTED
    if cost < REJECTED or record.layer == 1:
        return cost
    return state.sites[before].end_cost + state.sites[after].end_cost  # type: ignore[no-any-return]


@inline_kernel
def _gather_focus(state: State, choice: Choice, move: Shift, unit: float) -> float:
    """The two sites, their mates and the ends that hang from them. Returns a guess at what those ends lose."""
    loss = 0.0
    for site in (move.riser, move.sinker):
        record = state.sites[site]
        _focus_on(choice, site)
        for slot in range(2):
            _focus_on(choice, record.mate[slot])
        for at in range(record.first_downlink, record.links_stop):
            end = state.links[at].site
            if state.sites[end].layer == record.layer + 1 and hangs_from(state, end, site):
                _focus_on(choice, end)
                if move.in_place and site == move.sinker and end != move.riser:
                    dearer = peer_cost(state, end, move.riser, REJECTED) - peer_cost(state, end, site, REJECTED)
                    loss += min(dearer, unit)
                elif not move.in_place and move.lower_layer != record.layer:
                    loss += unit / 2
    return loss


@inline_kernel
def _focus_on(choice: Choice, site: int) -> None:
    shifting = choice.shifting
    if site != NOBODY and shifting.focus_count < MOST_IN_FOCUS:
        shifting.focus[shifting.focus_count] = site
        shifting.focus_count += 1


@inline_kernel
def _carry_out(state: State, choice: Choice, move: Shift) -> float:
    """The riser goes first, so that no ring loses a hub before it has gained one."""
    change = 0.0
    for site, layer in ((move.riser, move.upper_layer), (move.sinker, move.lower_layer)):
        if site == NOBODY:
            continue
        if not (move.in_place and site == move.sinker):
            change += cut_out(state, site)
        if change > _FAILED or not has_room(state):
            return REJECTED
        change += change_layer(state, choice, site, layer)
        if move.in_place and site == move.riser:
            change += take_place(state, site, move.sinker)
        else:
            change += put_in(state, choice, site)
        if change > _FAILED:
            return REJECTED
    return change


@inline_kernel
def _adapt(state: State, choice: Choice, change: float, threshold: float, follow_up: FollowUp) -> float:
    """Take any gain near the sites in focus, until the whole is below the threshold."""
    work, shifting = state.work, choice.shifting
    for attempt in range(follow_up.ejections + follow_up.ruins):
        site = shifting.focus[random_index(work, shifting.focus_count)]
        record = state.sites[site]
        near = record.first_listed + random_index(work, 2 * _ADAPTING_REACH)
        if near < min(record.listed_stop, record.first_listed + _ADAPTING_REACH):
            site = state.links[near].site
        layer = state.sites[site].layer
        if layer == 1 or not state.sites[site].awake:
            continue
        if attempt >= follow_up.ejections and layer == work.lowest_layer:
            adapted = ruin_and_recreate(state, site, ANY_GAIN) if has_room(state) else REJECTED
        else:
            acceptance = Acceptance(ANY_GAIN, 0.0, 0.0)
            adapted = eject(state, site, random_index(work, 2), acceptance) if has_room(state) else REJECTED
        if adapted != REJECTED:
            change += adapted
            if change < threshold:
                break
    return change
