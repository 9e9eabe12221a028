"""The records that the kernels of the search work on.

Sites count from 1 here, so that 0 can stand for "no site". A chain is named by one of its ends, its head. A chain
takes the best legal pair of hubs that is free. Its *homing cost* is that of those uplinks, with any penalties.

Where the search chooses the layers, a site gets a new *version* whenever it changes layer. That outdates all entries
for it in the runs of other sites at once. Kernels pass over those.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hrnp.routing.records import DeadEnds, Router
from hrnp.runtime.compiled import inline_kernel
from hrnp.runtime.random import GENERATOR_FIELD

Record = Any
Records = Any  # a numpy array of records

# Records hold 32-bit numbers. Tuples take them as 64-bit ones, so that each kernel is compiled for one type only.
widened: Callable[[int], Any] = np.int64

NOBODY = 0
PINNED = -1e110  # the cost of a slot that no move may empty
REJECTED = 1e100
ANY_CHANGE = REJECTED / 10  # as a threshold: the step is judged later, with those that follow it
DEAREST = 1e12  # in units: no link or price counts for more
MOST_PEERS = 63  # the nearest ones, from which a move picks
MOST_REMOVED = 64  # sites in one ruin
MOST_RUINED = 16  # chains in one ruin
ROUTED_PLACES = 2  # at which a ruin routes each site that it puts back: those that look cheapest
COST_SHEET, LENGTH_SHEET = range(2)  # of the table of pairs
FIRST_PENALTY = 2.0  # in units: about the two uplinks that a broken chain lacks
LEAST_EXCESS_WEIGHT = 0.1  # excess starts cheap, so that full chains can trade sites


class Shape(NamedTuple):
    """A path, with the resources that it uses."""

    head: int
    tail: int
    size: int
    own_load: float  # the demand of its sites
    load: float  # with that of all that hangs from them
    length: float  # of its links between peers


class Homing(NamedTuple):
    """How a path hangs from the layer above."""

    cost: float
    head_hub: int  # NOBODY if no legal pair is free
    tail_hub: int
    uplinks_length: float
    broken: bool  # no hubs, too few sites, some excess or a clash


# All that changes at a site beside its slots.
_CHANGING = [
    ("head", "u4"),  # of the site's chain; NOBODY in the backbone, and while a ruin has the site out
    ("free_ports", "i4"),
    ("route", "u4", 2),  # of its two links, in either order; that of a link which has gone stays until it is replaced
    # Kept at the head of each chain.
    ("room", "f8"),  # for more demand; negative where the chain can take no site
    ("surcharge", "f8"),  # the homing cost above the ends' `end_cost`
    ("homing_cost", "f8"),
    ("tail", "u4"),
    ("size", "u4"),
    ("own_load", "f8"),
    ("load", "f8"),
    ("length", "f8"),
    ("uplinks_length", "f8"),
    ("head_hub", "u4"),
    ("tail_hub", "u4"),
    # Kept at each hub.
    ("carried", "f8"),  # the load of the chains whose head hangs from it
    ("broken", "?"),
    ("is_routed", "?"),  # the routes that its sites hold are those of its links, and are priced
]
SITE = np.dtype(
    [
        # Each site has two slots. A slot holds a link to a peer, or it is an end of the chain.
        ("mate", "u4", 2),
        ("slot_cost", "f8", 2),  # of its link, or `end_cost`
        ("end_cost", "f8"),  # the least that an end here can cost
        ("version", "u4"),
        ("settled_version", "u4"),  # the one that comes back if the move under way is undone
        *_CHANGING,
        ("watched", "?"),  # stands in the list of broken chains
        ("awake", "?"),  # lies in the region that moves may change
        ("layer", "u4"),
        ("unit", "f8"),  # a typical link's cost around here, the scale of temperature and penalty
        ("peer_bits", "i8"),  # bit (peer mod 64) is set for every peer whose link must be looked up
        # The site's links stand in three runs.
        ("first_peer", "u4"),
        ("first_uplink", "u4"),
        ("first_downlink", "u4"),
        ("links_stop", "u4"),
        ("uplinks_stop", "u4"),  # of those that an end here may take
        ("second_uplinks_stop", "u4"),  # of those that a lone site may take beside its first
        ("first_listed", "u4"),  # where `peer_cost` looks: the peers, or all that could become peers
        ("listed_stop", "u4"),
        ("chain_cost", "f8"),
        ("site_cost", "f8"),  # 0 where all designs pay the same for their sites
        ("walked", "i8"),  # stamps that spare clearing a flag
        ("counted", "i8"),
        ("penalty", "f8"),  # for ending a broken chain
        # The limits of its chain, and what it adds.
        ("least", "u4"),
        ("most", "u4"),
        ("demand", "f8"),
        ("capacity", "f8"),
        ("max_length", "f8"),
        ("end_length", "f8"),  # of its shortest uplink
        ("typical_demand", "f8"),  # in its layer
        ("typical_length", "f8"),
        ("ports", "i4"),
        ("earlier_hubs", "u4", 2),  # while the chains are derived anew
        ("point", "f8", 3),
    ],
    align=True,
)
UNLIMITED_PORTS = 2**30
LINK = np.dtype([("cost", "f8"), ("length", "f8"), ("site", "u4"), ("version", "u4")], align=True)
# The two journals: a slot, and the rest of a site, as they were before a move changed them.
EDIT = np.dtype([("site", "u4"), ("slot", "u4"), ("mate", "u4"), ("slot_cost", "f8")], align=True)
SNAPSHOT = np.dtype([*_CHANGING, ("site", "u4")], align=True)
PATH = np.dtype(_CHANGING, align=True)  # a chain that a move would make
# The ruin under way.
RUIN = np.dtype(
    [
        ("removed", "u4", MOST_REMOVED),
        ("keys", "f8", MOST_REMOVED),  # by which those are put in order
        ("ruined", "u4", MOST_RUINED),  # the head of each chain that lost sites and still has some
        ("far_peers", "u4", 2 * MOST_REMOVED + 8 * MOST_RUINED),  # where to try inserting, however far away
        ("removed_count", "i8"),
        ("ruined_count", "i8"),
        ("far_count", "i8"),
        ("blinks", "i8"),  # a random odd number that says which places the next insertion skips
        ("tried", "i8", ROUTED_PLACES),  # the places where the site in hand has been routed, by `_place_key`
        ("tried_count", "i8"),
        ("mean_size", "f8"),  # of the awake chains
    ],
    align=True,
)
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
        ("end_price", "f8"),  # half of `cost_per_chain`
        ("first_head", "i8"),  # two chains whose surcharges the slack holds already
        ("last_head", "i8"),
        ("closing_cost", "f8"),
        ("joined", "?"),  # it closed by a link, and not by two ends
    ],
    align=True,
)
# For crossover, one for each site. They form a union-find forest, whose roots hold the totals.
PART = np.dtype(
    [
        ("parent", "i8"),
        ("extra_faults", "i8"),  # sites in broken chains: the trial's less the best state's
        ("extra_cost", "f8"),
        ("extra_members", "i8"),  # of one layer, where the layers are chosen
        ("tie", "f8"),  # a smaller difference in cost may be rounding error
        ("gained", "?"),  # the site lay in a part where the trial was strictly better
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
        ("links", "i8"),
        ("last_version", "i8"),
        # What the last evaluation found.
        ("reopen_site", "i8"),  # where emptying a slot might mend a rejected move
        ("reopen_slot", "i8"),
        ("loss_below", "f8"),  # what the move added to the homing costs of the layer below
        ("choices", "u4", MOST_PEERS + 1),  # scratch for picking a link
        ("lowest_layer", "i8"),
        ("least_penalty", "f8"),  # where prices dwarf the links, breaking a chain must not be a way to save them
        ("penalty_cap", "f8"),
        # Entropy favours many short chains, so each chain pays a penalty that falls with the temperature.
        ("upper_chain_penalty", "f8"),
        ("lowest_chain_penalty", "f8"),
        # Of a site too many, as a share of the penalty for having no hubs.
        ("upper_excess_weight", "f8"),
        ("lowest_excess_weight", "f8"),
        # From the schedule in force.
        ("upper_heat", "f8"),
        ("percent_ruins", "i8"),
        ("least_excess", "f8"),
        ("most_excess", "f8"),
        # Which rules are in force.
        ("has_loads", "?"),
        ("has_lengths", "?"),
        ("nests_loads", "?"),  # they add up through the layers
        ("shares_hubs", "?"),  # that, or there are ports
        ("has_hub_rules", "?"),  # that, or lengths: the cheapest pair of hubs may not do
        ("chooses_layers", "?"),
        ("lays_routes", "?"),  # until then, each link along ducts is taken to have its shortest route
        # Links that are neither in the table nor in a site's run.
        ("metric", "i8"),
        ("cost_per_distance", "f8"),
        ("debug", "?"),
    ],
    align=True,
)


class Routing(NamedTuple):
    """What a state has beside its paths where links follow ducts."""

    router: Router
    dead_ends: DeadEnds
    walk: Records  # the sites of the ring in hand
    ring: Records  # and the routes of its links


class State(NamedTuple):
    """One worker's set of paths, with the lists that its moves use."""

    sites: Records
    links: Records
    table: Records  # by sheet, site and peer; empty if the instance is large or sparse
    edits: Records
    snapshots: Records
    paths: Records
    watched: Records  # site numbers
    region: Records  # site numbers
    parts: Records
    ejection: Record
    ruin: Record
    work: Record  # also the random generator
    routing: Routing | None


@inline_kernel
def is_current(state: State, link: Record) -> bool:
    return link.version == state.sites[link.site].version  # type: ignore[no-any-return]


@inline_kernel
def new_stamp(state: State) -> int:
    state.work.stamp += 1
    return state.work.stamp  # type: ignore[no-any-return]
