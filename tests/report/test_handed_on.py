"""The workbook and the KMZ file, and the coordinate system of all outputs."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from python_calamine import CalamineWorkbook

import hrnp
from hrnp import Chain, Design, report
from hrnp.report.design_json import result_of
from tests.io import field
from tests.report.samples import AWKWARD, pacific_village, ruled_village, solved, village

KML = {"": "http://www.opengis.net/kml/2.2"}
TRICKY = ("=1+1", "007", "<r><t>a</t></r>", "_x0041_", "{=A1}", "mailto:a", "]]><b>&amp;", "1e3")
DESIGN = Design(field.NAMES[:3], (Chain(2, ("Aby", "Berga"), field.NAMES[3:]),))


def tables(path):
    """Each sheet's rows below its header, as dicts."""
    workbook, found = CalamineWorkbook.from_path(path), {}
    for name in workbook.sheet_names:
        header, *rows = (row for row in workbook.get_sheet_by_name(name).to_python() if row[2] != "" or row[-1] != "")
        found[name] = [dict(zip(header, row, strict=True)) for row in rows]
    return found


def assert_reads_back(path, instance, result):
    report.write(path, instance, result)
    again = hrnp.read(path)
    order = [again.index[site] for site in instance.ids]
    assert [again.label(site) for site in order] == list(map(instance.label, range(instance.site_count)))
    assert again.layers[order].tolist() == instance.layers.tolist()
    assert len(again.ends) == len(list(result.design.links()))
    assert hrnp.check(again, result.design, max_chain=result.max_chain, cost=result.cost) == []
    return again, order


@settings(max_examples=15)
@given(sample=solved())
def test_any_design_reads_back(tmp_path_factory, sample):
    instance, result = sample
    for suffix in [".xlsx", ".kmz"] if instance.metric == "great-circle" else [".xlsx"]:
        again, order = assert_reads_back(tmp_path_factory.getbasetemp() / f"plan{suffix}", instance, result)
        assert again.metric == instance.metric
        assert again.required.sum() == instance.required.sum()
        if instance.positions is not None:
            np.testing.assert_allclose(again.positions[order], instance.positions, rtol=1e-14)


@pytest.mark.parametrize("suffix", [".xlsx", ".kmz"])
def test_users_text_stays_text(tmp_path, suffix):
    instance, _ = pacific_village()
    instance, result = village(
        ids=TRICKY, labels=tuple(AWKWARD[:8]), name=TRICKY[0], positions=instance.positions, metric=instance.metric
    )
    assert_reads_back(tmp_path / f"plan{suffix}", instance, result)
    for content in field.unzipped((tmp_path / f"plan{suffix}").read_bytes()).values():
        tags = {element.tag.rpartition("}")[2] for element in ElementTree.fromstring(content).iter()}
        assert tags.isdisjoint({"f", "hyperlink", "description", "href"})


def test_the_bill_counts_new_and_existing_by_layer(tmp_path):
    instance, result = village()
    rest = {name: getattr(instance, name)[1:] for name in ("ends", "costs", "required")}  # North – East is now new
    instance = replace(instance, **rest, new_link_factor=2)
    report.write(tmp_path / "plan.xlsx", instance, result_of(instance, result.design))
    sheets = tables(tmp_path / "plan.xlsx")
    assert list(sheets) == ["Bill of quantities", "Sites", "Rings", "Links"]
    columns = ("Layer", "Sites", "New links", "New length", "New cost", "Existing links", "Existing cost", "Total cost")
    new = 20**0.5
    assert [[row[column] for column in columns] for row in sheets["Bill of quantities"]] == [
        pytest.approx(["Backbone", 3, 1, new, 2 * new, 2, 2, 2 + 2 * new]),
        ["Layer 2", 3, 0, 0, 0, 4, 8, 8],
        ["Layer 3", 2, 0, 0, 0, 3, 3, 3],
        pytest.approx(["Total", 8, 1, new, 2 * new, 9, 13, 13 + 2 * new]),
    ]
    assert sheets["Rings"][1]["Course"] == "North – Mill – Ford – Hill – East"
    assert [row["Kind"] for row in sheets["Links"]] == ["new"] + 9 * ["existing"]


def test_the_workbook_shows_the_rules_and_adds_up_to_the_cost(tmp_path):
    instance, result = ruled_village()
    report.write(tmp_path / "plan.xlsx", instance, result)
    sheets = tables(tmp_path / "plan.xlsx")
    total = sheets["Bill of quantities"][-1]
    assert (total["Chain cost"], total["Site cost"], total["Total cost"]) == (30, 206, result.cost)
    assert [sheets["Rings"][1][column] for column in ("Load", "Capacity", "Length", "Max length")] == [6.5, 8, 10, 10]
    again = hrnp.read(tmp_path / "plan.xlsx")
    for amounts in "demands", "ports", "lengths":
        np.testing.assert_array_equal(getattr(again, amounts), getattr(instance, amounts))


def test_the_kmz_has_a_folder_for_each_layer(tmp_path):
    report.write(tmp_path / "plan.kmz", *pacific_village())
    root = ElementTree.fromstring(field.unzipped((tmp_path / "plan.kmz").read_bytes())["doc.kml"])
    assert [
        (
            folder.findtext("name", namespaces=KML),
            *(len(folder.findall(f"*/{k}", KML)) for k in ("Point", "LineString")),
        )
        for folder in root.findall("Document/Folder", KML)
    ] == [("Backbone", 3, 3), ("Layer 2", 3, 4), ("Layer 3", 2, 3)]


def test_a_kmz_needs_places_on_the_earth(tmp_path):
    with pytest.raises(hrnp.InputError, match=r"plan\.kmz: .* --crs"):
        report.write(tmp_path / "plan.kmz", *village())


@pytest.mark.parametrize("code", ["EPSG:3857", "EPSG:3006", "EPSG:4619", "+proj=tmerc +lon_0=16 +ellps=GRS80"])
def test_outputs_keep_the_system(tmp_path, code):
    at = field.projected(code)
    (tmp_path / "a.geojson").write_text(field.geojson(field.points(at), code))
    instance = hrnp.read(tmp_path / "a.geojson")
    result = result_of(instance, DESIGN)
    for suffix in ".geojson", ".graphml", ".gml", ".xlsx":
        again, _ = assert_reads_back(tmp_path / f"plan{suffix}", instance, result)
        assert (again.crs, again.metric) == (instance.crs, instance.metric)
        np.testing.assert_allclose(again.positions, instance.positions)
    first = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"] == pytest.approx(at["Aby"])
    field.assert_sites(assert_reads_back(tmp_path / "plan.kmz", instance, result)[0])
