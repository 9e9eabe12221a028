"""Reads GraphML, with yEd's positions and labels."""

from __future__ import annotations

from hrnp.io import limits
from hrnp.io.formats.xml_text import XmlReader
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Draft, Table
from hrnp.model.errors import InputError
from hrnp.model.words import shorten


def parse(text: str) -> Draft:
    limits.check_site_marks(r"<node[\s/>]", text)
    return _GraphmlReader(text).read()


class _GraphmlReader(XmlReader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.draft = Draft("GraphML")
        self.owners: list[tuple[Table, int]] = []  # the open nodes and edges, with their rows
        self.names: dict[str, str] = {}  # of attributes, by key
        self.defaults: list[tuple[str, str, str]] = []  # for what, name, value
        self.domain = self.name = ""  # of the open key or data element
        self.lines: dict[str, list[int]] = {"site": [], "link": []}
        self.has_graph = False

    def read(self) -> Draft:
        self.parse()
        draft = self.draft
        draft.sites.line_of, draft.links.line_of = self.lines["site"].__getitem__, self.lines["link"].__getitem__
        self._apply_defaults()
        return draft

    def open(self, tag: str, parent: str, attributes: dict[str, str]) -> None:
        if not parent and tag != "graphml":
            raise InputError(f"this is XML, but not GraphML: it starts with <{shorten(tag)}>", line=self.line)
        if parent == "NodeLabel" and self.owners:  # yEd puts a label's text before its layout
            self._store("label", self.content)
        if tag == "data":
            key = attributes.get("key", "")
            self.name = self.names.get(key, key)
        elif parent == "graph" and tag in ("node", "edge"):
            self._open_row(self.draft.sites if tag == "node" else self.draft.links, attributes)
        elif tag == "key":
            key = attributes.get("id", "")
            self.names[key] = self.name = attributes.get("attr.name", key)
            self.domain = attributes.get("for", "all")
        elif tag == "Geometry" and self.owners:
            self._store_centre(attributes)
        elif tag == "hyperedge":
            raise InputError("a hyperedge is not a link: a link has two ends", line=self.line)
        elif tag == "graph" and parent == "graphml":
            if self.has_graph:
                raise InputError("a second graph starts here; a file may hold only one", line=self.line)
            self.has_graph = True

    def _open_row(self, table: Table, attributes: dict[str, str]) -> None:
        self.owners.append((table, table.count))
        self.lines[table.kind].append(self.line)
        table.count += 1
        limits.check_site_count(self.draft.sites.count)  # the count before parsing misses a tag with a prefix
        for name in ("id",) if table.kind == "site" else ("source", "target"):
            self._store(name, attributes.get(name, ""))

    def _store_centre(self, box: dict[str, str]) -> None:
        """Store the centre of a site's box, of which yEd gives the corner and the size."""
        for axis, size in ("x", "width"), ("y", "height"):
            try:
                self._store(f"graphics.{axis}", str(float(box[axis]) + float(box.get(size, 0)) / 2))
            except (KeyError, ValueError):
                raise InputError(f"this Geometry has no number for {axis} or {size}", line=self.line) from None

    def close(self, tag: str, parent: str) -> None:
        if tag == "data" and parent in ("node", "edge") and self.owners:
            if self.name.lower() not in ("id", "source", "target"):  # the element's own attributes say these
                self._store(self.name, self.content)
        elif parent == "graph" and tag in ("node", "edge"):
            self.owners.pop()
        elif tag == "data" and not self.owners:
            self.draft.attributes[self.name] = self.content or None
        elif tag == "NodeLabel" and self.owners:
            self._store("label", self.content)
        elif tag == "default" and (value := self.content):
            self.defaults.append((self.domain, self.name, value))

    def _store(self, name: str, value: str) -> None:
        table, row = self.owners[-1]
        if value := value.strip():
            table.columns[name].setdefault(row, value)

    def _apply_defaults(self) -> None:
        # A column is filled only when asked for: many keys with defaults must not cost keys × rows.
        for domain, name, value in self.defaults:
            if domain == "graph":
                self.draft.attributes.setdefault(name, value)
            for kind, table in ("node", self.draft.sites), ("edge", self.draft.links):
                if domain in (kind, "all") and headers.plain(name) not in ("id", "source", "target"):
                    table.defaults[name] = value
                    table.columns.setdefault(name, {})
