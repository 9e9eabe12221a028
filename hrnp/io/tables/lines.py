"""Measures the links that are drawn as lines, and finds their ends where they name none."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from hrnp.io import limits
from hrnp.io.geo import crs, shapes
from hrnp.io.geo.crs import System
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Table
from hrnp.io.tables.sites import Directory
from hrnp.io.tables.values import marks
from hrnp.model import geometry
from hrnp.model.arrays import Floats
from hrnp.model.words import counted, listing, shorten

# The gap between a line's end and its site, as a share of the distance between its two sites.
_MOST_GAP = 0.05
_ROUNDING = 1e-4
_JOINT_DECIMALS = 6  # parts meet where they agree to this, as at 180° east and west


@dataclass(frozen=True)
class PlacedSites:
    names: Directory
    positions: Floats | None
    system: System


@dataclass(frozen=True)
class Courses:
    vertices: Floats  # of all lines
    parts: dict[int, list[slice]]  # by row


def follow_lines(table: Table, sites: PlacedSites, measure_all: bool, notes: list[str]) -> Table:
    """Return the table with ends and a length for each line. Straight lines are measured only with `measure_all`."""
    courses = courses_of(table)
    if not courses.parts:
        return table
    system = system_of(table, courses.vertices, sites.system)
    if system is None:
        notes.append("the lines' courses are not used: they are not in degrees, and no other system is declared")
        return table
    vertices = courses.vertices
    if system.is_located and sites.system.is_located:
        vertices, system = crs.transform(vertices, system, sites.system), sites.system
    placed = Courses(system.positions(vertices), courses.parts)
    refuse_beyond_reach(table, placed, system)
    if measure_all or any(sum(part.stop - part.start for part in parts) > 2 for parts in courses.parts.values()):
        _add_lengths(table, placed, system.metric, notes)
    return _with_ends(table, placed if system == sites.system else courses, sites, notes)


def refuse_beyond_reach(table: Table, courses: Courses, system: System) -> None:
    if (is_lost := ~np.isfinite(courses.vertices).all(axis=1)).any():
        vertex = is_lost.argmax()
        row = next(row for row, parts in courses.parts.items() if parts and vertex < parts[-1].stop)
        raise table.error(row, f"lies beyond the reach of {shorten(system.name)}")


def system_of(table: Table, vertices: Floats, of_sites: System) -> System | None:
    """Return the lines' own coordinate system, else that of the sites, or None if the vertices fit neither."""
    declared = crs.system_named(table.crs) if table.crs else None
    for system in filter(None, (declared, of_sites)):  # projected GeoJSON often leaves out its crs
        if not system.is_geographic or crs.fits_globe(system.positions(vertices)):
            return system
    return None


def courses_of(table: Table) -> Courses:
    lines = dict(table.shapes)
    if not lines:
        for row, value in (cell for column in table.each(*headers.WKT) for cell in column.values.items()):
            if (shape := shapes.from_wkt(value)).kind == "line":
                lines[row] = shape.coordinates
                table.crs = shape.crs or table.crs
    vertices: list[tuple[float, float]] = []
    parts: dict[int, list[slice]] = {}
    for row, line in lines.items():
        try:
            pieces = [[_vertex(vertex) for vertex in part] for part in line if len(part)]
        except (TypeError, ValueError, OverflowError):
            raise table.error(row, "has a line whose coordinates are not all pairs of numbers") from None
        bounds = list(accumulate(map(len, pieces), initial=len(vertices)))
        parts[row] = list(map(slice, bounds, bounds[1:]))
        vertices += (vertex for piece in pieces for vertex in piece)
    return Courses(np.array(vertices, np.float64).reshape(-1, 2), parts)


def _vertex(coordinates: Any) -> tuple[float, float]:
    x, y, *_ = map(float, coordinates if isinstance(coordinates, list | tuple) else ())
    if not (abs(x) <= limits.LARGEST_NUMBER and abs(y) <= limits.LARGEST_NUMBER):
        raise ValueError
    return x, y


def _add_lengths(table: Table, courses: Courses, metric: str, notes: list[str]) -> None:
    """Measure the lines that state no length. A stated length comes first, as it may count slack and loops."""
    stated = table.find(*headers.LENGTH)
    known = stated.values if stated else {}
    steps = geometry.distances(metric, courses.vertices[:-1], courses.vertices[1:])
    measured = {
        row: float(sum(steps[part.start : part.stop - 1].sum() for part in parts))
        for row, parts in courses.parts.items()
        if parts and row not in known
    }
    if measured:
        table.put(stated.header if stated else "length", known | measured)
    if measured and stated:
        which = counted(len(measured), "line")
        notes.append(f"measured the course of {which} without a {stated.header}, as {geometry.describe(metric)}")


