"""Coordinate systems, the ways to write a position, and the notes on doubtful ones."""

import json
import math

import networkx as nx
import numpy as np
import pyproj
import pytest

from hrnp import InputError, Instance
from hrnp.io.geo import crs
from hrnp.io.geo.angles import angle
from hrnp.io.summary import summarise
from hrnp.model import geometry
from tests.io import field, samples
from tests.io.field import AT, SITES, assert_sites, csv, geojson, noted, points, projected

OLD_WEB_MERCATOR = "+proj=merc +a=6378137 +b=6378137 +lon_0=0 +units=m +nadgrids=@null +no_defs"


def table(at=AT, axes=("X", "Y")):
    return csv([("Site", *axes, "Layer"), *((name, *at[name], layer) for name, *_, layer in SITES)])


def graph(at, **attributes):
    network = nx.Graph(**attributes)
    network.add_nodes_from((name, {"x": at[name][0], "y": at[name][1], "layer": layer}) for name, *_, layer in SITES)
    return network


@pytest.mark.parametrize(
    "name", ["urn:ogc:def:crs:OGC:1.3:CRS84", "urn:ogc:def:crs:EPSG:6.6:4326", "EPSG:4619", "EPSG:4230", "NAD83"]
)
def test_any_geographic_system_is_degrees(read, name):
    instance = read("a.geojson", geojson(points(), name))
    assert_sites(instance)
    assert not instance.notes


def test_a_system_in_grads_is_converted(read):
    assert_sites(read("a.geojson", geojson(points({v: [c / 0.9 for c in at] for v, at in AT.items()}), "EPSG:4807")))


@pytest.mark.parametrize(
    "name",
    [
        *("urn:ogc:def:crs:EPSG::3857", "EPSG:900913", "EPSG:3785", "EPSG:102100", "ESRI:102113", OLD_WEB_MERCATOR),
        pyproj.CRS(3857).to_wkt("WKT1_ESRI"),
    ],
    ids=lambda name: name[:30],
)
def test_web_mercator_is_measured_on_the_globe(read, name):
    assert_sites(read("a.geojson", geojson(points(projected(3857)), name)))


def test_other_projections_stay_planar_and_say_their_unit_and_distortion(read, save):
    at = projected(3006)
    instance = read("a.geojson", geojson(points(at), "EPSG:3006"))
    assert instance.link_costs([0], [1]) == pytest.approx(math.dist(at["Aby"], at["Berga"]))
    assert instance.notes == ("the sites are in SWEREF99 TM: distances are planar, and their unit is the metre",)
    assert summarise(save("a.geojson", geojson(points(at), "EPSG:3006"))).positions == "x and y, in SWEREF99 TM"
    assert noted(read("a.geojson", geojson(points(projected(3395)), "EPSG:3395")), "about 1.9")


@pytest.mark.parametrize(("declared", "code"), [("epsg:4326", 4326), ("{'init': 'epsg:3857'}", 3857)])
def test_a_graph_declares_its_system(read, declared, code):
    network = graph(projected(code), crs=declared)
    assert_sites(Instance.from_networkx(network))
    assert_sites(read("a.graphml", "\n".join(nx.generate_graphml(network))))
    assert_sites(read("a.json", json.dumps(nx.node_link_data(network, edges="links"))))


def test_a_table_declares_its_system_in_a_prj_file_or_a_column(read, save):
    at = projected(3857)
    save("declared.prj", pyproj.CRS(3857).to_wkt("WKT1_ESRI"))
    assert_sites(read("declared.csv", table(at)))
    assert_sites(read("a.csv", table({name: [*at[name], 3857] for name in at}, ("X", "Y", "EPSG"))))
    assert not read("a.csv", table({name: [*at[name], name[:3]] for name in at}, ("X", "Y", "CRS"))).notes
    with pytest.raises(InputError, match="line 3: site Berga has EPSG 3006, but all sites need the same"):
        read("a.csv", table({v: [*at[v], 3857 if v == "Aby" else 3006] for v in at}, ("X", "Y", "EPSG")))


def test_the_option_states_or_replaces_the_system(read):
    assert_sites(read("a.csv", table(), crs="EPSG:4326"))
    assert_sites(read("a.geojson", geojson(points(projected(3857))), crs="epsg:3857"))
    replaced = read("a.geojson", geojson(points(), "EPSG:3006"), crs="EPSG:4326")
    assert_sites(replaced)
    assert noted(replaced, "--crs replaces the file's own coordinate system, SWEREF99 TM")


def test_columns_named_as_degrees_yield_only_to_planar_or_to_values_off_the_globe(read):
    assert read("a.csv", field.SITES_CSV, crs="planar").metric == geometry.EUCLIDEAN
    assert_sites(read("a.csv", field.SITES_CSV, crs="EPSG:3006"))
    assert_sites(read("a.csv", table(projected(3857), ("lon", "lat")), crs="EPSG:3857"))
    with pytest.raises(InputError, match=r"line 2: site Aby has lon .* off the globe; .*--crs"):
        read("a.csv", table(projected(3857), ("lon", "lat")))


