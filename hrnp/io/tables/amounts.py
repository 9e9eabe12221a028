"""Reads demands, ports and lengths. A fault in such a column is raised only if the column's rule is in force."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from hrnp.io.tables import headers
from hrnp.io.tables.draft import Table
from hrnp.io.tables.listed_links import ListedLinks
from hrnp.io.tables.values import numbers
from hrnp.io.text import FilePath, blaming
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.errors import InputError
from hrnp.model.rules import CAPACITY, MAX_LENGTH, NO_DEMANDS, PORTS, Rule
from hrnp.model.words import counted, listing, shorten

_NO_LENGTHS = "no link has a `length`: --max-length takes each one's distance, else its cost"


class Amounts:
    """Each reader gives None for a column that is absent or faulty, and leaves what it has to say in `caveats`."""

    def __init__(self, path: FilePath | None) -> None:
        self.path = path
        self.caveats: dict[str, InputError | str] = {}

    def demands(self, sites: Table, kept: Ints, names_of: Callable[[Bools], str]) -> Floats | None:
        demands = self._read(CAPACITY, [sites], headers.DEMAND, "a demand is a number from 0 up")
        if demands is None:
            found = listing([header.strip() for header, values in sites.columns.items() if values])
            self.caveats.setdefault(CAPACITY.name, InputError(f"{NO_DEMANDS}; the sites have: {found}", self.path))
            return None
        if (blank := np.isnan(demands[kept])).any():
            which = counted(int(blank.sum()), "site")
            self.caveats[CAPACITY.name] = f"took the demand as 0 for {which} with a blank: {names_of(blank)}"
        return np.nan_to_num(demands[kept])

    def ports(self, sites: Table, kept: Ints) -> Floats | None:
        ports = self._read(PORTS, [sites], headers.PORTS, "ports are a whole number from 0 up", whole=True)
        return None if ports is None else ports[kept]

    def lengths(self, tables: Sequence[Table], listed: ListedLinks, kept: ListedLinks) -> Floats | None:
        """Read the lengths of the listed links that are kept. Of a pair's equally cheap links, the shortest counts."""
        stated = self._read(MAX_LENGTH, tables, headers.LENGTH, "a length is a number from 0 up")
        if stated is None:
            if any(table.count for table in tables):
                self.caveats.setdefault(MAX_LENGTH.name, _NO_LENGTHS)
            return None
        lengths = stated[kept.rows]
        repeats, stand_ins = listed.repeats_of(kept)
        ties = repeats.costs == kept.costs[stand_ins]
        np.fmin.at(lengths, stand_ins[ties], stated[repeats.rows[ties]])
        notes = []
        if blanks := int(np.isnan(lengths).sum()):
            notes.append(f"took the distance, else the cost, as the length of {counted(blanks, 'link')} with a blank")
        if len(shorter := repeats.rows[stated[repeats.rows] < lengths[stand_ins]]):
            first = listed.error_at(int(shorter[0]), "is shorter than the cheaper one that stays")
            notes.append(f"--max-length cannot use {counted(len(shorter), 'repeated link')} ({first})")
        if notes:
            self.caveats[MAX_LENGTH.name] = "; ".join(notes)
        return lengths

    def add_note(self, rule: Rule, note: str | None) -> None:
        if note:
            self.caveats[rule.name] = f"{self.caveats[rule.name]}; {note}" if rule.name in self.caveats else note

    def _read(
        self, rule: Rule, tables: Sequence[Table], names: Sequence[str], wanted: str, whole: bool = False
    ) -> Floats | None:
        try:
            with blaming(self.path):
                amounts = np.concatenate([amounts_in(table, names, wanted, whole) for table in tables])
        except InputError as fault:
            self.caveats[rule.name] = InputError(fault.cause, fault.path, fault.line)  # free of the reader's frames
            return None
        return None if np.isnan(amounts).all() else amounts


def amounts_in(table: Table, names: Sequence[str], wanted: str, whole: bool) -> Floats:
    """Read the first of the named columns as numbers from 0, with NaN for a blank. `wanted` ends any error."""
    column = table.find(*names)
    if column is None:
        return np.full(table.count, np.nan)
    if seconds := table.columns.get(f"{column.header}.2"):
        raise table.error(next(iter(seconds)), f"has more than one {column.header}; {wanted}")
    amounts = numbers(table, column)
    is_bad = (amounts < 0) | (whole & (amounts % 1 > 0))
    for row in np.flatnonzero(np.isnan(amounts)).tolist():
        # pandas hands over a blank as a float, but in a file NaN is the outcome of a failed calculation.
        is_bad[row] = isinstance(value := column.values.get(row), str) and value.casefold().lstrip("+-") == "nan"
    if is_bad.any():
        row = int(is_bad.argmax())
        raise table.error(row, f"has {column.header} {shorten(column.values[row])}; {wanted}")
    return amounts
