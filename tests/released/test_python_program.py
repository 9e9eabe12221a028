"""Every name, keyword and attribute of the released Python API."""

from pathlib import Path

import networkx as nx
import pytest

import hrnp
import hrnp.generate
import hrnp.report

OPTIMUM = pytest.approx(1299.246183)  # of random22.gml
SUFFIXES = ["json", "html", "png", "svg", "pdf", "csv", "geojson", "graphml", "gml"]


def test_solve_check_and_write(capsys):
    instance = hrnp.read("random22.gml")
    assert isinstance(instance, hrnp.Instance)
    assert (len(instance.ids), instance.name, list(instance.notes)) == (22, "random22", [])
    assert sorted(instance.layers) == [1] * 3 + [2] * 7 + [3] * 12

    seen = []
    result = hrnp.solve(
        instance, method="auto", min_chain=1, max_chain=[4, 5], time_limit=60, workers=2, on_improvement=seen.append
    )
    assert isinstance(result, hrnp.Result)
    assert (result.status, result.stopped, result.gap) == ("optimal", "proof", 0)
    assert (result.cost, result.lower_bound) == (OPTIMUM, OPTIMUM)
    assert (list(result.min_chain), list(result.max_chain)) == ([1, 1], [4, 5])
    assert (result.reason, list(result.suggestions), result.changes, list(result.notes)) == (None, [], None, [])
    assert result.stages
    assert all(stage.name and stage.seconds >= 0 and (stage.cost or 1) > 0 for stage in result.stages)
    assert seen == list(result.trace)
    assert (seen[-1].cost, seen[-1].lower_bound) == (OPTIMUM, OPTIMUM)
    assert seen[-1].seconds <= result.seconds

    design = result.design
    assert not design.unassigned
    assert len(list(design.links())) == 22 + len(design.chains)
    assert nx.is_biconnected(design.to_networkx())
    chains = [hrnp.Chain(layer=chain.layer, hubs=chain.hubs, nodes=chain.nodes) for chain in design.chains]
    rebuilt = hrnp.Design(backbone=design.backbone, chains=chains)
    assert hrnp.check(instance, rebuilt, min_chain=1, max_chain=[4, 5], cost=result.cost) == []
    assert hrnp.check(instance, rebuilt, cost=1.0)

    for suffix in SUFFIXES:
        hrnp.report.write(f"out.{suffix}", instance, result)
        assert Path(f"out.{suffix}").stat().st_size
    assert capsys.readouterr().out == ""


def test_a_violation_names_its_equation_and_sites():
    instance, design = hrnp.generate.random_instance([3, 6], max_chain=3)
    lost = design.chains[0]
    violation = hrnp.check(instance, hrnp.Design(design.backbone, design.chains[1:]))[0]
    assert isinstance(violation, hrnp.Violation)
    assert violation.equation in ("1.10", "1.11")
    assert violation.message
    assert set(violation.sites) & set(lost.nodes)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "exact", "model": "chain", "solver": "highs", "cold": True},
        {"method": "exact", "model": "edge", "solver": "cbc", "write_lp": "model.lp"},
        {"method": "auto", "gap": 0.0, "clustering": "girvan-newman", "variant": "all", "seed": 3},
    ],
)
def test_the_exact_keywords(options):
    result = hrnp.solve(hrnp.read("random22.gml"), time_limit=60, **options)
    assert (result.status, result.cost) == ("optimal", OPTIMUM)
    assert Path("model.lp").exists() == ("write_lp" in options)


def test_a_counted_search_repeats_and_reports_its_changes():
    instance, planted = hrnp.generate.random_instance([4, 8, 14], links=120, min_chain=1, max_chain=[4, 5], seed=1)
    first, again = (hrnp.solve(instance, method="search", iterations=5, workers=1, start=planted) for _ in range(2))
    assert (first.design, first.stopped) == (again.design, "iterations")
    before, after = ({frozenset(link) for link in design.links()} for design in (planted, first.design))
    assert set(map(frozenset, first.changes.added)) == after - before
    assert set(map(frozenset, first.changes.removed)) == before - after


def test_no_design_has_a_reason_and_suggestions():
    result = hrnp.solve(hrnp.read("random22.gml"), max_chain=[1, 5])
    assert (result.status, result.cost, result.design) == ("infeasible", None, None)
    assert result.reason
    assert any("--max-chain" in suggestion for suggestion in result.suggestions)


def test_the_reading_keywords():
    towns = hrnp.read("sites.csv", layers=[3, 6], links="fibre.csv", new_links=1.5, unplaced="drop", metric="euclidean")
    assert "Ashby" in towns.ids
    instance, design = hrnp.generate.tsplib_instance(towns, links=60, min_chain=1, max_chain=4, seed=2)
    assert instance.ids == towns.ids
    assert hrnp.check(instance, design) == []

    graph = nx.complete_graph(6)
    nx.set_edge_attributes(graph, 2, "price")
    instance = hrnp.Instance.from_networkx(graph, layers=[3], cost_key="price")
    assert hrnp.solve(instance).cost == 2 * 7


def test_bad_input_says_where_and_why():
    Path("bad.gml").write_text("graph [\n  node [ id 0 ]\n  edge [ source 0 target 9 ]\n]\n")
    with pytest.raises(hrnp.InputError) as caught:
        hrnp.read("bad.gml")
    assert (Path(caught.value.path).name, caught.value.line) == ("bad.gml", 3)
    assert "9" in caught.value.cause
    assert isinstance(caught.value, hrnp.HrnpError)
    assert isinstance(caught.value, ValueError)