@pytest.mark.parametrize("name", ["EPSG:999999", "foo", "EPSG:4978", "EPSG:5703", "", "PROJCS["])
def test_an_unknown_system_is_refused_as_an_option_and_noted_in_a_file(read, name):
    with pytest.raises(InputError, match="--crs takes planar, or"):
        read("a.csv", table(), crs=name)
    assert noted(read("a.geojson", geojson(points(), name or "none")), "is not known; --crs")


def test_proj_stays_offline_whatever_its_setting(monkeypatch):
    seen, real = [], pyproj.Transformer.from_crs
    monkeypatch.setattr(pyproj.network, "set_network_enabled", seen.append)
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: True)
    system = crs.system_named("EPSG:3857")
    seen.clear()
    monkeypatch.setattr(pyproj.Transformer, "from_crs", lambda *a, **k: seen.append("use") or real(*a, **k))
    system.positions(np.zeros((1, 2)))
    assert seen == [False, "use", True]


def test_undeclared_coordinates_that_look_like_degrees_are_noted(read):
    network = nx.Graph()
    network.add_nodes_from((name, {"pos": AT[name], "layer": layer}) for name, *_, layer in SITES)
    for instance in read("a.csv", table()), Instance.from_networkx(network):
        assert instance.metric == geometry.EUCLIDEAN
        assert noted(instance, "--crs EPSG:4326")
    assert noted(read("a.geojson", geojson(points(), "EPSG:3006")), "look like degrees")


def test_other_planar_coordinates_are_not(read):
    assert not read("a.csv", table(), crs="planar").notes
    for change in (lambda c: round(c * 1.5)), (lambda c: c / 100), (lambda c: c * 10):
        assert not read("a.csv", table({name: list(map(change, at)) for name, at in AT.items()})).notes
    assert not read("a.csv", table({name: [16.5 * row, 85.5 - 16 * row] for row, name in enumerate(AT)})).notes
    assert not read("a.gml", samples.GML).notes
    assert not read("a.tsp", samples.TSPLIB, layers=[3]).notes


@pytest.mark.parametrize(("wrong", "hint"), [([0, 0], "0, 0 often stands"), (AT["Gryt"][::-1], "swapped")])
def test_a_site_far_from_the_others_is_named(read, wrong, hint):
    (note,) = read("a.csv", table(AT | {"Gryt": wrong}, ("lon", "lat"))).notes
    assert note.startswith("1 site far from all the others: Gryt; ")
    assert hint in note
    assert noted(read("a.csv", table(projected(3006) | {"Fors": [0, 0]})), "far from all the others: Fors")


def test_sites_at_zero_are_named_also_when_many_or_in_a_network_round_the_world(read):
    world = dict(zip(AT, [[-120, 35], [140, 35], [150, -33], [2, 48], [0, 0], [0, 0]], strict=True))
    assert noted(read("a.csv", table(world, ("lon", "lat"))), "2 sites far from all the others: Fors, Gryt")


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *((text, 58.1275) for text in ("58:07:39", "58 7 39", "58°07′39″N", "58º 07’ 39” n", "58˚07´39''", "N58 7,65")),
        *((text, -0.03) for text in ("-0:01:48", "−0 1 48", "0-01-48S", "S 0° 1.8'")),
        *((text, None) for text in ("58:60:00", "58.5 10", "58-", "58-07-39", "58 7 39 E", "-58 S", "58:07:39:1")),
    ],
)
def test_degrees_with_minutes_and_seconds(text, degrees):
    assert angle(text, "NS") == pytest.approx(degrees)


def minutes(degrees):
    return f"{int(degrees)}°{degrees % 1 * 60:g}'"


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Coordinates", lambda x, y: f"{y}, {x}"),
        ("Location", lambda x, y: f"({y},{x})"),
        ("Lat/Lon", lambda x, y: f"{y}; {x}".replace(".", ",")),
        ("GPS", lambda x, y: f"{minutes(y)}N {minutes(x)}E"),
        ("Position", lambda x, y: f"E {x} N {y}"),
        ("Coordinates (lon, lat)", lambda x, y: f"{x} {y}"),
        ("geometry", lambda x, y: f"SRID=4326;Point Z ({x} {y} 12)"),
    ],
)
def test_both_coordinates_in_one_column(read, header, spell):
    instance = read("a.csv", table({name: [spell(*at)] for name, at in AT.items()}, [header]))
    assert_sites(instance)
    assert instance.labels is None


def test_wkt_points_have_no_system_of_their_own(read):
    text = table({name: ["MULTIPOINT (({} {}))".format(*at)] for name, at in AT.items()}, ["WKT"])
    assert_sites(read("a.csv", text, crs="EPSG:4326"))
    assert noted(read("a.csv", text), "--crs")
    with pytest.raises(InputError, match=r"line 3: site Berga has WKT .* neither a point nor two coordinates"):
        read("a.csv", text.replace("16.125 ", ""))
