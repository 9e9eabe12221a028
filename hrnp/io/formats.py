"""Which reader a file needs."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from hrnp.io import cvrplib, geojson, gml, graphml, json_text, node_link, spreadsheet, tsplib
from hrnp.io.draft import Draft, Options
from hrnp.io.text import FilePath, blaming, read_text

Reader = Callable[[str], Draft]


def _parse_json(text: str) -> Draft:
    node_link.check_size(text)
    geojson.check_size(text)
    document = json_text.load(text)
    reader = geojson if isinstance(document, dict) and "features" in document else node_link
    return reader.parse(document, text)  # type: ignore[no-any-return]


_BY_SUFFIX: dict[str, Reader] = {
    ".gml": gml.parse,
    ".graphml": graphml.parse,
    ".json": _parse_json,
    ".geojson": _parse_json,
    ".tsp": tsplib.parse,
    ".vrp": tsplib.parse,
    ".csv": spreadsheet.parse,
    ".tsv": spreadsheet.parse,
}
_BY_CONTENT: tuple[tuple[str, Reader], ...] = (
    (r"\A\s*<", graphml.parse),
    (r"\A\s*(\{|\[\s*\{)", _parse_json),
    (r"(?i)\bgraph\s*\[", gml.parse),
    (r"(?im)^[ \t]*(DIMENSION[ \t]*:|NODE_COORD_SECTION|EDGE_WEIGHT_SECTION)", tsplib.parse),
)


def read_draft(path: FilePath, options: Options) -> Draft:
    text = read_text(path)
    with blaming(path):
        reader = _reader(path, text.content)
        is_routing = reader is tsplib.parse and cvrplib.is_routing(text.content)
        draft = cvrplib.parse(text.content, options) if is_routing else reader(text.content)
    draft.path = path
    draft.notes[:0] = text.notes
    return draft


def _reader(path: FilePath, text: str) -> Reader:
    """By the suffix; where that says nothing, by how the text starts."""
    suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    recognised = (reader for pattern, reader in _BY_CONTENT if re.search(pattern, text[:10_000]))
    return _BY_SUFFIX.get(suffix) or next(recognised, spreadsheet.parse)
