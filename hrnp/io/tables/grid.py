"""Finds the header among the rows of a CSV file or a sheet, and reads the table below it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Literal, NamedTuple

from hrnp.io import limits
from hrnp.io.geo import shapes
from hrnp.io.tables import headers, positions
from hrnp.io.tables.draft import Table, lacking
from hrnp.io.tables.sites import whole
from hrnp.model.errors import InputError
from hrnp.model.words import counted

Kind = Literal["site", "link", "matrix"]
Cell = str | int | float  # an empty one is ""
Row = tuple[int, list[Cell]]  # with its line; no row is all empty

ROWS_SEARCHED = 50  # for the header
PADDING = " \t\n\u00a0\u2007\u202f\u3000\u200b\ufeff"
_ROWS_BELOW = 5  # that are looked at with each possible header
_NUMBER = re.compile(r"-?[0-9][0-9.,]*")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|somme):?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(-|°|deg(rees)?|k?m|[gm]bps|[gm]bit/s|eur|usd|gbp|[€$£])[)\]]?", re.IGNORECASE)


class Wanted(NamedTuple):
    """Says which table the caller is looking for."""

    columns: Mapping[str, str]  # those that `--column` names, by role
    links_only: bool
    ducts: bool = False  # whether the links are to serve as ducts


class Header(NamedTuple):
    kind: Kind
    separator: str
    line: int
    cells: list[str]
    score: int  # how many of its names are known
    has_position: bool


class _Candidate:
    """Scores a row as a possible header, by its own cells and by the rows below it."""

    def __init__(self, separator: str, rows: Sequence[Row], wanted: Wanted) -> None:
        self.separator = separator
        self.line = rows[0][0]
        self.cells = list(map(str, rows[0][1]))
        self.below = [cells for _, cells in rows[1:]]
        self.names = headers.names_in(set(self.cells), wanted.columns)
        first_values = dict(zip(self.cells, self.below[0], strict=False)) if self.below else {}
        self.has_position = positions.has_position(self.names, self.cells, first_values)
        has_wkt = not self.names.isdisjoint(headers.WKT)
        first_row = next((cells for cells in self.below if not _holds_units(cells)), [])
        kinds = {shapes.from_wkt(value).kind for value in first_row} if has_wkt else set()
        self.has_lines = "line" in kinds

    def as_sites(self) -> int:
        if self.separator == " " and not self.has_position:  # spaces would find names in any title
            return 0
        return len(self.names & headers.OF_SITES) + 2 * self.has_position

    def as_links(self) -> int:
        return int(self.has_lines or headers.has_ends(self.names))

    def as_matrix(self) -> int:
        """Score 1 if most rows below are named as the columns are. Any other row then gets an error of its own."""
        corner = corner_of(self.below[0]) if self.below else 0
        row_names = {site_key(cells[corner]) for cells in self.below if len(cells) > corner} - {""}
        return int(len(row_names.intersection(map(site_key, self.cells[corner + 1 :]))) > _ROWS_BELOW // 2)


def corner_of(first_row: Sequence[Cell]) -> int:
    """Find the column in which a matrix names its rows."""
    return next(place for place, cell in enumerate(first_row) if cell != "")


def site_key(cell: Cell) -> str:
    return whole(str(cell)).casefold()


def find_header(openings: Mapping[str, Sequence[Row]], wanted: Wanted) -> Header | None:
    """Find the row that is most like a header. `openings` has the first rows under each separator, likeliest first."""
    by_marks = {separator: rows for separator, rows in openings.items() if separator != " "}
    if header := _header_among(by_marks, wanted):
        return _with_upper_row(header, openings[header.separator])
    return _header_among({" ": openings.get(" ", ())}, wanted)  # a last resort


def _with_upper_row(header: Header, rows: Sequence[Row]) -> Header:
    """Fill the header's blanks from the row above, where a cell that spans two rows has its text."""
    upper = next((cells for line, cells in rows[:ROWS_SEARCHED] if line == header.line - 1), [])
    if header.kind == "matrix" or len(upper) - upper.count("") < 2:
        return header
    known = {name for names in headers.ROLES[header.kind].values() for name in names}
    pairs = zip_longest(header.cells, map(str, upper), fillvalue="")
    cells = [own or (above if headers.plain(above) in known else "") for own, above in pairs]
    return header if set(cells) <= {"", *header.cells} else header._replace(cells=cells)


def _header_among(openings: Mapping[str, Sequence[Row]], wanted: Wanted) -> Header | None:
    candidates = [row for separator, rows in openings.items() for row in _candidates(separator, rows, wanted)]
    of_sites = None if wanted.links_only else _best("site", candidates, _Candidate.as_sites)
    of_links = _best("link", candidates, _Candidate.as_links)
    best = of_sites or of_links
    if of_sites and of_links and not of_sites.has_position and (of_links.line <= of_sites.line or of_sites.score == 1):
        best = of_links  # links have ids and names too, and a title may hold one such word
    matrix = _best("matrix", candidates, _Candidate.as_matrix)
    return matrix if matrix and (best is None or matrix.line <= best.line) else best


