"""Simulated annealing of the awake sites."""

from __future__ import annotations

import math

from hrnp.compiled import inline_kernel, inner_kernel, lean_kernel
from hrnp.search.moves import eject, random_member, regroup
from hrnp.search.pricing import chain_price, commit, set_price
from hrnp.search.records import REJECTED, State, below, uniform


@inner_kernel
def _move_from(state: State, site: int, temperature: float, hope: float) -> None:
    work, record = state.work, state.sites[site]
    threshold = -temperature * record.unit * math.log(uniform(work))
    upper = record.layer < work.lowest_layer
    if upper:
        hope += work.tune[6] * record.unit * uniform(work)
    kind = 0
    if upper and below(work, 100) < work.tune[7]:
        change, kind = regroup(state, site, below(work, 2), threshold, hope), 2
    else:
        change, kind = eject(state, site, below(work, 2), threshold, hope, 0.0), int(upper)
    work.tried[kind] += 1
    if change != REJECTED:
        work.taken[kind] += abs(change) > 1e-9
        commit(state)


@inline_kernel
def _press_broken_chains(state: State, temperature: float) -> None:
    """Raise the penalties of the broken chains, and try moves in and above each."""
    sites, work = state.sites, state.work
    at = 0
    while at < work.watched:
        head = state.watched[at]
        chain = sites[head]
        if not chain.broken or chain.ring != head:
            chain.watched = False
            work.watched -= 1
            state.watched[at] = state.watched[work.watched]
            continue
        at += 1
        for end in (chain, sites[chain.tail]):
            end.penalty = min(end.penalty * work.tune[8], work.penalty_cap)
        price, broken = chain_price(state, head, chain.tail, chain.size)
        set_price(state, head, price, broken)
    for at in range(work.watched):
        for _ in range(int(work.tune[9])):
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
def _relax_penalties(state: State) -> None:
    work = state.work
    for at in range(work.region):
        record = state.sites[state.region[at]]
        if not state.sites[record.ring].broken:
            record.penalty = max(work.tune[10] * record.unit, record.penalty * work.tune[11])


@lean_kernel
def anneal(state: State, sweeps: int, hot: float, cold: float) -> int:
    """Cool the region from one temperature to the other, and return how many chains may be broken."""
    work = state.work
    for sweep in range(sweeps):
        temperature = hot * (cold / hot) ** (sweep / sweeps)
        work.fees[0], work.fees[1] = temperature * work.tune[19], temperature * work.tune[20]
        for at in range(work.region):
            site = state.region[at]
            upper = state.sites[site].layer < work.lowest_layer
            for _ in range(int(work.tune[12 + upper])):
                _move_from(state, site, temperature * (work.tune[14] if upper else 1.0), 0.0)
        _press_broken_chains(state, temperature)
        _relax_penalties(state)
    return work.watched
