"""Links from lines, from a square table and from files of every format; and the units of their costs."""

import json

import networkx as nx
import pytest

import hrnp
from hrnp import InputError
from hrnp.io import limits
from hrnp.model.rules import Rules
from tests.io import field, samples
from tests.io.field import AT, LINKS, NAMES, SITES_CSV, assert_network, csv, feature, geojson, km, links_of, noted

BEND = [15.5, 59.0]
NUMBERED = nx.convert_node_labels_to_integers(nx.Graph(LINKS), label_attribute="name")
LINK_FILES = {
    "l.geojson": geojson(field.lines()),
    "utm.geojson": geojson(field.lines(field.projected(25833)), "EPSG:25833"),
    "nested.geojson": geojson([feature("LineString", [], start={"id": u}, end={"id": v}) for u, v in LINKS]),
    "l.kml": field.kml(*field.KML_LINES),
    "l.kmz": field.zipped({"doc.kml": field.KML}),
    "l.xlsx": field.xlsx({"Sites": field.SITE_ROWS, "Fibre": field.LINK_ROWS}),
    "l.ods": field.ods({"Sheet1": field.LINK_ROWS}),
    "l.gml": "\n".join(nx.generate_gml(nx.Graph(LINKS))),
    "l.graphml": "\n".join(nx.generate_graphml(NUMBERED)),
    "l.json": json.dumps({"links": [{"source": u, "target": v} for u, v in LINKS]}),
    "list.json": json.dumps([{"from": u, "to": v} for u, v in LINKS]),
    "wkt.csv": csv([["WKT"], *(["LINESTRING ({} {}, {} {})".format(*AT[u], *AT[v])] for u, v in LINKS)]),
}


@pytest.fixture
def with_links(save):
    return lambda name, content, **options: hrnp.read(save("a.csv", SITES_CSV), links=save(name, content), **options)


@pytest.mark.parametrize("name", LINK_FILES)
def test_links_come_in_every_format(with_links, name):
    expected = {tuple(sorted(link)): km(AT[link[0]], AT[link[1]]) for link in LINKS}
    assert links_of(with_links(name, LINK_FILES[name])) == pytest.approx(expected)


def test_a_tsplib_matrix_gives_links_too(read, save):
    sites = save("a.csv", "id,layer\n4,1\n3,1\n2,1\n1,2\n")
    costs = links_of(hrnp.read(sites, links=save("l.tsp", samples.TSPLIB_MATRIX)))
    assert costs == {(1, 2): 1, (1, 3): 2, (1, 4): 3, (2, 3): 4, (2, 4): 5, (3, 4): 6}


def test_a_file_without_links_or_without_sites_says_so(read, with_links):
    with pytest.raises(InputError, match=r"p\.geojson: this file lists no links"):
        with_links("p.geojson", geojson(field.points()))
    with pytest.raises(InputError, match=r"links but no sites; .* --links"):
        read("l.geojson", LINK_FILES["l.geojson"])


def test_lines_beside_their_points_join_the_sites_at_their_ends(read):
    instance = read("a.geojson", geojson(field.lines() + field.points()))
    assert_network(instance)
    assert not instance.notes


def test_named_ends_come_before_the_course(with_links):
    line = feature("LineString", [AT["Aby"], AT["Berga"]], source="Fors", target="Gryt")
    instance = with_links("l.geojson", geojson([line, field.lines()[1]]))
    assert list(links_of(instance)) == [("Fors", "Gryt"), ("Berga", "Dala")]


def test_a_line_may_stop_a_little_short_but_not_far(with_links):
    near = feature("LineString", [AT["Aby"], [16.125, 58.751]])
    stray = feature("LineString", [AT["Aby"], BEND], name="Spur")
    instance = with_links("l.geojson", geojson([near, stray]))
    assert list(links_of(instance)) == [("Aby", "Berga")]
    assert noted(instance, "up to 0.111 km away")
    assert noted(instance, "dropped 1 line with no named ends, and no site at each end: Spur")
    with pytest.raises(InputError, match=r"l\.geojson: no line names its ends, or runs between"):
        with_links("l.geojson", geojson([stray]))
    stray["properties"]["required"] = True
    with pytest.raises(InputError, match="link number 2 is required, but its line"):
        with_links("l.geojson", geojson([near, stray]))


def test_a_line_to_two_sites_in_one_place_needs_named_ends(read):
    with pytest.raises(InputError, match="link number 2 ends where both Dala and Gryt lie"):
        read("a.geojson", geojson(field.points(AT | {"Gryt": AT["Dala"]}) + field.lines()))


def test_the_course_is_the_length_and_on_request_the_cost(with_links):
    parts = [[BEND, AT["Berga"]], [BEND, AT["Aby"]]]  # in any order and direction
    text = geojson([feature("MultiLineString", parts), field.lines()[1]])
    courses = [km(AT["Aby"], BEND, AT["Berga"]), km(AT["Berga"], AT["Dala"])]
    instance = with_links("l.geojson", text)
    assert instance.lengths.tolist() == pytest.approx(courses)
    assert instance.costs[0] == pytest.approx(km(AT["Aby"], AT["Berga"]))
    assert noted(instance, "--cost-key 'length'")
    assert with_links("l.geojson", text, cost_key="length").costs.tolist() == pytest.approx(courses)
    assert_network(with_links("l.geojson", LINK_FILES["utm.geojson"], cost_key="length"))


