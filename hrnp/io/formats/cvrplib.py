"""Reads CVRPLIB, which is TSPLIB with demands and a depot. A route is a chain that hangs from copies of the depot."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from hrnp.io import limits
from hrnp.io.formats import tsplib
from hrnp.io.formats.tsplib import Entry
from hrnp.io.options import Options
from hrnp.io.tables.draft import Draft
from hrnp.io.tables.sites import PLAIN_INTEGER
from hrnp.model import geometry
from hrnp.model.errors import InputError
from hrnp.model.words import counted, listing, shorten

# No customer can have one of these ids: in TSPLIB a line that starts with a letter holds a keyword.
DEPOT_IDS = ("depot-a", "depot-b", "depot-c")
_ROUTING = re.compile(r"(?im)^[^\S\n]*(TYPE[ \t:]+D?CVRP\b|DEMAND_SECTION)")
_KNOWN = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "DISTANCE", "SERVICE_TIME", "DEMAND_SECTION"),
    *("DEPOT_SECTION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "FIXED_EDGES_SECTION"),
    *("NODE_COORD_TYPE", "NODE_COORD_SECTION", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION"),
}


def is_routing(text: str) -> bool:
    return _ROUTING.search(text) is not None


def parse(text: str, options: Options) -> Draft:
    entries = tsplib.entries_of(text)
    draft = tsplib.draft_of(entries, text)
    draft.format = "CVRPLIB"
    rows = {str(site): row for row, site in draft.sites.columns["id"].items()}
    if "DEMAND_SECTION" not in entries:
        raise tsplib.missing("DEMAND_SECTION", text)
    draft.sites.columns["demand"] = _demands(entries["DEMAND_SECTION"], rows)
    if options.layers is not None:
        draft.notes.append("--layers takes only the sites and their demands: the depot and the limits are not used")
        return draft
    _account_for_the_rest(entries, draft.notes)
    draft.capacity = _number(entries, "CAPACITY")
    if draft.capacity == 0:
        raise InputError("CAPACITY must be above 0", line=entries["CAPACITY"].line)
    draft.max_length = _number(entries, "DISTANCE") or None  # 0 stands for no limit
    _make_backbone(draft, _depot(entries.get("DEPOT_SECTION"), rows, draft.notes))
    if options.metric == "tsplib" and draft.tsplib_metric == geometry.TSPLIB_GEO:
        draft.notes.append("a GEO distance is at least 1, so the links between the depot's copies add 3 to the cost")
    return draft


def _amount(word: str, what: str, line: int) -> float:
    with suppress(ValueError):
        if 0 <= float(word) <= limits.LARGEST_NUMBER:
            return float(word)
    raise InputError(f"{what} is {shorten(word)!r}; it must be a finite number from 0 up", line=line)


def _number(entries: dict[str, Entry], keyword: str) -> float | None:
    entry = entries.get(keyword)
    return None if entry is None else _amount(entry.body.strip(), keyword, entry.line)


def _row_of(word: str, rows: dict[str, int], line: int) -> int:
    if (site := word.lstrip("0") or "0") not in rows:
        raise InputError(f"there is no site {shorten(word)}", line=line)
    return rows[site]


def _demands(section: Entry, rows: dict[str, int]) -> dict[int, float]:
    """Read the demands by row. Every site needs one, so that a file cut short does not pass for one with blanks."""
    demands: dict[int, float] = {}
    line = section.line
    for line, words in section.rows():
        if len(words) != 2:
            raise InputError(f"expected a site's number and its demand, not {shorten(' '.join(words))!r}", line=line)
        if (row := _row_of(words[0], rows, line)) in demands:
            raise InputError(f"site {shorten(words[0])} has a demand already", line=line)
        demands[row] = _amount(words[1], f"the demand of site {shorten(words[0])}", line)
    if left_out := [site for site, row in rows.items() if row not in demands]:
        which = f"{counted(len(left_out), 'site')}: {listing(left_out)}"
        raise InputError(f"the DEMAND_SECTION leaves out {which}; is the file cut short?", line=line)
    return demands


def _depot(section: Entry | None, rows: dict[str, int], notes: list[str]) -> int:
    if len(rows) < 2:
        raise InputError("a routing file needs a depot and at least one customer")
    listed = [(line, word) for line, words in section.rows() for word in words if word != "-1"] if section else []
    if not listed:
        notes.append("the file names no depot: took its first site")
        return 0
    depots = [_row_of(word, rows, line) for line, word in listed]
    if len(set(depots)) > 1:
        cause = f"there are {len(set(depots))} depots, but a chain cannot be made to return to the one that it left"
        raise InputError(f"{cause}; keep one, or pass --layers to take just the sites", line=listed[1][0])
    return depots[0]


def _account_for_the_rest(entries: dict[str, Entry], notes: list[str]) -> None:
    """Refuse what would make the problem another one, and point out what is left aside."""
    if _number(entries, "SERVICE_TIME") and _number(entries, "DISTANCE"):
        cause = "SERVICE_TIME counts towards DISTANCE, but a chain's length is that of its links alone"
        raise InputError(f"{cause}; remove either line", line=entries["SERVICE_TIME"].line)
    for keyword, entry in entries.items():
        if keyword in _KNOWN:
            continue
        if keyword.endswith("_SECTION"):
            cause = f"no rule can keep a {shorten(keyword)}; remove it, or pass --layers to take just the sites"
            raise InputError(cause, line=entry.line)
        reason = ": the number of chains is free" if keyword == "VEHICLES" else ""
        notes.append(f"{shorten(keyword)} on line {entry.line} is not used{reason}")


def _make_backbone(draft: Draft, depot: int) -> None:
    """Put the copies of the depot first, in layer 1, and the customers after them in layer 2."""
    listed, copies = draft.sites, len(DEPOT_IDS)
    rows = [depot] * copies + [row for row in range(listed.count) if row != depot]
    sites = listed.only(rows)
    sites.typed = True
    customers = (str(listed.columns["id"][row]) for row in rows[copies:])
    ids = [*DEPOT_IDS, *(int(site) if PLAIN_INTEGER.fullmatch(site) else site for site in customers)]
    sites.columns["id"] = dict(enumerate(ids))
    sites.columns["demand"].update(dict.fromkeys(range(copies), 0.0))
    sites.columns["layer"] = {row: 1 if row < copies else 2 for row in range(len(rows))}
    draft.sites = sites
    if draft.matrix is not None:
        draft.matrix = draft.matrix[np.ix_(rows, rows)]
        draft.matrix[:copies, :copies] = 0  # some files fill the diagonal with a large number
