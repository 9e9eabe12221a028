"""Picks the tables that hold the network: among several sheets or GIS layers, or side by side in one sheet or file."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, islice
from typing import NamedTuple

from hrnp.io import limits
from hrnp.io.tables import grid, headers
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.grid import Header, Row, Wanted, site_key
from hrnp.model.words import listing

_TIER = r"core|backbone|agg|distribution|access|tier|layer"
_NAMED_AS = {
    "site": re.compile(rf"\b(site|node|hub|pops?\b|station|tower|location|{_TIER})"),
    "link": re.compile(rf"\b(link|edge|span|cable|fib|connection|{_TIER})"),
}
# Ducts that are there come before streets that would have to be dug.
_DUCTS = (re.compile(r"\b(duct|trench|conduit)"), re.compile(r"\b(street|road|highway)"))
# These have two ends too, but are what a network carries.
_TRAFFIC = re.compile(r"\b(demand|traffic|service|flow)")
_MOST_GAPS_TRIED = 10


class Section(NamedTuple):
    name: str
    kind: str  # "site" or "link"
    merit: tuple[bool, ...]  # what speaks for it, before its name does
    read: Callable[[list[str]], Table]  # takes the notes


def gather(format: str, noun: str, sections: Sequence[Section], names: Sequence[str], wanted: Wanted) -> Draft:
    """Join the best sections into one table of sites and one of links. A note names them if there was a choice."""
    draft, links_only = Draft(format), wanted.links_only
    sites = [] if links_only else _best([section for section in sections if section.kind == "site"])
    links = [s for s in sections if s.kind == "link" and (links_only or not _TRAFFIC.search(_spaced(s.name)))]
    ducts = _named_as_ducts(links) if wanted.ducts else []
    links = ducts or _best(links)
    if sites:
        tables = [section.read(draft.notes) for section in sites]
        limits.check_site_count(sum(table.count for table in tables))
        for section, table in zip(sites, tables, strict=True):
            if len(sites) > 1 and not table.find(headers.GROUP):
                table.put(headers.GROUP, dict.fromkeys(range(table.count), section.name))
        draft.sites = _joined(tables, draft.notes)
    of_links = [(section, section.read(draft.notes)) for section in links]
    of_links = [(s, table) for s, table in of_links if ducts or _is_named(s) or not is_apart(table, draft.sites)]
    if links := [section for section, _ in of_links]:
        draft.links = _joined([table for _, table in of_links], draft.notes)
    unused = [name for name in names if all(name != section.name for section in (*sites, *links))]
    if len(sections) > bool(sites) + bool(links) or (unused and not links):
        used = {"sites": sites, "links": links}
        said = [f"the {kind} from {_quoted([s.name for s in some])}" for kind, some in used.items() if some]
        rest = f"; not used: {_quoted(unused)}" if unused else ""
        draft.notes.append(f"of the {noun}s, took {' and '.join(said) or 'none'}{rest}")
    return draft


def _quoted(names: Sequence[str]) -> str:
    return listing([f"'{name}'" for name in names])


def _spaced(name: str) -> str:
    return " ".join(headers.words(name))


def _is_named(section: Section) -> bool:
    return bool(_NAMED_AS[section.kind].search(_spaced(section.name)))


def _named_as_ducts(links: list[Section]) -> list[Section]:
    fitting = ([section for section in links if name.search(_spaced(section.name))] for name in _DUCTS)
    return next(filter(None, fitting), [])


def is_apart(links: Table, sites: Table) -> bool:
    """Tell whether no end of the links is a site, as where "Start" and "End" are the dates of a schedule."""
    ends = links.find_pair(headers.ENDS)
    if not ends or not sites.count or links.shapes:
        return False
    known = {site_key(cell) for column in sites.columns.values() for cell in column.values()}
    return all(site_key(cell) not in known for column in ends for cell in column.values.values())


def _best(sections: list[Section]) -> list[Section]:
    ranks = [(*section.merit, _is_named(section)) for section in sections]
    top = max(ranks, default=None)
    return [section for section, rank in zip(sections, ranks, strict=True) if rank == top]


def _joined(tables: list[Table], notes: list[str]) -> Table:
    """Put the tables one below the other. Columns of one role become one, however each table spells them."""
    if len(tables) == 1:
        return tables[0]
    first = tables[0]
    starts = list(accumulate((table.count for table in tables), initial=0))

    def origin(row: int) -> tuple[Table, int]:
        place = bisect_right(starts, row) - 1
        return tables[place], row - starts[place]

    joined = Table(first.kind, starts[-1], typed=first.typed, crs=next((t.crs for t in tables if t.crs), None))
    joined.line_of = lambda row: origin(row)[0].line_of(origin(row)[1])
    joined.section_of = lambda row: origin(row)[0].section_of(origin(row)[1])
    spellings: dict[str, str] = {}  # the first header for each role
    for start, table in zip(starts, tables, strict=False):
        renamed = _renaming(table, spellings)
        for own, shared in renamed.items():
            if len({headers.unit(own), headers.unit(shared)} - {""}) == 2:
                notes.append(f"took {own!r} and {shared!r} as one column, and converted no unit")
        for header, values in table.columns.items():
            joined.columns[renamed.get(header, header)].update({start + row: value for row, value in values.items()})
        joined.shapes.update({start + row: shape for row, shape in table.shapes.items()})
    return joined


def _renaming(table: Table, spellings: dict[str, str]) -> dict[str, str]:
    """Map the table's header for each role to the one that earlier tables use, and add new roles to `spellings`."""
    by_name = {headers.plain(header): header for header in table.filled}
    renamed: dict[str, str] = {}
    for role, names in headers.ROLES[table.kind].items():
        own = next((by_name[name] for name in names if name in by_name), None)
        if own and own not in renamed:  # an id may serve as the name too
            shared = spellings.setdefault(role, own)
            renamed[own] = own if shared in table.columns else shared
    return renamed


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
        known = set(map(site_key, ids.values.values())) if ids else set()
        if all(not known.isdisjoint(map(site_key, column.values.values())) for column in pair):
            both = " and ".join(repr(column.header) for column in pair)
            return f"the columns {both} name sites, but are not read as links; put those in a table of their own"
    return None
