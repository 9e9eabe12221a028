"""Reads ids and names from a table of sites."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

from hrnp.io import limits
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Table
from hrnp.io.text import writable
from hrnp.model.errors import InputError
from hrnp.model.instance import PlainId, plain_id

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
        also = f" (first on {place})" if (place := table.place_of(first)) else ""
        raise table.error(directory.by_text[str(ids[first])], f"is listed twice{also}; each needs its own id")
    return directory


def _labels(table: Table, ids: list[PlainId], id_header: str) -> list[str] | None:
    preferred = headers.LABEL[: headers.LABEL.index(id_header)] if id_header in headers.LABEL[:4] else headers.LABEL
    column = table.find(*(name for name in preferred if name != id_header))
    if column is None:
        return None
    named = {row: name for row, name in column.values.items() if name != "None"}  # the Topology Zoo's "no name"
    labels = [writable(named.get(row, site)) for row, site in enumerate(ids)]
    return None if labels == list(map(str, ids)) else labels
