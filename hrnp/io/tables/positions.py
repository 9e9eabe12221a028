"""Finds the columns that say where the sites are, and their coordinate system."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hrnp.io.geo import angles, crs, doubts, shapes
from hrnp.io.geo.crs import System
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Column, Table, lacking
from hrnp.io.tables.sites import whole
from hrnp.io.tables.values import is_blank, numbers
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError
from hrnp.model.words import listing, shorten

_COMPASSES = (("latitude", "NS"), ("longitude", "EW"))
# What a header says besides its axis.
_DEGREES = ("", "d", "deg", "degree", "degrees")
_MINUTES = ("m", "min", "minute", "minutes")
_SECONDS = ("s", "sec", "second", "seconds")
_SIDE = ("dir", "direction", "hem", "hemisphere", "ref", "ns", "ew")


class _Axes(NamedTuple):
    east: Column
    north: Column
    say_degrees: bool = False  # by their headers
    crs: str | None = None  # as the cells themselves declare it


def read_positions(table: Table, stated: str | None, notes: list[str]) -> tuple[Floats | None, System]:
    """Read the positions, with NaN for a site without one, and their system. `stated` is `--crs`."""
    option = crs.system_named(stated) if stated else None
    _join_angle_parts(table, notes)
    axes = next(filter(None, _axes(table, option)), None)
    if axes is None:
        _refuse_half_a_position(table)
        return None, crs.UNDECLARED
    declared = _declared_system(table, axes, option, notes)
    system = option or declared
    compasses = ("EW", "NS") if axes.say_degrees or system.is_geographic else ("", "")
    coordinates = np.stack([numbers(table, c, compass=way) for c, way in zip(axes[:2], compasses, strict=True)], axis=1)
    coordinates[np.isnan(coordinates).any(axis=1)] = np.nan
    if np.isnan(coordinates).all():
        return None, crs.UNDECLARED
    if axes.say_degrees and _stay_degrees(coordinates, system):
        if option:
            notes.append("--crs is not used for the sites, as their latitude and longitude are degrees")
        system = crs.DEGREES
    positions = system.positions(coordinates)
    if system.on_globe:
        if (is_off := np.abs(positions) > (360, 90)).any():
            row, axis = np.argwhere(is_off)[0].tolist()
            fault = f"has {(axes.east, axes.north)[axis].header} {coordinates[row, axis]:.10g}, which is off the globe"
            raise table.error(row, f"{fault}; are the coordinates swapped? If they are not degrees, pass --crs")
    elif system.is_located:
        notes.append(doubts.projection_note(system, coordinates))
    is_drawing = headers.plain(axes.east.header).startswith("graphics")
    is_open = not (option or is_drawing or system.is_geographic or system == crs.PLANAR)
    if is_open and (note := doubts.degrees_note(coordinates, system)):
        notes.append(note)
    return positions, system


def _stay_degrees(coordinates: Floats, system: System) -> bool:
    """Columns named latitude and longitude yield to a projection only if they cannot be degrees."""
    if system.is_geographic or system == crs.PLANAR:
        return False
    return not system.is_located or crs.fits_globe(coordinates)


def _declared_system(table: Table, axes: _Axes, option: System | None, notes: list[str]) -> System:
    declared = axes.crs or table.crs or _from_column(table, axes)
    system = crs.system_named(declared) if declared else None
    if declared and not system and not option:
        notes.append(f"the file's coordinate system {shorten(declared)!r} is not known; --crs states another")
    if system and option and system.is_located and system != option:
        notes.append(f"--crs replaces the file's own coordinate system, {shorten(system.name)}")
    return system or crs.UNDECLARED


def _from_column(table: Table, axes: _Axes) -> str | None:
    """Read the system from a column such as `crs`, unless that holds something else, such as railway station codes."""
    for column in table.each(*headers.CRS):
        first, *others = dict.fromkeys(map(str, column.values.values())) or [""]
        if not others or (crs.system_named(first) and not axes.say_degrees):
            return _only_value(table, column)
    return None


def _only_value(table: Table, column: Column) -> str | None:
    if not column.values:
        return None
    first = str(next(iter(column.values.values())))
    for row, value in column.values.items():
        if str(value).casefold() != first.casefold():
            raise table.error(row, f"has {column.header} {shorten(value)}, but all {table.noun}s need the same system")
    return first


def _axes(table: Table, option: System | None) -> Iterator[_Axes | None]:
    """Yield the ways in which the table may give positions, the preferred one first."""
    is_projected = option is not None and not option.is_geographic
    if "position" in table.chosen:
        yield _split(table, table.exactly(table.chosen["position"]), is_projected)
    if table.chosen.keys() & {"latitude", "longitude"}:
        yield _named_degrees(table)
    if table.chosen.keys() & {"x", "y"}:
        yield _named_planar(table)
    if table.shapes:  # the geometry is the position; columns left over from a spreadsheet may be stale
        east, north = ({row: point[axis] for row, point in table.shapes.items()} for axis in (0, 1))
        yield _Axes(Column("x", east), Column("y", north))
    if is_projected:
        yield _named_planar(table)
    yield _named_degrees(table)
    yield _named_planar(table)
    if len(pairs := headers.axis_pairs(table.filled)) == 1:
        yield _Axes(table.exactly(pairs[0][0]), table.exactly(pairs[0][1]), headers.is_latitude(pairs[0][1]))
    for column in table.each(*headers.POSITION):
        if any(map(_is_point, column.values.values())):
            yield _split(table, column, is_projected)


def _named_degrees(table: Table) -> _Axes | None:
    longitude, latitude = table.find(*headers.LONGITUDE), table.find(*headers.LATITUDE)
    return _Axes(longitude, latitude, say_degrees=True) if longitude and latitude else None


def _named_planar(table: Table) -> _Axes | None:
    pair = table.find_pair(headers.PLANAR)
    if pair is None:
        return None
    for east, north in pair, pair[::-1]:  # as in "X (lat)"
        if re.search(r"(?i)\b(lon|lng|long|longitude)\b", east.header) and re.search(
            r"(?i)\blat(itude)?\b", north.header
        ):
            return _Axes(east, north, say_degrees=True)
    return _Axes(*pair)


def has_position(names: set[str], cells: Sequence[str], first_values: Mapping[str, object]) -> bool:
    """Tell whether `_axes` would find a position under these headers, given their plain names and first values."""
    if not names.isdisjoint(headers.LATITUDE) or any(names.issuperset(pair) for pair in headers.PLANAR):
        return True
    if len(headers.axis_pairs(cells)) == 1:
        return True
    return not names.isdisjoint(headers.POSITION) and any(map(_is_point, first_values.values()))


def _is_point(value: object) -> bool:
    """Tell whether a cell holds a WKT point or two coordinates. 12,5 is one number."""
    if not isinstance(value, str):
        return False
    is_one_number = value.replace(",", "", 1).isdigit()
    return shapes.from_wkt(value).kind == "point" or (not is_one_number and angles.split_pair(value) is not None)


def _split(table: Table, column: Column, is_projected: bool) -> _Axes:
    """Split a column of WKT points or pairs. Latitude comes first, unless the header or the letters say otherwise."""
    header = column.header.casefold()
    latitude_at, longitude_at = header.find("lat"), max(header.find("lon"), header.find("lng"))
    says_x_and_y = headers.plain(header) == "pos" or re.search(r"\bx\W*y\b", header)
    is_planar = latitude_at < 0 and bool(is_projected or says_x_and_y)
    is_east_first = is_planar or 0 <= longitude_at < latitude_at
    east, north, systems = {}, {}, {}
    has_pairs = False
    for row, value in column.values.items():
        if (shape := shapes.from_wkt(value)).kind == "point":
            if shape.coordinates:
                east[row], north[row] = shape.coordinates[:2]
            if shape.crs:
                systems[row] = shape.crs
        elif pair := angles.split_pair(str(value)):
            is_lettered = any(letter in "".join(pair) for letter in "NS")
            is_north_first = any(letter in pair[0] for letter in "NS") if is_lettered else not is_east_first
            north[row], east[row] = pair if is_north_first else pair[::-1]
            has_pairs = True
        elif not is_blank(value):
            raise table.error(
                row, f"has {column.header} {shorten(value)!r}, which is neither a point nor two coordinates"
            )
    table.put(column.header, {})  # a "Location" is then no name
    declared = _only_value(table, Column("SRID", systems))
    return _Axes(Column(column.header, east), Column(column.header, north), has_pairs and not is_planar, declared)


def _refuse_half_a_position(table: Table) -> None:
    if len(pairs := headers.axis_pairs(table.filled)) > 1 and headers.is_latitude(pairs[0][1]):
        found = listing([header for pair in pairs for header in pair])
        advice = "pass --column latitude=NAME and longitude=NAME"
        raise InputError(f"the {table.noun}s have several positions: {found}; {advice}")
    for one, other in ("latitude", "longitude"), ("longitude", "latitude"), ("x", "y"), ("y", "x"):
        if lone := table.find(*(headers.ALL_ROLES[one] if len(one) > 1 else (one,))):
            raise InputError(f"the {table.noun}s have {lone.header}, but {lacking([other], table.filled)}")


def _join_angle_parts(table: Table, notes: list[str]) -> None:
    """Join degrees whose minutes, seconds or compass letter stand in columns of their own, as in registers of masts."""
    for role, compass in _COMPASSES:
        parts = _headers_of_parts(table, role)
        side = _header_of_side(table, role, compass)
        if not parts or not (side or parts[1:]):
            continue
        notes.append(f"took the {role} from the columns {listing([*parts, *filter(None, [side])])}")
        joined = {}
        for row, degrees in table.columns[parts[0]].items():
            if not is_blank(degrees):
                text = " ".join(whole(str(table.columns[part].get(row, 0))) for part in parts)
                letter = str(table.columns[side].get(row, "")) if side else ""
                joined[row] = f"{text} {letter}" if letter and text[0].isdigit() and text[-1].isdigit() else text
        table.put(parts[0], joined)
        table.chosen[role] = parts[0]


def _headers_of_parts(table: Table, role: str) -> list[str]:
    """List the headers of degrees, minutes and seconds, as far as they go. Beside fractions, "min" is a minimum."""
    degrees = table.chosen.get(role) or _header_ending_in(table, role, _DEGREES)
    minutes = _header_ending_in(table, role, _MINUTES)
    if not degrees or (table.shapes and role not in table.chosen):
        return []
    if not minutes or not all(
        whole(str(v)).lstrip("+-").isdigit() or is_blank(v) for v in table.columns[degrees].values()
    ):
        return [degrees]
    return [degrees, minutes, *filter(None, [_header_ending_in(table, role, _SECONDS)])]


def _header_of_side(table: Table, role: str, compass: str) -> str | None:
    alone = (header for header in table.filled if headers.plain(header) == compass.lower())
    header = _header_ending_in(table, role, _SIDE) or next(alone, None)
    return header if header and {str(v).upper() for v in table.columns[header].values()} <= set(compass) else None


def _header_ending_in(table: Table, role: str, endings: tuple[str, ...]) -> str | None:
    names = {axis + ending for axis in headers.ALL_ROLES[role] for ending in endings}
    return next((header for header in table.filled if headers.plain(header) in names), None)
