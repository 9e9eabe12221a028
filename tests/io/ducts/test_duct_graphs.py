"""Ducts whose links name their nodes."""

import networkx as nx
import pytest
import xlsxwriter

import hrnp
from hrnp import InputError, Instance
from hrnp.io.summary import summarise
from hrnp.model.usage import lead_ins_of
from tests.io.field import noted
from tests.streets import as_graph, hamlet, hamlet_ducts, hamlet_sites, node_link, table

NAMED = "id,layer\n1,1\n3,2\n"


def square(kind=nx.Graph, **attributes):
    graph = kind()
    for node, (x, y) in enumerate([(0, 0), (100, 0), (100, 100), (0, 100)], start=1):
        graph.add_node(node, x=x, y=y)
    nx.add_cycle(graph, [1, 2, 3, 4], **attributes)
    return graph


def test_a_site_sits_at_the_node_that_it_names():
    instance = hamlet()
    ducts = instance.ducts
    assert [ducts.ids[node] for node in ducts.site_nodes] == list("abcde")
    assert nx.utils.graphs_equal(as_graph(ducts), hamlet_ducts())
    assert (instance.notes, len(instance.ends), ducts.positions) == ((), 0, None)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", node_link(square(length=100))),
        ("a.json", '[{"from": 1, "to": 2, "km": 100}, {"from": 2, "to": 3, "km": 300}]'),
        ("a.json", '{"edges": [{"from": 1, "to": 2, "km": 100}, {"from": 2, "to": 3, "km": 300}]}'),
        ("a.gml", "\n".join(nx.generate_gml(nx.relabel_nodes(square(), lambda node: node - 1)))),
        ("a.graphml", "\n".join(nx.generate_graphml(square()))),
        ("a.csv", "From;To;Cost\n1;2;100,5\n2;3;299,5\n"),
    ],
)
def test_a_graph_comes_in_any_format(join, name, content):
    assert join(NAMED, content, name).ducts.costs.sum() == 400


def test_sites_and_nodes_lend_each_other_positions(join):
    assert join(NAMED, node_link(square())).positions.tolist() == [[0, 0], [100, 100]]
    instance = join("id,x,y,layer\n1,0,0,1\n3,80,0,2\n", "from,to\n1,2\n2,3\n", "a.csv")
    assert instance.ducts.lengths == pytest.approx([40, 40])
    assert noted(instance, "put 1 node of the ducts with no position among their neighbours: 2; the lengths")


def test_a_site_may_name_its_node_by_label(join):
    graph = square()
    nx.set_node_attributes(graph, {2: "Bonn", 4: "Ulm"}, "label")
    ducts = join("name,layer\nBonn,1\nulm,2\n", node_link(graph)).ducts
    assert [ducts.ids[node] for node in ducts.site_nodes] == [2, 4]


def test_an_id_that_names_a_far_node_is_noted(join):
    instance = join("id,x,y,layer\n1,1,1,1\n2,0,90,2\n", node_link(square()))
    assert not lead_ins_of(instance)
    assert noted(instance, "put 1 site at the ducts' node of the same id, though it lies up to 135 away: 2;")


def test_numbers_that_hrnp_gave_the_sites_name_no_node(join):
    ducts = join("x,y,layer\n50,-1,1\n50,102,2\n", node_link(square())).ducts
    assert ducts.positions[ducts.site_nodes].tolist() == [[50, -1], [50, 102]]
    assert len(set(map(str, ducts.ids))) == ducts.node_count


def test_parallel_links_are_two_ducts_only_if_their_lengths_differ(join):
    graph = nx.MultiDiGraph([(1, 3, {"length": 5}), (3, 1, {"length": 5}), (3, 3, {"length": 1})])
    instance = join(NAMED, node_link(graph))
    assert instance.ducts.is_bridge.tolist() == [True]
    assert noted(instance, "dropped 1 doubled duct")
    graph.add_edge(1, 3, length=8)
    ducts = join(NAMED, node_link(graph)).ducts
    assert (sorted(ducts.lengths), ducts.is_bridge.any()) == ([4, 4, 5], False)


