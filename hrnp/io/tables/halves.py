"""Parts sites from links where they share a sheet or a CSV file, side by side or one above the other."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from hrnp.io.tables import grid, headers
from hrnp.io.tables.draft import Table
from hrnp.io.tables.grid import Header, Row, Wanted

_MOST_GAPS_TRIED = 10


def tables_in(header: Header, rows: list[Row], wanted: Wanted) -> list[tuple[Header, list[Row]]]:
    """Return the table under the header, or two tables if the rows part into sites and links."""
    either = wanted._replace(links_only=False)
    for halves in _halves(header, rows, wanted):
        tables = [(found, half) for half in halves if (found := grid.find_header({header.separator: half}, either))]
        top = min((found.line for found, _ in tables), default=0)
        kinds = {found.kind for found, half in tables if _is_whole(found, half, top)}
        if len(kinds) == 2 and "site" in kinds:
            return tables
    return [(header, rows)]


def _halves(header: Header, rows: list[Row], wanted: Wanted) -> Iterator[tuple[list[Row], list[Row]]]:
    """Yield the ways to part the rows: at an empty column, at an empty row, or just above the header."""
    if headers.has_ends(headers.names_in(header.cells, wanted.columns)):
        columns = [place for place, name in enumerate(header.cells[1:], 1) if not name and header.cells[place - 1]]
        for gap in columns[:_MOST_GAPS_TRIED]:
            yield _columns(rows, slice(gap)), _columns(rows, slice(gap, None))
    gaps = (at for at in range(1, len(rows)) if rows[at][0] > rows[at - 1][0] + 1)
    above_header = sum(line < header.line for line, _ in rows[: grid.ROWS_SEARCHED])
    for gap in filter(None, (*islice(gaps, _MOST_GAPS_TRIED), above_header)):
        yield rows[:gap], rows[gap:]


def _columns(rows: list[Row], side: slice) -> list[Row]:
    return [(line, cells[side]) for line, cells in rows if any(cell != "" for cell in cells[side])]


def _is_whole(header: Header, rows: list[Row], top: int) -> bool:
    """Tell whether the rows are one table and its titles. Below the upper header's line `top`, a title is one cell."""
    above = [(line, cells) for line, cells in rows[: grid.ROWS_SEARCHED] if line < header.line]
    has_only_titles = all(
        len(cells) - cells.count("") == 1
        or (line < top and not headers.has_ends(headers.names_in(map(str, cells), {})))
        for line, cells in above
    )
    return has_only_titles and rows[-1][0] > header.line and (header.kind != "site" or header.score > 1)


def unread_links_note(sites: Table) -> str | None:
    """Point out columns of links that are taken for attributes of the sites, as no empty column parts them."""
    pairs = ((one, other) for names in headers.ENDS for one in sites.each(names[0]) for other in sites.each(names[1]))
    for pair in pairs:
        ids = sites.find(*headers.ID)
        known = set(map(grid.site_key, ids.values.values())) if ids else set()
        if all(not known.isdisjoint(map(grid.site_key, column.values.values())) for column in pair):
            both = " and ".join(repr(column.header) for column in pair)
            return f"the columns {both} name sites, but are not read as links; put those in a table of their own"
    return None
