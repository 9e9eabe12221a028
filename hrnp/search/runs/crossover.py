"""Partition crossover: two states differ in independent parts, and the better side of each part is kept."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel
from hrnp.search.state.choice import Choice
from hrnp.search.state.records import NOBODY, UNLIMITED_PORTS, Record, Records, State
from hrnp.search.state.routes import copy_routes
from hrnp.search.state.whole_state import cost_at

_LEAST_TIE = 1e-9  # in units
_ROUNDING = 1e-14  # as a share of the part's own cost, so that a dear link blurs no other part


@lean_kernel
def copy_upper_layers(trial: State, best: State, layer: int) -> None:
    """Make the trial like the best state above the given layer. Its chains are left to be derived."""
    for site in range(1, len(trial.sites)):
        if trial.sites[site].layer < layer:
            _copy_links(trial, best, site)


@lean_kernel
def adopt_better_parts(best: State, trial: State, choice: Choice | None) -> None:
    """Copy into `best` each part in which `trial` serves more sites, or as many for no more.

    The chains of both must be derived, and those of `best` are left to be derived anew. Marks of `gained` are added,
    and never cleared. NOBODY's part gathers what only fits as a whole: the backbone, and all that changes a given size.
    """
    parts = best.parts
    for site in range(len(parts)):
        part = parts[site]
        part.parent = site
        part.extra_faults = 0
        part.extra_cost = 0.0
        part.tie = _LEAST_TIE
    _unite_parts(best, trial, parts)
    _unite_parts(trial, best, parts)
    for site in range(1, len(parts)):
        if _differs_in_backbone(best.sites[site], trial.sites[site], best.work.lays_routes):
            unite(parts, NOBODY, site)
    _unite_for_choice(best, trial, choice, parts)
    _weigh_parts(best, -1, parts)
    _weigh_parts(trial, 1, parts)
    for site in range(1, len(parts)):
        part = parts[root_of(parts, site)]
        if part.extra_faults < 0 or (part.extra_faults == 0 and part.extra_cost < part.tie):
            _copy_links(best, trial, site)
            parts[site].gained |= part.extra_faults < 0 or part.extra_cost < -part.tie


@inline_kernel
def _differs_in_backbone(own: Record, other: Record, has_routes: bool) -> bool:
    """Whether the site lies in either backbone, and has other links in the two. Routes are taken to differ."""
    has_same_mates = own.mate[0] + own.mate[1] == other.mate[0] + other.mate[1] and (
        own.mate[0] == other.mate[0] or own.mate[0] == other.mate[1]
    )
    return bool(min(own.layer, other.layer) == 1 and (has_routes or own.layer != other.layer or not has_same_mates))


@inline_kernel
def _unite_for_choice(best: State, trial: State, choice: Choice | None, parts: Records) -> None:
    """Unite the ends of each required link, and all parts that change the size of a layer which must keep it."""
    if choice is None:
        return
    for row in range(len(choice.required)):
        unite(parts, choice.required[row, 0], choice.required[row, 1])
    if not choice.shifting.keeps_sizes:
        return
    for layer in range(2, best.work.lowest_layer):
        for site in range(len(parts)):
            parts[site].extra_members = 0
        for site in range(1, len(parts)):
            part = parts[root_of(parts, site)]
            part.extra_members += int(trial.sites[site].layer == layer) - int(best.sites[site].layer == layer)
        for site in range(1, len(parts)):
            if parts[site].extra_members:
                unite(parts, NOBODY, site)


@inner_kernel
def root_of(parts: Records, site: int) -> int:
    while parts[site].parent != site:
        parts[site].parent = parts[parts[site].parent].parent
        site = parts[site].parent
    return site


@inner_kernel
def unite(parts: Records, site: int, partner: int) -> None:
    if partner != NOBODY:
        parts[root_of(parts, site)].parent = root_of(parts, partner)


@inner_kernel
def _unite_parts(state: State, other: State, parts: Records) -> None:
    """Unite each chain's sites, and those with any hub that might not serve the chain in the other state."""
    for site in range(1, len(parts)):
        chain = state.sites[site]
        unite(parts, site, chain.head)
        if chain.head != site:
            continue
        if other.sites[chain.head_hub].head != other.sites[chain.tail_hub].head:
            unite(parts, site, chain.head_hub)
        for hub in (chain.head_hub, chain.tail_hub):
            if state.sites[hub].layer != other.sites[hub].layer:
                unite(parts, site, hub)
        if state.work.shares_hubs and not _takes_the_same(chain, other.sites[other.sites[site].head]):
            for hub in (chain.head_hub, chain.tail_hub):
                record = state.sites[hub]
                if record.ports != UNLIMITED_PORTS or (state.work.nests_loads and record.layer > 1):
                    unite(parts, site, hub)


@inner_kernel
def _takes_the_same(chain: Record, other: Record) -> bool:
    """Whether two chains have the same uplinks and load."""
    ahead = (other.head, other.tail, other.head_hub, other.tail_hub)
    reversed_ = (other.tail, other.head, other.tail_hub, other.head_hub)
    own = (chain.head, chain.tail, chain.head_hub, chain.tail_hub)
    return bool(chain.load == other.load and (own == ahead or own == reversed_))  # noqa: SIM109


@inner_kernel
def _weigh_parts(state: State, sign: int, parts: Records) -> None:
    for site in range(len(parts)):
        record = state.sites[site]
        part = parts[root_of(parts, site)]
        cost = cost_at(state, site)
        part.extra_cost += sign * cost
        part.tie += _ROUNDING * cost
        if record.head == site:
            part.extra_faults += sign * record.broken * record.size


@inner_kernel
def _copy_links(state: State, source: State, site: int) -> None:
    target, record = state.sites[site], source.sites[site]
    for slot in range(2):
        target.mate[slot] = record.mate[slot]
        target.slot_cost[slot] = record.slot_cost[slot]
    target.layer = record.layer
    target.head = record.head
    target.head_hub, target.tail_hub = record.head_hub, record.tail_hub
    copy_routes(target, state.routing, record, source.routing)