@pytest.mark.parametrize("back", ["50,900", "52,400", ",900"])
def test_another_price_or_a_little_slack_is_no_second_trench(join, back):
    there = ",400" if back.startswith(",") else "50,400"
    instance = join(NAMED, f"from,to,length,cost\n1,3,{there}\n3,1,{back}\n", "a.csv")
    assert (instance.ducts.costs.tolist(), instance.ducts.is_bridge.tolist()) == ([400], [True])
    assert noted(instance, "count as one trench; if two do run apart")


def test_two_fibres_that_are_drawn_along_one_street_are_named(join):
    graph = square()
    graph.add_edge(1, 3, geometry="LINESTRING (0 0, 60 0, 100 100)")
    assert noted(join(NAMED, node_link(graph)), "of each other in 1 place, at (60 0)")


def test_a_link_with_named_ends_follows_its_line(join):
    graph = square()
    graph.edges[1, 2]["geometry"] = "LINESTRING (100 0, 100 -50, 0 -50, 0 -1)"
    instance = join(table(a=(50, -52), b=(100, 100)), node_link(graph))
    assert lead_ins_of(instance) == [("a", "50 -50", 2)]
    assert (instance.ducts.lengths.sum(), instance.ducts.is_bridge.sum()) == (502, 1)


def test_an_own_file_needs_no_option_for_unplaced_nodes_and_keeps_its_required_links(save):
    graph = square(dist=120)
    nx.set_node_attributes(graph, {1: 1, 2: 2, 3: 2, 4: 2}, "layer")
    del graph.nodes[2]["x"], graph.nodes[2]["y"]
    graph.edges[3, 4]["required"] = True
    path = save("own.json", node_link(graph))
    for instance in hrnp.read(path, ducts=path), Instance.from_networkx(graph, ducts=graph):
        assert instance.positions[1] == pytest.approx([50, 50])
        assert (instance.required_ends.tolist(), instance.costs.tolist()) == ([[2, 3]], [120])
        assert not noted(instance, "listed link")
    dropped = hrnp.read(path, ducts=path, unplaced="drop")
    assert (dropped.ids, dropped.ducts.node_count) == ((1, 3, 4), 4)


def test_other_listed_links_are_noted_as_unused():
    sites = hamlet_sites()
    sites.add_edge("a", "d", cost=1)
    assert noted(Instance.from_networkx(sites, ducts=hamlet_ducts()), "did not use 1 listed link")


def test_the_cost_may_come_from_any_column(join):
    ducts = "a,b,price,km\n1,3,70,2\n"
    assert join(NAMED, ducts, "a.csv").ducts.costs.tolist() == [2]
    assert join(NAMED, ducts, "a.csv", cost_key="price").ducts.costs.tolist() == [70]
    assert join(NAMED, ducts, "a.csv", column={"cost": "price"}).ducts.costs.tolist() == [70]
    with pytest.raises(InputError, match=r"a\.csv: --cost-key toll: the ducts have only a, b, km, price"):
        join(NAMED, ducts, "a.csv", cost_key="toll")


def test_layers_are_picked_along_ducts_that_have_no_positions():
    ducts = nx.path_graph(9)
    nx.set_edge_attributes(ducts, 1, "length")
    assert Instance.from_networkx(nx.empty_graph([0, 3, 8]), ducts=ducts, layers=1).layers.tolist() == [2, 1, 2]


