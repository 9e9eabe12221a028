"""Lists the names under which files give each attribute, the preferred one first."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping

_UNIT = r"\([^()]*\)|\[[^\[\]]*\]"


def plain(header: str) -> str:
    """Strip a header of its case, punctuation and unit: "Site_ID" is "siteid", and "Cost (EUR)" is "cost"."""
    return re.sub(rf"{_UNIT}|[\W_]", "", unicodedata.normalize("NFKC", header)).casefold()


def unit(header: str) -> str:
    """Return the unit in a header's brackets: "Cost (EUR)" has "eur"."""
    return plain("".join(bracketed[1:-1] for bracketed in re.findall(_UNIT, header)))


def words(header: str) -> list[str]:
    """Split a header into plain words: "SiteLat_WGS84" is site, lat, wgs and 84."""
    spaced = re.sub(rf"{_UNIT}|(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def _also_after(owners: Iterable[str], *names: str) -> tuple[str, ...]:
    """List the names alone, and then after each owner, as in "Site Tier"."""
    return (*names, *(owner + name for owner in owners for name in names))


_SITE = ("site", "node", "station", "tower", "pop")
_LINK = ("link", "edge", "span", "cable")

LABEL = ("label", "name", "sitename", "nodename", "site", "node", "location", "city", "town", "place")
_OTHER_IDS = [owner + name for name in ("id", "code", "number", "no", "name", "") for owner in (*_SITE, "location")]
ID = ("id", "siteid", "nodeid", "sitecode", "code", "site", "node", "name", "sitename", "nodename", *LABEL, *_OTHER_IDS)
LAYER = _also_after((*_SITE, "network"), "layer", "level", "tier")
TOP_LAYER = ("toplayer", "toplevel", "toptier")
GROUP = "group"  # the folder, sheet or GIS layer that holds a site
# These give the layers only if they hold nothing but the names of tiers.
TIER_LIKE = (*_also_after(_SITE, "role", "type", "class", "category"), GROUP)
DEMAND = _also_after(
    _SITE, "demand", "demands", "demandgbps", "demandmbps", "traffic", "trafficgbps", "trafficmbps", "load", "bandwidth"
)
PORTS = _also_after(_SITE, "ports", "maxports", "portcount", "uplinkports")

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
# The words for two axes, which may stand among others: "Site Latitude", "POINT_X".
_AXIS_WORDS = (
    (("longitude", "lon", "lng", "long"), ("latitude", "lat")),
    (("easting",), ("northing",)),
    (("x",), ("y",)),
)
WKT = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "shape")
# One column with both coordinates.
POSITION = _also_after(
    (*_SITE, "gps", "geo"),
    *("position", "coordinates", "coordinate", "coords", "location", "point", "gps", "pos", "xy", *WKT),
    *(latitude + longitude for latitude in LATITUDE[:2] for longitude in LONGITUDE[:4]),
    *(longitude + latitude for latitude in LATITUDE[:2] for longitude in LONGITUDE[:4]),
)
CRS = ("crs", "epsg", "srid")

ENDS: tuple[tuple[str, str], ...] = (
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
_SIDES = (*ENDS[:2], *ENDS[6:10], ("a", "b"), ("a", "z"))
_AT_AN_END = ("id", "siteid", "nodeid", "site", "node", "end", "name", "sitename", "nodename", "location", "city", "")
ENDS += tuple(
    pair
    for noun in _AT_AN_END
    for one, other in _SIDES
    for pair in ((one + noun, other + noun), (noun + one, noun + other))
)
COST = _also_after(_LINK, "cost", "weight")
# A header that starts like this is never taken as the cost unasked, but is worth pointing out.
COST_LIKE = ("cost", "price", "value", "dist", "length", "km")
LENGTH = _also_after(_LINK, "length", "lengthkm", "fibrelength", "fiberlength", "distance", "distancekm", "dist", "km")
REQUIRED = ("required",)
MAX_CHAIN = "maxchain"
TRENCH = "hrnp_trench"  # marks the lines of a written design that are no links

OF_SITES = frozenset({*ID, *LAYER, *LONGITUDE, *LATITUDE, *(name for pair in PLANAR for name in pair)})

# What `--column` can name, for each kind of table, with the names under which it is otherwise found.
ROLES: dict[str, dict[str, tuple[str, ...]]] = {
    "site": {
        "id": ID,
        "name": LABEL,
        "layer": LAYER,
        "top layer": TOP_LAYER,
        "latitude": LATITUDE,
        "longitude": LONGITUDE,
        "x": tuple(x for x, _ in PLANAR),
        "y": tuple(y for _, y in PLANAR),
        "position": POSITION,
        "demand": DEMAND,
        "ports": PORTS,
    },
    "link": {
        "source": tuple(dict.fromkeys(source for source, _ in ENDS)),
        "target": tuple(dict.fromkeys(target for _, target in ENDS)),
        "cost": COST,
        "length": LENGTH,
        "required": REQUIRED,
    },
}
ALL_ROLES = ROLES["site"] | ROLES["link"]
OF_POSITION = ("latitude", "longitude", "x", "y", "position")


def role_named(name: str) -> str | None:
    """Find the role that goes by this name, or by a column of this name: "lat" is the latitude."""
    by_own_name = (role for role in ALL_ROLES if plain(role) == plain(name))
    by_column = (role for role, names in ALL_ROLES.items() if plain(name) in names)
    return next(by_own_name, None) or next(by_column, None)


def taken_over_by(role: str) -> tuple[str, ...]:
    """List the names that a role's chosen column answers to. Ids and names share most, so each takes only its first."""
    return ALL_ROLES[role][:1] if role in ("id", "name") else ALL_ROLES[role]


def spelled(name: str, among: Iterable[str]) -> str | None:
    """Find the header that a user means. The exact spelling tells "Cost (EUR)" from "Cost (USD)"."""
    candidates = list(among)
    alike = (header for header in candidates if plain(name) and plain(header) == plain(name))
    return name if name in candidates else next(alike, None)


def names_in(cells: Iterable[str], chosen: Mapping[str, str]) -> set[str]:
    """Return the plain names in a row of headers, and those of the roles that `--column` gives to any of them."""
    found = list(cells)
    roles = [role for role, name in chosen.items() if spelled(name, found)]
    return {*map(plain, found), *(name for role in roles for name in taken_over_by(role))}


def has_ends(names: set[str]) -> bool:
    return any(source in names and target in names for source, target in ENDS)


def ends_missing(names: set[str]) -> list[str]:
    """List the roles to ask for where there is no pair of ends. A single letter says nothing without its partner."""
    both = ["source", "target"]
    return [role for role in both if not any(len(name) > 1 for name in names.intersection(ALL_ROLES[role]))] or both


def axis_pairs(cells: Iterable[str]) -> list[tuple[str, str]]:
    """List the pairs of headers that differ only in the word for an axis, for the best kind of axes that there is."""
    split = {header: words(header) for header in cells}
    for axes in _AXIS_WORDS:
        first, second = (_by_other_words(split, axis) for axis in axes)
        if pairs := [(header, second[rest]) for rest, header in first.items() if rest in second]:
            return pairs
    return []


def _by_other_words(split: dict[str, list[str]], axis: tuple[str, ...]) -> dict[tuple[str, ...], str]:
    holding = {header: own for header, own in split.items() if any(word in axis for word in own)}
    return {tuple(word for word in own if word not in axis): header for header, own in holding.items()}


def is_latitude(header: str) -> bool:
    return not set(LATITUDE).isdisjoint(words(header))
