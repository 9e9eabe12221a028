"""Tells a file's format by its suffix or content, and hands the file to that format's reader."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from pathlib import Path

from hrnp.io import limits
from hrnp.io.formats import (
    cvrplib,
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
_ZIP_SIGNATURE = b"PK\x03\x04"
# The other methods cannot be made to stop at a limit.
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_AS_GRAPH = "convert it to GML, GraphML or CSV"
_AS_MAP = "export it from a GIS as GeoPackage or GeoJSON"
_AS_TABLE = "save its table as .xlsx or CSV"
_XML_ROOT = r"\A\s*(?:<[?!][^>]*>\s*)*<(?:\w+:)?"
# hrnp names the formats that it does not read, lest one pass for a table: a pattern, the name, and what to do.
_FOREIGN = (
    (r"\A\s*\?SNDlib|^NODES \(\s*$", "SNDlib's native format", _AS_GRAPH),
    (_XML_ROOT + r"network\b[^>]*sndlib", "SNDlib's XML", _AS_GRAPH),
    (r"\A(?:\s*+%.*\n)*\s*\*(?i:vertices|network)\b", "a Pajek file", _AS_GRAPH),
    (r'\A(?:\s*+(?://|#).*\n)*\s*(?:strict\s+)?(?:di)?graph\s*(?:\w+\s*|"[^"]*"\s*)?\{', "a Graphviz file", _AS_GRAPH),
    (_XML_ROOT + r"gexf\b", "a GEXF file", _AS_GRAPH),
    (r"\A(?:c(?: .*)?\n)*p [a-z]+ \d+ \d+", "a DIMACS file", _AS_GRAPH),
    (r"\A33D32945", "a SteinLib file", _AS_GRAPH),
    (r"\A%%MatrixMarket", "a Matrix Market file", _AS_GRAPH),
    (r"\ATopology: \( ?\d+ Nodes", "a BRITE file", _AS_GRAPH),
    (r"\ANODES \d+\nlabel ", "a REPETITA file", _AS_GRAPH),
    (r"\A(?:[^\S\n]*(?:#.*)?\n)*@nodes\b", "a LEMON file", _AS_GRAPH),
    (r"\Anodedef>", "a GDF file", _AS_GRAPH),
    (r"\A\d+ @\S+ .*-> ", "a Rocketfuel map", _AS_GRAPH),
    (_XML_ROOT + r"osm\b|\A.{0,20}\n?\tOSMHeader", "an OpenStreetMap file", _AS_MAP),
    (_XML_ROOT + r"gpx\b", "a GPX file", _AS_MAP),
    (_XML_ROOT + r"FeatureCollection\b", "Geography Markup Language", _AS_MAP),
    (r'\A\s*\{\s*"type"\s*:\s*"Topology"', "a TopoJSON file", _AS_MAP),
    (r"\A\s*(?:999\n.*\n\s*)?0\nSECTION\n|\AAC10\d\d\0", "an AutoCAD drawing", _AS_MAP),
    (r"\A(?i:!table\n|version \d+\ncharset )", "a MapInfo file", _AS_MAP),
    (r"\Afgb\x03", "a FlatGeobuf file", _AS_MAP),
    (_XML_ROOT + r"Workbook\b", "an XML workbook of Excel 2003", _AS_TABLE),
    (r"\A\s*<(?i:!doctype html|html|table)\b", "a web page", _AS_TABLE),
    (r"\A%PDF-", "a PDF document", _AS_TABLE),
    (r"\APAR1.{0,40}\0", "a Parquet file", _AS_TABLE),
)


def read_draft(path: FilePath, options: Options, *, links_only: bool = False, ducts: bool = False) -> Draft:
    """Read a file of any format. With `links_only`, a table is searched for links even if it could pass for sites."""
    wanted = Wanted(options.columns, links_only=links_only, ducts=ducts)
    with blaming(path):
        data = read_bytes(path)
        if data.startswith(_ZIP_SIGNATURE):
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
    files = _unzip(data)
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
        _refuse_foreign(data[:_OPENING].decode("latin-1"))
        raise
    _refuse_foreign(text[:_OPENING])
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
    """Name the format by the file's suffix, or, where that says nothing, by how the text starts."""
    suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    recognised = (name for pattern, name in _BY_CONTENT if re.search(pattern, opening))
    return _BY_SUFFIX.get(suffix) or next(recognised, "csv")


def _unzip(data: bytes) -> dict[str, bytes]:
    """Unpack an archive in memory, within the limit on size. Return its files by name, but none that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            limits.check_size(sum(member.file_size for member in members))
            if any(member.compress_type not in _ZIP_METHODS or member.flag_bits & 1 for member in members):
                raise InputError("the archive has a password or an unusual compression; save it again without")
            files = {member.filename: _content(archive, member) for member in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError) as error:
        raise InputError(f"the zip archive is damaged or cut short: {str(error)[:100]}") from None
    return {name: content for name, content in files.items() if not name.startswith("__MACOSX/")}


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size + 1)  # a file that is larger than it claims then fails its checksum


def _refuse_foreign(opening: str) -> None:
    """Raise an InputError if the start of a file shows a format that hrnp does not read."""
    for pattern, name, advice in _FOREIGN:
        if re.search(pattern, opening, re.MULTILINE):
            raise InputError(f"this is {name}, which hrnp does not read; {advice}")
