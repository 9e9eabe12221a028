"""The design as a graph file. Either kind reads back as an instance whose only links are the design's."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from hrnp.io.formats.gml_writer import format_instance, site_amounts
from hrnp.io.geo import crs
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.report.rings import links_in, ring_numbers, rings_of, writes_lengths

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def format_gml(instance: Instance, result: Result) -> str:
    links = links_in(rings_of(instance, result.design))
    picked = replace(
        instance,
        ends=np.sort([link[:2] for link in links], axis=1),
        costs=np.array([link.cost for link in links]),
        required=np.array([link.required for link in links]),
        lengths=np.array([link.length for link in links]) if writes_lengths(instance, result) else None,
        new_link_factor=None,
        ducts=None,
        max_chain=result.max_chain[: instance.layer_count - 1] or instance.max_chain,
    )
    return format_instance(picked)


def format_graphml(instance: Instance, result: Result) -> bytes:
    import networkx as nx

    rings = rings_of(instance, result.design)
    ring_of = ring_numbers(rings)
    ids = [_NOT_XML.sub("\ufffd", str(site)) for site in instance.plain_ids]
    system = crs.system_of(instance)
    points = None if instance.positions is None else system.coordinates(instance.positions).tolist()
    graph: nx.Graph[str] = nx.Graph(name=_NOT_XML.sub("\ufffd", instance.name))
    if system not in (crs.DEGREES, crs.UNDECLARED):
        graph.graph["crs"] = system.code
    if result.max_chain:
        graph.graph["max_chain"] = ",".join(map(str, result.max_chain[: instance.layer_count - 1]))
    for site, layer in enumerate(instance.layers.tolist()):
        facts: dict[str, Any] = {"layer": layer, "ring": ring_of[site], **site_amounts(instance, site)}
        if instance.labels:
            facts["label"] = _NOT_XML.sub("\ufffd", instance.labels[site])
        if points:
            facts.update(zip(system.axes, points[site], strict=True))
        graph.add_node(ids[site], **facts)
    for link in links_in(rings):
        graph.add_edge(ids[link.first], ids[link.second], **link.attributes(writes_lengths(instance, result)))
    file = io.BytesIO()
    nx.write_graphml_xml(graph, file)
    return file.getvalue()
