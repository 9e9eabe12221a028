"""Reads TSPLIB (G. Reinelt, 1991), with coordinates or an explicit symmetric matrix, and any list of edges."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from hrnp.io import limits
from hrnp.io.geo import crs
from hrnp.io.tables.draft import Draft
from hrnp.io.text import line_at
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError
from hrnp.model.words import shorten

_KEYWORD = re.compile(r"^[^\S\n]*([A-Za-z]\w*)[^\S\n]*(:?)", re.MULTILINE)
# Each triangle as (is it the upper one when read row by row, does it hold the diagonal).
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


class Entry(NamedTuple):
    """Holds the text that follows a keyword, up to the next keyword."""

    body: str
    line: int

    @property
    def word(self) -> str:
        return next(iter(self.body.split(maxsplit=1)), "").upper()

    def rows(self) -> list[tuple[int, list[str]]]:
        return [(line, words) for line, text in enumerate(self.body.split("\n"), self.line) if (words := text.split())]


def parse(text: str) -> Draft:
    return draft_of(entries_of(text), text)


def draft_of(entries: dict[str, Entry], text: str) -> Draft:
    draft = Draft("TSPLIB")
    draft.declare_crs(crs.PLANAR.code)  # also for GEO, as in the thesis
    if name := entries.get("NAME"):
        draft.attributes["name"] = name.body.partition("\n")[0].strip().removesuffix(".tsp").removesuffix(".vrp")
    if metric := entries.get("EDGE_WEIGHT_TYPE"):
        draft.tsplib_metric = metric.word
    count = _dimension(entries.get("DIMENSION"))
    coordinates = entries.get("NODE_COORD_SECTION") or entries.get("DISPLAY_DATA_SECTION")
    edges = entries.get("EDGE_DATA_SECTION")
    if weights := entries.get("EDGE_WEIGHT_SECTION"):
        if count is None:
            raise InputError("a matrix needs a DIMENSION", line=weights.line)
        draft.matrix = _matrix(weights, entries.get("EDGE_WEIGHT_FORMAT"), count)
        draft.tsplib_metric = "EXPLICIT"
    elif not (coordinates or edges) or draft.tsplib_metric == "EXPLICIT":
        raise missing("EDGE_WEIGHT_SECTION" if draft.tsplib_metric == "EXPLICIT" else "NODE_COORD_SECTION", text)
    if coordinates:
        _add_sites(draft, coordinates, count)
    else:
        for site in range(1, (count or 0) + 1):
            draft.sites.add({"id": site})
    if edges:
        _add_links(draft, edges, entries.get("EDGE_DATA_FORMAT"))
    elif "EDGE_DATA_FORMAT" in entries:
        raise missing("EDGE_DATA_SECTION", text)
    if fixed := entries.get("FIXED_EDGES_SECTION"):
        draft.notes.append(f"the FIXED_EDGES_SECTION on line {fixed.line} concerns tours, and is not used")
    return draft


def missing(section: str, text: str) -> InputError:
    return InputError(f"there is no {section}; is the file cut short?", line=line_at(text, len(text.rstrip())))


def entries_of(text: str) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    match, line, counted_to = _KEYWORD.search(text), 1, 0
    in_data = False
    while match and (keyword := match[1].upper()) != "EOF":
        line, counted_to = line + text.count("\n", counted_to, match.start()), match.start()
        following = _KEYWORD.search(text, match.end())
        if keyword in entries and keyword != "COMMENT":
            raise InputError(f"{shorten(keyword)} stands twice", line=line)
        if in_data and not match[2] and not keyword.endswith("_SECTION"):
            raise InputError(f"expected a number, but found {shorten(match[1])!r}", line=line)
        entries[keyword] = Entry(text[match.end() : following.start() if following else None], line)
        match, in_data = following, keyword.endswith("_SECTION")
    return entries


def _dimension(entry: Entry | None) -> int | None:
    if entry is None:
        return None
    if not re.fullmatch(r"0*[1-9][0-9]{0,17}", entry.word):
        raise InputError(f"DIMENSION is {shorten(entry.word)!r}, not a number of sites", line=entry.line)
    count = int(entry.word.lstrip("0"))
    limits.check_site_count(count)
    return count


def _add_sites(draft: Draft, section: Entry, count: int | None) -> None:
    limits.check_site_marks(r"\n[^\S\n]*\S", section.body)
    rows, table = section.rows(), draft.sites
    for line, words in rows:
        if len(words) != 3:
            hint = "; three dimensions are not supported" if len(words) == 4 else ""
            raise InputError(
                f"expected a site's number, x and y, but found {shorten(' '.join(words))!r}{hint}", line=line
            )
    if count is not None and len(rows) != count:
        last = rows[-1][0] if rows else section.line
        raise InputError(f"DIMENSION is {count}, but {len(rows)} sites are listed", line=last)
    table.count, table.line_of = len(rows), lambda row: rows[row][0]
    table.columns["id"] = {row: words[0].lstrip("0") or "0" for row, (_, words) in enumerate(rows)}  # gr666 has 0001
    for place, axis in enumerate("xy", start=1):
        table.columns[axis] = {row: words[place] for row, (_, words) in enumerate(rows)}
    if draft.matrix is not None:
        for row, site in table.columns["id"].items():
            if site != str(row + 1):
                raise table.error(row, f"should be number {row + 1}, to match the matrix")


def _add_links(draft: Draft, section: Entry, layout: Entry | None) -> None:
    """Read the listed edges. An EDGE_LIST is one run of pairs; an ADJ_LIST has a run for each site, which leads it."""
    runs = _runs(section)
    guess = "EDGE_LIST" if len(runs) == 1 else "ADJ_LIST"
    name = layout.word if layout else guess
    if name not in ("EDGE_LIST", "ADJ_LIST"):
        raise InputError(
            f"EDGE_DATA_FORMAT is {shorten(name)!r}, not EDGE_LIST or ADJ_LIST", line=(layout or section).line
        )
    lines: dict[tuple[str, str], int] = {}
    for run in runs:
        if name == "EDGE_LIST" and len(run) % 2:
            raise InputError("the EDGE_LIST holds an edge with only one end", line=run[-1][0])
        pairs = zip(run[::2], run[1::2], strict=True) if name == "EDGE_LIST" else ((run[0], end) for end in run[1:])
        for (_, source), (line, target) in pairs:
            if (target, source) not in lines:
                lines.setdefault((source, target), line)
    if not lines:
        raise InputError("the EDGE_DATA_SECTION lists no edge", line=section.line)
    for source, target in lines:
        draft.links.add({"source": source, "target": target})
    draft.links.line_of = list(lines.values()).__getitem__


def _runs(section: Entry) -> list[list[tuple[int, str]]]:
    """Split the section at each -1 into runs of sites, each site with its line."""
    runs: list[list[tuple[int, str]]] = [[]]
    for line, words in section.rows():
        for word in words:
            if word == "-1":
                runs.append([])
            else:
                runs[-1].append((line, word.lstrip("0") or "0"))
    if runs[-1]:
        raise InputError("the EDGE_DATA_SECTION does not end with -1; is the file cut short?", line=runs[-1][-1][0])
    return [run for run in runs if run]


def _matrix(section: Entry, layout: Entry | None, count: int) -> Floats:
    limits.check_matrix_size(count, section.line)
    if layout is None or layout.word not in ("FULL_MATRIX", *_TRIANGLES):
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise InputError(f"a matrix needs an EDGE_WEIGHT_FORMAT, one of {known}", line=(layout or section).line)
    filled = np.ones((count, count), np.bool_)
    if layout.word != "FULL_MATRIX":
        upper, diagonal = _TRIANGLES[layout.word]
        filled = np.triu(filled, 1 - diagonal) if upper else np.tril(filled, diagonal - 1)
    weights = _weights(section)
    if len(weights) != filled.sum():
        cause = f"a {layout.word} of {count} sites has {filled.sum()} numbers, but this one has {len(weights)}"
        raise InputError(cause, line=section.line)
    matrix = np.zeros((count, count))
    matrix[filled] = weights
    matrix = np.where(filled, matrix, matrix.T)
    if (differs := matrix != matrix.T).any():
        first, second = np.argwhere(differs)[0] + 1
        cause = f"the cost from {first} to {second} differs from the way back, but links have no direction"
        raise InputError(cause, line=section.line)
    return matrix


def _weights(section: Entry) -> list[float]:
    weights: list[float] = []
    for line, text in enumerate(section.body.split("\n"), section.line):
        for word in text.split():
            try:
                weights.append(float(word))
            except ValueError:
                raise InputError(f"expected a number, but found {shorten(word)!r}", line=line) from None
            if not 0 <= weights[-1] <= limits.LARGEST_NUMBER:
                raise InputError(f"the matrix holds {shorten(word)}; a cost is a finite number from 0 up", line=line)
    return weights
