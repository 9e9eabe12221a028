"""Ducts that are drawn as lines, tidy or not."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from hrnp import InputError
from hrnp.io.geo import crs
from hrnp.model.usage import lead_ins_of
from tests.io.field import noted, zipped
from tests.streets import SQUARE, as_graph, geojson, table

SITES = table(a=(30, -4), b=(100, 100))


def test_a_site_joins_the_nearest_point_of_a_duct_and_one_on_a_vertex_sits_there(join):
    instance = join(SITES, geojson(SQUARE))
    assert lead_ins_of(instance) == [("a", "30 0", 4)]
    graph = as_graph(instance.ducts)
    assert dict(graph["30 0"]) == {
        "0 0": {"cost": 30, "length": 30},
        "100 0": {"cost": 70, "length": 70},
        "a": {"cost": 4, "length": 4},
    }
    assert set(graph["b"]) == {"100 0", "0 100"}
    assert noted(instance, "joined 1 site to the nearest duct by a straight lead-in; the longest is 4, for a")


def test_sites_share_a_joint_but_never_a_node(join):
    instance = join(table(a=(30, -4), b=(30, 5), c=(60, 0), d=(60, 0), e=(-3, -4)), geojson(SQUARE))
    assert lead_ins_of(instance) == [("a", "30 0", 4), ("b", "30 0", 5), ("d", "c", 0), ("e", "0 0", 5)]


coordinates = st.tuples(st.integers(0, 40), st.integers(0, 40))


@given(st.lists(coordinates, min_size=2, max_size=8, unique=True), st.lists(coordinates, min_size=1, max_size=5))
def test_each_lead_in_is_as_short_as_can_be(save, line, spots):
    sites = {"hub": line[0]} | {f"s{number}": spot for number, spot in enumerate(spots)}
    instance = hrnp.read(save("sites.csv", table(**sites)), ducts=save("ducts.json", geojson([line])))
    dense = np.concatenate([np.linspace(line[at], line[at + 1], 4001) for at in range(len(line) - 1)])
    lengths = {site: length for site, _, length in lead_ins_of(instance)}
    for site, spot in sites.items():
        assert lengths.get(site, 0) == pytest.approx(np.linalg.norm(dense - spot, axis=1).min(), abs=0.01)
    ducts, graph = instance.ducts, as_graph(instance.ducts)
    assert nx.is_connected(graph)
    assert (len(graph), graph.size(), nx.number_of_selfloops(graph)) == (ducts.node_count, len(ducts.ends), 0)
    assert ducts.lengths == pytest.approx(np.linalg.norm(np.subtract(*ducts.positions[ducts.ends.T]), axis=1))


def test_a_long_duct_follows_its_great_circle(join):
    instance = join(table("lon,lat", a=(3, 0), b=(10, 1)), geojson([[(0, 0), (20, 0)]], crs=None))
    assert lead_ins_of(instance) == [("b", "10 0", pytest.approx(111.195, abs=0.01))]
    assert instance.ducts.positions[instance.ducts.site_nodes[0]] == pytest.approx([3, 0])


def test_a_made_up_id_is_never_a_sites(join):
    instance = join("id,x,y,layer\n0 0,30,-4,1\n1,50,104,2\n2,104,50,2\n", geojson(SQUARE))
    assert [lead_in.length for lead_in in lead_ins_of(instance)] == [4, 4, 4]
    assert "0 0 #2" in instance.ducts.ids


def test_ids_do_not_depend_on_the_order_of_the_lines(join):
    one, other = (join(SITES, geojson(lines)).ducts for lines in (SQUARE, [line[::-1] for line in SQUARE[::-1]]))
    assert set(map(frozenset, as_graph(one).edges)) == set(map(frozenset, as_graph(other).edges))


def test_a_lines_cost_and_length_are_spread_over_it_and_price_the_lead_ins(join):
    instance = join(SITES, geojson(SQUARE, cost=[1000, 1000], length_km=[0.2, None]))
    graph = as_graph(instance.ducts)
    assert graph["30 0"]["0 0"] == pytest.approx({"cost": 150, "length": 0.03})
    assert graph["0 100"]["0 0"] == pytest.approx({"cost": 500, "length": 0.1})
    assert graph["30 0"]["a"] == pytest.approx({"cost": 20, "length": 0.004})
    assert noted(instance, "as the length of 1 duct with a blank")


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [({"cost": [1, None]}, "number 2 has no cost"), ({"length": [1, -1]}, "number 2 has length -1")],
)
def test_a_bad_amount_names_its_line(join, columns, complaint):
    with pytest.raises(InputError, match=rf"ducts\.json, line 1: duct {complaint}"):
        join(SITES, geojson(SQUARE, **columns))


def test_a_streets_from_and_to_are_not_its_ends(join):
    instance = join(SITES, geojson(SQUARE, **{"from": ["High St", "x"], "to": ["Low St", "y"]}))
    assert instance.ducts.is_bridge.sum() == 1


def test_lines_that_cross_without_a_vertex_do_not_join(join):
    instance = join(SITES, geojson([*SQUARE, [(0, 0), (100, 100)], [(100, 0), (0, 100)]]))
    assert instance.ducts.node_count == 6


@pytest.mark.parametrize("double", [[(100, 0), (0, 0)], [(0, 0), (20, 0), (70, 0), (100, 0)], [(10, 0), (80, 0)]])
def test_a_street_that_is_drawn_twice_is_one(join, double):
    instance = join(table(a=(0, 0), b=(100, 0)), geojson([[(0, 0), (100, 0)], double]))
    assert instance.ducts.is_bridge.all()
    assert instance.ducts.lengths.sum() == pytest.approx(100)
    assert noted(instance, "doubled duct")


@pytest.mark.parametrize(
    ("other", "is_named"),
    [
        ([(0, 0), (40, 0.3), (100, 0)], True),
        ([(0, 0), (40, 3), (100, 0)], False),
        ([(40, -50), (40, 0.3), (40, 50), (100, 0)], False),
    ],
    ids=["beside", "apart", "across"],
)
def test_a_street_that_is_drawn_twice_a_little_apart_is_named(join, other, is_named):
    instance = join(table(a=(0, 0), b=(100, 0)), geojson([[(0, 0), (100, 0)], other]))
    doubts = [note for note in instance.notes if "if they are one trench" in note]
    assert ["in 1 place, at (40 0.3)" in note for note in doubts] == [True] * is_named


def test_vertices_that_differ_by_rounding_are_one(join):
    instance = join(SITES, geojson([SQUARE[0], [(100, 100), (0, 100), (0, 1e-9)]]))
    assert instance.ducts.is_bridge.sum() == 1
    assert noted(instance, "joined 1 pair of the ducts' vertices that differ by rounding")


def test_lines_that_nearly_meet_are_named_and_left_apart(join):
    instance = join(SITES, geojson([*SQUARE, [(0, 100), (50, 0.5)]]))
    assert as_graph(instance.ducts).degree["50 0.5"] == 1
    assert noted(instance, "did not join 1 line ending within 0.5 of another, at (50 0.5)")


def test_an_island_is_dropped_and_a_site_beside_it_joins_the_rest(join):
    instance = join(table(a=(30, -8), b=(100, 100), c=(0, 0)), geojson([*SQUARE, [(20, -9), (40, -9)]]))
    assert lead_ins_of(instance) == [("a", "30 0", 8)]
    assert noted(instance, "dropped 1 island with 1 duct that no duct joins to the rest, at (20 -9)")
    assert noted(instance, "joined 1 site to the main ducts, though an island is nearer: a")


def test_a_site_far_out_on_an_island_is_refused_with_the_gap(join):
    with pytest.raises(InputError, match=r"1 site on islands .*: c; .* within 30 of the rest at \(130 50\)"):
        join(table(a=(0, 0), b=(100, 100), c=(400, 51)), geojson([*SQUARE, [(400, 50), (130, 50)]]))


def test_a_far_site_is_noted_and_sites_that_are_all_elsewhere_are_refused(join):
    assert noted(join(table(a=(0, 0), b=(900, 50)), geojson(SQUARE)), "1 site far from any duct, up to 800: b")
    with pytest.raises(InputError, match="the sites are not where the ducts are"):
        join(table(a=(5000, 0), b=(5100, 50)), geojson(SQUARE))


def test_a_site_needs_a_position_to_join_a_line(join):
    sites = SITES + "c,,,2\n"
    with pytest.raises(InputError, match="line 4: 1 site with no position: c; give each a position or the id"):
        join(sites, geojson(SQUARE))
    assert join(sites, geojson(SQUARE), unplaced="drop").ids == ("a", "b")
    with pytest.raises(InputError, match="the sites need positions"):
        join("id,layer\na,1\nb,2\n", geojson(SQUARE))


@pytest.mark.parametrize("lines", [[], [[(0, 0), (0, 0)]], [[(0, 0)]], [[]]])
def test_a_file_without_ducts_is_refused(join, lines):
    with pytest.raises(InputError, match=r"ducts\.json"):
        join(SITES, geojson(lines))


BLOCK = [(24.94, 60.17), (24.95, 60.17), (24.95, 60.175), (24.94, 60.17)]
IN_DEGREES = table("lon,lat", a=(24.945, 60.169), b=(24.95, 60.175))
GRID = "EPSG:3067"


def on_the_grid(points):
    return crs.transform(np.array(points), crs.DEGREES, crs.system_named(GRID)).tolist()


def kml(line):
    course = " ".join(f"{x},{y},0" for x, y in line)
    return f"<kml><Placemark><LineString><coordinates>{course}</coordinates></LineString></Placemark></kml>"


def wkt(line):
    return f'name;WKT\nMain Street;"LINESTRING ({", ".join(f"{x} {y}" for x, y in line)})"\n'


def assert_block(instance, km=1):
    assert [lead_in.length for lead_in in lead_ins_of(instance)] == [pytest.approx(0.1112 * km, rel=0.01)]
    assert instance.ducts.lengths.sum() == pytest.approx((0.553 + 0.556 + 0.784 + 0.111) * km, rel=0.01)


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("a.geojson", lambda: geojson([BLOCK], crs=None), {}),
        ("a.geojson", lambda: geojson([on_the_grid(BLOCK)], crs=GRID), {}),
        ("a.geojson", lambda: geojson([on_the_grid(BLOCK)], crs=None), {"crs": GRID}),
        ("a.kml", lambda: kml(BLOCK), {}),
        ("a.kmz", lambda: zipped({"doc.kml": kml(BLOCK)}), {}),
        ("a.csv", lambda: wkt(BLOCK), {}),
        ("a.csv", lambda: wkt(BLOCK).replace("\n", "\n;[deg]\n", 1), {}),
        ("a.csv", lambda: wkt(on_the_grid(BLOCK)), {"crs": GRID}),
    ],
)
def test_lines_come_in_any_format_and_system(join, name, content, options):
    assert_block(join(IN_DEGREES, content(), name, **options))


def test_sites_on_a_grid_take_lines_in_degrees(join):
    a, b = on_the_grid([(24.945, 60.169), (24.95, 60.175)])
    assert_block(join(table(a=a, b=b), geojson([BLOCK], crs=None), crs=GRID), km=1000)
    with pytest.raises(InputError, match="--crs"):
        join(table(a=a, b=b), geojson([BLOCK], crs=None))
    with pytest.raises(InputError, match="the lines are not in degrees"):
        join(IN_DEGREES, geojson([on_the_grid(BLOCK)], crs=None))


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_lines_come_from_a_gis(save, tmp_path, name):
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    block = on_the_grid(BLOCK)
    shapes = shapely.to_wkb([shapely.MultiLineString([block[:2], block[1:]])])
    pyogrio.raw.write(tmp_path / name, shapes, [], [], geometry_type="MultiLineString", crs=GRID)
    assert_block(hrnp.read(save("sites.csv", IN_DEGREES), ducts=tmp_path / name))


def test_lines_meet_across_the_date_line(join):
    lines = [[(179, 0), (180, 0)], [(-180, 0), (-179, 0)]]
    instance = join(table("lon,lat", a=(179, 0), b=(-179, 0)), geojson(lines, crs=None))
    assert math.fsum(instance.ducts.lengths) == pytest.approx(222.39, abs=0.01)
