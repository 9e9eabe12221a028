"""Sorts the features of any GIS format into tables: a point is a site, and a line is a link."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from hrnp.io.formats import json_text
from hrnp.io.geo.shapes import GisShape
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Draft, Table
from hrnp.model.errors import InputError
from hrnp.model.words import counted


class Features:
    """Collects a file's features, which it numbers from 0."""

    def __init__(self, chosen: Mapping[str, str], *, typed: bool) -> None:
        self.sites, self.links = Table("site", typed=typed), Table("link")
        self._chosen = chosen
        self._count = 0
        self._trenches = 0
        self._numbers: dict[str, list[int]] = {"site": [], "link": []}  # of the features, by row
        self._names_ends: dict[tuple[str, ...], bool] = {}  # by the keys, which most features share

    def kind_of(self, shape: GisShape, properties: Mapping[str, Any]) -> str | None:
        """Tell whether a feature is a "site" or a "link". One without a shape is a site, unless it names two ends."""
        if shape.kind in ("point", "line"):
            return "site" if shape.kind == "point" else "link"
        keys = tuple(properties)
        if keys not in self._names_ends:
            self._names_ends[keys] = headers.has_ends(headers.names_in(keys, self._chosen))
        if self._names_ends[keys]:
            return "link"
        return "site" if shape.kind == "none" else None

    def add(self, shape: GisShape, properties: Mapping[str, Any]) -> None:
        if headers.TRENCH in properties:
            self._trenches += 1
        elif kind := self.kind_of(shape, properties):
            table = self.sites if kind == "site" else self.links
            if shape.coordinates or shape.kind == "line":
                table.shapes[table.count] = shape.coordinates
            table.add(properties if kind == "site" else {key: _nested(value) for key, value in properties.items()})
            self._numbers[kind].append(self._count)
        self._count += 1

    def draft(
        self,
        format: str,
        crs: str | None,
        line_of: Callable[[int], int | None] = lambda feature: None,
        section_of: Callable[[int], str] = lambda feature: "",
    ) -> Draft:
        def locate(table: Table, numbers: list[int]) -> None:
            table.line_of = lambda row: line_of(numbers[row])
            table.section_of = lambda row: section_of(numbers[row])

        draft = Draft(format, self.sites, self.links)
        for table in self.sites, self.links:
            table.crs = crs if table.shapes else None  # it is the geometry's, and says nothing of columns
            locate(table, self._numbers[table.kind])
        if dropped := self._count - self._trenches - self.sites.count - self.links.count:
            draft.notes.append(f"dropped {counted(dropped, 'feature')}: neither a point nor a line")
        return draft


def _nested(value: Any) -> Any:
    """Parse JSON text, in which formats with flat attributes hold a nested end such as {"id": 7}."""
    if isinstance(value, str) and value.startswith("{"):
        with suppress(InputError):
            return json_text.load(value)
    return value
