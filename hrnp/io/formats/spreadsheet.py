"""Reads CSV and TSV tables of sites and of links, as spreadsheets save them and people type them."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from hrnp.io import limits
from hrnp.io.formats.csv_text import unguarded
from hrnp.io.geo import shapes
from hrnp.io.tables import grid, headers, sections
from hrnp.io.tables.cost_matrix import read_table_or_matrix
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.grid import Cell, Header, Row, Wanted
from hrnp.model.errors import InputError

_SEPARATORS = ",;\t| "
_OPENING = 400_000  # holds the first rows of the largest matrix


def parse(text: str, wanted: Wanted) -> Draft:
    """Read a table of sites, a table of links, or one of each. The ends of links that stand alone are the sites."""
    openings = {separator: _first_rows(text[:_OPENING], separator) for separator in _SEPARATORS}
    header = grid.find_header(openings, wanted)
    if header is None:
        raise grid.no_header(openings, wanted)
    draft = Draft("CSV")
    if header.kind == "site" and text.count("\n") > limits.MOST_SITES:
        limits.check_site_marks(r"\n[^\w\n]*\w", text)
    rows = list(_rows(text, header.separator))
    if both := _sites_and_links(header, rows, wanted):
        return both
    table = read_table_or_matrix(header, rows, draft.notes)
    if parted := _points_and_lines(table):
        draft.sites, draft.links = parted
    elif table.kind == "site":
        draft.sites = table
    elif not table.count:
        raise InputError("there are no links below the header", line=header.line)
    else:
        draft.links = table
        if not wanted.links_only:
            draft.sites = grid.sites_at_ends(table, wanted.columns)
    return draft


def _sites_and_links(header: Header, rows: list[Row], wanted: Wanted) -> Draft | None:
    """Read a table of sites and one of links, or return None unless there are both and the links end at the sites."""
    parts = sections.tables_in(header, rows, wanted)
    if len(parts) == 1:
        return None
    notes: list[str] = []
    sites, links = (
        read_table_or_matrix(*part, notes) for part in sorted(parts, key=lambda part: part[0].kind != "site")
    )
    return None if sections.is_apart(links, sites) else Draft("CSV", sites, links, notes=notes)


def _points_and_lines(table: Table) -> tuple[Table, Table] | None:
    """Part a table into sites and links, if a GIS has exported both points and lines into it as WKT."""
    for column in table.each(*headers.WKT):
        kinds = [shapes.from_wkt(column.values.get(row)).kind for row in range(table.count)]
        if "point" in kinds and "line" in kinds:
            sites = table.only([row for row, kind in enumerate(kinds) if kind != "line"])
            links = table.only([row for row, kind in enumerate(kinds) if kind == "line"])
            return replace(sites, kind="site"), replace(links, kind="link")
    return None


def _first_rows(text: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):  # a wrong separator can upset the quoting
        for line, cells in islice(_rows(text, separator), grid.ROWS_SEARCHED + 1):
            is_commented_header = separator == " " and cells[0] == "#"
            rows.append((line, cells[1:] if is_commented_header and any(cells[1:]) else cells))
    return rows


def _rows(text: str, separator: str) -> Iterator[Row]:
    """Yield the rows that hold anything, each with its first line."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells: list[Cell] = [unguarded(cell.strip(grid.PADDING)) for cell in row]
            if any(cells):
                if reader.line_num > line and any(cell.count("\n") and cell.count(separator) > 1 for cell in row):
                    _check_quotes(text, separator)
                    text = ""  # checked once, as a whole
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this row cannot be read ({error}); is a quotation mark never closed?", line=line) from None


def _check_quotes(text: str, separator: str) -> None:
    """Refuse an unclosed quotation mark, which would make one cell swallow the rows after it."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for _ in reader:
            line = reader.line_num + 1
    except csv.Error:
        raise InputError("a quotation mark in this row is not closed where its cell ends", line=line) from None
