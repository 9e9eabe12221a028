"""Reads node-link JSON as networkx, TopoHub and D3 write it, and also a bare list of sites or links."""

from __future__ import annotations

import re
from typing import Any

from hrnp.io import limits
from hrnp.io.formats.json_text import item_lines, items_after, member
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Draft, Table
from hrnp.model.errors import InputError


def check_size(text: str) -> None:
    """Refuse too many sites before the document is parsed."""
    if text.count(",") >= limits.MOST_SITES:
        is_bare_list = re.match(r"\s*\[", text)
        limits.check_sites(items_after(r"\[" if is_bare_list else r'"(?i:nodes|sites)"\s*:\s*\[', text))


def parse(document: Any, text: str, links_only: bool) -> Draft:
    draft = Draft("node-link JSON", Table("site", typed=True))
    if isinstance(document, list):
        _fill(draft.links if links_only else draft.sites, document, "", text)
        return draft
    members = document if isinstance(document, dict) else {}
    sites_key, links_key = member(members, "nodes", "sites"), member(members, "edges", "links")
    if sites_key:
        _fill(draft.sites, document[sites_key], sites_key, text)
    elif "backbone" in members:
        raise InputError("this is a design, not an instance; the instance is the file with the sites")
    elif not (links_only and links_key):
        raise InputError('this JSON has no "nodes" (node-link) and no "features" (GeoJSON)', line=1)
    if links_key:
        _fill(draft.links, document[links_key], links_key, text)
    elif "adjacency" in document:
        raise InputError("this is networkx's adjacency format; write it with node_link_data instead")
    graph = document.get("graph")
    draft.attributes = document | (graph if isinstance(graph, dict) else {})
    _resolve_places(draft)
    return draft


def _fill(table: Table, items: Any, key: str, text: str) -> None:
    if not isinstance(items, list):
        raise InputError(f'"{key}" must be a list')
    table.line_of = item_lines(text, key)
    for row, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(f'entry {row + 1} of "{key}" must be an object, in {{ }}', line=table.line_of(row))
        # networkx writes a tuple, such as a grid's (0, 1), as a list.
        tuples = {k: str(tuple(item[k])) for k in ("id", "source", "target") if isinstance(item.get(k), list)}
        table.add(item | tuples if tuples else item)


def _resolve_places(draft: Draft) -> None:
    """Number sites that have no `id` from 0, if the links give their ends as places in the list, as D3's do."""
    ends = draft.links.find_pair(headers.ENDS)
    if ends and not draft.sites.find("id") and all(type(v) is int for end in ends for v in end.values.values()):
        names = draft.sites.find(*headers.ID)
        if names is None or all(isinstance(name, str) and not name.isdigit() for name in names.values.values()):
            draft.sites.put("id", dict(enumerate(range(draft.sites.count))))
