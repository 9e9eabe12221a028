"""Partition crossover: two states differ in independent parts, and the better side of each part is kept."""

from __future__ import annotations

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.search.chains.labelling import cost_at, label_all
from hrnp.search.chains.pricing import best_hubs
from hrnp.search.chains.records import NOBODY, State

_TIE = 1e-9


@inner_kernel
def _part_of(parts: Ints, site: int) -> int:
    while parts[site] != site:
        parts[site] = parts[parts[site]]
        site = parts[site]
    return site


@inner_kernel
def _tie_parts(state: State, other: State, parts: Ints) -> None:
    """Tie each chain's sites together, and to its hubs where the other state has those on different rings."""
    for site in range(1, len(parts)):
        partner = head = state.sites[site].ring
        if head == site:
            _, hub, other_hub = best_hubs(state, head, state.sites[head].tail)
            if other.sites[hub].ring != other.sites[other_hub].ring:
                partner = hub
        if partner != NOBODY:
            parts[_part_of(parts, site)] = _part_of(parts, partner)


@inner_kernel
def _weigh_parts(state: State, sign: int, parts: Ints, faults: Ints, costs: Floats) -> None:
    for site in range(1, len(parts)):
        record, part = state.sites[site], _part_of(parts, site)
        costs[part] += sign * cost_at(state, site)
        if record.ring == site:
            faults[part] += sign * record.broken * record.size


@inner_kernel
def _copy_links(state: State, source: State, site: int) -> None:
    for slot in range(2):
        state.sites[site].mate[slot] = source.sites[site].mate[slot]
        state.sites[site].held[slot] = source.sites[site].held[slot]


@lean_kernel
def adopt_better_parts(
    best: State, trial: State, layer: int, gained: Bools, parts: Ints, faults: Ints, costs: Floats
) -> None:
    """Copy into `best` each part in which `trial` serves more sites, or as many for no more.

    Above the given layer, `trial` is first made like `best`. The sites of strictly better parts are marked in
    `gained`. The last three arrays are scratch, one entry for each site.
    """
    for site in range(len(parts)):
        parts[site], faults[site], costs[site] = site, 0, 0.0
        if trial.sites[site].layer < layer:
            _copy_links(trial, best, site)
    label_all(trial)
    _tie_parts(best, trial, parts)
    _tie_parts(trial, best, parts)
    _weigh_parts(best, -1, parts, faults, costs)
    _weigh_parts(trial, 1, parts, faults, costs)
    for site in range(1, len(parts)):
        part = _part_of(parts, site)
        if faults[part] < 0 or (faults[part] == 0 and costs[part] < _TIE):
            _copy_links(best, trial, site)
            gained[site] |= faults[part] < 0 or costs[part] < -_TIE
    label_all(best)
