"""The debug mode's check of a state: all that is kept about chains and hubs, against the slots alone."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.state.homing import cost_per_chain, homing_of
from hrnp.search.state.limits import MOST_EXCESS, measure, shape_of
from hrnp.search.state.records import NOBODY, State
from hrnp.search.state.whole_state import link_share

TOLERANCE = 1e-9


@inner_kernel
def audited_cost(state: State) -> float:
    """The state's cost, with the penalties for each chain. Raises if a record is out of date."""
    sites = state.sites
    cost: float = sites[NOBODY].homing_cost
    for site in range(1, len(sites)):
        record = sites[site]
        cost += link_share(record) + record.site_cost
        for slot in range(2):
            if record.mate[slot] != NOBODY and sites[record.mate[slot]].head != record.head:
                raise AssertionError("linked sites have different heads")
        if state.work.shares_hubs:
            _audit_hub(state, site)
        if record.head == site:
            cost += _audited_homing_cost(state, site) + cost_per_chain(state, site)
    return cost


@inline_kernel
def audit_move(state: State, before: float, change: float) -> None:
    if abs(audited_cost(state) - before - change) > TOLERANCE * (1 + before + abs(change)):
        raise AssertionError("a move changed the cost by another amount than it predicted")


@inner_kernel
def _differ(first: float, second: float) -> bool:
    return abs(first - second) > TOLERANCE * (1 + abs(first))


@inner_kernel
def _audited_homing_cost(state: State, head: int) -> float:
    chain = state.sites[head]
    shape = measure(state, head)
    amounts_differ = _differ(shape.own_load, chain.own_load) or _differ(shape.load, chain.load)
    if shape.tail != chain.tail or shape.size != chain.size or amounts_differ or _differ(shape.length, chain.length):
        raise AssertionError("a chain's record is out of date")
    if shape.size > chain.most + MOST_EXCESS:
        raise AssertionError("a chain is too long")
    if state.sites[chain.head_hub].head != state.sites[chain.tail_hub].head:
        raise AssertionError("a chain's hubs lie on different rings")
    for hub in (chain.head_hub, chain.tail_hub):
        if hub != NOBODY and state.sites[hub].layer + 1 != chain.layer:
            raise AssertionError("a chain's hub has left the layer above")
    if chain.load > max(chain.capacity, chain.own_load) * (1 + TOLERANCE) + TOLERANCE:
        raise AssertionError("a chain carries too much from below")
    if state.work.lays_routes and not (chain.is_routed or chain.broken):
        raise AssertionError("a chain has not been routed")
    if state.work.chooses_layers or state.work.lays_routes:  # the chain chose among other uplinks, or by routes
        return chain.homing_cost  # type: ignore[no-any-return]
    best = homing_of(state, shape_of(chain), head)
    if not state.work.has_hub_rules:
        return best.cost
    # Other chains may have freed better hubs since this one chose, but they cannot have taken its own.
    if not chain.broken and (best.broken or best.cost > chain.homing_cost + TOLERANCE * (1 + best.cost)):
        raise AssertionError("a chain's homing cost is too low")
    return chain.homing_cost  # type: ignore[no-any-return]


@inner_kernel
def _audit_hub(state: State, hub: int) -> None:
    sites = state.sites
    record = sites[hub]
    uplinks, carried = 0, 0.0
    for at in range(record.first_downlink, record.links_stop):
        site = state.links[at].site
        chain = sites[sites[site].head]
        holds_head = site == chain.head and chain.head_hub == hub
        uplinks += holds_head + (site == chain.tail and chain.tail_hub == hub)
        carried += chain.load if holds_head and state.work.nests_loads and record.layer > 1 else 0.0
    if record.free_ports < 0 or record.free_ports != record.ports - uplinks or _differ(carried, record.carried):
        raise AssertionError("a hub's record is out of date")
