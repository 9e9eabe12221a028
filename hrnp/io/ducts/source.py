"""Reads the file of `--ducts`, and converts its positions to the coordinate system of the sites."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrnp.io.formats.detect import read_draft
from hrnp.io.formats.links_file import list_matrix
from hrnp.io.formats.networkx_graph import draft_of
from hrnp.io.geo import crs
from hrnp.io.geo.crs import System
from hrnp.io.options import Options
from hrnp.io.tables import headers, lines
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.grid import sites_at_ends
from hrnp.io.tables.listed_links import ends_of
from hrnp.io.tables.positions import read_positions
from hrnp.io.tables.sites import Directory, merge_repeats, read_names
from hrnp.io.text import FilePath
from hrnp.model.arguments import is_path
from hrnp.model.arrays import Floats, Ints
from hrnp.model.ducts import NodeId
from hrnp.model.errors import InputError
from hrnp.model.words import counted, listing, shorten

_NO_DUCTS = "--ducts needs links or lines, and there are none here"
_TABLE_FORMATS = ("CSV", "workbook")


@dataclass
class DuctSource:
    """Holds what the file has. A graph has nodes, and its rows name their ends; lines alone have neither."""

    table: Table  # a row for each link or line
    courses: lines.Courses
    system: System
    names: Directory | None = None
    ids: tuple[NodeId, ...] = ()
    positions: Floats | None = None  # of the nodes; NaN where one has none
    ends: Ints | None = None


def is_same_file(ducts: object, path: FilePath | None) -> bool:
    with suppress(OSError, ValueError):
        return path is not None and is_path(ducts) and Path(ducts).samefile(path)
    return False


def read_source(options: Options, of_sites: Draft, sites: lines.PlacedSites, notes: list[str]) -> DuctSource:
    draft = _draft(options)
    notes += (note for note in draft.notes if note not in notes)
    courses = lines.courses_of(draft.links)
    if options.crs:  # it speaks for the sites' file, and for one that declares the same or nothing
        for table in draft.sites, draft.links:
            table.crs = options.crs if table.crs in (None, of_sites.sites.crs) else table.crs
    source = DuctSource(draft.links, courses, sites.system)
    if not courses.parts:
        _add_graph(source, draft, options, sites, notes)
        return source
    if _has_ends(draft):
        _add_graph_under_lines(source, draft, options, sites, notes)
    own = _system_of_lines(draft.links, courses.vertices, options, sites.system)
    if sites.positions is None and source.positions is None:
        source.system = own
    source.courses = lines.Courses(_framed(courses.vertices, own, source.system, notes), courses.parts)
    lines.refuse_beyond_reach(draft.links, source.courses, source.system)
    return source


def _draft(options: Options) -> Draft:
    given = options.ducts
    assert given is not None
    draft = _read_links(given, options) if is_path(given) else draft_of(given)  # type: ignore[arg-type]
    if draft.matrix is not None:
        list_matrix(draft.matrix, draft.links)
    if not draft.links.count:
        raise InputError(_NO_DUCTS)
    for table in draft.sites, draft.links:
        table.path, table.of_ducts = draft.path, True
        table.choose(options.columns)
    return draft


def _read_links(path: FilePath, options: Options) -> Draft:
    """Read the links, with their nodes if the file has any. A table of links alone may at first pass for sites."""
    complaint = InputError(_NO_DUCTS)
    for links_only in False, True:
        try:
            draft = read_draft(path, options, links_only=links_only, ducts=True)
        except InputError as error:
            complaint = complaint if links_only else error
            continue
        if draft.links.count or draft.matrix is not None:
            return draft
    raise complaint


def _has_ends(draft: Draft) -> bool:
    ends = draft.links.find_pair(headers.ENDS)
    return bool(ends and draft.sites.count and all(len(end.values) == draft.links.count for end in ends))


def _add_graph_under_lines(
    source: DuctSource, draft: Draft, options: Options, sites: lines.PlacedSites, notes: list[str]
) -> None:
    """Lines keep their named ends if all are placed nodes of the file. A street's "from" and "to" may be anything."""
    try:
        if read_positions(draft.sites.only(range(draft.sites.count)), options.crs, [])[0] is not None:
            _add_graph(source, draft, options, sites, notes)
    except InputError as error:
        notes.append(f"the ducts' lines join only where they share a vertex, and not by their named ends: {error}")


def _add_graph(source: DuctSource, draft: Draft, options: Options, sites: lines.PlacedSites, notes: list[str]) -> None:
    nodes = draft.sites if draft.sites.count else sites_at_ends(draft.links, options.columns)
    unsaid: list[str] = []  # such notes speak of sites
    stated = options.crs if options.crs and nodes.crs == options.crs else None
    positions, own = read_positions(nodes, stated, unsaid)
    if draft.given_ids is None:
        nodes, positions = merge_repeats(nodes, positions, unsaid)
    names = read_names(nodes, unsaid) if nodes.count else Directory((), None)
    if draft.format in _TABLE_FORMATS and (junctions := _junctions(draft.links, names, options)):
        which = f"{counted(len(junctions), 'end')} of ducts that the file does not list: {listing(junctions)}"
        notes.append(f"took as junctions {which}")
        names = Directory([*names.ids, *junctions], names.labels)
        if positions is not None:
            positions = np.pad(positions, ((0, len(junctions)), (0, 0)), constant_values=np.nan)
    source.ends = ends_of(draft.links, names)
    source.names, source.ids = names, tuple(draft.given_ids or names.ids)
    if positions is None:
        return
    coordinates = own.coordinates(positions)
    if sites.positions is None:
        source.system = own
    elif not own.is_located and sites.system.is_geographic and not crs.fits_globe(coordinates):
        notes.append("the positions of the ducts' nodes are not used: they are not degrees; --crs states their system")
        return
    source.positions = _framed(coordinates, own, source.system, notes)
    if (lost := np.isinf(source.positions).any(axis=1)).any():
        cause = f"{counted(int(lost.sum()), 'node')} beyond the reach of {shorten(source.system.name)}"
        raise nodes.fault(int(lost.argmax()), cause)


def _junctions(links: Table, names: Directory, options: Options) -> list[str]:
    """List the ends of ducts that are no listed node: a planner lists the sites, but seldom the manholes."""
    return [end for end in sites_at_ends(links, options.columns).columns["id"].values() if not names.find(end)]


def _system_of_lines(table: Table, vertices: Floats, options: Options, of_sites: System) -> System:
    stated = crs.system_named(options.crs) if options.crs else None
    own = lines.system_of(table, vertices, stated or of_sites)
    if own is None:
        raise InputError("the lines are not in degrees, and declare no other system; pass --crs with theirs")
    return own


def _framed(coordinates: Floats, own: System, frame: System, notes: list[str]) -> Floats:
    """Convert coordinates to positions in the system `frame`. If either system is unknown, the two count as one."""
    if own.is_located and frame.is_located:
        return frame.positions(crs.transform(coordinates, own, frame))
    if own.is_located and frame == crs.UNDECLARED:
        taken = f"the ducts are in {shorten(own.name)}, but the sites declare no system, so both are taken as planar"
        if (note := f"{taken}; --crs states the sites' system") not in notes:
            notes.append(note)
    return frame.positions(coordinates)
