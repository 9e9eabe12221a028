"""Reads a square table of costs, with the sites' names along its top and down its side."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hrnp.io import limits
from hrnp.io.tables.draft import Table
from hrnp.io.tables.grid import Cell, Header, Row, corner_of, read_table, site_key
from hrnp.io.tables.values import is_blank, numbers
from hrnp.model.errors import InputError
from hrnp.model.words import counted, listing, shorten


def read_table_or_matrix(header: Header, rows: Iterable[Row], notes: list[str]) -> Table:
    return _read_matrix(header, rows, notes) if header.kind == "matrix" else read_table(header, rows, notes)


def _read_matrix(header: Header, rows: Iterable[Row], notes: list[str]) -> Table:
    """Read the square as a table of links. A blank is no link, and either triangle is enough."""
    names, lines, square = _square(header, rows)
    table = Table("link", separator=header.separator)
    sources, targets, costs = (table.columns[role] for role in ("source", "target", "cost"))
    own_lines: list[int] = []
    ways_back: list[int] = []  # the rows that state the link of the row before in other words

    def add(first: int, second: int) -> None:
        row = len(own_lines)
        sources[row], targets[row], costs[row] = names[first], names[second], square[first][second]
        own_lines.append(lines[first])

    _blank_a_triangle_of_zeros(square)
    for first in range(len(names)):
        for second in range(first + 1, len(names)):
            there, back = square[first][second], square[second][first]
            if there != "":
                add(first, second)
            if back not in ("", there):
                if there != "":
                    ways_back.append(len(own_lines))
                add(second, first)
    linked = {*sources.values(), *targets.values()}
    for site in (site for site, name in enumerate(names) if name not in linked):
        square[site][site] = "inf"  # a site without links is still one of the table's
        add(site, site)
    table.count, table.line_of = len(own_lines), own_lines.__getitem__
    amounts = numbers(table, table.exactly("cost"), may_be_infinite=True)
    for row in ways_back:
        if not np.isclose(amounts[row], amounts[row - 1], rtol=1e-9, atol=0):
            both = f"{shorten(costs[row])}, but {shorten(costs[row - 1])} the other way"
            raise table.error(row, f"costs {both}; links have no direction")
    if ways_back:
        table = table.only(np.delete(np.arange(table.count), ways_back).tolist())
    if free := int((np.delete(amounts, ways_back) == 0).sum()):
        notes.append(f"the table of costs has {counted(free, 'free link')}; for no link, write inf or nothing, not 0")
    return table


def _square(header: Header, rows: Iterable[Row]) -> tuple[list[str], list[int], list[list[Cell]]]:
    """Return the sites' names, and the line and costs of each site's row, in the order of the columns."""
    places: list[int] = []
    found: dict[str, Row] = {}
    for line, cells in rows:
        if line <= header.line:
            continue
        if not places:
            corner = corner_of(cells)
            places = [place for place, name in enumerate(header.cells) if name and place > corner]
            limits.check_matrix_size(len(places), header.line)
            keys = [site_key(header.cells[place]) for place in places]
        if header.separator and any(cells[len(header.cells) :]):
            raise InputError("this row has more cells than the table of costs has columns", line=line)
        padded = cells + [""] * (len(header.cells) - len(cells))
        if (key := site_key(padded[corner])) in found or keys.count(key) != 1:
            cause = f"the row {shorten(padded[corner])!r} must match one column, and be the only row that does"
            raise InputError(f"in a table of costs, {cause}", line=line)
        found[key] = line, ["" if is_blank(padded[place]) else padded[place] for place in places]
    names = [header.cells[place] for place in places]
    if absent := [name for name, key in zip(names, keys, strict=True) if key not in found]:
        raise InputError(f"the table of costs has no row for {listing(absent)}", line=header.line)
    return names, [found[key][0] for key in keys], [found[key][1] for key in keys]


def _blank_a_triangle_of_zeros(square: list[list[Cell]]) -> None:
    """Blank a triangle that holds only zeros, as programs write that keep just the other one."""
    lower = [slice(0, row) for row in range(len(square))]
    upper = [slice(row + 1, None) for row in range(len(square))]
    for triangle in lower, upper:
        parts = list(zip(square, triangle, strict=True))
        if all(not str(cell).strip("0.,") for costs, part in parts for cell in costs[part]):
            for costs, part in parts:
                costs[part] = [""] * len(costs[part])
            return
