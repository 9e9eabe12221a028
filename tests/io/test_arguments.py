import io
import pickle
from dataclasses import replace

import networkx as nx
import pytest

import hrnp
from hrnp import Chain, Design, report
from hrnp.generate import random_instance, tsplib_instance
from tests.report.samples import village

INSTANCE, RESULT = village()
GRAPH = RESULT.design.to_networkx()


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: hrnp.read(GRAPH), "from_networkx"),
        (lambda: hrnp.read(io.StringIO()), "the file's name"),
        (lambda: hrnp.read(None), "`path` must be a file's path, not NoneType"),
        (lambda: hrnp.read("a\0"), "zero byte"),
        (lambda: hrnp.read("a.csv", links=[(1, 2)]), "`links` must be a file's path"),
        (lambda: hrnp.read("a.csv", cost_key=3), "`cost_key`"),
        (lambda: hrnp.Instance.from_networkx("a.gml"), r"hrnp.read\(path\)"),
        (lambda: hrnp.Instance.from_networkx({}), "must be a networkx graph, not dict"),
        (lambda: hrnp.Instance.from_networkx(nx.Graph(GRAPH), cost_key="layer", layers=[3, [2, 1]]), "--layers"),
        (lambda: hrnp.solve(INSTANCE, write_lp=True), "`write_lp` must be a file's path"),
        (lambda: report.write(INSTANCE, RESULT, "a.json"), "`path` must be"),
        (lambda: report.write("a.json", RESULT, INSTANCE), "the instance that was solved"),
        (lambda: report.write("a.json", INSTANCE, RESULT.design), "what hrnp.solve returned"),
        (lambda: report.write("a.json", replace(INSTANCE, ids=tuple("abcdefgh")), RESULT), "another instance"),
    ],
)
def test_the_wrong_kind_of_argument_gets_advice(tmp_path, monkeypatch, call, advice):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(hrnp.InputError, match=advice):
        call()


@pytest.mark.parametrize(
    ("design", "advice"),
    [
        (Design(None, None), r"\.chains` must be a list of chains, not NoneType"),
        (Design(None, ()), r"\.backbone` must be a list of site ids"),
        (Design((), (), 3), r"\.unassigned` must be a list of site ids, not int"),
        (Design((0, [1]), ()), r"\.backbone\[1\]` must be a site id, not list"),
        (Design((), [Chain("2", (0, 1), (3,))]), r"\.chains\[0\]\.layer` must be a layer's number, not str"),
        (Design((), [Chain(2, None, (3,))]), r"\.chains\[0\]\.hubs` must be a list of site ids"),
        (Design((), [Chain(2, (0, 1), 3)]), r"\.chains\[0\]\.nodes` must be a list of site ids"),
    ],
)
def test_a_malformed_design_is_bad_input(design, advice):
    with pytest.raises(hrnp.InputError, match="`design" + advice):
        hrnp.check(INSTANCE, design)
    with pytest.raises(hrnp.InputError, match="`start" + advice):
        hrnp.solve(INSTANCE, start=design)


def test_every_instance_that_a_user_gets_is_an_hrnp_instance(read):
    towns = read("towns.csv", "x,y\n0,0\n9,1\n5,8\n14,3\n12,9", layers=3)
    ducts = nx.cycle_graph(5)
    nx.set_edge_attributes(ducts, 1, "cost")
    graph = hrnp.Instance.from_networkx(nx.empty_graph(5), choose_hubs=True, ducts=ducts)
    generated = random_instance([3, 4]).instance, tsplib_instance(towns).instance
    for instance in towns, graph, graph.with_layers(towns.layers), pickle.loads(pickle.dumps(towns)), *generated:
        assert type(instance) is hrnp.Instance
