"""Formats that hrnp does not read. It names them, so that none is taken for a table."""

from __future__ import annotations

import re

from hrnp.model.errors import InputError

_AS_GRAPH = "convert it to GML, GraphML or CSV"
_AS_MAP = "export it from a GIS as GeoPackage or GeoJSON"
_AS_TABLE = "save its table as .xlsx or CSV"
_XML_ROOT = r"\A\s*(?:<[?!][^>]*>\s*)*<(?:\w+:)?"

# A pattern in the start of the file, the format's name, and what to do.
_FORMATS = (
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


def refuse(opening: str) -> None:
    """Raise an InputError if a file that starts so is in one of these formats."""
    for pattern, name, advice in _FORMATS:
        if re.search(pattern, opening, re.MULTILINE):
            raise InputError(f"this is {name}, which hrnp does not read; {advice}")
