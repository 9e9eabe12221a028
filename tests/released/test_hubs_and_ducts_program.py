"""Every name, keyword and attribute that the release of commit 5558b5b added to the Python API."""

import math
from pathlib import Path

import networkx as nx
import pytest

import exact
import hrnp
import hrnp.report

SUFFIXES = ["json", "html", "svg", "csv", "xlsx", "geojson", "graphml", "gml"]
# The sites a, b and c form a triangle with sides of 3, 4 and 5. Below it lie d and e.
TABLE = """Kennung,Ost,Nord,layer,top layer,demand,ports
a,0,0,1,,,
b,3,0,1,,,
c,3,4,1,,,0
d,0,-4,2,2,2,
e,3,-4,2,2,3,
"""
COLUMNS = {"id": "Kennung", "x": "Ost", "y": "Nord"}


def five_sites(table=TABLE, **reading):
    Path("five.csv").write_text(table)
    return hrnp.read("five.csv", column=COLUMNS, crs="planar", **reading)


def test_the_rules():
    """The backbone costs 12. One chain costs 11, and two chains of one site cost 9 each."""
    instance = five_sites()
    rules = {"capacity": 4, "max_length": math.inf, "ports": 2, "chain_cost": 10, "site_cost": [100, 0]}
    result = hrnp.solve(instance, time_limit=60, **rules)
    assert (result.status, result.cost) == ("optimal", pytest.approx(12 + 18 + 20 + 300))
    assert (result.capacity, result.max_length, result.ports) == ((4,), (math.inf,), (2,))
    assert (result.chain_cost, result.site_cost) == ((10,), (100, 0))
    assert (result.core_pair, result.choose_hubs) == (False, False)
    assert hrnp.check(instance, result.design, cost=result.cost, **rules) == []
    for too_little in {"capacity": 2}, {"max_length": 8}, {"ports": 1}:
        assert hrnp.check(instance, result.design, **too_little)

    free = hrnp.solve(instance, time_limit=60)
    assert (free.cost, free.capacity, free.ports) == (pytest.approx(12 + 11), (), ())


def test_chosen_hubs_and_a_core_pair():
    instance = five_sites(TABLE.replace(",1,,,", ",,,,"), choose_hubs=True, layers=[2])
    result = hrnp.solve(instance, core_pair=True, time_limit=60)
    assert (result.status, len(result.design.backbone)) == ("optimal", 2)
    assert not {"d", "e"} & set(result.design.backbone)
    assert (result.choose_hubs, result.core_pair, result.layers, result.layers_assumed) == (True, True, (2,), False)
    assert result.fixed_layers_bound == pytest.approx(result.cost)
    assert hrnp.check(instance, result.design, cost=result.cost, core_pair=True) == []
    assert hrnp.check(instance, result.design)


def test_ducts(capsys):
    """Each duct costs 1. The backbone passes the junction j, and f lies up a dead end."""
    ducts = nx.Graph()
    ducts.add_edges_from(["ab", "bc", "cj", "ja", "ad", "de", "eb", "df"], cost=1)
    sites = nx.Graph()
    sites.add_nodes_from("abc", layer=1)
    sites.add_nodes_from("def", layer=2)
    instance = hrnp.Instance.from_networkx(sites, ducts=ducts)
    result = hrnp.solve(instance, time_limit=60)
    assert (result.status, result.cost) == ("optimal", 4 + 5)
    assert [(set(cut.duct), list(cut.sites)) for cut in result.exposed] == [({"d", "f"}, ["f"])]

    design = result.design
    assert {frozenset(route.link) for route in design.routes} == set(map(frozenset, design.links()))
    assert ["a", "c", "j"] in [sorted(route.via) for route in design.routes]
    routes = [hrnp.Route(link=route.link, via=route.via) for route in design.routes]
    assert hrnp.check(instance, hrnp.Design(design.backbone, design.chains, routes=routes), cost=9) == []
    assert hrnp.check(instance, hrnp.Design(design.backbone, design.chains, routes=routes[1:]))

    for suffix in SUFFIXES:
        hrnp.report.write(f"out.{suffix}", instance, result)
        assert Path(f"out.{suffix}").stat().st_size
    assert capsys.readouterr().out == ""


def test_the_pulp_model_takes_rules_and_constraints():
    model = exact.PulpModel(five_sites(), capacity=5)
    first = model.solve(time_limit=60)
    assert (first.status, first.cost) == ("optimal", pytest.approx(12 + 11))
    model.problem += model.x["d", "e"] == 0
    assert model.solve(time_limit=60).cost == pytest.approx(12 + 18)
    assert exact.PulpModel(five_sites()).solve(time_limit=60, start=first.design).cost == pytest.approx(first.cost)


def test_the_keywords_of_the_thesis_method():
    seen = []

    def halve(graph):
        seen.append(len(graph))
        sites = sorted(graph, key=lambda site: graph.nodes[site]["pos"][0])
        return [sites[: len(sites) // 2], sites[len(sites) // 2 :]]

    instance = hrnp.read("sites.csv", layers=[3, 6])
    result = hrnp.solve(instance, method="thesis", clustering=halve, as_printed=True)
    assert seen
    assert result.design.backbone
    warm = hrnp.solve(five_sites(), method="exact", warm_start="thesis", time_limit=60)
    assert (warm.status, warm.cost) == ("optimal", pytest.approx(12 + 11))
