"""Reads KML, alone or from a KMZ archive. No network link is followed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from hrnp.io import limits
from hrnp.io.formats.features import Features
from hrnp.io.formats.xml_text import XmlReader
from hrnp.io.geo import crs, shapes
from hrnp.io.geo.shapes import GisShape
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Draft
from hrnp.model.errors import InputError
from hrnp.model.words import counted, listing, shorten

_ROOTS = ("kml", "Document", "Folder", "Placemark")
_OTHER_SHAPES = ("Polygon", "LinearRing", "Model", "Track")


def parse(documents: Mapping[str, str], chosen: Mapping[str, str]) -> Draft:
    """Read the KML texts, which come by their names in the archive. A file that stands alone has the name ""."""
    limits.check_sites(mark for text in documents.values() for mark in re.finditer(r"<Point[\s>]", text))
    features = Features(chosen, typed=False)
    lines: list[int] = []
    homes: list[str] = []
    linked: list[str] = []
    for name, text in documents.items():
        reader = _KmlReader(text, features)
        try:
            reader.parse()
        except InputError as error:
            raise InputError(f"{shorten(name)}: {error.cause}" if name else error.cause, line=error.line) from None
        lines += reader.lines
        homes += [shorten(name)] * len(reader.lines)
        linked += reader.linked
    draft = features.draft("KML", crs.DEGREES.code, lines.__getitem__, homes.__getitem__)
    if outside := [link for link in linked if not link or str(PurePosixPath(link)) not in documents]:
        unfollowed = f"did not follow {counted(len(outside), 'network link')}: {listing(outside, 3)}"
        if not lines:
            raise InputError(f"there are no placemarks, and hrnp {unfollowed}; save what they show as KML")
        draft.notes.append(unfollowed)
    return draft


@dataclass
class _Placemark:
    line: int
    name: str = ""
    data: dict[str, str] = field(default_factory=dict)
    points: list[list[str]] = field(default_factory=list)
    parts: list[list[list[str]]] = field(default_factory=list)
    has_other_shape: bool = False

    def shape(self) -> GisShape:
        if self.parts:  # a point beside a line only carries its label
            return GisShape("line", self.parts)
        if self.points:
            return shapes.of_points(self.points)
        return GisShape("other" if self.has_other_shape else "none")


class _KmlReader(XmlReader):
    def __init__(self, text: str, features: Features) -> None:
        super().__init__(text)
        self.features = features
        self.lines: list[int] = []  # of the placemarks
        self.linked: list[str] = []  # the targets of network links
        self.folders: list[str] = []  # the names of the open ones
        self.placemark: _Placemark | None = None
        self.key = ""  # of the open Data element

    def open(self, tag: str, parent: str, attributes: dict[str, str]) -> None:
        if not parent and tag not in _ROOTS:
            raise InputError(f"this is XML, but not KML: it starts with <{shorten(tag)}>", line=self.line)
        if tag == "Placemark":
            self.placemark = _Placemark(self.line)
        elif tag == "Folder":
            self.folders.append("")
        elif tag == "NetworkLink":
            self.linked.append("")
        elif tag in ("Data", "SimpleData"):
            self.key = attributes.get("name", "")
        elif tag in _OTHER_SHAPES and self.placemark:
            self.placemark.has_other_shape = True

    def close(self, tag: str, parent: str) -> None:
        if tag == "Folder":
            self.folders.pop()
        elif tag == "name" and parent == "Folder":
            self.folders[-1] = shorten(self.content)
        elif self.placemark:
            self._close_within(self.placemark, tag, parent)
        elif tag == "href" and parent in ("Link", "Url") and self.linked:
            self.linked[-1] = self.content

    def _close_within(self, placemark: _Placemark, tag: str, parent: str) -> None:
        if tag == "name" and parent == "Placemark":
            placemark.name = self.content
        elif tag == "SimpleData" or (tag == "value" and parent == "Data"):
            placemark.data[self.key] = self.content
        elif tag == "coordinates" and parent == "Point":
            placemark.points += _vertices(self.content)
        elif tag == "coordinates" and parent == "LineString":
            placemark.parts.append(_vertices(self.content))
        elif tag == "Placemark":
            self._add(placemark)
            self.placemark = None

    def _add(self, placemark: _Placemark) -> None:
        stated = {headers.plain(key) for key, value in placemark.data.items() if value}
        implied = {"name": placemark.name, headers.GROUP: " / ".join(self.folders[-3:])}
        try:
            shape = placemark.shape()
        except InputError as error:
            raise InputError(f"placemark {shorten(placemark.name)!r} {error.cause}", line=placemark.line) from None
        self.features.add(shape, placemark.data | {key: value for key, value in implied.items() if key not in stated})
        self.lines.append(placemark.line)


def _vertices(text: str) -> list[list[str]]:
    """Spaces part the vertices, but people also put them beside the commas."""
    tight = ",".join(piece.strip() for piece in text.split(","))
    return [vertex.split(",") for vertex in tight.split()]