@pytest.mark.parametrize(
    ("ducts", "options", "complaint"),
    [
        ("a,b,km\n1,2,1\n", {}, "1 site with no node of the same id: 3"),
        ("a,b,km\n1,2,1\n2,5,1\n3,4,1\n", {}, "1 site on islands .*: 3; the first is at node 3"),
        ("a,b\n1,3\n", {}, "no cost, no length and no positions"),
        ("a,b,km\n1,3,1\n3,4,\n", {}, "line 3: duct 3 – 4 has no length"),
        ("a,b,km\n1,3,1\n,4,1\n", {}, "line 3: duct number 2 has no a"),
        ("id,x,y\n7,0,0\n8,1,1\n\nfrom,to\n7,8\n", {"unplaced": "drop"}, "no site has a position"),
        (NAMED, {}, "--ducts needs links or lines"),
        ("a,b,km\n1,3,1\n", {"new_links": 2}, "--new-links cannot go with --ducts"),
        ("a,b,km\n1,3,1\n", {"metric": "tsplib"}, "--metric tsplib cannot go with --ducts"),
    ],
)
def test_what_cannot_serve_is_refused(join, ducts, options, complaint):
    with pytest.raises(InputError, match=complaint):
        join(NAMED, ducts, "a.csv", **options)


def test_links_serve_only_to_require_some(join, save):
    ducts = node_link(square())
    assert join(NAMED, ducts, links=save("l.csv", "a,b,required\n1,3,yes\n")).costs.tolist() == [200]
    with pytest.raises(InputError, match=r"l\.csv: with --ducts every pair is a link"):
        join(NAMED, ducts, links=save("l.csv", "a,b\n1,3\n"))


def test_ducts_of_the_wrong_kind_are_refused():
    with pytest.raises(InputError, match="`ducts` must be a file's path or a networkx graph, not list"):
        Instance.from_networkx(hamlet_sites(), ducts=[("a", "b")])


def test_a_summary_describes_the_ducts_also_while_layers_are_missing(save):
    summary = summarise(save("sites.csv", "id\na\nb\nc\nd\n"), ducts=hamlet_ducts())
    assert summary.ducts == "11, with a length of 11 in all; 4 with no way round them; 0 lead-ins besides"
    assert len(summary.needs) == 1


@pytest.mark.parametrize(("name", "count"), [("germany50", 88), ("Cogentco", 243), ("Kdl", 895)])
def test_real_networks_are_their_own_ducts(shared, name, count):
    path = shared / "real" / f"{name}.gml"
    assert len(hrnp.read(path, ducts=path, choose_hubs=True).ducts.ends) == count


def test_a_workbooks_ducts_come_before_its_links_and_may_meet_at_unlisted_junctions(tmp_path):
    sheets = {
        "Sites": [("id", "layer"), ("a", 1), ("b", 2)],
        "Links": [("from", "to", "km"), ("a", "b", 9)],
        "Ducts": [("from", "to", "km"), ("a", "M1", 1), ("M1", "b", 2)],
    }
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for line, cells in enumerate(rows):
                sheet.write_row(line, 0, cells)
    instance = hrnp.read(path, ducts=path)
    assert instance.ducts.lengths.tolist() == [1, 2]
    assert noted(instance, "took as junctions 1 end of ducts that the file does not list: M1")


@pytest.mark.parametrize(
    ("ducts", "complaint"),
    [
        ("node [id 1] node [id 3] edge [source 1 target 3 length -2]", "duct 1 – 3 has length -2"),
        ("node [id 1] node [id 3] edge [source 1 target 4]", "duct 1 – 4 ends at 4, which is not a node"),
        ("node [id 1 lat 95 lon 3] node [id 3] edge [source 1 target 3]", "node 1 has lat 95"),
        ("node [id 1 x 3] node [id 3 x 4] edge [source 1 target 3]", "the nodes have x, but"),
        ("node [id 1 x 0 y 0] node [id 1 x 1 y 1] edge [source 1 target 1]", "each node needs its own id"),
    ],
)
def test_errors_speak_of_nodes_and_ducts(join, ducts, complaint):
    with pytest.raises(InputError, match=rf"a\.gml.*{complaint}"):
        join(NAMED, f"graph [ {ducts} ]", "a.gml")
