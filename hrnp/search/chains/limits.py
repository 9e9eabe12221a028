"""The resources of a chain as soft limits: full chains could not trade sites without exceeding them for a while."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.runtime.random import random_chance
from hrnp.search.chains.paths import onward
from hrnp.search.chains.records import NOBODY, State

# Excess is in sites' worth: an amount over the limit, divided by what a typical site adds.
_LEAST_EXCESS = 0.5  # a hair over a limit is as invalid as a lot, so its penalty must be felt
MOST_EXCESS = 2.0  # more is seldom worked off before a run ends
_PERCENT_EXCESS_ALLOWED = 70  # the other moves go on to cut the path in two


@inline_kernel
def excess_of(state: State, head: int, size: int) -> float:
    """Over all resources. The size is known from tracing the path, so alone it costs no walk."""
    excess: float = max(0.0, float(size) - state.sites[head].most)
    for resource in range(state.usage.shape[1]):
        usage = state.usage[head, resource]
        beyond = _amount_along(state, head, resource) - usage.limit
        if beyond > 0:
            excess += max(_LEAST_EXCESS, beyond / usage.typical)
    return excess


@inline_kernel
def _amount_along(state: State, head: int, resource: int) -> float:
    amount = 0.0
    previous, site = NOBODY, head
    while site != NOBODY:
        amount += state.usage[site, resource].amount
        previous, site = site, onward(state, site, previous)
    return amount


@inline_kernel
def tolerates(state: State, excess: float) -> bool:
    """Whether a move may make a path with this excess."""
    return excess == 0 or (excess <= MOST_EXCESS and random_chance(state.work, _PERCENT_EXCESS_ALLOWED))
