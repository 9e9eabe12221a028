"""CSV and TSV tables of sites and of links, as spreadsheets save them and people type them."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from hrnp.io import headers, limits
from hrnp.io.csv_text import unguarded
from hrnp.io.draft import Draft, Table
from hrnp.io.text import FilePath, blaming, read_text
from hrnp.model.errors import InputError
from hrnp.model.words import counted, shorten

_SEPARATORS = ",;\t| "
_ROWS_SEARCHED = 50  # for the header
_PADDING = " \t\n\u00a0\u2007\u202f\u3000\u200b\ufeff"
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|somme):?", re.IGNORECASE)


class _Header(NamedTuple):
    separator: str
    line: int
    cells: list[str]


def parse(text: str) -> Draft:
    """A table of sites; or a table of links alone, whose ends are then the sites."""
    of_sites, of_links = _find_header(text, _site_score), _find_header(text, _link_score)
    notes: list[str] = []
    if of_links and (of_sites is None or (of_links.line <= of_sites.line and not _has_position(of_sites.cells))):
        links = _read_table("link", text, of_links, notes)
        return Draft("CSV", _sites_at_ends(links), links, notes=notes)
    if of_sites is None:
        raise _no_header(text, "id (or name), and x and y, or latitude and longitude")
    return Draft("CSV", _read_table("site", text, of_sites, notes), notes=notes)


def read_links_table(path: FilePath, notes: list[str]) -> Table:
    text = read_text(path)
    notes.extend(text.notes)
    with blaming(path):
        header = _find_header(text.content, _link_score)
        if header is None:
            raise _no_header(text.content, "source and target, or from and to")
        table = _read_table("link", text.content, header, notes)
        if not table.count:
            raise InputError("there are no links below the header", line=header.line)
    table.path = path
    return table


def _site_score(names: set[str]) -> int:
    return len(names & headers.OF_SITES)


def _link_score(names: set[str]) -> int:
    return int(any(names.issuperset(pair) for pair in headers.ENDS))


def _has_position(cells: list[str]) -> bool:
    names = set(map(headers.plain, cells))
    return not names.isdisjoint(headers.LATITUDE) or any(names.issuperset(pair) for pair in headers.PLANAR)


def _find_header(text: str, score: Callable[[set[str]], int]) -> _Header | None:
    """The row, and the separator, that give the most known column names; the first such."""
    best, most = None, 0
    opening = text[:200_000]
    for separator in _SEPARATORS:
        if separator == " " and best:  # a last resort: it would find names in any title
            break
        with suppress(InputError):  # a wrong separator can upset the quoting
            for line, cells in islice(_rows(opening, separator), _ROWS_SEARCHED):
                known = score(set(map(headers.plain, cells)))
                if known > most and (separator != " " or score is _link_score or _has_position(cells)):
                    best, most = _Header(separator, line, cells), known
    return best


def _no_header(text: str, wanted: str) -> InputError:
    first = shorten(text.lstrip().partition("\n")[0])
    return InputError(f"found no header row with columns such as {wanted}; the file starts with {first!r}", line=1)


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with its first line."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip(_PADDING) for cell in row]
            if any(cells):
                if reader.line_num > line and any(cell.count("\n") and cell.count(separator) > 1 for cell in row):
                    _check_quotes(text, separator)
                    text = ""  # checked once, as a whole
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this row cannot be read ({error}); is a quotation mark never closed?", line=line) from None


def _check_quotes(text: str, separator: str) -> None:
    """A cell that looks like several rows is either well quoted, or has swallowed them."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for _ in reader:
            line = reader.line_num + 1
    except csv.Error:
        raise InputError("a quotation mark in this row is not closed where its cell ends", line=line) from None


def _read_table(kind: str, text: str, header: _Header, notes: list[str]) -> Table:
    table = Table(kind, separator=header.separator)
    lines: list[int] = []
    width = len(header.cells)
    if kind == "site" and text.count("\n") > limits.MOST_SITES:
        limits.check_site_marks(r"\n[^\w\n]*\w", text)
    columns: list[dict[int, str]] = []
    for number, name in enumerate(header.cells, start=1):
        distinct = f"{name} (column {number})" if name in table.columns else name
        columns.append(table.columns[distinct] if name else {})
    for line, cells in _rows(text, header.separator):
        is_comment = cells[0].startswith("#") and width > 1 and not any(cells[1:])
        if line <= header.line or is_comment or cells == header.cells:
            continue
        if any(cells[width:]):
            cause = f"this row has {counted(len(cells), 'cell')}, but the header has {width}"
            raise InputError(f"{cause}; put quotation marks round a value that holds {header.separator!r}", line=line)
        for column, cell in zip(columns, cells, strict=False):
            if cell:
                column[len(lines)] = unguarded(cell)
        lines.append(line)
    if _is_total(columns, len(lines) - 1):
        for column in columns:
            column.pop(len(lines) - 1, None)
        notes.append(f"dropped the row of totals under the {kind}s, on line {lines.pop()}")
    table.count, table.line_of = len(lines), lines.__getitem__
    return table


def _is_total(columns: list[dict[int, str]], row: int) -> bool:
    """Whether the row says "Total" and holds only sums. A site that is named so has a place of its own."""
    filled = [column for column in columns if row in column]
    if not filled or not _TOTAL.fullmatch(filled[0][row]):
        return False
    for column in filled[1:]:
        try:
            *above, last = (float(cell.replace(",", ".")) for cell in column.values())
        except ValueError:
            return False
        if not math.isclose(sum(above), last, rel_tol=1e-4):
            return False
    return True


def _sites_at_ends(links: Table) -> Table:
    first_rows: dict[str, int] = {}
    ends = links.find_pair(headers.ENDS) or ()
    for row in range(links.count):
        for column in ends:
            if row in column.values:
                first_rows.setdefault(column.values[row], row)
    rows = list(first_rows.values())
    sites = Table("site", len(rows), line_of=lambda site: links.line_of(rows[site]))
    sites.columns["id"] = dict(enumerate(first_rows))
    return sites
