"""Reads GeoPackages and shapefiles, through GDAL.

GDAL takes some paths and some contents for addresses on the network. So it sees only copies, under names made here,
of files that start as these two formats do.
"""

from __future__ import annotations

import math
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from hrnp.io import limits
from hrnp.io.formats.features import Features
from hrnp.io.geo import crs, shapes
from hrnp.io.geo.shapes import GisShape
from hrnp.io.tables import sections
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.grid import Wanted
from hrnp.io.tables.headers import plain
from hrnp.io.tables.positions import has_position
from hrnp.io.tables.sections import Section
from hrnp.io.text import FilePath, beside, read_bytes, text_of
from hrnp.model.errors import InputError
from hrnp.model.words import shorten

GEOPACKAGE_SIGNATURE = b"SQLite format 3\0"
SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
SUFFIXES = (".gpkg", ".shp")
# The files that belong to one. While a GIS has a GeoPackage open, the latest edits are in the -wal file.
_COMPANIONS = {".gpkg": (".gpkg-wal",), ".shp": (".shx", ".dbf", ".cpg", ".prj")}
_STORED_TABLES = """
    SELECT table_name FROM gpkg_contents JOIN sqlite_master ON lower(name) = lower(table_name)
    WHERE data_type IN ('features', 'attributes') AND type = 'table' AND rootpage > 0
"""  # a view could run any query, and for ever


class _Layer(NamedTuple):
    name: str
    file: Path
    table: str | None  # in a GeoPackage
    projection: str | None  # a shapefile's


def with_companions(path: FilePath, data: bytes) -> dict[str, bytes]:
    """Collect the file and the others that belong to it, by name."""
    suffix = ".gpkg" if data.startswith(GEOPACKAGE_SIGNATURE) else ".shp"
    if Path(path).suffix.lower() == ".shx":
        raise InputError("this is a shapefile's index; pass the file that ends in .shp")
    files = {Path(path).stem + suffix: data}
    for companion in filter(None, (beside(path, other) for other in _COMPANIONS[suffix])):
        files[companion.name] = read_bytes(companion)
        limits.check_size(sum(map(len, files.values())))
    return files


def parse(files: Mapping[str, bytes], wanted: Wanted) -> Draft:
    import sqlite3

    try:
        import pyogrio.errors
        import shapely.errors
    except ImportError:
        advice = "in hrnp's folder, run: pip install '.[gis]'"
        raise InputError(f"GeoPackages and shapefiles need the extra `gis` (pyogrio and shapely); {advice}") from None
    damage = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError, ValueError)
    try:
        with tempfile.TemporaryDirectory(prefix="hrnp-") as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's, on measures and on the form of dates
            return _gather(list(_layers(files, Path(folder))), wanted._replace(links_only=False))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot be copied to a temporary folder: {error.strerror or error}") from None
    except (*damage, sqlite3.Error) as error:
        reason = shorten(re.sub(r"\S*hrnp-\S+ ?", "", str(error)), 100)
        raise InputError(f"this is no sound GeoPackage or shapefile ({reason}); is it cut short?") from None


def _layers(files: Mapping[str, bytes], folder: Path) -> Iterator[_Layer]:
    import sqlite3

    by_lower_name = {name.lower(): content for name, content in files.items()}
    for number, name in enumerate(name for name in files if name.lower().endswith(SUFFIXES)):
        stem, _, ending = name.lower().rpartition(".")
        suffix = f".{ending}"
        parts = {s: by_lower_name[stem + s] for s in (suffix, *_COMPANIONS[suffix]) if stem + s in by_lower_name}
        if not parts[suffix].startswith(GEOPACKAGE_SIGNATURE if suffix == ".gpkg" else SHAPEFILE_SIGNATURE):
            raise InputError(f"{shorten(name)} is not what its name says, or is damaged")
        projection = parts.pop(".prj", b"").strip()
        for part, content in parts.items():
            (folder / f"{number}{part}").write_bytes(content)
        copy = folder / f"{number}{suffix}"
        if suffix == ".gpkg":
            with closing(sqlite3.connect(copy)) as database:
                tables = [str(table) for (table,) in database.execute(_STORED_TABLES)]
            yield from (_Layer(table, copy, table, None) for table in tables)
        elif absent := [part for part in (".shx", ".dbf") if part not in parts]:
            raise InputError(f"the shapefile {shorten(name)} needs its {' and '.join(absent)} beside it")
        else:
            yield _Layer(
                PurePosixPath(name).stem, copy, None, text_of(projection, name).content if projection else None
            )


