"""Which reader a file needs."""

from __future__ import annotations

import re
from pathlib import Path

from hrnp.io.formats import (
    archive,
    cvrplib,
    foreign,
    geojson,
    gis_files,
    gml,
    graphml,
    json_text,
    kml,
    node_link,
    spreadsheet,
    tsplib,
    workbook,
)
from hrnp.io.options import Options
from hrnp.io.tables.draft import Draft
from hrnp.io.tables.grid import Wanted
from hrnp.io.text import FilePath, beside, blaming, read_bytes, read_text, text_of
from hrnp.model.errors import InputError
from hrnp.model.words import listing

_OPENING = 10_000  # what is looked at to tell the format
_BY_SUFFIX = {
    ".gml": "gml",
    ".graphml": "graphml",
    ".kml": "kml",
    ".json": "json",
    ".geojson": "json",
    ".tsp": "tsplib",
    ".vrp": "tsplib",
    ".csv": "csv",
    ".tsv": "csv",
}
_BY_CONTENT = (
    (r"(?s)\A\s*(?=<).*?<(\w+:)?kml[\s>]", "kml"),
    (r"\A\s*<", "graphml"),
    (r"\A\s*(\{|\[\s*\{)", "json"),
    (r"(?i)\bgraph\s*\[", "gml"),
    (r"(?im)^[ \t]*(DIMENSION[ \t]*:|NODE_COORD_SECTION|EDGE_WEIGHT_SECTION)", "tsplib"),
)


def read_draft(path: FilePath, options: Options, *, links_only: bool = False, ducts: bool = False) -> Draft:
    """With `links_only`, a table is searched for links even if it could pass for sites."""
    wanted = Wanted(options.columns, links_only, ducts)
    with blaming(path):
        data = read_bytes(path)
        if data.startswith(archive.SIGNATURE):
            draft = _parse_archive(data, wanted)
        elif data.startswith(workbook.XLS_SIGNATURE):
            draft = workbook.parse(data, wanted)
        elif data.startswith((gis_files.GEOPACKAGE_SIGNATURE, gis_files.SHAPEFILE_SIGNATURE)):
            draft = gis_files.parse(gis_files.with_companions(path, data), wanted)
        else:
            draft = _parse_text(path, data, options, wanted)
    draft.path = path
    draft.declare_crs(draft.attribute("crs"))
    return draft


def _parse_archive(data: bytes, wanted: Wanted) -> Draft:
    files = archive.unpack(data)
    if workbook.is_workbook(files):
        return workbook.parse(data, wanted, files)
    if texts := {name: text_of(content, name) for name, content in files.items() if name.lower().endswith(".kml")}:
        draft = kml.parse({name: text.content for name, text in texts.items()}, wanted.columns)
        draft.notes[:0] = [note for text in texts.values() for note in text.notes]
        return draft
    if any(name.lower().endswith(gis_files.SUFFIXES) for name in files):
        return gis_files.parse(files, wanted)
    raise InputError(f"this zip archive is no workbook, KMZ or shapefile: it holds {listing(list(files), 5)}")


def _parse_text(path: FilePath, data: bytes, options: Options, wanted: Wanted) -> Draft:
    try:
        text, notes = text_of(data, Path(path).name)
    except InputError:
        foreign.refuse(data[:_OPENING].decode("latin-1"))
        raise
    foreign.refuse(text[:_OPENING])
    match _format_of(path, text[:_OPENING]):
        case "gml":
            draft = gml.parse(text)
        case "graphml":
            draft = graphml.parse(text)
        case "kml":
            draft = kml.parse({"": text}, wanted.columns)
        case "json":
            draft = _parse_json(text, wanted)
        case "tsplib":
            is_routing = cvrplib.is_routing(text) and not wanted.links_only
            draft = cvrplib.parse(text, options) if is_routing else tsplib.parse(text)
        case _:
            draft = spreadsheet.parse(text, wanted)
            if projection := beside(path, ".prj"):
                draft.declare_crs(read_text(projection).content)
    draft.notes[:0] = notes
    return draft


def _parse_json(text: str, wanted: Wanted) -> Draft:
    node_link.check_size(text)
    geojson.check_size(text, wanted.columns)
    document = json_text.load(text)
    if isinstance(document, dict) and "features" in document:
        return geojson.parse(document, text, wanted.columns)
    return node_link.parse(document, text, wanted.links_only)


def _format_of(path: FilePath, opening: str) -> str:
    """By the suffix; where that says nothing, by how the text starts."""
    suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    recognised = (name for pattern, name in _BY_CONTENT if re.search(pattern, opening))
    return _BY_SUFFIX.get(suffix) or next(recognised, "csv")