def _candidates(separator: str, rows: Sequence[Row], wanted: Wanted) -> Iterator[_Candidate]:
    """Yield the rows that may be the header. Below a likely one, a row with numbers is data unless it is fuller."""
    width = 0  # of the likely header; without this, a site named x or y would pass for one
    for at, (_, cells) in enumerate(rows[:ROWS_SEARCHED]):
        filled = [str(cell) for cell in cells if cell != ""]
        if len(filled) > width or not any(map(_NUMBER.fullmatch, filled)):
            yield (row := _Candidate(separator, rows[at : at + 1 + _ROWS_BELOW], wanted))
            if row.as_links() or row.as_sites():
                width = max(width, len(filled))


def _best(kind: Kind, candidates: Iterable[_Candidate], score: Callable[[_Candidate], int]) -> Header | None:
    """Return the first of the candidates with the most known names."""
    best: Header | None = None
    for row in candidates:
        if (known := score(row)) > (best.score if best else 0):
            best = Header(kind, row.separator, row.line, row.cells, known, row.has_position)
    return best


def no_header(openings: Mapping[str, Sequence[Row]], wanted: Wanted) -> InputError:
    """Make an error that names what is missing from the first of the fullest rows."""
    rows = [row for separator, rows in openings.items() if separator != " " for row in rows]
    line, cells = max(rows, key=lambda row: sum(cell != "" for cell in row[1]), default=(1, []))
    found = [str(cell) for cell in cells if cell != ""]
    names = headers.names_in(found, wanted.columns)
    roles = headers.ends_missing(names)
    if not wanted.links_only and len(roles) != 1:
        roles = ["id", "latitude", "longitude"]
    return InputError(f"found no header row: there is {lacking(roles, found)}", line=line)


def read_table(header: Header, rows: Iterable[Row], notes: list[str]) -> Table:
    table = Table(header.kind, separator=header.separator)
    lines: list[int] = []
    unread: list[int] = []  # the lines above the header that look like data
    width = len(header.cells)
    columns: list[dict[int, Cell]] = []
    for number, name in enumerate(header.cells, start=1):
        distinct = f"{name} (column {number})" if name in table.columns else name
        columns.append(table.columns[distinct] if name else {})
    for line, cells in rows:
        is_comment = str(cells[0]).startswith("#") and width > 1 and all(cell == "" for cell in cells[1:])
        if line < header.line and header.kind == "site" and _holds_numbers(cells):
            unread.append(line)
        if line <= header.line or is_comment or cells == header.cells or (not lines and _holds_units(cells)):
            continue
        if header.separator and any(cells[width:]):
            cause = f"this row has {counted(len(cells), 'cell')}, but the header has {width}"
            raise InputError(f"{cause}; put quotation marks round a value that holds {header.separator!r}", line=line)
        row = len(lines)
        for column, cell in zip(columns, cells, strict=False):
            if cell != "":
                column[row] = cell
        if any(row in column for column in table.columns.values()):  # else a remark beside the table
            lines.append(line)
        if header.kind == "site":
            limits.check_site_count(row)  # the last may be a row of totals
    if unread:
        which = f"{counted(len(unread), 'row')} of numbers from line {unread[0]}"
        notes.append(f"did not read {which}, above the sites' header on line {header.line}")
    if _is_total(list(table.columns.values()), len(lines) - 1):
        for column in columns:
            column.pop(len(lines) - 1, None)
        notes.append(f"dropped the row of totals under the {header.kind}s, on line {lines.pop()}")
    table.count, table.line_of = len(lines), lines.__getitem__
    return table


def _holds_numbers(cells: list[Cell]) -> bool:
    """Tell whether a row has two numbers or more, as a site's position does, and a title or a comment seldom."""
    return not str(cells[0]).startswith("#") and sum(bool(_NUMBER.fullmatch(str(cell))) for cell in cells) > 1


def _holds_units(cells: list[Cell]) -> bool:
    """A row of units stands under the numbers only. Sites too may be named m and km."""
    return "" in cells[:1] and all(cell == "" or _UNIT.fullmatch(str(cell)) for cell in cells)


def _is_total(columns: list[dict[int, Cell]], row: int) -> bool:
    """Tell whether the row says "Total" and holds only sums. A site of that name has a position of its own."""
    filled = [column for column in columns if row in column]
    if not filled or not _TOTAL.fullmatch(str(filled[0][row])):
        return False
    for column in filled[1:]:
        try:
            *above, last = (float(str(cell).replace(",", ".")) for cell in column.values())
        except ValueError:
            return False
        if not math.isclose(sum(above), last, rel_tol=1e-4):
            return False
    return True


def sites_at_ends(links: Table, chosen: Mapping[str, str]) -> Table:
    """Make a table of sites from the ends of a table of links that stands alone."""
    links.choose(chosen)
    ids: dict[str, str] = {}
    rows: list[int] = []
    ends = links.find_pair(headers.ENDS) or ()
    for row in range(links.count):
        for site in (str(column.values[row]) for column in ends if row in column.values):
            if (key := whole(site)) not in ids:
                rows.append(row)
            if key == site or key not in ids:  # 1 and 1.0 are one site, named 1
                ids[key] = site
    sites = Table("site", len(rows), line_of=lambda site: links.line_of(rows[site]))
    sites.put("id", dict(enumerate(ids.values())))
    return sites
