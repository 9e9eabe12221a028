"""Makes an instance from a file or from a networkx graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

from hrnp.io.builder import build
from hrnp.io.formats.detect import read_draft
from hrnp.io.formats.networkx_graph import draft_of
from hrnp.io.options import Options
from hrnp.model import instance as model
from hrnp.model.arguments import expect_path, wrong_kind

if TYPE_CHECKING:
    import networkx as nx


class Instance(model.Instance):
    """A network to design. Get one from `hrnp.read` or `Instance.from_networkx`.

    The model's class knows nothing of reading, so `hrnp.Instance` is this subclass, which adds only the constructor.
    """

    @classmethod
    def from_networkx(cls, graph: nx.Graph[Any], **options: Any) -> Self:
        """Build an instance from a graph with the attributes of a GML file; options as for `hrnp.read`.

        The graph's nodes are the ids, whatever their type.
        """
        import networkx as nx

        if not isinstance(graph, nx.Graph):
            raise wrong_kind("graph", graph, "a networkx graph")
        return build(cls, draft_of(graph), Options(**options))


def read(
    path: str | PathLike[str],
    *,
    layers: int | Sequence[int] | None = None,
    choose_hubs: bool = False,
    links: str | PathLike[str] | None = None,
    ducts: str | PathLike[str] | nx.Graph[Any] | None = None,
    cost_key: str | None = None,
    new_links: float | None = None,
    unplaced: str | None = None,
    metric: str = "euclidean",
    crs: str | None = None,
    column: Mapping[str, str] | Sequence[str] | None = None,
) -> Instance:
    """Read an instance from a table or workbook, a GIS file, GML, GraphML, node-link JSON, TSPLIB or CVRPLIB.

    Args:
        layers: the size of every layer but the last, to have the layers picked by k-means.
        choose_hubs: leave the layers to `solve`. Then `layers` gives only their sizes, and a site's own layer pins it.
        links: a file of links in any of these formats, or a square table of costs; added to any in the file.
        ducts: what cable can follow: a file with a graph or lines, or a networkx graph. Links then take routes.
        cost_key: the attribute or column that holds each link's cost, if not `cost` or `weight`.
        new_links: also allow the pairs that are not listed, at this multiple of their distance.
        unplaced: "neighbours" or "drop", for sites that have no position.
        metric: "tsplib" measures a TSPLIB file by its own EDGE_WEIGHT_TYPE.
        crs: the coordinate system, such as "EPSG:4326", or "planar"; it replaces any that the file declares.
        column: the names of columns by their roles, such as {"latitude": "Breite"} or ["latitude=Breite"].

    Raises:
        InputError: with the file, the line and the cause.
    """
    expect_path("path", path)
    options = Options(
        layers=layers,
        choose_hubs=choose_hubs,
        links=links,
        ducts=ducts,
        cost_key=cost_key,
        new_links=new_links,
        unplaced=unplaced,
        metric=metric,
        crs=crs,
        column=column,
    )
    return build(Instance, read_draft(path, options), options)
