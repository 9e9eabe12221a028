"""Reads a networkx graph of any class, with the attributes that a GML file would have, or `pos`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hrnp.io import limits
from hrnp.io.tables.draft import Draft, Table
from hrnp.model.instance import SiteId, plain_id

if TYPE_CHECKING:
    import networkx as nx


def draft_of(graph: nx.Graph[Any]) -> Draft:
    limits.check_site_count(len(graph))
    draft = Draft("networkx", Table("site", typed=True), attributes=dict(graph.graph), graph=graph)
    draft.given_ids = [_id_of(node) for node in graph]
    for node, attributes in graph.nodes(data=True):
        draft.sites.add(_without(attributes, "id") | {"id": plain_id(node)})
    for first, second, attributes in graph.edges(data=True):
        ends = {"source": plain_id(first), "target": plain_id(second)}
        draft.links.add(_without(attributes, *ends) | ends)
    draft.declare_crs(draft.attribute("crs"))
    return draft


def _id_of(node: SiteId) -> SiteId:
    """A whole number of any type becomes an int: it still finds its node, and `json` can write it."""
    plain = plain_id(node)
    return plain if isinstance(plain, int) else node


def _without(attributes: dict[Any, Any], *names: str) -> dict[Any, Any]:
    return {key: value for key, value in attributes.items() if str(key).lower() not in names}
