"""Partition crossover of two states whose layers differ."""

from __future__ import annotations

from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.search.chains.crossover import copy_better_parts, find_parts, root_of, unite
from hrnp.search.chains.records import NOBODY, Records, State
from hrnp.search.hubs.records import Choice


@lean_kernel
def adopt_better_layers(best: State, trial: State, choice: Choice, parts: Records) -> None:
    """As `adopt_better_parts`. The trial's chains must be derived, and the best state is left to be indexed anew.

    NOBODY's part gathers what only fits as a whole: all changes to the backbone, and all that change a layer's size.
    """
    find_parts(best, trial, parts)
    _unite_with_hubs(best, trial, parts)
    _unite_with_hubs(trial, best, parts)
    for row in range(len(choice.required)):
        unite(parts, choice.required[row, 0], choice.required[row, 1])
    for site in range(1, len(parts)):
        own, other = best.sites[site], trial.sites[site]
        has_same_mates = own.mate[0] + own.mate[1] == other.mate[0] + other.mate[1] and (
            own.mate[0] == other.mate[0] or own.mate[0] == other.mate[1]
        )
        if min(own.layer, other.layer) == 1 and not (own.layer == other.layer and has_same_mates):
            unite(parts, NOBODY, site)
    for layer in range(2, best.work.lowest_layer if choice.shifting.keeps_sizes else 0):
        _unite_unbalanced(best, trial, layer, parts)
    copy_better_parts(best, trial, parts)


@inner_kernel
def _unite_with_hubs(state: State, other: State, parts: Records) -> None:
    """Each chain with any hub of its that has another layer in the other state."""
    for site in range(1, len(parts)):
        chain = state.sites[site]
        if chain.head == site:
            for hub in (chain.head_hub, chain.tail_hub):
                if state.sites[hub].layer != other.sites[hub].layer:
                    unite(parts, site, hub)


@inner_kernel
def _unite_unbalanced(best: State, trial: State, layer: int, parts: Records) -> None:
    for site in range(len(parts)):
        parts[site].extra_members = 0
    for site in range(1, len(parts)):
        part = parts[root_of(parts, site)]
        part.extra_members += int(trial.sites[site].layer == layer) - int(best.sites[site].layer == layer)
    for site in range(1, len(parts)):
        if parts[site].extra_members:
            unite(parts, NOBODY, site)
