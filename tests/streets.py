"""Small duct networks that can be checked by hand."""

import json
from itertools import pairwise

import networkx as nx

from hrnp import Chain, Design, Instance, Route

SQUARE = [[(0, 0), (100, 0), (100, 100)], [(100, 100), (0, 100), (0, 0)]]


def geojson(lines, crs="planar", **columns):
    """Each column has a value for each line."""
    features = [
        {
            "type": "Feature",
            "properties": {name: values[row] for name, values in columns.items()},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for row, line in enumerate(lines)
    ]
    declared = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **declared, "features": features})


def table(axes="x,y", **sites):
    """The first site is the backbone."""
    rows = (f"{name},{x},{y},{1 + bool(row)}\n" for row, (name, (x, y)) in enumerate(sites.items()))
    return f"id,{axes},layer\n{''.join(rows)}"


def node_link(graph):
    nodes = [{"id": node, **attributes} for node, attributes in graph.nodes(data=True)]
    edges = [{"source": u, "target": v, **attributes} for u, v, attributes in graph.edges(data=True)]
    return json.dumps({"nodes": nodes, "edges": edges})


def as_graph(ducts):
    graph = nx.Graph()
    for (u, v), cost, length in zip(ducts.ends.tolist(), ducts.costs, ducts.lengths, strict=True):
        graph.add_edge(ducts.ids[u], ducts.ids[v], cost=cost, length=length)
    return graph


def hamlet_ducts():
    """Every duct is 1 long and costs 10.

    a - p - b
    |   |   |
    c - q - r - s - t - d
                    |
                    e
    """
    graph = nx.Graph()
    for street in "apbrqca", "pq", "rstd", "te":
        graph.add_edges_from(pairwise(street), length=1, cost=10)
    return graph


def hamlet_sites():
    graph = nx.Graph()
    graph.add_nodes_from("abc", layer=1)
    graph.add_nodes_from("de", layer=2)
    return graph


def hamlet():
    return Instance.from_networkx(hamlet_sites(), ducts=hamlet_ducts())


def routed(backbone, chains, *courses):
    """Each course is a word of nodes, from one site to another."""
    return Design(tuple(backbone), tuple(chains), routes=tuple(Route((via[0], via[-1]), tuple(via)) for via in courses))


def hamlet_design(last="etsrqc"):
    """It is 17 long, and its chain 11."""
    return routed("abc", [Chain(2, ("b", "c"), ("d", "e"))], "apb", "brqc", "ca", "brstd", "dte", last)
