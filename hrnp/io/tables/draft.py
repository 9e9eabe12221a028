"""Every reader hands the builder a `Draft`, which holds a file's sites and links as tables of raw values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hrnp.io import limits
from hrnp.io.tables import headers
from hrnp.io.text import FilePath
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError
from hrnp.model.instance import SiteId
from hrnp.model.words import listing, shorten

if TYPE_CHECKING:
    import networkx as nx

_DEEPEST_ATTRIBUTE = 3  # graphics.center.x


class Column(NamedTuple):
    header: str  # as the file spells it
    values: dict[int, Any]  # by row; a row without a value is left out


@dataclass
class Table:
    """A table has a row for each site or link. Once a column has been looked up, change columns only through `put`."""

    kind: str  # "site" or "link"
    count: int = 0
    columns: defaultdict[str, dict[int, Any]] = field(default_factory=lambda: defaultdict(dict))
    defaults: dict[str, Any] = field(default_factory=dict)  # by header, for the rows without a value
    line_of: Callable[[int], int | None] = lambda row: None  # may be slow: only errors ask
    section_of: Callable[[int], str] = lambda row: ""  # the sheet or the like, where a file has several
    path: FilePath | None = None  # where it is not the instance's own file
    typed: bool = False  # whether the format tells the id 7 from the id "7"
    separator: str = ""  # of a spreadsheet; it hints at the decimal mark
    shapes: dict[int, Any] = field(default_factory=dict)  # by row: a site's point, or the parts of a link's line
    crs: str | None = None  # as the file declares it
    chosen: dict[str, str] = field(default_factory=dict)  # the headers that `--column` names, by role
    of_ducts: bool = False

    @property
    def noun(self) -> str:
        """Return the word by which errors call a row."""
        return {"site": "node", "link": "duct"}[self.kind] if self.of_ducts else self.kind

    def add(self, attributes: Mapping[Any, Any]) -> None:
        """Append a row. Nested attributes become columns such as `graphics.x`, and a pair `pos` and `pos.2`."""
        self._store("", attributes, _DEEPEST_ATTRIBUTE)
        self.count += 1
        if self.kind == "site":
            limits.check_site_count(self.count)

    def _store(self, prefix: str, attributes: Mapping[Any, Any], depth: int) -> None:
        for key, value in attributes.items():
            if isinstance(value, str):
                if value := value.strip():
                    self.columns[f"{prefix}{key}"][self.count] = value
            elif isinstance(value, dict):
                if depth > 1:
                    self._store(f"{prefix}{key!s:.100}.", value, depth - 1)
            elif isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
                for suffix, item in zip(("", ".2"), value, strict=False):
                    self.columns[f"{prefix}{key}{suffix}"][self.count] = item
            elif value is not None:
                self.columns[f"{prefix}{key}"][self.count] = value

    def put(self, header: str, values: dict[int, Any]) -> None:
        """Add or replace a column. A column without values counts as absent."""
        self.columns[header] = values
        vars(self).pop("_spellings", None)

    def choose(self, columns: Mapping[str, str]) -> None:
        """Give their roles to those of the named columns that this table has."""
        for role, name in columns.items():
            if role in headers.ROLES[self.kind] and (header := headers.spelled(name, self.filled)):
                self.chosen[role] = header
        vars(self).pop("_spellings", None)

    def only(self, rows: Sequence[int]) -> Table:
        """Return a table of the given rows, in the given order."""

        def picked(values: dict[int, Any]) -> dict[int, Any]:
            return {row: values[origin] for row, origin in enumerate(rows) if origin in values}

        return replace(
            self,
            count=len(rows),
            columns=defaultdict(dict, {header: picked(values) for header, values in self.columns.items()}),
            shapes=picked(self.shapes),
            line_of=lambda row: self.line_of(rows[row]),
            section_of=lambda row: self.section_of(rows[row]),
        )

    @property
    def filled(self) -> list[str]:
        """List the headers of the columns that hold anything."""
        return [header for header, values in self.columns.items() if values or header in self.defaults]

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings = defaultdict(list)
        for header in self.filled:
            spellings[headers.plain(header)].append(header)
        for role, header in self.chosen.items():
            spellings.update({name: [header] for name in headers.taken_over_by(role)})
        return dict(spellings)

    def exactly(self, header: str) -> Column:
        values = self.columns[header]
        if header in self.defaults:
            values = dict.fromkeys(range(self.count), self.defaults[header]) | values
        return Column(header.strip(), values)

    def find(self, *names: str) -> Column | None:
        """Find the first of the named columns that holds anything, however its header is spelled."""
        for name in names:
            if name in self._spellings:
                first, *others = self._spellings[name]
                values = dict(self.exactly(first).values) if others else self.exactly(first).values
                for other in others:
                    for row, value in self.exactly(other).values.items():
                        if str(values.setdefault(row, value)) != str(value):
                            cause = f"has both {first.strip()!r} and {other.strip()!r}, and they differ; rename one"
                            raise self.fault(row, f"a {self.noun} {cause}")
                return Column(first.strip(), values)
        return None

    def each(self, *names: str) -> list[Column]:
        """List all of the named columns, for a caller that judges them by their content."""
        return [self.exactly(header) for name in names for header in self._spellings.get(name, ())]

    def find_pair(self, pairs: Iterable[tuple[str, str]]) -> tuple[Column, Column] | None:
        for one, other in pairs:
            if (first := self.find(one)) and (second := self.find(other)):
                return first, second
        return None

    def first_without(self, column: Column) -> int | None:
        if len(column.values) == self.count:
            return None
        return next(row for row in range(self.count) if row not in column.values)

    def error(self, row: int, complaint: str) -> InputError:
        """Make an error about one row. The complaint continues a sentence such as "site 7 …"."""
        columns = (self.find(*headers.ID),) if self.kind == "site" else self.find_pair(headers.ENDS) or (None,)
        names = [shorten(column.values[row]) for column in columns if column and row in column.values]
        subject = " – ".join(names) if len(names) == len(columns) else f"number {row + 1}"
        return self.fault(row, f"{self.noun} {subject} {complaint}")

    def fault(self, row: int, cause: str) -> InputError:
        section = self.section_of(row)
        return InputError(f"{section}: {cause}" if section else cause, self.path, self.line_of(row))

    def place_of(self, row: int) -> str:
        """Say where a row stands, as in "line 7 of sheet 'North'", or nothing if the format has no places."""
        line = self.line_of(row)
        return " of ".join(filter(None, [f"line {line}" if line else "", self.section_of(row)]))


def lacking(roles: Sequence[str], found: Sequence[str]) -> str:
    """Say which columns are missing, and how to name them."""
    options = " ".join(f"--column {role}=NAME" for role in roles)
    return f"no column for the {' and '.join(roles)} among {listing(found)}; if there is one, pass {options}"


@dataclass
class Draft:
    format: str
    sites: Table = field(default_factory=lambda: Table("site"))
    links: Table = field(default_factory=lambda: Table("link"))
    attributes: dict[str, Any] = field(default_factory=dict)  # of the whole graph
    matrix: Floats | None = None  # the cost of every pair, where the file gives that
    tsplib_metric: str | None = None
    capacity: float | None = None  # the limits that a routing file states
    max_length: float | None = None
    given_ids: Sequence[SiteId] | None = None  # by row, where the table holds only their plain forms
    path: FilePath | None = None
    graph: nx.Graph[Any] | None = None  # in place of a path
    notes: list[str] = field(default_factory=list)

    def attribute(self, name: str) -> Any:
        return next((value for key, value in self.attributes.items() if headers.plain(str(key)) == name), None)

    def declare_crs(self, declared: object) -> None:
        """Give a coordinate system to the tables that have none yet."""
        for table in self.sites, self.links:
            table.crs = table.crs or (str(declared) if declared else None)
