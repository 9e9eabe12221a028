"""Reads GML as the thesis, the Topology Zoo, TopoHub, yEd, Gephi, igraph and networkx write it.

networkx's own reader takes 1e-5 for 1, refuses most real files, and is slow.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from html import unescape
from itertools import chain, islice
from operator import length_hint

from hrnp.io import limits
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.sites import PLAIN_INTEGER
from hrnp.io.text import line_at
from hrnp.model.errors import InputError
from hrnp.model.instance import PlainId
from hrnp.model.words import shorten

_PAUSE = 20  # elements read one by one after a look for repeats found few
_KEY = re.compile(r'[^\W\d][^"]{0,253}')  # GML's own limit on a key's length
_ENTITY = re.compile(r"&#?\w{1,32};")
# Some thousand tokens: strings, comments, and stretches of anything else that end between words.
_PIECE = re.compile(r'(?:"[^"]*"|#[^\n]*|[^"#]{1,256}(?:(?<=[^\s\[\]])[^"\s\[\]]*)?){1,512}')
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^"\s\[\]]+')


def parse(text: str) -> Draft:
    limits.check_site_marks(r"[nN](?i:ode)\s*\[", text)
    tokens, draft = _Tokens(text), Draft("GML")
    has_graph = False
    for key, value in _entries(tokens, inside=None):
        if key.lower() in ("node", "edge"):
            raise tokens.error(f"this {key} stands outside the graph; is there a ] too many before it?")
        if value != "[":
            draft.attributes.setdefault(key, _unquote(value))
        elif key.lower() != "graph":
            _read_element(tokens, key, Table("other"))
        elif has_graph:
            raise tokens.error("a second graph starts here; a file may hold only one")
        else:
            _read_graph(tokens, draft)
            has_graph = True
    if not has_graph:
        raise tokens.error("there is no `graph [ … ]`; is this GML?")
    _finish(draft)
    return draft


def _entries(tokens: _Tokens, inside: str | None) -> Iterator[tuple[str, str]]:
    """Yield the keys and values of one list. Where the value is "[", the caller must read up to its "]"."""
    stream, known = tokens.stream, set()
    for key in stream:
        if key == "]" and inside:
            return
        if key not in known:
            _check_key(tokens, key)
            known.add(key)
        value = next(stream, "]")
        if value == "]":
            raise tokens.error(f"{shorten(key)!r} has no value; is the file cut short?")
        yield key, value
    if inside:
        raise tokens.error(f"the file ends before the ] that closes {inside!r}; is it cut short?")


def _check_key(tokens: _Tokens, key: str) -> None:
    if not _KEY.fullmatch(key):
        hint = "is there a bracket too many?" if key in "[]" else "is a value, or a pair of quotation marks, missing?"
        raise tokens.error(f"expected the name of an attribute, but found {shorten(key)}; {hint}")


def _read_graph(tokens: _Tokens, draft: Draft) -> None:
    tables = {"node": draft.sites, "edge": draft.links}
    starts: dict[str, list[int]] = {"node": [], "edge": []}
    pause = 0
    for key, value in _entries(tokens, inside="graph"):
        kind = key.lower()
        if kind in tables:
            if value != "[":
                raise tokens.error(f"expected [ after {key!r}")
            starts[kind].append(tokens.position())
            _read_element(tokens, key, tables[kind])
            if (pause := pause - 1) < 0:
                repeats = _read_repeats(tokens, tokens.since(starts[kind][-1] - 1), tables[kind])
                starts[kind].extend(repeats)
                pause = 0 if len(repeats) > _PAUSE else _PAUSE
        elif value == "[":
            _read_element(tokens, key, Table("other"))
        elif key == "max_chain" and key in draft.attributes:  # networkx writes a list by repeating its key
            draft.attributes[key] = f"{draft.attributes[key]},{_unquote(value)}".removeprefix("_networkx_list_start,")
        else:
            draft.attributes[key] = _unquote(value)
    draft.sites.line_of = lambda row: tokens.line_of(starts["node"][row])
    draft.links.line_of = lambda row: tokens.line_of(starts["edge"][row])


def _read_element(tokens: _Tokens, name: str, table: Table) -> None:
    """Add a row for the list that has just opened."""
    stream, columns, row = tokens.stream, table.columns, table.count
    prefix, outer = "", list[str]()
    table.count += 1
    for key in stream:
        if key == "]":
            if not outer:
                return
            prefix = outer.pop()
            continue
        value = next(stream, "]")
        if value == "[":
            if key in ("node", "edge") and table.kind != "other":
                raise tokens.error(f"this {key} starts inside the {name} before it; is a ] missing?")
            if key not in ("graphics", "center"):
                _check_key(tokens, key)
            if len(outer) + 2 >= limits.MOST_NESTING:
                raise limits.too_deep(tokens.line_of(tokens.position()))
            outer.append(prefix)
            prefix = f"{prefix[-100:]}{key}."  # cut, so that long keys nested deep cannot multiply
        elif value == "]":
            raise tokens.error(f"{shorten(key)!r} has no value; is the file cut short, or a quotation mark missing?")
        else:
            column = columns[prefix + key]
            if not column:
                _check_key(tokens, key)
            elif row in column:
                if not prefix and key in ("id", "source", "target", "layer", "cost", "weight", "x", "y"):
                    raise tokens.error(f"this {name} has {key!r} twice")
                column = columns[f"{prefix}{key}.2"]
                value = column.get(row, value)
            column[row] = value
    raise tokens.error(f"the file ends before the ] that closes {shorten(name)!r}; is it cut short?")


def _read_repeats(tokens: _Tokens, template: list[str], table: Table) -> range:
    """Read, a column at a time, the next elements that have the keys of the one just read. Returns their positions.

    Programs write long runs of such elements, and this is several times faster than `_read_element`.
    """
    places: dict[str, int] = {}  # of the values, by header
    path, place = list[str](), 0
    while place < len(template):
        if template[place] == "]":
            path.pop()
            place += 1
            continue
        if template[place + 1] == "[":
            path.append(template[place])
        elif places.setdefault(".".join([*path[1:], template[place]]), place + 1) != place + 1:
            return range(0)  # a repeated key
        place += 2
    if not places:
        return range(0)
    first, size = tokens.position() + 2, len(template)
    run = tokens.take_repeats(template, set(places.values()))
    rows = list(range(table.count, table.count + len(run) // size))
    for header, place in places.items():
        table.columns[header].update(zip(rows, run[place::size], strict=True))
    table.count += len(rows)
    return range(first, first + len(run), size)


def _finish(draft: Draft) -> None:
    draft.sites.typed = True
    for table in draft.sites, draft.links:
        for header, values in table.columns.items():
            if table is draft.sites and header.lower() == "id":
                table.columns[header] = {row: site for row, token in values.items() if (site := _id(token)) != ""}
            elif '"' in "".join(values.values()):
                table.columns[header] = {row: text for row, token in values.items() if (text := _unquote(token))}
    # Gephi calls weights `value`, and writes 1 for every link of a graph that has none.
    columns = draft.links.columns
    if str(draft.attribute("creator")).startswith("Gephi") and "value" in columns:
        if set(columns["value"].values()) <= {"1", "1.0"}:
            del columns["value"]
        elif not any(headers.plain(header) in headers.COST for header in columns):
            columns["weight"] = columns["value"]


def _id(token: str) -> PlainId:
    return int(token) if PLAIN_INTEGER.fullmatch(token) else _unquote(token)


def _unquote(token: str) -> str:
    if token[0] != '"':
        return token
    text = token[1:-1].strip()
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    # HTML would take &#128; to &#159; for Windows-1252; in GML they are code points like any other.
    digits = entity[0][2:-1]
    return chr(int(digits)) if entity[0][1] == "#" and digits.isdecimal() and int(digits) < 256 else unescape(entity[0])


class _Tokens:
    """Hands out the tokens through `stream`. Strings keep their quotes, so that none is taken for a bracket.

    `str.split` does the bulk of the work, a piece of the file at a time. Lines are counted only for an error.
    """

    def __init__(self, text: str) -> None:
        self._text = text
        self._handed_out = 0
        self._batch: list[str] = []
        self._unread = iter(self._batch)
        self.stream = chain.from_iterable(self._batches())

    def position(self) -> int:
        """Return the number of the token read last, from 0."""
        return self._handed_out - length_hint(self._unread) - 1

    def line_of(self, position: int) -> int:
        for piece in _PIECE.finditer(self._text):
            count = len(_split(piece[0]))
            if position < count:
                starts = [token.start() for token in _TOKEN.finditer(piece[0]) if token[0][0] != "#"]
                return line_at(self._text, piece.start() + starts[max(position, 0)])
            position -= count
        return line_at(self._text, len(self._text))

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.line_of(self.position()))

    def since(self, position: int) -> list[str]:
        """List the tokens read from a position on, or none if that position lies in an earlier batch."""
        first = self._handed_out - len(self._batch)
        return self._batch[position - first : self.position() + 1 - first] if position >= first else []

    def take_repeats(self, template: list[str], free: Collection[int]) -> list[str]:
        """Read on through this batch while the template repeats. At the `free` places any value may stand."""
        start, size = len(self._batch) - length_hint(self._unread), len(template)
        count = (len(self._batch) - start) // size
        for place, token in enumerate(template):
            column = self._batch[start + place : start + count * size : size]
            if place in free:
                count = min((column.index(bracket) for bracket in "[]" if bracket in column), default=count)
            elif column.count(token) < count:
                count = next(repeat for repeat, found in enumerate(column) if found != token)
        return list(islice(self._unread, count * size))

    def _batches(self) -> Iterator[Iterator[str]]:
        end = 0
        while piece := _PIECE.match(self._text, end):
            self._batch, end = _split(piece[0]), piece.end()
            self._handed_out += len(self._batch)
            self._unread = iter(self._batch)
            yield self._unread
        if end < len(self._text):
            raise InputError("a quotation mark is never closed", line=line_at(self._text, end))


def _split(piece: str) -> list[str]:
    parts = piece.split('"')
    outside = " \0 ".join(parts[::2])  # a zero, which no text holds, keeps each string's place
    if "#" in outside:
        return [token for token in _TOKEN.findall(piece) if token[0] != "#"]
    words = outside.replace("[", " [ ").replace("]", " ] ").split()
    strings = iter(parts[1::2])
    return words if len(parts) == 1 else [word if word != "\0" else f'"{next(strings)}"' for word in words]
