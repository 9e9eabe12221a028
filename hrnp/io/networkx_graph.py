"""networkx graphs of any class, with the attributes that a GML file would have, or `pos`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hrnp.io import limits
from hrnp.io.builder import build
from hrnp.io.draft import Draft, Options, Table
from hrnp.io.sites import as_id
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(graph: nx.Graph[Any], **options: Any) -> Instance:
    """Options as for `hrnp.read`. A node that is neither an integer nor text gets its `str` as its id."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    limits.check_site_count(len(graph))
    draft = Draft("networkx", Table("site", typed=True), attributes=dict(graph.graph))
    for node, attributes in graph.nodes(data=True):
        draft.sites.add(_without(attributes, "id") | {"id": as_id(node)})
    for first, second, attributes in graph.edges(data=True):
        draft.links.add(_without(attributes, "source", "target") | {"source": as_id(first), "target": as_id(second)})
    return build(draft, Options(**options))


def _without(attributes: dict[Any, Any], *names: str) -> dict[Any, Any]:
    return {key: value for key, value in attributes.items() if str(key).lower() not in names}
