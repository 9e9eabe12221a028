"""What the reports say of the rules, on a village that can be checked by hand."""

import csv
import json

import pytest

import hrnp
from hrnp import report
from hrnp.report.design_json import format_json
from hrnp.report.link_list import format_csv
from tests.report.samples import ruled_village, village, without_last_chain
from tests.report.test_text import words


def test_the_text_sets_each_amount_against_its_limit():
    assert {
        "cost 245 (Euclidean distance)",
        "by kind links 9 + chains 30 + sites 206",
        "rules capacity 8, inf; max length 10, 10; ports 2, inf; chain cost 20, 10; site cost 100, 0, 3; core pair",
        "ring layer link cost load length sites, with [hubs]",
        "0 1 1.00000 North - East",
        "1 2 5.00000 6.5 / 8 10 / 10 [North] - West - Mill - Ford - Hill - [East]",
        "2 3 3.00000 2.5 6 / 10 [Mill] - Farm - Barn - [Ford]",
        "North 1 1 / 2",
        "East 1 1 / 7",
        "Mill 2 1",
    } <= set(words(*ruled_village()))


def test_the_json_gains_keys_only_with_their_rules():
    ruled, plain = (json.loads(format_json(*sample())) for sample in (ruled_village, village))
    assert ruled["cost_by_kind"] == {"links": 9, "chains": 30, "sites": 206}
    assert [(chain["load"], chain["length"]) for chain in ruled["chains"]] == [(6.5, 10), (2.5, 6)]
    assert ruled["hubs"][1:3] == [{"id": 1, "uplinks": 1, "ports": 7}, {"id": 3, "uplinks": 1, "ports": None}]
    assert not {"cost_by_kind", "hubs"} & plain.keys()
    assert list(plain["chains"][0]) == ["layer", "hubs", "nodes"]


def test_the_link_list_adds_up_to_the_cost():
    rows = list(csv.DictReader(format_csv(*ruled_village()).splitlines()))
    assert [sum(float(row[kind]) for row in rows) for kind in ("cost", "chain_cost", "site_cost")] == [9, 30, 206]
    columns = "ring_load", "capacity", "length", "ring_length", "max_length", "hub_uplinks", "hub_ports"
    core, uplink, inner, *_ = ([row[column] for column in columns] for row in rows)
    assert core == ["", "", "2.0", "", "", "", ""]
    assert uplink == ["6.5", "8", "2.0", "10.0", "10", "1", "2"]
    assert inner == [*uplink[:5], "", ""]


@pytest.mark.parametrize("suffix", [".gml", ".graphml", ".geojson"])
def test_a_written_core_pair_has_its_link_once(tmp_path, suffix):
    report.write(path := tmp_path / f"design{suffix}", *ruled_village())
    instance = hrnp.read(path)
    assert len(instance.costs) == 9
    assert not [note for note in instance.notes if "repeated" in note]


def test_a_partial_design_has_loads_but_no_cost():
    instance, result = ruled_village()
    document = json.loads(format_json(instance, without_last_chain(result)))
    assert document["cost_by_kind"] is None
    assert [chain["load"] for chain in document["chains"]] == [4]
