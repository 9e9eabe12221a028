"""Designs on ducts, in the printed report, the figures and the files."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import hrnp
from hrnp import report
from hrnp.model import geometry
from hrnp.model.usage import routed_lengths
from hrnp.report.drawing import Canvas
from hrnp.report.figures import length
from hrnp.report.lanes import lanes_of
from hrnp.report.plot import draw
from hrnp.report.rings import links_in, rings_of
from hrnp.report.text import format_text
from hrnp.report.trenches import course_of, length_unit, total_lengths, trenches_of
from tests.io import field
from tests.report.samples import dug_pacific_village, dug_village, with_unplaced_ducts, without_last_chain
from tests.report.test_handed_on import KML, tables

LENGTHS = [1, 1, 2, 1, 1, 1, 1, 4, 2, 3]
TOTALS = {"cable_length": 17, "trench_length": 12, "lead_in_length": 1, "exposed_length": 3}


def test_each_duct_in_use_lies_in_one_trench():
    instance, result = dug_village()
    rings = rings_of(instance, result.design)
    trenches = trenches_of(instance, rings, result.exposed)
    shared = [(course_of(instance, t.nodes), t.kind, t.rings, t.cut_off) for t in trenches if len(t.links) > 1]
    assert shared == [
        ("Mill – Ford", "protected", "1, 2", ()),
        ("Ford – gate – lane", "exposed", "2", (6, 7)),
        ("lane – Farm", "exposed", "2", (6,)),
        ("lane – Barn", "lead-in", "2", (7,)),
    ]
    assert total_lengths(instance, result.design, trenches) == TOTALS
    assert routed_lengths(instance, result.design) == (17, 12, 1)


def test_a_length_has_a_unit_only_if_it_was_measured():
    instance, _ = dug_pacific_village()
    assert length_unit(instance) == ""
    lengths = geometry.distances(instance.metric, *instance.ducts.positions[instance.ducts.ends.T])
    assert length_unit(replace(instance, ducts=replace(instance.ducts, lengths=lengths))) == "km"
    assert [length(value, "km") for value in (0.04254, 36.3526, 5808.34)] == ["43 m", "36.35 km", "5,808 km"]


def test_the_report_gives_cable_trench_lead_ins_and_exposure():
    instance, result = dug_village()
    lines = [" ".join(line.split()) for line in format_text(instance, result).splitlines()]
    assert "cable 17, in 12 of trench" in lines
    assert "lead-ins 1, with 1 of that trench; the longest is 1, to Barn" in lines
    assert "exposed 2 sites, behind 3 ducts (3); one cut loses at most 2" in lines
    assert "2 3 18.0000 [Mill] - Farm - Barn - [Ford]" in lines
    assert lines[-2:] == ["Ford lane 2 2 Farm, Barn", "lane Farm 1 1 Farm"]
    assert "none: no cut of a duct loses a site, but for" in format_text(instance, replace(result, exposed=()))


@pytest.mark.parametrize("suffix", [".geojson", ".kmz", ".xlsx", ".gml", ".graphml"])
@pytest.mark.parametrize("is_placed", [True, False])
def test_a_routed_design_reads_back_with_its_costs_and_lengths(tmp_path, suffix, is_placed):
    instance, result = dug_pacific_village()
    if not is_placed:
        instance, result = with_unplaced_ducts(instance, result, sites_too=False)
    report.write(tmp_path / f"plan{suffix}", instance, result)
    again = hrnp.read(tmp_path / f"plan{suffix}")
    first, second = np.array([[again.index[again.own_id(site)] for site in link] for link in result.design.links()]).T
    assert (again.site_count, len(again.ends)) == (8, 10)
    assert not any("dropped" in note for note in again.notes)
    assert again.link_lengths(first, second).tolist() == LENGTHS
    assert again.link_costs(first, second).tolist() == [2 * steps for steps in LENGTHS]


def test_the_link_list_has_routed_costs_and_lengths(tmp_path):
    report.write(tmp_path / "plan.csv", *dug_village())
    rows = csv.DictReader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(float(row["length"]), float(row["cost"])) for row in rows] == [(steps, 2 * steps) for steps in LENGTHS]


def features_of(path, instance, result):
    report.write(path, instance, result)
    document = json.loads(path.read_text(encoding="utf-8"))
    assert TOTALS.items() <= document.items()
    return [feature["properties"] | (feature["geometry"] or {}) for feature in document["features"]]


def test_geojson_has_the_routes_and_the_trenches(tmp_path):
    features = features_of(tmp_path / "plan.geojson", *dug_village())
    assert features[15]["coordinates"] == [[5, 5], [8, 4], [9, 4], [9, 6], [9, 8]]
    assert [(f["kind"], f["cuts_off"], f["coordinates"]) for f in features if f.get("cuts_off")] == [
        ("exposed", "Farm, Barn", [[8, 4], [9, 4], [9, 6]]),
        ("exposed", "Farm", [[9, 6], [9, 8]]),
        ("lead-in", "Barn", [[9, 6], [12, 6]]),
    ]
    unplaced = features_of(tmp_path / "plan.geojson", *with_unplaced_ducts(*dug_village()))
    assert unplaced[15]["via"] == "Mill – Ford – gate – lane – Farm"


def test_a_route_is_cut_at_the_date_line(tmp_path):
    instance, result = dug_village(lambda x, y: ((x + 351.5) % 360 - 180, y), metric="great-circle")
    parts = features_of(tmp_path / "plan.geojson", instance, result)[15]["coordinates"]
    assert parts == [[[176.5, 5], [179.5, 4], [180, 4]], [[-180, 4], [-179.5, 4], [-179.5, 6], [-179.5, 8]]]


def test_the_kmz_has_the_routes_and_a_folder_for_each_kind_of_trench(tmp_path):
    report.write(tmp_path / "plan.kmz", *dug_pacific_village())
    document = ElementTree.fromstring(field.unzipped((tmp_path / "plan.kmz").read_bytes())["doc.kml"])[0]
    folders = {folder.findtext("name", namespaces=KML): folder for folder in document.findall("Folder", KML)}
    assert list(folders)[3:] == ["Exposed ducts: 3", "Lead-ins: 1", "Other trenches: 8"]
    assert [len(line.text.split()) for line in folders["Layer 3"].findall("*/LineString/coordinates", KML)] == [5, 3, 4]
    assert folders["Exposed ducts: 3"].findtext("Placemark/name", namespaces=KML).endswith("loses Farm, Barn")
    assert {data.get("name"): float(data[0].text) for data in document.find("ExtendedData", KML)} == TOTALS


def test_the_bill_counts_cable_for_each_link_and_each_trench_once(tmp_path):
    report.write(tmp_path / "plan.xlsx", *dug_village())
    sheets = tables(tmp_path / "plan.xlsx")
    columns = ("Layer", "Cable length", "Trench length", "Lead-in length", "Total cost")
    assert [[row[column] for column in columns] for row in sheets["Bill of quantities"]] == [
        ["Backbone", 4, 4, 0, 8],
        ["Layer 2", 4, 4, 0, 8],
        ["Layer 3", 9, 4, 1, 18],
        ["Total", 17, 12, 1, 34],
    ]
    route = sheets["Routes"][7]
    assert (route["Link"], route["Via"]) == ("Mill – Farm", "Mill – Ford – gate – lane – Farm")
    passed = [sheets["Trenches"][int(number) - 1] for number in route["Trenches"].split(", ")]
    assert sum(trench["Length"] for trench in passed) == route["Length"] == 4
    assert [(row["Duct"], row["A cut loses"]) for row in sheets["Exposed ducts"]] == [
        ("Ford – gate", "Farm, Barn"),
        ("gate – lane", "Farm, Barn"),
        ("lane – Farm", "Farm"),
    ]


def test_links_in_one_duct_keep_a_lane_apart_round_a_corner():
    instance, result = dug_village()
    rings = rings_of(instance, result.design)
    gate = instance.site_count + instance.ducts.index["gate"]
    lanes = lanes_of(instance, Canvas.of(instance, rings), links_in(rings))
    outward, back = (bend.shift for bends in lanes for bend in bends if bend.place == gate)
    assert outward == pytest.approx(-back)
    assert (abs(outward.real), outward.real + outward.imag) == pytest.approx((0.5, 0))


def test_the_figure_draws_ducts_routes_lead_ins_and_exposure():
    axes = draw(*dug_village()).axes[0]
    pieces = {line.get_label(): len(line.get_xdata()) // 3 for line in axes.lines}
    assert (pieces["Duct"], pieces["Lead-in"], pieces["Exposed duct"]) == (14, 1, 3)
    assert axes.collections[0].get_segments()[2].tolist() == [[0, 0], [0, 4], [2, 4]]
    assert any("Cable 17, in 12 of trench" in text.get_text() for text in axes.texts)


def test_the_figure_does_without_positions_or_routes():
    instance, result = dug_village()
    axes = draw(*with_unplaced_ducts(instance, result)).axes[0]
    assert "Duct" not in [line.get_label() for line in axes.lines]
    assert any("Schematic" in text.get_text() for text in axes.texts)
    assert len(draw(instance, without_last_chain(result)).axes[0].collections[0].get_segments()) == 3
