"""An instance from a networkx graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hrnp.io.builder import build
from hrnp.io.draft import Options
from hrnp.io.networkx_draft import draft_of
from hrnp.model.arguments import wrong_kind
from hrnp.model.instance import Instance

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(graph: nx.Graph[Any], **options: Any) -> Instance:
    """Options as for `hrnp.read`. The graph's nodes are the ids, whatever their type."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise wrong_kind("graph", graph, "a networkx graph")
    return build(draft_of(graph), Options(**options))
