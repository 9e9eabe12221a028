"""Rerouting: a ring keeps its sites, and some of its links look for better routes, or for better hubs."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.runtime.random import random_chance, random_fraction, random_index
from hrnp.search.state.pairs import peer_cost
from hrnp.search.state.records import NOBODY, REJECTED, Routing, State
from hrnp.search.state.rings import Lifting, route_ring

_PERCENTS_LIFTED = (0, 0, 0, 0, 15, 15, 40, 100)  # of the ring's other links, which may be in the way
# The cheapest route for one link may be in the way of others, and the nearest hub may expose sites.
_PERCENT_DIVERTED = 20  # of the moves bar a stretch that the site uses now, and as many skip some hubs
_PERCENT_HUBS_SKIPPED = 40
_PERCENT_BY_LENGTH = 50  # where a chain may be too long
_LENGTH_PRICES = 1000.0  # a typical length is priced at up to this many units, or at as small a part of one
_ROUNDING = 1e-9  # in units


@inline_kernel
def reroute(state: State, routing: Routing | None, site: int, threshold: float) -> float:
    """Lift the site's two links and lay them again. Returns the change in cost, or REJECTED with nothing changed."""
    if routing is None:
        return REJECTED
    return _reroute(state, routing, site, threshold) if _may_gain(state, site) else REJECTED


@inner_kernel
def _reroute(state: State, routing: Routing, site: int, threshold: float) -> float:
    work, router, record = state.work, routing.router, state.sites[site]
    if work.has_lengths and state.sites[record.head].broken and random_chance(work, _PERCENT_BY_LENGTH):
        router.work.length_price = _LENGTH_PRICES ** (2 * random_fraction(work) - 1) / record.typical_length
    percent_hubs_skipped = _PERCENT_HUBS_SKIPPED if random_chance(work, _PERCENT_DIVERTED) else 0
    lifting = Lifting(site, _PERCENTS_LIFTED[random_index(work, len(_PERCENTS_LIFTED))], percent_hubs_skipped)
    route = router.routes[record.route[random_index(work, 2)]]
    stretch = router.courses[route.first + random_index(work, route.stop - route.first)] if route.stop else 0
    barred = int(random_chance(work, _PERCENT_DIVERTED) and not router.graph.stretches[stretch].is_bridge)
    router.traffic[stretch].links += barred
    change = route_ring(state, routing, site, threshold, lifting)
    router.traffic[stretch].links -= barred
    router.work.length_price = 0.0
    return change


@inline_kernel
def _may_gain(state: State, site: int) -> bool:
    """Whether the site's ring is broken, or one of its links may make a detour."""
    record = state.sites[site]
    chain = state.sites[record.head]
    for slot in range(2):
        mate, cost = record.mate[slot], record.slot_cost[slot]
        is_in_homing = mate == NOBODY or cost < 0
        if (chain.surcharge if is_in_homing else cost - peer_cost(state, site, mate, REJECTED)) > _ROUNDING:
            return True
    return bool(chain.broken)
