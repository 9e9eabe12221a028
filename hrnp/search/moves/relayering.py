"""Giving a site that stands alone another layer, and keeping that change or taking it back."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.state.choice import Choice
from hrnp.search.state.downlinks import announce
from hrnp.search.state.homing import clear_homing, cost_per_chain, rehome
from hrnp.search.state.journal import commit, restore_snapshots, take_snapshot, undo_edits
from hrnp.search.state.limits import measure, set_shape
from hrnp.search.state.neighbours import price_ends, take_layer
from hrnp.search.state.paths import is_end
from hrnp.search.state.records import NOBODY, State
from hrnp.search.state.rings import route_regardless
from hrnp.search.state.sharing import unhook

_TOLD_ON_TRIAL = 12  # near sites, beside those in focus. All others hear only of a move that is kept.


@inner_kernel
def change_layer(state: State, choice: Choice, site: int, layer: int) -> float:
    """Returns the change in cost. In the backbone the site is a hub at once, though it has no links yet."""
    record, work = state.sites[site], state.work
    former = choice.formers[choice.shifting.former_count]
    choice.shifting.former_count += 1
    former.site, former.layer = site, record.layer
    former.first_downlink, former.links_stop = record.first_downlink, record.links_stop
    change: float = choice.layers[layer].site_cost - record.site_cost
    if record.layer > 1:
        unhook(state, site)
        change -= record.homing_cost + cost_per_chain(state, site)
    elif work.shares_hubs:
        for at in range(record.first_downlink, record.links_stop):
            if hangs_from(state, state.links[at].site, site):
                unhook(state, state.sites[state.links[at].site].head)

    take_snapshot(state, site)
    work.last_version += 1
    record.version = work.last_version
    record.head = site if layer > 1 else NOBODY
    clear_homing(record)
    take_layer(state, choice, site, layer)
    record.free_ports = record.ports
    record.carried = 0.0
    record.first_downlink = record.links_stop = 0
    announce(state, choice, site, _TOLD_ON_TRIAL)

    if former.layer == 1:
        change += _rehome_ends(state, former.first_downlink, former.links_stop, 2)
    if layer == 1:
        return change + _rehome_ends(state, record.first_downlink, record.links_stop, 2)
    set_shape(state, measure(state, site))
    return change + rehome(state, site) + cost_per_chain(state, site)


@inline_kernel
def hangs_from(state: State, site: int, hub: int) -> bool:
    """Whether the site has an uplink to the hub."""
    chain = state.sites[state.sites[site].head]
    return bool((chain.head_hub == hub and chain.head == site) or (chain.tail_hub == hub and chain.tail == site))


@inner_kernel
def keep(state: State, choice: Choice) -> float:
    """Make the moved sites known to all that they concern. Returns what the chains among those gain by that."""
    change = 0.0
    commit(state)
    for at in range(choice.shifting.former_count):
        former = choice.formers[at]
        record = state.sites[former.site]
        record.settled_version = record.version
        _price_ends(state, choice, former.first_downlink, former.links_stop, former.layer + 1)
    for at in range(choice.shifting.former_count):
        site = choice.formers[at].site
        record = state.sites[site]
        announce(state, choice, site, len(state.sites))
        if record.layer == state.work.lowest_layer:
            state.work.links = record.links_stop = record.first_downlink
        change += _rehome_ends(state, record.first_downlink, record.links_stop, record.layer + 1)
        for rehomed in range(state.work.snapshots):
            if state.sites[state.snapshots[rehomed].site].layer > 1:
                change += route_regardless(state, state.routing, state.snapshots[rehomed].site)
        commit(state)
    return change


@inner_kernel
def take_back(state: State, choice: Choice) -> None:
    """Undo the whole move. The entries that it made in neighbour lists are out of date from now on."""
    restore_snapshots(state, 0)
    undo_edits(state, 0)
    for at in range(choice.shifting.former_count):
        record = state.sites[choice.formers[at].site]
        record.version = record.settled_version
    for at in range(choice.shifting.former_count - 1, -1, -1):
        former = choice.formers[at]
        record = state.sites[former.site]
        first, stop, layer = record.first_downlink, record.links_stop, record.layer
        record.first_downlink, record.links_stop = former.first_downlink, former.links_stop
        take_layer(state, choice, former.site, former.layer)
        _price_ends(state, choice, first, stop, layer + 1)
        state.work.links = first


@inner_kernel
def _price_ends(state: State, choice: Choice, first: int, stop: int, layer: int) -> None:
    """Price the ends anew of those of these downlinks that lie in this layer."""
    for at in range(first, stop):
        if state.sites[state.links[at].site].layer == layer:
            price_ends(state, choice, state.links[at].site)


@inner_kernel
def _rehome_ends(state: State, first: int, stop: int, layer: int) -> float:
    """Rehome the chains that end at those of these downlinks that lie in this layer. Returns the change in cost."""
    change = 0.0
    for at in range(first, stop):
        site = state.links[at].site
        if is_end(state, site) and state.sites[site].layer == layer:
            change += rehome(state, state.sites[site].head)
    return change
