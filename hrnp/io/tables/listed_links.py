"""Reads ends, costs and `required` marks from tables of links."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from hrnp.io.tables import headers
from hrnp.io.tables.draft import Column, Table, lacking
from hrnp.io.tables.sites import Directory
from hrnp.io.tables.values import marks, numbers
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.errors import InputError
from hrnp.model.words import counted, listing, shorten

# A header with one of these, even as its unit, is worth pointing out.
_COST_WORDS = frozenset(
    {"cost", "costs", "price", "capex", "opex", "eur", "usd", "gbp", "length", "distance", "km", "miles"}
)


@dataclass(frozen=True)
class ListedLinks:
    ends: Ints  # lower index first
    costs: Floats  # NaN until priced, where the file gives none
    required: Bools
    rows: Ints  # where each came from, for `error_at`
    error_at: Callable[[int, str], InputError]
    cost_header: str | None = None

    def __len__(self) -> int:
        return len(self.ends)

    def only(self, kept: Bools | Ints) -> ListedLinks:
        return replace(
            self, ends=self.ends[kept], costs=self.costs[kept], required=self.required[kept], rows=self.rows[kept]
        )

    def without(self, dropped: Bools, reason: str) -> ListedLinks:
        """Drop links. To drop a required one in passing would betray the planner, so that is an error."""
        self.refuse_required(dropped, reason)
        return self.only(~dropped)

    def refuse_required(self, useless: Bools, reason: str) -> None:
        if len(rows := self.rows[useless & self.required]):
            raise self.error_at(int(rows[0]), f"is required, but no design can hold it: {reason}")

    def without_repeats(self) -> ListedLinks:
        """Keep the cheapest of each pair's links, as required if any of them is. The file's order stays."""
        keys = self._keys()
        if (np.diff(keys) > 0).all():
            return self
        order = np.lexsort((self.costs, keys))
        cheapest = order[np.diff(keys[order], prepend=-1) > 0]
        return replace(self, required=np.isin(keys, keys[self.required])).only(np.sort(cheapest))

    def repeats_of(self, kept: ListedLinks) -> tuple[ListedLinks, Ints]:
        """Return the links that gave way to one of `kept`, and for each the place of that one."""
        keys = kept._keys()
        repeats = self.only(np.isin(self._keys(), keys) & ~np.isin(self.rows, kept.rows))
        order = np.argsort(keys)
        return repeats, order[np.searchsorted(keys, repeats._keys(), sorter=order)]

    def _keys(self) -> Ints:
        """Encode each pair of ends as one number."""
        return self.ends[:, 0] << 32 | self.ends[:, 1]


def read_links(tables: list[Table], sites: Directory, cost_key: str | None, notes: list[str]) -> ListedLinks:
    tables = [table for table in tables if table.count]

    def error_at(row: int, complaint: str) -> InputError:
        for table in tables:
            if row < table.count:
                break
            row -= table.count
        return table.error(row, complaint)

    ends = np.concatenate([np.empty((0, 2), np.int64), *(ends_of(table, sites) for table in tables)])
    required = np.concatenate([np.empty(0, np.bool_), *(marks(t, t.find(*headers.REQUIRED)) for t in tables)])
    columns = [cost_column(table, cost_key) for table in tables]
    costs = np.concatenate([np.empty(0), *map(costs_in, tables, columns)])
    header = next((column.header for column in columns if column), None)
    if header:
        if np.isnan(costs).any():
            row = int(np.isnan(costs).argmax())
            raise error_at(row, f"has no {header}, though other links have; give it for all links or for none")
    elif cost_key is not None:
        raise unknown_cost_key(cost_key, tables)
    elif unused := cost_like(tables):
        notes.append(f"the links' {unused!r} is not used as their cost; for that, pass --cost-key {unused!r}")
    links = ListedLinks(np.sort(ends, axis=1), costs, required, np.arange(len(ends)), error_at, header)
    if absent := int(np.isinf(costs).sum()):
        notes.append(f"took {counted(absent, 'pair')} with a cost of inf as not listed")
    return links.without(np.isinf(costs), "its cost is inf")


def unknown_cost_key(cost_key: str, tables: list[Table], owners: str = "links") -> InputError:
    found = listing(sorted({header.strip() for table in tables for header in table.columns}))
    nothing = f"the {owners} have no attributes" if tables else f"there are no {owners}"
    return InputError(f"--cost-key {cost_key}: " + (f"the {owners} have only {found}" if found else nothing))


def cost_like(tables: list[Table]) -> str | None:
    """Find the header of a column that may hold costs under another name."""
    found = [header.strip() for table in tables for header in table.filled]
    starting_so = (header for header in found if headers.plain(header).startswith(headers.COST_LIKE))
    priced = (header for header in found if _COST_WORDS & {*headers.words(header), headers.unit(header)})
    return next(starting_so, None) or next(priced, None)


def ends_of(table: Table, sites: Directory) -> Ints:
    pair = table.find_pair(headers.ENDS)
    if pair is None:
        roles = headers.ends_missing(headers.names_in(table.filled, table.chosen))
        raise table.fault(0, f"the {table.noun}s have {lacking(roles, table.filled)}")
    ends = np.empty((table.count, 2), np.int64)
    for side, column in enumerate(pair):
        if (row := table.first_without(column)) is not None:
            raise table.error(row, f"has no {column.header}")
        references = list(map(column.values.__getitem__, range(table.count)))
        ends[:, side] = list(map(sites.by_text.get, map(str, references), repeat(-1)))
    for row, side in np.argwhere(ends < 0).tolist():
        reference = pair[side].values[row]
        fitting = sites.find(reference)
        if len(fitting) != 1:
            noun = "node" if table.of_ducts else "site"
            ambiguous = f"could be any of the {noun}s {listing([sites.ids[v] for v in fitting])}"
            fault = ambiguous if fitting else f"is not a {noun}"
            raise table.error(row, f"ends at {shorten(reference)}, which {fault}")
        ends[row, side] = fitting[0]
    return ends


def cost_column(table: Table, cost_key: str | None) -> Column | None:
    if cost_key is None:
        return table.find(*headers.COST)
    if table.columns.get(cost_key):  # the exact spelling tells "Cost (EUR)" from "Cost (USD)"
        return table.exactly(cost_key)
    return table.find(*headers.LENGTH) if is_length(cost_key) else table.find(headers.plain(cost_key))


def is_length(cost_key: str | None) -> bool:
    """`--cost-key length` means a link's length, under any of its names."""
    return headers.plain(cost_key or "") == "length"


def costs_in(table: Table, column: Column | None) -> Floats:
    if column is None:
        return np.full(table.count, np.nan)
    costs = numbers(table, column, may_be_infinite=True)
    for row in np.flatnonzero(~(costs >= 0)).tolist():
        if row in column.values:
            raise table.error(row, f"has {column.header} {shorten(column.values[row])}; a cost is a number from 0 up")
    return costs