def test_a_stated_length_comes_before_the_course(with_links):
    bent = [feature("LineString", [AT["Aby"], BEND, AT[end]]) for end in ("Berga", "Dala")]
    bent[0]["properties"]["km"] = 123
    instance = with_links("l.geojson", geojson(bent), cost_key="length")
    assert instance.costs.tolist() == pytest.approx([123, km(AT["Aby"], BEND, AT["Dala"])])
    assert noted(instance, "measured the course of 1 line without a km")


def test_a_line_with_bad_coordinates_is_refused(with_links):
    with pytest.raises(InputError, match="link number 1 has a line whose coordinates are not all pairs"):
        with_links("l.geojson", geojson([feature("LineString", [AT["Aby"], ["east", 1]])]))


def square(cell, corner=""):
    return [(corner, *NAMES), *((name, *(cell(u, v) for v in range(6))) for u, name in enumerate(NAMES))]


def cost(u, v):
    return 10 * min(u, v) + max(u, v)


@pytest.mark.parametrize(
    "rows",
    [
        square(cost),
        square(lambda u, v: cost(u, v) if u < v else "", "From/To"),
        square(lambda u, v: cost(u, v) if u > v else 0, "Site"),
        square(lambda u, v: "x" if u == v else f"{cost(u, v)}{'.0' * (u > v)}"),
        [["Costs from site to site"], [], square(cost)[0], *square(cost)[:0:-1]],
    ],
    ids=["full", "upper", "zeros above", "spelled two ways", "title, and rows in another order"],
)
def test_a_square_table_of_costs(with_links, read, rows):
    expected = {(NAMES[u], NAMES[v]): cost(u, v) for v in range(6) for u in range(v)}
    assert links_of(with_links("l.csv", csv(rows))) == expected
    assert links_of(with_links("l.xlsx", field.xlsx({"Costs": rows}))) == expected
    assert links_of(read("a.csv", csv(rows), layers=3)) == expected


def test_blanks_and_inf_in_a_square_table_are_no_links_and_zeros_are_noted(with_links, read):
    rows = square(lambda u, v: {1: 7, 2: 0, 3: "inf", 4: "-"}.get(cost(u, v), ""))
    instance = with_links("l.csv", csv(rows))
    assert links_of(instance) == {("Aby", "Berga"): 7, ("Aby", "Dala"): 0}
    assert noted(instance, "1 free link")
    assert sorted(read("a.csv", csv(rows), layers=3).ids) == list(NAMES)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (square(lambda u, v: 10 * u + v), "line 3: link Berga – Aby costs 10, but 1 the other way"),
        (square(cost)[:-1], "has no row for Gryt"),
        ([square(cost)[0], ("Hult", 1), *square(cost)[2:]], "line 2: .* the row 'Hult' must match one column"),
    ],
    ids=range(3),
)
def test_unusable_square_tables(with_links, rows, message):
    with pytest.raises(InputError, match=message):
        with_links("l.csv", csv(rows))


def test_limit_on_a_square_table(with_links, monkeypatch):
    monkeypatch.setattr(limits, "MOST_MATRIX_SITES", 5)
    with pytest.raises(InputError, match="up to 5 sites, not 6"):
        with_links("l.csv", csv(square(cost)))


@pytest.mark.parametrize("word", ["inf", "Infinity", "∞"])
def test_a_cost_of_inf_is_no_link(with_links, word):
    instance = with_links("l.csv", f"from;to;cost\nAby;Berga;2,5\nAby;Dala;{word}\n")
    assert links_of(instance) == {("Aby", "Berga"): 2.5}
    assert with_links("l.csv", f"from,to,cost\nAby,Dala,{word}\n").new_link_factor is None
    with pytest.raises(InputError, match=r"is required, but .* its cost is inf"):
        with_links("l.csv", f"from,to,cost,required\nAby,Dala,{word},yes\n")


def priced(header, per_km):
    return csv([("From", "To", header), *((u, v, per_km * km(AT[u], AT[v])) for u, v in LINKS)])


def test_new_links_beside_costs_in_another_unit_get_the_rate_and_the_factor(with_links, read):
    (note,) = with_links("l.csv", priced("Cost (EUR)", 1234), new_links=2).notes
    assert "'Cost (EUR)' are not distances: they are usually 1230 per km" in note
    assert "--new-links 1230 would match" in note
    in_metres = geojson(field.points(field.projected(3006)), "EPSG:3006")
    (note,) = noted(read("a.geojson", in_metres, priced("cost", 800), new_links=2), "are not distances")
    assert "a new link cost 2000 per km; --new-links 0.79" in note


def test_costs_that_are_distances_or_stand_alone_get_no_such_note(with_links):
    assert not with_links("l.csv", priced("Cost", 1.3), new_links=2).notes
    assert not with_links("l.csv", priced("Cost", 1234)).notes


def test_lengths_in_another_unit_are_noted_under_their_rule(with_links):
    instance = with_links("l.csv", priced("Length (m)", 1000), new_links=2)
    assert "usually 1000 times their distance" in Rules.of(instance, max_length=90).notes[0]


def test_one_table_may_hold_points_and_lines_as_wkt(read):
    sites = [("POINT ({} {})".format(*AT[name]), name, layer) for name, *_, layer in field.SITES]
    links = [("LINESTRING ({} {}, {} {})".format(*AT[u], *AT[v]), "Cable", "") for u, v in LINKS]
    for rows in sites + links, links + sites:
        assert_network(read("a.csv", csv([("WKT", "name", "layer"), *rows]), crs="EPSG:4326"))
