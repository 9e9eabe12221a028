"""A graph's nodes come back as they were given."""

import json

import networkx as nx
import numpy as np
import pytest

import hrnp
from hrnp import report
from hrnp.io.formats.design_json import read_design
from hrnp.model.design import relabel
from hrnp.model.instance import plain_id
from tests.report.samples import POSITIONS

NODES = [(0, 1), (0, ("a", 2)), frozenset("xyz"), 7, 2.5, " padded ", b"bytes", "8"]


@pytest.fixture(scope="module")
def instance():
    graph = nx.Graph()
    for node, position, layer in zip(NODES, POSITIONS, [1, 1, 1, 2, 2, 2, 2, 2], strict=True):
        graph.add_node(node, pos=position, layer=layer)
    graph.add_edges_from(nx.complete_graph(NODES).edges)
    return hrnp.Instance.from_networkx(graph)


def solve(instance, **options):
    return hrnp.solve(instance, method="search", iterations=2, workers=1, **options)


def test_ids_keep_their_types_through_solve_check_and_start(instance):
    assert list(map(repr, instance.ids)) == list(map(repr, NODES))
    design = solve(instance).design
    assert sorted(map(repr, design.to_networkx())) == sorted(map(repr, NODES))
    assert not hrnp.check(instance, design)
    for start in design, relabel(design, lambda site: str(plain_id(site))):
        assert solve(instance, start=start).changes == ((), ())


def test_every_file_is_written_and_the_design_reads_back(instance, tmp_path):
    result = solve(instance, start=hrnp.Design((*NODES[:3], ("gone", 1)), ()))
    assert ("gone", 1) in result.changes.removed[0]
    for suffix in {*report.FILES, ".svg"} - {".kmz"}:  # these sites are not on the globe
        report.write(tmp_path / f"a{suffix}", instance, result)
    assert read_design(tmp_path / "a.json", instance) == (result.design, result.cost)
    for suffix in (".gml", ".graphml", ".geojson"):
        again = hrnp.read(tmp_path / f"a{suffix}")
        assert [str(site).strip() for site in again.ids] == [str(plain_id(node)).strip() for node in NODES]


@pytest.mark.parametrize("kind", [np.int64, np.uint8, float])
def test_whole_numbers_become_ints_that_json_can_write(kind):
    graph = nx.complete_graph(list(map(kind, range(6))))
    nx.set_edge_attributes(graph, 1, "cost")
    ids = hrnp.Instance.from_networkx(graph, layers=[3]).ids
    assert json.dumps(ids) == "[0, 1, 2, 3, 4, 5]"
    assert all(site in graph for site in ids)


def test_ids_follow_their_sites_when_one_is_dropped():
    graph = nx.grid_2d_graph(3, 3)
    nx.set_node_attributes(graph, {node: node for node in graph if node != (0, 1)}, "pos")
    ids = hrnp.Instance.from_networkx(graph, layers=[3], unplaced="drop").ids
    assert ids == tuple(node for node in graph if node != (0, 1))
