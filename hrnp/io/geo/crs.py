"""Looks up coordinate systems and converts between them. pyproj loads only for a system other than WGS 84."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from hrnp.model import geometry
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance

if TYPE_CHECKING:
    from pyproj import CRS

_WEB_MERCATOR_RADIUS = 6378137
_MERCATOR_DECIMALS = 7  # hides the rounding of the way to degrees and back


@dataclass(frozen=True)
class System:
    """A file's *coordinates* are in a system, east first. An instance's *positions* are degrees if on the globe."""

    code: str  # as outputs state it
    name: str
    unit: str = ""
    unit_size: float = 1.0  # in degrees if it is geographic, else in km
    is_geographic: bool = False
    is_web_mercator: bool = False

    @property
    def on_globe(self) -> bool:
        return self.is_geographic or self.is_web_mercator

    @property
    def metric(self) -> str:
        return geometry.GREAT_CIRCLE if self.on_globe else geometry.EUCLIDEAN

    @property
    def axes(self) -> tuple[str, str]:
        return ("longitude", "latitude") if self.is_geographic else ("x", "y")

    @property
    def is_located(self) -> bool:
        """Tell whether the system's coordinates name places on the earth."""
        return bool(self.unit)

    def positions(self, coordinates: Floats) -> Floats:
        if self.is_web_mercator:
            return transform(coordinates, self, DEGREES)
        return coordinates * self.unit_size if self.is_geographic else coordinates

    def coordinates(self, positions: Floats) -> Floats:
        if self.is_web_mercator:
            return np.round(transform(positions, DEGREES, self), _MERCATOR_DECIMALS)
        return positions / self.unit_size if self.is_geographic else positions


DEGREES = System("EPSG:4326", "WGS 84", "degree", is_geographic=True)
PLANAR = System("planar", "a plane")  # as stated
UNDECLARED = System("", "a plane")


def system_of(instance: Instance) -> System:
    stated = system_named(instance.crs) if instance.crs else None
    is_on_globe = instance.metric == geometry.GREAT_CIRCLE
    if stated and stated.on_globe == is_on_globe:
        return stated
    return DEGREES if is_on_globe else UNDECLARED


def fits_globe(degrees: Floats) -> bool:
    """Tell whether all pairs could be a longitude and a latitude. Longitudes may run from 0 to 360."""
    return not (np.abs(degrees) > (360, 90)).any()


@lru_cache(maxsize=32)
def system_named(text: str) -> System | None:
    """Look up a code, a URN, WKT or a PROJ string. Return None if it is unknown, or is no system for a map."""
    text = text.strip()
    if text.casefold() == PLANAR.code or text.startswith(("LOCAL_CS", "ENGCRS")):
        return PLANAR
    is_reference = "[" not in text  # WKT holds the codes of its parts too
    number = re.search(r"(?i)(?:^|EPSG.{0,40}?\b)([0-9]{4,6})\b", text) if is_reference else None
    if (number and number[1] == "4326") or (is_reference and re.search(r"(?i)CRS:?84|^WGS[ _-]?84$", text)):
        return DEGREES
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    for spelling in (f"EPSG:{number[1]}", f"ESRI:{number[1]}") if number else (text,):
        with _offline(), suppress(CRSError, ValueError, TypeError, RecursionError):
            found = CRS(spelling)
            is_guess = not re.search(r"[:=\[]", spelling) and _letters(spelling) != _letters(found.name)
            return None if is_guess else _system(found)  # PROJ takes any word for the first name that holds it
    return None


def _letters(name: str) -> str:
    """Strip a name of its case, its punctuation and anything in brackets."""
    return re.sub(r"\([^()]*\)|[\W_]", "", name).casefold()


def _system(whole: CRS) -> System | None:
    whole = flat = whole.sub_crs_list[0] if whole.is_compound else whole  # without the heights
    if whole.is_bound and whole.source_crs:
        flat = whole.source_crs
    if not (flat.is_geographic or flat.is_projected):
        return None
    authority = flat.to_authority()
    code = ":".join(authority) if authority else whole.to_wkt()
    if code in (DEGREES.code, "OGC:CRS84"):
        return DEGREES
    axis = flat.axis_info[0]
    if flat.is_geographic:
        size = round(math.degrees(axis.unit_conversion_factor), 12)
        return System(code, flat.name, axis.unit_name, size, is_geographic=True)
    size = axis.unit_conversion_factor / 1000
    return System(code, flat.name, axis.unit_name, size, is_web_mercator=_is_web_mercator(flat))


def _is_web_mercator(projected: CRS) -> bool:
    """Web Mercator goes by many codes, and older files state it as Mercator's projection of a sphere."""
    method = projected.coordinate_operation.method_name.casefold() if projected.coordinate_operation else ""
    on_sphere = projected.ellipsoid is not None and projected.ellipsoid.semi_minor_metre == _WEB_MERCATOR_RADIUS
    return "pseudo mercator" in method or (method.startswith("mercator") and on_sphere)


def transform(coordinates: Floats, source: System, target: System) -> Floats:
    """Convert coordinates between two systems. A point outside a system's reach becomes infinite."""
    if source == target:
        return coordinates
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        with _offline():
            converter = Transformer.from_crs(source.code, target.code, always_xy=True)
            converted = np.column_stack(converter.transform(coordinates[:, 0].tolist(), coordinates[:, 1].tolist()))
    except ProjError:
        raise InputError(f"coordinates cannot be converted from {source.name} to {target.name}") from None
    return np.where(np.isnan(coordinates), np.nan, converted)


@contextmanager
def _offline() -> Iterator[None]:
    """Keep PROJ from downloading grids, as it would where PROJ_NETWORK is set."""
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)
