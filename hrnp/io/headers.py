"""The names under which files give each attribute, the preferred one first."""

from __future__ import annotations

import re


def plain(header: str) -> str:
    """A header without its case, punctuation and unit: "Site_ID" is "siteid", and "Cost (EUR)" is "cost"."""
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", header).casefold()


LABEL = ("label", "name", "sitename", "nodename", "site", "node", "location", "city", "town", "place")
ID = ("id", "siteid", "nodeid", "sitecode", "code", "site", "node", "name", "sitename", "nodename", *LABEL)
LAYER = ("layer", "level", "tier")
TOP_LAYER = ("toplayer", "toplevel", "toptier")
DEMAND = ("demand", "demands", "demandgbps", "demandmbps", "traffic", "trafficgbps", "trafficmbps", "load", "bandwidth")
PORTS = ("ports", "maxports", "portcount", "uplinkports")

LONGITUDE = ("longitude", "lon", "lng", "long", "longitudedeg", "londeg")
LATITUDE = ("latitude", "lat", "latitudedeg", "latdeg")
# The two planar coordinates come from one of these pairs. Nested attributes have their names joined.
PLANAR = (
    ("x", "y"),
    ("xcoord", "ycoord"),
    ("xcoordinate", "ycoordinate"),
    ("easting", "northing"),
    ("pos", "pos2"),
    ("posx", "posy"),
    ("positionx", "positiony"),
    ("graphicscenterx", "graphicscentery"),
    ("graphicsx", "graphicsy"),
)

ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("sourceid", "targetid"),
    ("fromid", "toid"),
    ("fromsite", "tosite"),
    ("fromnode", "tonode"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dst"),
    ("start", "end"),
    ("sitea", "siteb"),
    ("site1", "site2"),
    ("nodea", "nodeb"),
    ("node1", "node2"),
    ("aend", "bend"),
    ("aend", "zend"),
    ("a", "b"),
    ("u", "v"),
)
COST = ("cost", "weight")
# A header that starts like this is never taken as the cost unasked, but is worth pointing out.
COST_LIKE = ("cost", "price", "value", "dist", "length", "km")
LENGTH = ("length", "lengthkm", "fibrelength", "fiberlength", "distance", "distancekm", "dist", "km")
REQUIRED = ("required",)
MAX_CHAIN = "maxchain"

OF_SITES = frozenset({*ID, *LAYER, *LONGITUDE, *LATITUDE, *(name for pair in PLANAR for name in pair)})
