"""Every format gives the same instance, however the file was saved."""

import gzip
import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from hrnp import InputError, Instance
from tests.io import samples
from tests.io.samples import EXPECTED, GRAPHS, contents, gml

SAVED = {
    "utf-8": str.encode,
    "marked": lambda text: text.encode("utf-8-sig"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "one byte pasted in": lambda text: text.encode().replace("É".encode(), "É".encode("cp1252"), 1),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("how", SAVED)
def test_every_format_however_saved(read, how):
    for name, text in GRAPHS.items():
        assert contents(read(name, SAVED[how](text))) == EXPECTED
    assert contents(read("a.csv", SAVED[how](samples.SITES_CSV), SAVED[how](samples.LINKS_CSV))) == EXPECTED


@pytest.mark.parametrize("name", GRAPHS)
def test_content_decides_where_the_suffix_says_nothing(read, name):
    assert contents(read("network.txt", GRAPHS[name])) == EXPECTED


def test_a_guessed_encoding_is_noted_and_a_declared_one_obeyed(read):
    assert "Windows-1252" in read("a.gml", samples.GML.encode("cp1252")).notes[0]
    polish = samples.GRAPHML.replace("UTF-8", "ISO-8859-2").replace("Århus", "Łódź")
    instance = read("a.graphml", polish.encode("iso-8859-2"), crs="planar")
    assert "Łódź" in instance.ids
    assert not instance.notes


@pytest.mark.parametrize("name", GRAPHS)
def test_an_error_names_file_line_and_site(read, name):
    before, _, after = GRAPHS[name].rpartition("Nîmes")
    with pytest.raises(InputError, match=rf"{name}, line \d+: link Évora – Lyon ends at Lyon") as caught:
        read(name, f"{before}Lyon{after}")
    opening = before if name.endswith("ml") else before[: before.rindex("\n  {") + 1]
    assert caught.value.line == opening.count("\n") + 1


def weighted_graph():
    graph = nx.gnm_random_graph(12, 30, seed=1)
    graph.graph["max_chain"] = [4]
    for site in graph:
        graph.add_node(site, layer=site % 2, pos=(site * 1e-5, site * 1e17))
    for number, link in enumerate(graph.edges):
        graph.edges[link].update(weight=number * 1e-5, required=number == 3)
    return graph


def test_what_networkx_writes_is_what_it_holds(read):
    graph = weighted_graph()
    expected = (
        {v: (facts["layer"] + 1, *facts["pos"]) for v, facts in graph.nodes.items()},
        {frozenset(link): (round(facts["weight"], 9), facts["required"]) for link, facts in graph.edges.items()},
    )
    for instance in (
        Instance.from_networkx(graph),
        Instance.from_networkx(nx.MultiDiGraph(graph)),
        read("a.gml", "\n".join(nx.generate_gml(graph))),
        read("a.json", json.dumps(nx.node_link_data(graph, edges="links"))),
    ):
        assert contents(instance) == expected
        assert instance.max_chain == (4,)


def test_networkx_graphs_with_tuples_and_arrays():
    graph = nx.grid_2d_graph(3, 3)
    nx.set_node_attributes(graph, {v: np.array(v) for v in graph}, "pos")
    instance = Instance.from_networkx(graph, layers=[3])
    assert instance.ids[1] == (0, 1)
    assert instance.costs.tolist() == [1] * 12


def test_gml_numbers_comments_and_strings(read):
    sites = 'id 1 label "@" x 1e-5 y 0 layer 1;id 2 x 1E+3 y .5 layer "2"'
    text = gml(sites, head="# [\n").replace("@", "a ] # [ &amp; &#246; AT&T")
    instance = read("a.gml", '# a "comment\nCreator "igraph"\nVersion 1\n' + text)
    assert instance.positions.tolist() == [[1e-5, 0], [1000, 0.5]]
    assert instance.labels == ("a ] # [ & ö AT&T", "2")


@pytest.mark.parametrize(("value", "cost"), [("2.5", 2.5), ("1.0", 5)])
def test_gephi_weights_count_unless_all_are_one(read, value, cost):
    sites = "id 1 graphics [ x 0 y 0 ] layer 1;id 2 graphics [ x 3 y 4 ] layer 2"
    assert read("a.gml", gml(sites, f"source 1 target 2 value {value}", "Creator Gephi")).costs.tolist() == [cost]


def test_long_runs_of_like_elements_keep_odd_ones_and_their_lines(read):
    """Several pieces of the tokeniser, with elements that differ from their run in one token only."""
    sites = [f'id {v} label "s{v}" x {v} y 1 layer {v % 2}' for v in range(6000)]
    sites[1234] = 'id 1234 label "]" y 1 x 1234 layer 0'
    sites[4000] = "id 4000 label [ ] x 4000 y 1 layer 0"
    instance = read("a.gml", gml(";".join(sites)))
    assert instance.positions.tolist() == [[v, 1] for v in range(6000)]
    assert instance.labels == tuple({1234: "]", 4000: "4000"}.get(v, f"s{v}") for v in range(6000))
    for fault, cause in ("x five", "not a number"), ("x ]", "has no value"):
        with pytest.raises(InputError, match=f"line 5002: .*{cause}"):
            read("a.gml", gml(";".join(sites)).replace("x 5000", fault))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph [\nnode [ id 1 ]\nnode [ id", "line 3: 'id' has no value"),
        ("graph [\nnode [ id 1 ]\n", "line 2: the file ends before the ] that closes 'graph'"),
        ('graph [\nnode [ id 1 label "a ]\n]', "line 2: a quotation mark is never closed"),
        ("graph [\nnode [ id 1\nnode [ id 2 ] ]", "line 3: .* is a ] missing"),
        ("graph [\nnode [ id 1 ] ]\nnode [ id 2 ] ]", "line 3: this node stands outside the graph"),
        ("graph [\nnode [ id 1 x 1 2 y 3 ] ]", "line 2: expected the name of an attribute, but found 2"),
        ("graph [\nnode [ id 1 layer 1 layer 2 ] ]", "line 2: this node has 'layer' twice"),
        ("graph [ ]\ngraph [ ]", "line 2: a second graph"),
        ("graph [ ]", "no sites"),
    ],
)
def test_malformed_gml(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.gml", text)


def test_reading_gml_needs_no_heavy_library(save):
    script = "import sys, hrnp; hrnp.read(sys.argv[1]); print({'scipy', 'networkx', 'numba'} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", script, save("a.gml", samples.GML)], capture_output=True, text=True)
    assert run.stdout == "set()\n"


def test_yed_graphml_gives_centres_and_labels(read):
    shape = '<y:Geometry x="{0}" y="0" width="30" height="10"/><y:NodeLabel>site {0}<y:Model/>\n</y:NodeLabel>'
    nodes = "".join(f'<node id="n{x}"><data key="g"><y:Shape>{shape.format(x)}</y:Shape></data></node>' for x in (1, 9))
    instance = read("a.graphml", f'<graphml xmlns:y="y"><key id="g"/><graph>{nodes}</graph></graphml>', layers=1)
    assert instance.positions.tolist() == [[16, 5], [24, 5]]
    assert instance.labels == ("site 1", "site 9")


def test_graphml_expands_no_entity(read):
    text = samples.GRAPHML.replace("<graphml", '<!DOCTYPE graphml [<!ENTITY town "Lyon">]><graphml')
    with pytest.raises(InputError, match=r"line 2: .*'town'; entities are not expanded"):
        read("a.graphml", text.replace("Nîmes", "&town;"))


def test_d3_links_count_places_in_the_list(read):
    nodes = [{"name": "a", "layer": 1}, {"name": "b", "layer": 2}]
    instance = read("a.json", json.dumps({"nodes": nodes, "links": [{"source": 0, "target": 1, "cost": 2}]}))
    assert (instance.labels, instance.ends.tolist()) == (("a", "b"), [[0, 1]])


def test_geojson_is_longitude_then_latitude(read):
    shapes = [("Point", [179.5, 0, 12]), ("MultiPoint", [[-179.5, 0]]), ("Polygon", [])]
    features = [
        {"id": number, "geometry": {"type": kind, "coordinates": at}, "properties": {"layer": number, "lat": 50}}
        for number, (kind, at) in enumerate(shapes)
    ]
    instance = read("a.geojson", json.dumps({"features": features}))
    assert instance.link_costs([0], [1]) == pytest.approx(111.19508)
    assert "dropped 1 feature" in instance.notes[0]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("?SNDlib native format; type: network\n# <link_id> ( <source> <target> )\n", "SNDlib's native"),
        ("# a network\nNODES (\n  a ( 1 2 )\n)\n", "SNDlib's native"),
        ('<?xml version="1.0"?>\n<network xmlns="http://sndlib.zib.de/network">', "SNDlib's XML"),
        ('% source target\n*Vertices 2\n1 "a"\n', "Pajek"),
        ("strict graph G {\n a -- b\n}", "Graphviz"),
        ("c from to\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("<ogr:FeatureCollection>", "Geography Markup"),
        ("<!DOCTYPE html><table>", "web page"),
        (b"%PDF-1.7\n\0\xff", "PDF"),
    ],
)
def test_a_format_that_is_not_read_is_named_whatever_its_suffix(read, content, name):
    for file in "a.txt", "a.csv", "a.gml":
        with pytest.raises(InputError, match=f"this is .*{name}.*, which hrnp does not read"):
            read(file, content)
