"""Partition crossover: two states differ in independent parts, and the better side of each part is kept."""

from __future__ import annotations

import numpy as np

from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.search.chains.homing import best_hubs
from hrnp.search.chains.records import NOBODY, Records, State
from hrnp.search.chains.whole_state import cost_at, derive_chains

# One for each site. They form a union-find forest, whose roots hold the totals.
PART = np.dtype(
    [
        ("parent", "i8"),
        ("extra_faults", "i8"),  # sites in broken chains: the trial's less the best state's
        ("extra_cost", "f8"),
        ("tie", "f8"),  # a smaller difference in cost may be rounding error
        ("gained", "?"),  # the site lay in a part where the trial was strictly better
    ],
    align=True,
)
_LEAST_TIE = 1e-9  # in units
_ROUNDING = 1e-14  # as a share of the part's own cost, so that a dear link blurs no other part


@lean_kernel
def adopt_better_parts(best: State, trial: State, layer: int, parts: Records) -> None:
    """Copy into `best` each part in which `trial` serves more sites, or as many for no more.

    Above the given layer, `trial` is first made like `best`. Marks of `gained` are added, and never cleared.
    """
    for site in range(len(parts)):
        part = parts[site]
        part.parent = site
        part.extra_faults = 0
        part.extra_cost = 0.0
        part.tie = _LEAST_TIE
        if trial.sites[site].layer < layer:
            _copy_links(trial, best, site)
    derive_chains(trial)
    _unite_parts(best, trial, parts)
    _unite_parts(trial, best, parts)
    _weigh_parts(best, -1, parts)
    _weigh_parts(trial, 1, parts)
    for site in range(1, len(parts)):
        part = parts[_root_of(parts, site)]
        if part.extra_faults < 0 or (part.extra_faults == 0 and part.extra_cost < part.tie):
            _copy_links(best, trial, site)
            parts[site].gained |= part.extra_faults < 0 or part.extra_cost < -part.tie
    derive_chains(best)


@inner_kernel
def _root_of(parts: Records, site: int) -> int:
    while parts[site].parent != site:
        parts[site].parent = parts[parts[site].parent].parent
        site = parts[site].parent
    return site


@inner_kernel
def _unite_parts(state: State, other: State, parts: Records) -> None:
    """Unite each chain's sites, and those with its hubs where the other state has them on different rings."""
    for site in range(1, len(parts)):
        partner = head = state.sites[site].head
        if head == site:
            _, hub, other_hub = best_hubs(state, head, state.sites[head].tail)
            if other.sites[hub].head != other.sites[other_hub].head:
                partner = hub
        if partner != NOBODY:
            parts[_root_of(parts, site)].parent = _root_of(parts, partner)


@inner_kernel
def _weigh_parts(state: State, sign: int, parts: Records) -> None:
    for site in range(1, len(parts)):
        record = state.sites[site]
        part = parts[_root_of(parts, site)]
        cost = cost_at(state, site)
        part.extra_cost += sign * cost
        part.tie += _ROUNDING * cost
        if record.head == site:
            part.extra_faults += sign * record.broken * record.size


@inner_kernel
def _copy_links(state: State, source: State, site: int) -> None:
    for slot in range(2):
        state.sites[site].mate[slot] = source.sites[site].mate[slot]
        state.sites[site].slot_cost[slot] = source.sites[site].slot_cost[slot]
