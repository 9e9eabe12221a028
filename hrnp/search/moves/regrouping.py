"""Regrouping: a move in an upper layer that the layer below follows."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel
from hrnp.runtime.random import random_index
from hrnp.search.moves.ejection import eject
from hrnp.search.moves.recreating import ruin_and_recreate
from hrnp.search.state.evaluation import Acceptance
from hrnp.search.state.journal import has_room, restore_snapshots, undo_edits
from hrnp.search.state.paths import random_member
from hrnp.search.state.records import REJECTED, State

_IGNORED_LOSS_SHARE = 0.9  # adapting wins back most of the loss below; the rest weeds out hopeless moves
_ADAPTING_TRIES = 20  # for each chain that was hurt; most tries end after one step
_ADAPTING_RUINS = 3  # before those, in a run of ruins
ANY_GAIN = -1e-9  # in units: a tie is no gain


@inline_kernel
def regroup(state: State, start: int, slot: int, threshold: float, max_gain_below: float) -> float:
    """An ejection chain in an upper layer, judged after the chains that it hurt have had a chance to adapt."""
    sites, work = state.sites, state.work
    change = eject(state, start, slot, Acceptance(threshold, max_gain_below, _IGNORED_LOSS_SHARE))
    if change == REJECTED or change < threshold:
        return change
    for at in range(work.snapshots - 1, -1, -1):
        before = state.snapshots[at]
        hurt = sites[before.site]
        if hurt.layer <= sites[start].layer:
            continue  # of the layer below, the journal holds the heads that were rehomed
        ruins = _ADAPTING_RUINS if work.percent_ruins and hurt.layer == work.lowest_layer else 0
        for attempt in range(ruins + _ADAPTING_TRIES):
            if sites[hurt.head].surcharge <= before.surcharge or not has_room(state):
                break
            site = random_member(state, hurt.head)
            if attempt < ruins:
                adapted = ruin_and_recreate(state, site, ANY_GAIN)
            else:
                adapted = eject(state, site, random_index(work, 2), Acceptance(ANY_GAIN, 0.0, 0.0))
            if adapted != REJECTED:
                change += adapted
                if change < threshold:
                    return change
        if sites[hurt.head].surcharge - before.surcharge > hurt.unit + threshold:
            break  # this chain stays hurt, so the others need not try
    restore_snapshots(state, 0)
    undo_edits(state, 0)
    return REJECTED
