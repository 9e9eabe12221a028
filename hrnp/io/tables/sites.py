"""Reads ids and names from a table of sites, and merges a site that stands once for each of its sectors or devices."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from hrnp.io import limits
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Column, Table
from hrnp.io.tables.values import is_blank
from hrnp.io.text import writable
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError
from hrnp.model.instance import PlainId, plain_id
from hrnp.model.words import counted, listing

# Not 007, which must stay as typed, nor more digits than a browser or a spreadsheet keeps.
PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_WHOLE_WITH_A_POINT = re.compile(r"(0|-?[1-9][0-9]*)(?:\.0+|,00?)")


class Directory:
    """Finds a site by its id; failing that by its name, in another letter case or as 1.0 for 1, if only one fits."""

    def __init__(self, ids: Sequence[PlainId], labels: Sequence[str] | None) -> None:
        self.ids, self.labels = ids, labels
        self.by_text = dict(zip(map(str, ids), range(len(ids)), strict=True))

    def find(self, reference: object) -> list[int]:
        """List the sites that the reference may mean."""
        text = str(plain_id(reference))
        if text in self.by_text:
            return [self.by_text[text]]
        return self._by_loose_id.get(_loose(text)) or self._by_loose_label.get(_loose(text), [])

    @cached_property
    def _by_loose_id(self) -> dict[str, list[int]]:
        return _group(self.ids)

    @cached_property
    def _by_loose_label(self) -> dict[str, list[int]]:
        return _group(self.labels or ())


def whole(text: str) -> str:
    """Turn 1.0 or 1,00, as pandas and spreadsheets write a whole number, into 1."""
    match = _WHOLE_WITH_A_POINT.fullmatch(text)
    return match[1] if match else text


def _loose(name: object) -> str:
    return whole(" ".join(unicodedata.normalize("NFKC", str(name)).casefold().split()))


def _group(names: Sequence[object]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for site, name in enumerate(names):
        groups.setdefault(_loose(name), []).append(site)
    return groups


def read_names(table: Table, notes: list[str]) -> Directory:
    if not table.count:
        raise InputError("there are no sites")
    limits.check_site_count(table.count)
    column = table.find(*headers.ID)
    if column is None:
        notes.append("the sites have no id or name: numbered from 1, in the file's order")
        return Directory(range(1, table.count + 1), None)
    if (row := table.first_without(column)) is not None:
        raise table.error(row, f"has no {column.header}")
    values = (column.values[row] for row in range(table.count))
    ids = [value if type(value) is int else plain_id(value) for value in values]  # the first test is for speed
    if not table.typed and all(PLAIN_INTEGER.fullmatch(str(site)) for site in ids):
        ids = list(map(int, ids))
    for row, site in enumerate(ids):
        if isinstance(site, str) and writable(site) != site:
            raise table.error(row, "has a control character in its id")
    directory = Directory(ids, _labels(table, ids, headers.plain(column.header)))
    if len(directory.by_text) < len(ids):
        first = next(row for row, site in enumerate(ids) if directory.by_text[str(site)] != row)
        raise table.error(directory.by_text[str(ids[first])], f"{_listed_twice(table, first)}; each needs its own id")
    return directory


def _labels(table: Table, ids: list[PlainId], id_header: str) -> list[str] | None:
    preferred = headers.LABEL[: headers.LABEL.index(id_header)] if id_header in headers.LABEL[:4] else headers.LABEL
    column = table.find(*(name for name in preferred if name != id_header))
    if column is None:
        return None
    named = {row: name for row, name in column.values.items() if name != "None"}  # the Topology Zoo's "no name"
    labels = [writable(named.get(row, site)) for row, site in enumerate(ids)]
    return None if labels == list(map(str, ids)) else labels


def merge_repeats(table: Table, positions: Floats | None, notes: list[str]) -> tuple[Table, Floats | None]:
    """Rows with one id become one, if they agree. A blank agrees with anything."""
    ids = table.find(*headers.ID)
    if ids is None:
        return table, positions
    firsts: dict[Hashable, int] = {}
    # By row: the earlier one with its id. The type tells 7 from "7" where the format does.
    repeats = {
        row: first
        for row, site in ids.values.items()
        if (first := firsts.setdefault((str(site), table.typed and isinstance(site, str)), row)) != row
    }
    if positions is not None:
        repeats |= _written_with_a_point(ids, positions, repeats)
    if not repeats:
        return table, positions
    if positions is not None:
        _merge_positions(table, positions, repeats)
    for role, names in headers.ROLES["site"].items():
        if role not in headers.OF_POSITION and (column := table.find(*names)):
            _merge(table, role, column, repeats, is_placed=positions is not None)
    merged = listing([ids.values[row] for row in sorted(set(repeats.values()))])
    once = "; a repeated demand counts once" if table.find(*headers.DEMAND) else ""
    notes.append(f"merged {counted(len(repeats), 'repeated row')} into the first of each site: {merged}{once}")
    kept = [row for row in range(table.count) if row not in repeats]
    return table.only(kept), None if positions is None else positions[kept]


def _written_with_a_point(ids: Column, positions: Floats, repeats: dict[int, int]) -> dict[int, int]:
    """Map each row whose id is written like 1.0 to the row of site 1, if both lie in the same place."""
    rows = {str(site): row for row, site in ids.values.items() if row not in repeats}
    plain = {row: rows.get(whole(str(site)), row) for row, site in ids.values.items() if whole(str(site)) != str(site)}
    return {row: own for row, own in plain.items() if own != row and (positions[row] == positions[own]).all()}


def _merge_positions(table: Table, positions: Floats, repeats: dict[int, int]) -> None:
    places = positions.tolist()
    is_placed = (~np.isnan(positions[:, 0])).tolist()
    for row, first in repeats.items():
        if is_placed[row] and not is_placed[first]:
            positions[first], places[first], is_placed[first] = places[row], places[row], True
        elif is_placed[row] and places[row] != places[first]:
            raise _disagreement(table, row, first, "position")


def _merge(table: Table, role: str, column: Column, repeats: dict[int, int], is_placed: bool) -> None:
    values = dict(column.values)
    others = dict(table.columns.get(f"{column.header}.2", {}))
    for row, first in repeats.items():
        if row not in values or is_blank(values[row]):
            continue
        if first not in values or is_blank(values[first]):
            values[first] = values[row]
        elif whole(str(values[row])).casefold() == whole(str(values[first])).casefold():
            continue
        elif role in ("demand", "ports"):  # a second value is a fault only under its rule
            others[first] = values[row]
        elif role != "name" or not is_placed:  # in one place, the rows' names are those of the site's parts
            raise _disagreement(table, row, first, column.header)
    table.put(column.header, values)
    if others:
        table.put(f"{column.header}.2", others)


def _disagreement(table: Table, row: int, first: int, what: str) -> InputError:
    return table.error(row, f"{_listed_twice(table, first)}, with another {what}; each {table.noun} needs its own id")


def _listed_twice(table: Table, first: int) -> str:
    return f"is listed twice (first on {place})" if (place := table.place_of(first)) else "is listed twice"