def _gather(layers: list[_Layer], wanted: Wanted) -> Draft:
    import pyogrio

    found, notes = [], []
    systems: dict[str, str | None] = {}  # for sites and for links, that of the first layer read
    for layer in layers:
        about = pyogrio.read_info(layer.file, layer=layer.table, force_feature_count=True)
        if "Polygon" in (about["geometry_type"] or ""):
            continue
        if "Point" in (about["geometry_type"] or ""):
            limits.check_site_count(about["features"])
        draft = _read_layer(layer, about, wanted.columns)
        notes += draft.notes
        found += [_section(layer.name, table, systems) for table in (draft.sites, draft.links) if _is_of_use(table)]
    format = "GeoPackage" if any(layer.table for layer in layers) else "shapefile"
    draft = sections.gather(format, "GIS layer", found, [layer.name for layer in layers], wanted)
    draft.notes += notes
    return draft


def _is_of_use(table: Table) -> bool:
    """Tell a table of sites or links from those that a GIS keeps for itself, such as the layers' styles."""
    if table.kind == "link":
        return table.count > 0
    return bool(table.shapes) or has_position(set(map(plain, table.filled)), table.filled, {})


def _section(name: str, table: Table, systems: dict[str, str | None]) -> Section:
    def read(notes: list[str]) -> Table:
        if table.shapes:
            _convert(table, systems.setdefault(table.kind, table.crs))
        return table

    return Section(name, table.kind, (table.kind == "site" and bool(table.shapes),), read)


def _convert(table: Table, wanted: str | None) -> None:
    """Convert a layer's shapes to the wanted system, since layers that become one table need to share one."""
    source, target = (crs.system_named(code) if code else None for code in (table.crs, wanted))
    if source == target:
        return
    if not (source and target and source.is_located and target.is_located):
        raise table.fault(0, "this layer and another differ in their coordinate systems, and one of these is unknown")
    parts = [
        [shape] if table.kind == "site" else [v for part in shape for v in part] for shape in table.shapes.values()
    ]
    vertices = np.array([vertex for some in parts for vertex in some]).reshape(-1, 2)
    moved = iter(crs.transform(vertices, source, target).tolist())
    for row, shape in table.shapes.items():
        table.shapes[row] = next(moved) if table.kind == "site" else [[next(moved) for _ in part] for part in shape]


def _read_layer(layer: _Layer, about: dict[str, Any], chosen: Mapping[str, str]) -> Draft:
    import shapely
    from pyogrio.raw import read

    meta, keys, geometries, fields = read(
        layer.file, layer=layer.table, force_2d=True, return_fids=True, datetime_as_string=True
    )
    columns = {name: values.tolist() for name, values in zip(meta["fields"], fields, strict=True)}
    if about.get("fid_column", "") not in ("", "fid"):  # GDAL makes a column of whole-numbered ids the table's key
        columns[about["fid_column"]] = keys.tolist()
    unshaped = GisShape("line" if "Line" in (about["geometry_type"] or "") else "none")
    outlines = [None] * len(keys) if geometries is None else shapely.from_wkb(geometries, on_invalid="ignore")
    features = Features(chosen, typed=True)
    for row, outline in enumerate(outlines):
        shape = unshaped if outline is None else shapes.from_geojson(outline.__geo_interface__)
        features.add(shape, {name: values[row] for name, values in columns.items() if _is_stated(values[row])})
    declared = layer.projection or meta["crs"]
    is_undefined = re.match(r'\w+\["Undefined ', declared or "")  # a GeoPackage's way of declaring none
    label = f"layer {shorten(layer.name)!r}"
    return features.draft("", None if is_undefined else declared, section_of=lambda row: f"{label}, feature {row + 1}")


def _is_stated(value: object) -> bool:
    return not (isinstance(value, bytes) or (isinstance(value, float) and math.isnan(value)))
