"""The records that the kernels of the search work on.

Sites count from 1 here, so that 0 can stand for "no site". A chain is named by one of its ends, its head. Hubs are
not part of the state: a chain's *homing cost* is that of the best legal pair of uplinks, with any penalties.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hrnp.runtime.compiled import inline_kernel
from hrnp.runtime.random import GENERATOR_FIELD

Record = Any
Records = Any  # a numpy array of records

NOBODY = 0
PINNED = -1e30  # the cost of a slot that no move may empty
REJECTED = 1e20
MOST_PEERS = 63  # the nearest ones, from which a move picks
FIRST_PENALTY = 2.0  # in units: about the two uplinks that a broken chain lacks

SITE = np.dtype(
    [
        # Each site has two slots. A slot holds a link to a peer, or it is an end of the chain.
        ("mate", "u4", 2),
        ("slot_cost", "f8", 2),  # of its link, or `end_cost`
        ("end_cost", "f8"),  # the least that an end here can cost
        ("peer_bits", "i8"),  # bit (peer mod 64) is set for every peer
        ("head", "u4"),  # of the site's chain
        # The site's links stand in three runs.
        ("first_peer", "u4"),
        ("first_uplink", "u4"),
        ("first_downlink", "u4"),
        ("links_stop", "u4"),
        ("uplinks_stop", "u4"),  # of those that an end here may take
        # Kept at the head of each chain.
        ("surcharge", "f8"),  # the homing cost above the ends' `end_cost`
        ("homing_cost", "f8"),
        ("excess", "f8"),  # over the limits of all resources, in sites' worth
        ("tail", "u4"),
        ("size", "u4"),
        ("broken", "u1"),  # no legal pair of hubs, too few sites, or some excess
        ("watched", "u1"),  # stands in the list of broken chains
        # Kept at every site.
        ("awake", "u1"),  # lies in the region that moves may change
        ("second_uplinks_stop", "u4"),  # of those that a lone site may take beside its first
        ("layer", "u4"),
        ("least", "u4"),  # sites in a chain
        ("most", "u4"),
        ("unit", "f8"),  # a typical link's cost around here, the scale of temperature and penalty
        ("penalty", "f8"),  # for ending a broken chain
        ("walked", "i8"),  # stamps that spare clearing a flag
        ("counted", "i8"),
    ],
    align=True,
)
LINK = np.dtype([("cost", "f8"), ("site", "u4")], align=True)
# One resource at one site: what the site adds, its chain's limit, and what a typical site of its layer adds.
USAGE = np.dtype([("amount", "f8"), ("limit", "f8"), ("typical", "f8")], align=True)
# The two journals: a slot, and a site's part in its chain, as they were before a move changed them.
EDIT = np.dtype([("site", "u4"), ("slot", "u4"), ("mate", "u4"), ("slot_cost", "f8")], align=True)
_CHAIN_FIELDS = [
    ("head", "u4"),
    ("tail", "u4"),
    ("size", "u4"),
    ("broken", "u1"),
    ("excess", "f8"),
    ("homing_cost", "f8"),
]
SNAPSHOT = np.dtype([*_CHAIN_FIELDS, ("surcharge", "f8"), ("site", "u4")], align=True)
PATH = np.dtype(_CHAIN_FIELDS, align=True)  # a chain that a move would make
# The ejection chain under way.
EJECTION = np.dtype(
    [
        ("target", "i8"),  # the site whose slot is emptied next
        ("target_slot", "i8"),
        ("target_cost", "f8"),  # of the link to it from the loose end
        ("loose", "i8"),  # the site with an empty slot, from which the move goes on
        ("loose_slot", "i8"),
        ("anchor", "i8"),  # the other side of the first cut, whose slot waits for the move to close
        ("anchor_slot", "i8"),
        ("barred", "i8"),  # the site just cut from the loose end, which must not be linked back
        ("link_change", "f8"),  # in the cost of the links between peers, so far
        ("slack", "f8"),  # what the empty slots may cost to fill
        ("end_fee", "f8"),  # half a chain's fee
        ("first_head", "i8"),  # two chains whose surcharges the slack holds already
        ("last_head", "i8"),
        ("closing_cost", "f8"),
        ("joined", "?"),  # it closed by a link, and not by two ends
    ],
    align=True,
)
WORK = np.dtype(
    [
        GENERATOR_FIELD,
        ("stamp", "i8"),
        # How much of each list is in use.
        ("edits", "i8"),
        ("snapshots", "i8"),
        ("paths", "i8"),
        ("watched", "i8"),
        ("region", "i8"),
        # What the last evaluation found.
        ("reopen_site", "i8"),  # where emptying a slot might mend a rejected move
        ("reopen_slot", "i8"),
        ("loss_below", "f8"),  # what the move added to the homing costs of the layer below
        ("choices", "u4", MOST_PEERS + 1),  # scratch for picking a link
        ("lowest_layer", "i8"),
        ("penalty_cap", "f8"),
        # Entropy favours many short chains, so each chain pays a fee that falls with the temperature.
        ("upper_fee", "f8"),
        ("lowest_fee", "f8"),
        ("excess_weight", "f8"),  # of a site too many, as a share of the penalty for having no hubs
        ("debug", "?"),
    ],
    align=True,
)


class State(NamedTuple):
    """One worker's set of paths, with the lists that its moves use."""

    sites: Records
    links: Records
    usage: Records  # by site, for each resource after the size
    edits: Records
    snapshots: Records
    paths: Records
    watched: Records  # site numbers
    region: Records  # site numbers
    ejection: Record
    work: Record  # also the random generator


@inline_kernel
def new_stamp(state: State) -> int:
    state.work.stamp += 1
    return state.work.stamp  # type: ignore[no-any-return]