def _with_ends(table: Table, courses: Courses, sites: PlacedSites, notes: list[str]) -> Table:
    pair = table.find_pair(headers.ENDS)
    named = [column.values for column in pair] if pair else [{}, {}]
    unnamed = [row for row in courses.parts if row not in named[0] and row not in named[1]]
    if not unnamed:
        return table
    found, widest = _sites_at_ends(table, unnamed, courses, sites)
    for side, header in enumerate([column.header for column in pair] if pair else ["source", "target"]):
        table.put(header, named[side] | {row: sites.names.ids[ends[side]] for row, ends in found.items()})
    if widest:
        unit = " km" if sites.system.on_globe else ""
        notes.append(f"joined lines to the sites nearest their ends, which lie up to {widest:.3g}{unit} away")
    if passing := _passing_other_sites(found, courses, sites):
        which = listing([" – ".join(str(sites.names.ids[site]) for site in found[row]) for row in passing])
        advice = "split a line at each site that it serves"
        notes.append(f"took {counted(len(passing), 'line')} through other sites as one link each: {which}; {advice}")
    strays = [row for row in unnamed if row not in found]
    if not strays:
        return table
    if (is_required := marks(table, table.find(*headers.REQUIRED))[strays]).any():
        raise table.error(
            strays[is_required.argmax()], "is required, but its line does not run from one site to another"
        )
    names = table.find(*headers.LABEL, "id")
    which = listing([names.values[row] if names and row in names.values else f"number {row + 1}" for row in strays])
    notes.append(f"dropped {counted(len(strays), 'line')} with no named ends, and no site at each end: {which}")
    return table.only(np.delete(np.arange(table.count), strays).tolist())


def _sites_at_ends(
    table: Table, rows: list[int], courses: Courses, sites: PlacedSites
) -> tuple[dict[int, list[int]], float]:
    """Find the two sites of each line that has them, by row, and the widest gap between a line and its site."""
    from scipy.spatial import KDTree

    metric = sites.system.metric
    points = geometry.embed(metric, courses.vertices)
    tips = {row: ends for row in rows if len(ends := _loose_ends(courses.parts[row], points)) == 2}
    if sites.positions is None or not tips:
        return {}, 0
    placed = np.flatnonzero(~np.isnan(sites.positions[:, 0]))
    targets = geometry.embed(metric, sites.positions[placed])
    gaps, nearest = (np.asarray(found) for found in KDTree(targets).query(points[list(tips.values())], k=2))
    spans = np.linalg.norm(targets[nearest[:, 0, 0]] - targets[nearest[:, 1, 0]], axis=1)
    reaches = gaps[:, :, 0].max(axis=1) <= _MOST_GAP * spans
    if (is_tied := reaches[:, None] & (gaps[:, :, 0] == gaps[:, :, 1])).any():
        line, side = np.argwhere(is_tied)[0]
        both = " and ".join(shorten(sites.names.ids[site]) for site in sorted(placed[nearest[line, side]]))
        raise table.error(list(tips)[line], f"ends where both {both} lie; give it a source and a target")
    ends = placed[nearest[:, :, 0]].tolist()
    found = {row: pair for row, pair, is_joined in zip(tips, ends, reaches, strict=True) if is_joined}
    is_apart = gaps[:, :, 0] > _ROUNDING * spans[:, None]
    return found, float(gaps[:, :, 0][reaches[:, None] & is_apart].max(initial=0))


def _passing_other_sites(ends: dict[int, list[int]], courses: Courses, sites: PlacedSites) -> list[int]:
    """List the rows of the lines that have a vertex at a third site."""
    from scipy.spatial import KDTree

    if sites.positions is None or not ends:
        return []
    placed = np.flatnonzero(~np.isnan(sites.positions[:, 0]))
    targets = geometry.embed(sites.system.metric, sites.positions[placed])
    gaps, nearest = map(np.asarray, KDTree(targets).query(geometry.embed(sites.system.metric, courses.vertices)))
    reach = _ROUNDING * np.ptp(targets, axis=0).max()
    touched = np.where(gaps <= reach, placed[nearest], -1).tolist()
    return [row for row, pair in ends.items() if any(set(touched[part]) - {-1, *pair} for part in courses.parts[row])]


def _loose_ends(parts: list[slice], points: Floats) -> list[int]:
    """List the vertices at which a line ends. The line's parts may come in any order and direction."""
    if len(parts) == 1:
        return [parts[0].start, parts[0].stop - 1]
    loose: dict[tuple[float, ...], int] = {}
    for vertex in (vertex for part in parts for vertex in (part.start, part.stop - 1)):
        place = tuple(np.round(points[vertex], _JOINT_DECIMALS).tolist())
        if loose.pop(place, None) is None:
            loose[place] = vertex
    return list(loose.values())
