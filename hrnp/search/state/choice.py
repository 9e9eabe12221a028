"""The records that the moves between layers need beside a state's own.

A state's array of links has three parts. First come the links listed for each site, which never change. Then each site
has a *neighbour list* for each layer, with that layer's nearest members, cheapest first. Two adjacent lists are its
runs of peers and of uplinks, so it can change layer at once. Last come the *downlinks* of each hub: all sites that have
it in a neighbour list.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.search.state.records import Record, Records

MOST_IN_FOCUS = 64
DOWNLINK_LISTS_PER_SHIFT = 4  # two sites, each on trial and for good

# What a layer gives each of its sites.
LAYER = np.dtype(
    [
        ("least", "u4"),
        ("most", "u4"),
        ("capacity", "f8"),
        ("max_length", "f8"),
        ("chain_cost", "f8"),
        ("site_cost", "f8"),
        ("unit_factor", "f8"),  # the sites of an upper layer lie further apart
        ("list_offset", "i8"),
        ("list_width", "i8"),
    ],
    align=True,
)
CANDIDATE = np.dtype(
    [
        ("top", "i8"),  # the layers that a move may give the site
        ("bottom", "i8"),
        ("unit", "f8"),
        ("first_list", "i8"),
        ("on_curve", "u4", 2),  # its neighbours on a curve through all sites, which leads from cluster to cluster
        ("hubs", "u4", 2),  # those that it hangs from as a head and as a tail, which its neighbour list must keep
        ("required_uplinks", "i8"),
    ],
    align=True,
)
# A site as it was before the move under way changed its layer.
FORMER = np.dtype([("site", "i8"), ("layer", "i8"), ("first_downlink", "i8"), ("links_stop", "i8")], align=True)
SHIFTING = np.dtype(
    [
        ("former_count", "i8"),
        ("focus", "u4", MOST_IN_FOCUS),  # the sites that the move under way concerns most
        ("focus_count", "i8"),
        # The same in every move.
        ("first_downlinks", "i8"),
        ("keeps_sizes", "?"),
        ("may_be_pair", "?"),  # the backbone
    ],
    align=True,
)


class Choice(NamedTuple):
    layers: Records  # by layer
    candidates: Records  # by site
    ports: Ints  # by layer and site
    required: Ints  # a row for each required link
    curve: Ints  # all sites, near ones in turn
    formers: Records
    shifting: Record
