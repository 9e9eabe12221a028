"""Each writer's output reads back the same."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import hrnp
from hrnp import report
from hrnp.io.formats.design_json import read_design
from hrnp.model.result import Changes, Progress, Stage
from hrnp.report.figures import amount, percent
from tests.report.samples import AWKWARD, pacific_village, solved, village, without_last_chain

STORED = Path(__file__).parent / "format1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


def links_by_id(instance):
    rows = zip(instance.ends.tolist(), instance.costs.tolist(), instance.required.tolist(), strict=True)
    return {frozenset(instance.ids[site] for site in ends): (cost, required) for ends, cost, required in rows}


def assert_holds_just_the_design(again, instance, result):
    found, listed = links_by_id(again), links_by_id(instance)
    assert found.keys() == set(map(frozenset, result.design.links()))
    for pair, (cost, required) in found.items():
        assert math.isclose(cost, listed[pair][0], rel_tol=1e-12)
        assert required == listed[pair][1]


@given(sample=solved())
def test_json_reads_back(folder, sample):
    instance, result = sample
    report.write(folder / "design.json", instance, result)
    assert read_design(folder / "design.json") == (result.design, result.cost)


@pytest.mark.parametrize("suffix", [".gml", ".graphml", ".geojson"])
@given(sample=solved())
def test_graph_files_read_back(folder, suffix, sample):
    instance, result = sample
    report.write(folder / f"design{suffix}", instance, result)
    again = hrnp.read(folder / f"design{suffix}")
    assert again.ids == instance.ids
    assert [again.label(site) for site in range(again.site_count)] == list(map(instance.label, range(len(again.ids))))
    assert again.layers.tolist() == instance.layers.tolist()
    assert again.metric == instance.metric
    assert np.array_equal(again.positions, instance.positions)
    assert_holds_just_the_design(again, instance, result)
    assert hrnp.check(again, result.design, max_chain=result.max_chain, cost=result.cost) == []


@given(sample=solved())
def test_link_list_reads_back(folder, sample):
    instance, result = sample
    with (folder / "sites.csv").open("w", newline="", encoding="utf-8") as file:
        rows = zip((f"'{v}" if str(v)[0] == "'" else v for v in instance.ids), instance.layers, strict=True)
        csv.writer(file).writerows([("id", "layer"), *rows])
    report.write(folder / "links.csv", instance, result)
    assert_holds_just_the_design(hrnp.read(folder / "sites.csv", links=folder / "links.csv"), instance, result)


def test_link_list_tells_new_from_existing_and_runs_no_formula(tmp_path):
    instance, result = village(ids=AWKWARD[:8], labels=tuple(AWKWARD[7::-1]))
    kept = slice(1, None)  # the first link is now a new one
    instance = replace(
        instance,
        ends=instance.ends[kept],
        costs=instance.costs[kept],
        required=instance.required[kept],
        new_link_factor=2,
    )
    report.write(tmp_path / "links.csv", instance, result)
    rows = list(csv.DictReader((tmp_path / "links.csv").read_text("utf-8-sig").splitlines()))
    assert [row["kind"] for row in rows] == ["new"] + 9 * ["existing"]
    assert float(rows[0]["cost"]) == pytest.approx(2 * math.hypot(2, 4))
    assert [row["layer"] + row["ring"] for row in rows] == 3 * ["10"] + 4 * ["21"] + 3 * ["32"]
    assert (rows[0]["source"], rows[0]["target"]) == ("'=1+1", "'+x")
    assert not [cell for row in rows for cell in row.values() if cell[0] in "=+-@"]


def test_networkx_opens_the_graph_files(tmp_path):
    instance, result = village(labels=("a\x00b", *AWKWARD[7:]))
    for name in ("design.gml", "design.graphml"):
        report.write(tmp_path / name, instance, result)
    graphs = nx.read_gml(tmp_path / "design.gml", label="id"), nx.read_graphml(tmp_path / "design.graphml", int)
    for graph in graphs:
        assert nx.is_biconnected(graph)
        assert graph.size("cost") == 14
        assert graph.nodes[7]["label"] == "東京"


def test_geojson_cuts_links_at_the_date_line(tmp_path):
    report.write(tmp_path / "map.geojson", *pacific_village())
    shapes = [feature["geometry"] for feature in json.loads((tmp_path / "map.geojson").read_text())["features"]]
    cut = [shape["coordinates"] for shape in shapes if shape["type"] == "MultiLineString"]
    assert [[[-178, 56], [-180, 56]], [[180, 56], [179, 56]]] in cut
    lines = [shape["coordinates"] for shape in shapes if shape["type"] == "LineString"]
    assert all(abs(start[0] - end[0]) < 10 for start, end in [*lines, *(part for parts in cut for part in parts)])


def test_json_holds_the_whole_result(tmp_path):
    instance, result = village(notes=("dropped a loop",))
    result = replace(result, stages=(Stage("merge", 0.5, None),), changes=Changes(((0, 1),), ()))
    report.write(tmp_path / "d.json", instance, replace(result, trace=(Progress(0.1, math.inf, 2.0),)))
    stored = json.loads((tmp_path / "d.json").read_text(), parse_constant=pytest.fail)
    assert (stored["format"], stored["cost"], stored["lower_bound"], stored["gap"]) == (1, 14, 10.5, 25)
    assert (stored["min_chain"], stored["max_chain"]) == ([1, 1], [3, 3])
    assert stored["chains"][1] == {"layer": 3, "hubs": [3, 4], "nodes": [6, 7]}
    assert stored["changes"] == {"added": [[0, 1]], "removed": []}
    assert stored["stages"] == [{"name": "merge", "seconds": 0.5, "cost": None}]
    assert stored["trace"] == [{"seconds": 0.1, "cost": None, "lower_bound": 2}]
    assert stored["notes"] == ["dropped a loop"]


def test_files_of_format_1_still_open():
    """Users hold files like these two. Never edit them; a later format gets a folder of its own."""
    design, cost = read_design(STORED / "design.json")
    assert cost == 14
    assert hrnp.check(hrnp.read(STORED / "instance.gml"), design, cost=cost) == []


def test_later_output_keeps_the_keys_of_format_1(tmp_path):
    report.write(tmp_path / "design.json", *village())
    now, then = (json.loads((folder / "design.json").read_text()) for folder in (tmp_path, STORED))
    assert {key: now.get(key, "missing") for key in then} == then


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.kmz", "a.gml", "a.graphml", "a.geojson", "a.txt"])
def test_nothing_is_written_that_would_mislead(tmp_path, name):
    instance, result = village()
    with pytest.raises(hrnp.InputError, match=name):
        report.write(tmp_path / name, instance, without_last_chain(result))
    assert not list(tmp_path.iterdir())


def test_numbers_read_well_at_any_scale():
    shown = list(map(amount, [0, 1200, 1205.147698, 34421424.2, 0.25, 3e-9, None]))
    assert shown == ["0", "1,200", "1,205.148", "34,421,424", "0.25", "3e-09", "unknown"]
    assert list(map(percent, [0, 1e-4, 2.5, None])) == ["0%", "<0.01%", "2.50%", "unknown"]
