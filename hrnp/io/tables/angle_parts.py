"""Degrees whose minutes, seconds or compass letter stand in columns of their own, as in registers of masts."""

from __future__ import annotations

from hrnp.io.tables import headers
from hrnp.io.tables.draft import Table
from hrnp.io.tables.sites import whole
from hrnp.io.tables.values import is_blank
from hrnp.model.words import listing

_AXES = (("latitude", "NS"), ("longitude", "EW"))
# What a header says besides its axis.
_DEGREES = ("", "d", "deg", "degree", "degrees")
_MINUTES = ("m", "min", "minute", "minutes")
_SECONDS = ("s", "sec", "second", "seconds")
_SIDE = ("dir", "direction", "hem", "hemisphere", "ref", "ns", "ew")


def join_parts(table: Table, notes: list[str]) -> None:
    """Put the whole angle in one column, for each axis that is spread over several."""
    for role, compass in _AXES:
        parts = _numbers(table, role)
        side = _side(table, role, compass)
        if not parts or not (side or parts[1:]):
            continue
        notes.append(f"took the {role} from the columns {listing([*parts, *filter(None, [side])])}")
        angles = {}
        for row, degrees in table.columns[parts[0]].items():
            if not is_blank(degrees):
                text = " ".join(whole(str(table.columns[part].get(row, 0))) for part in parts)
                letter = str(table.columns[side].get(row, "")) if side else ""
                angles[row] = f"{text} {letter}" if letter and text[0].isdigit() and text[-1].isdigit() else text
        table.put(parts[0], angles)
        table.chosen[role] = parts[0]


def _numbers(table: Table, role: str) -> list[str]:
    """The headers of degrees, minutes and seconds, as far as they go. Beside fractions, "min" is a minimum."""
    degrees = table.chosen.get(role) or _header(table, role, _DEGREES)
    minutes = _header(table, role, _MINUTES)
    if not degrees or (table.shapes and role not in table.chosen):
        return []
    if not minutes or not all(
        whole(str(v)).lstrip("+-").isdigit() or is_blank(v) for v in table.columns[degrees].values()
    ):
        return [degrees]
    return [degrees, minutes, *filter(None, [_header(table, role, _SECONDS)])]


def _side(table: Table, role: str, compass: str) -> str | None:
    alone = (header for header in table.filled if headers.plain(header) == compass.lower())
    header = _header(table, role, _SIDE) or next(alone, None)
    return header if header and {str(v).upper() for v in table.columns[header].values()} <= set(compass) else None


def _header(table: Table, role: str, endings: tuple[str, ...]) -> str | None:
    names = {axis + ending for axis in headers.ALL_ROLES[role] for ending in endings}
    return next((header for header in table.filled if headers.plain(header) in names), None)
