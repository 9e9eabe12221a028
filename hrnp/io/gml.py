"""GML as the thesis, the Topology Zoo, TopoHub, yEd, Gephi, igraph and networkx write it.

networkx's own reader takes 1e-5 for 1, refuses most real files, and is slow.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import unescape
from typing import Any

import numpy as np

from hrnp import geometry
from hrnp.instance import Instance, SiteId
from hrnp.io import headers, limits
from hrnp.io.draft import Draft, Table, shorten
from hrnp.io.gml_tokens import Tokens
from hrnp.io.sites import PLAIN_INTEGER

_KEY = re.compile(r'[^\W\d][^"]*')
_ENTITY = re.compile(r"&#?\w{1,32};")
_NEEDS_ENTITY = re.compile(r'[^ -~]|["&]')


def parse(text: str) -> Draft:
    limits.check_site_marks(r"node\s*\[", text)
    tokens, draft = Tokens(text), Draft("GML")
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


def _entries(tokens: Tokens, inside: str | None) -> Iterator[tuple[str, str]]:
    """The keys and values of one list. Where the value is "[", the caller must read up to its "]"."""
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


def _check_key(tokens: Tokens, key: str) -> None:
    if not _KEY.fullmatch(key):
        hint = "is there a bracket too many?" if key in "[]" else "is a value, or a pair of quotation marks, missing?"
        raise tokens.error(f"expected the name of an attribute, but found {shorten(key)}; {hint}")


def _read_graph(tokens: Tokens, draft: Draft) -> None:
    tables = {"node": draft.sites, "edge": draft.links}
    starts: dict[str, list[int]] = {"node": [], "edge": []}
    for key, value in _entries(tokens, inside="graph"):
        kind = key.lower()
        if kind in tables:
            if value != "[":
                raise tokens.error(f"expected [ after {key!r}")
            starts[kind].append(tokens.position())
            _read_element(tokens, key, tables[kind])
        elif value == "[":
            _read_element(tokens, key, Table("other"))
        elif key == "max_chain" and key in draft.attributes:  # networkx writes a list by repeating its key
            draft.attributes[key] = f"{draft.attributes[key]},{_unquote(value)}".removeprefix("_networkx_list_start,")
        else:
            draft.attributes[key] = _unquote(value)
    draft.sites.line_of = lambda row: tokens.line_of(starts["node"][row])
    draft.links.line_of = lambda row: tokens.line_of(starts["edge"][row])


def _read_element(tokens: Tokens, name: str, table: Table) -> None:
    """Add a row for the list that has just opened. Nearly all the time of reading goes here."""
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


def _id(token: str) -> SiteId:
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


def format_instance(instance: Instance) -> str:
    """The instance in the thesis's GML, a line for each site and listed link, with layers from 0.

    Costs are written only where they are not the distances. Options of reading (`new_links`, `metric`) are not kept.
    """
    lines = ["graph ["]
    if bounds := instance.max_chain:
        lines.append(f"  max_chain {_literal(bounds[0] if len(bounds) == 1 else ','.join(map(str, bounds)))}")
    ids = [_literal(site) for site in instance.ids]
    positions: Any = instance.positions
    if instance.metric == geometry.TSPLIB_GEO:
        positions = positions[:, ::-1]  # back in the file's order
    for site, layer in enumerate(instance.layers.tolist()):
        label = f" label {_literal(instance.labels[site])}" if instance.labels else ""
        place = ""
        if positions is not None:
            x, y = map(_literal, positions[site].tolist())
            on_globe = instance.metric == geometry.GREAT_CIRCLE
            place = f" Longitude {x} Latitude {y}" if on_globe else f" graphics [ center [ x {x} y {y} ] ]"
        lines.append(f"  node [ id {ids[site]}{label}{place} layer {layer - 1} ]")
    priced = not _costs_are_distances(instance)
    links = zip(instance.ends.tolist(), instance.costs.tolist(), instance.required.tolist(), strict=True)
    for number, ((first, second), cost, required) in enumerate(links):
        extras = (f" cost {_literal(cost)}" if priced else "") + " required 1" * required
        lines.append(f"  edge [ id {number} source {ids[first]} target {ids[second]}{extras} ]")
    return "\n".join([*lines, "]", ""])


def _costs_are_distances(instance: Instance) -> bool:
    if instance.positions is None or instance.metric in geometry.TSPLIB_METRICS:
        return False
    first, second = instance.positions[instance.ends.T]
    return bool(np.allclose(instance.costs, geometry.distances(instance.metric, first, second), rtol=1e-14, atol=0))


def _literal(value: str | float) -> str:
    if isinstance(value, str):
        return '"' + _NEEDS_ENTITY.sub(lambda match: f"&#{ord(match[0])};", value) + '"'
    text = str(value)
    return text.replace("e", ".0e") if "." not in text else text  # without its point, networkx reads 1e-05 as 1
