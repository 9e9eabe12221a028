"""GraphML, read as a stream. No entity is expanded, and nothing outside the file is opened."""

from __future__ import annotations

from xml.parsers import expat

from hrnp.io import headers, limits
from hrnp.io.draft import Draft, Table
from hrnp.model.errors import InputError
from hrnp.model.words import shorten


def parse(text: str) -> Draft:
    limits.check_site_marks(r"<node[\s/>]", text)
    return _Reader(text).read()


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text.lstrip()  # XML allows nothing before its declaration, but editors leave blank lines
        self.lines_skipped = text.count("\n", 0, len(text) - len(self.text))
        self.draft = Draft("GraphML")
        self.parser = expat.ParserCreate()
        self.tags: list[str] = []  # the open elements
        self.owners: list[tuple[Table, int]] = []  # the open nodes and edges, with their rows
        self.names: dict[str, str] = {}  # of attributes, by key
        self.defaults: list[tuple[str, str, str]] = []  # for what, name, value
        self.domain = self.name = ""  # of the open key or data element
        self.characters: list[str] = []
        self.lines: dict[str, list[int]] = {"site": [], "link": []}
        self.has_graph = False

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.lines_skipped

    def read(self) -> Draft:
        parser, draft = self.parser, self.draft
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler = self.characters.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            parser.Parse(self.text, True)
        except expat.ExpatError as error:
            hint = "; is the file cut short?" if error.lineno > self.text.rstrip().count("\n") and self.tags else ""
            cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}{hint}"
            raise InputError(cause, line=error.lineno + self.lines_skipped) from None
        draft.sites.line_of, draft.links.line_of = self.lines["site"].__getitem__, self.lines["link"].__getitem__
        self._apply_defaults()
        return draft

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(f"the file uses the XML entity {shorten(name)!r}; entities are not expanded", line=self.line)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.tags and tag != "graphml":
            raise InputError(f"this is XML, but not GraphML: it starts with <{shorten(tag)}>", line=self.line)
        parent = self.tags[-1] if self.tags else ""
        if parent == "NodeLabel" and self.owners:  # yEd puts a label's text before its layout
            self._store("label", "".join(self.characters))
        self.tags.append(tag)
        self.characters.clear()
        if len(self.tags) > limits.MOST_NESTING:
            raise limits.too_deep(self.line)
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
        """yEd gives a site's corner and size."""
        for axis, size in ("x", "width"), ("y", "height"):
            try:
                self._store(f"graphics.{axis}", str(float(box[axis]) + float(box.get(size, 0)) / 2))
            except (KeyError, ValueError):
                raise InputError(f"this Geometry has no number for {axis} or {size}", line=self.line) from None

    def _close(self, _: str) -> None:
        tag = self.tags.pop()
        parent = self.tags[-1] if self.tags else ""
        if tag == "data" and parent in ("node", "edge") and self.owners:
            if self.name.lower() not in ("id", "source", "target"):  # the element's own attributes say these
                self._store(self.name, "".join(self.characters))
        elif parent == "graph" and tag in ("node", "edge"):
            self.owners.pop()
        elif tag == "data" and not self.owners:
            self.draft.attributes[self.name] = "".join(self.characters).strip() or None
        elif tag == "NodeLabel" and self.owners:
            self._store("label", "".join(self.characters))
        elif tag == "default" and (value := "".join(self.characters).strip()):
            self.defaults.append((self.domain, self.name, value))
        self.characters.clear()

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
