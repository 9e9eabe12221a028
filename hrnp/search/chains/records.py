"""The records that the kernels of the search work on, and their random numbers.

Sites count from 1 here, so that 0 can stand for "no site". Hubs are not part of the state: a chain is priced
by the best legal pair of hubs for its two ends.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hrnp.runtime.compiled import inline_kernel

Record = Any
Records = Any  # a numpy array of records

NOBODY = 0
PINNED = -1e30  # the cost of a required link: giving it up never pays
REJECTED = 1e20
MOST_PEERS = 63  # the nearest ones, from which a move picks
FIRST_PENALTY = 2.0  # in units

SITE = np.dtype(
    [
        # Each site has two slots. A slot holds a link to a peer, or it is an end of the chain.
        ("mate", "u4", 2),
        ("held", "f8", 2),  # what each slot costs: its link, or `end_cost`
        ("end_cost", "f8"),  # the least that an end here can cost
        ("peer_bits", "i8"),  # bit (peer mod 64) is set for every peer
        ("ring", "u4"),  # names the chain by one of its ends, its head
        ("first_peer", "u4"),  # the site's links stand in three runs, each cheapest first
        ("first_uplink", "u4"),
        ("first_downlink", "u4"),
        ("links_stop", "u4"),
        ("uplinks_stop", "u4"),  # short of `first_downlink` if an uplink is required
        # Kept at the head of each chain.
        ("surcharge", "f8"),  # price above the ends' `end_cost`
        ("price", "f8"),  # of the two uplinks, or of lacking them
        ("tail", "u4"),
        ("size", "u4"),
        ("broken", "u1"),  # no legal pair of hubs, or the wrong length
        ("watched", "u1"),  # stands in the list of broken chains
        ("awake", "u1"),  # lies in the region that moves may change
        ("pinned_ends", "u4"),  # required uplinks
        ("layer", "u4"),
        ("least", "u4"),
        ("most", "u4"),
        ("unit", "f8"),  # a typical link's cost around here, the scale of temperature and penalty
        ("penalty", "f8"),  # for ending a broken chain
        ("walked", "i8"),  # stamps that spare clearing a flag
        ("counted", "i8"),
    ],
    align=True,
)
LINK = np.dtype([("cost", "f8"), ("site", "u4")], align=True)
# A site's part in its chain, as it was before a move changed it.
LABEL = np.dtype(
    [
        ("site", "u4"),
        ("ring", "u4"),
        ("tail", "u4"),
        ("size", "u4"),
        ("surcharge", "f8"),
        ("price", "f8"),
        ("broken", "u1"),
    ],
    align=True,
)
EDIT = np.dtype([("site", "u4"), ("slot", "u4"), ("mate", "u4"), ("held", "f8")], align=True)
PATH = np.dtype([("head", "u4"), ("tail", "u4"), ("size", "u4"), ("price", "f8"), ("broken", "u1")], align=True)
WORK = np.dtype(
    [
        ("random", "u8"),
        ("stamp", "i8"),
        ("edits", "i8"),  # how much of each list is in use
        ("labels", "i8"),
        ("paths", "i8"),
        ("watched", "i8"),
        ("region", "i8"),
        ("culprit", "i8"),  # where a rejected move might be mended: a site and its slot
        ("culprit_slot", "i8"),
        ("damage", "f8"),  # what the last move added to the price of the chains below it
        ("choices", "u4", MOST_PEERS + 1),  # scratch for picking a link
        ("lowest_layer", "i8"),
        ("penalty_cap", "f8"),
        # Entropy favours many short chains, so each chain pays a fee that falls with the temperature.
        ("upper_fee", "f8"),
        ("lowest_fee", "f8"),
        ("excess_price", "f8"),  # of a site too many, as a share of the penalty for having no hubs
        ("debug", "?"),
    ],
    align=True,
)


class State(NamedTuple):
    """One worker's set of paths, with the lists that its moves use."""

    sites: Records
    links: Records
    edits: Records
    labels: Records
    paths: Records
    watched: Records  # site numbers
    region: Records  # site numbers
    work: Record


@inline_kernel
def below(work: Record, limit: int) -> int:
    """A random whole number from 0 to just below the limit, by a 64-bit linear congruential generator."""
    work.random = work.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (np.int64(work.random >> np.uint64(32)) * limit) >> 32  # type: ignore[return-value]


@inline_kernel
def uniform(work: Record) -> float:
    return (below(work, 1 << 30) + 0.5) / (1 << 30)
