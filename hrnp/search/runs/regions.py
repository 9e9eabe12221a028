"""Choosing the region that one annealing run may change."""

from __future__ import annotations

from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.runtime.random import random_chance, random_index
from hrnp.search.state.paths import onward
from hrnp.search.state.records import NOBODY, State

_TRIES_PER_SITE = 10  # most tries find a chain that is awake already
_FIRST_REACH = 3  # nearest peers, which keeps a region compact
_TRIES_NEARBY = 5  # for each site; a region that is still too small then has filled an isolated cluster
_PERCENT_JUMPS = 5


@inner_kernel
def _wake_chain(state: State, member: int) -> None:
    previous, site = NOBODY, state.sites[member].head
    while not state.sites[site].awake:  # NOBODY is always awake
        state.sites[site].awake = True
        state.region[state.work.region] = site
        state.work.region += 1
        previous, site = site, onward(state, site, previous)


@inner_kernel
def _wake_dependants(state: State, hub: int) -> None:
    """Wake the chains that hang from this hub."""
    sites = state.sites
    for at in range(sites[hub].first_downlink, sites[hub].links_stop):
        head = sites[state.links[at].site].head
        chain = sites[head]
        if not chain.awake and (chain.head_hub == hub or chain.head_hub == NOBODY or chain.tail_hub == hub):
            _wake_chain(state, head)


@inner_kernel
def _wake_sibling(state: State, hub: int) -> None:
    """Wake the chain of any site that could hang from this hub."""
    record = state.sites[hub]
    downlinks = record.links_stop - record.first_downlink
    if downlinks:
        _wake_chain(state, state.links[record.first_downlink + random_index(state.work, downlinks)].site)


@lean_kernel
def wake_region(state: State, seed: int, size: int) -> None:
    """Wake about `size` sites: whole chains that grow outwards from the seed in its layer, with all below them."""
    sites, work = state.sites, state.work
    first = served = work.region
    _wake_chain(state, seed)
    for attempt in range(_TRIES_PER_SITE * size):
        while served < work.region:
            _wake_dependants(state, state.region[served])
            served += 1
        if work.region == first or work.region >= first + size:
            break
        record = sites[state.region[first + random_index(work, work.region - first)]]
        if record.layer != sites[seed].layer:
            continue
        # Near peers first; the reach widens where they lead nowhere new.
        reach = min(record.first_uplink, record.first_peer + _FIRST_REACH + attempt // size) - record.first_peer
        if attempt >= _TRIES_NEARBY * size and random_chance(work, _PERCENT_JUMPS):
            _wake_sibling(state, sites[record.head].head_hub)
        elif reach > 0:
            _wake_chain(state, state.links[record.first_peer + random_index(work, reach)].site)
