"""The number of layers that hrnp picks never turns a site that is marked with the last layer into a hub."""

import networkx as nx
import pytest

import hrnp
from hrnp.model.problem import Problem


def town(marks, links="all pairs", count=36):
    """Sites on a grid. `marks` gives the attributes of the first sites, and its last entry those of the rest."""
    graph = nx.Graph()
    for site in range(count):
        graph.add_node(site, x=7 * site % 6, y=site // 6, **marks[min(site, len(marks) - 1)])
    streets = nx.circulant_graph(count, [1, 6])
    if links == "listed":
        graph.add_edges_from(streets.edges)
    return hrnp.Instance.from_networkx(graph, choose_hubs=True, ducts=streets if links == "ducts" else None)


CORES = [{"layer": 1}] * 2
CANDIDATES = [{"top layer": 2}] * 10


@pytest.mark.parametrize("links", ["all pairs", "listed", "ducts"])
@pytest.mark.parametrize(
    ("marks", "depth"),
    [
        ([*CORES, *CANDIDATES, {"top layer": 3}], 3),
        ([*CORES, *CANDIDATES, {"layer": 3}], 3),
        ([*CORES, *CANDIDATES, {"top layer": "access"}], 3),
        ([*CORES, {"layer": 1}, *CANDIDATES, {"top layer": 3}], 3),
        ([*[{}] * 12, {"top layer": 3}], 3),
        ([*CORES, *CANDIDATES, {"top layer": 3}, {"top layer": 4}], 4),
    ],
)
def test_the_lowest_mark_is_the_last_layer(marks, depth, links):
    assert Problem.of(town(marks, links), core_pair=True).instance.layer_count == depth


@pytest.mark.parametrize("count", [9, 36])
@pytest.mark.parametrize("links", ["all pairs", "listed"])
def test_pins_that_rule_out_the_usual_sizes_add_no_layers(links, count):
    free, pinned = (Problem.of(town(marks, links, count), core_pair=True) for marks in ([{}], [*CORES, *CANDIDATES]))
    assert pinned.instance.layer_count == free.instance.layer_count


def test_a_rule_with_a_number_for_each_layer_comes_before_the_marks():
    instance = town([*CORES, *CANDIDATES, {"top layer": 3}])
    assert Problem.of(instance, core_pair=True, max_chain=[5, 5, 5]).instance.layer_count == 4


def test_two_cores_without_the_option_are_pointed_to_it():
    with pytest.raises(hrnp.InputError, match="--core-pair allows a backbone of two"):
        Problem.of(town([*CORES, *CANDIDATES]))


def test_no_barred_site_is_a_hub_under_a_core_pair():
    instance = town([*CORES, *CANDIDATES, {"top layer": 3}])
    design = hrnp.solve(instance, core_pair=True, method="search", iterations=5, workers=1).design
    assert set(design.backbone) == {0, 1}
    assert {hub for chain in design.chains for hub in chain.hubs} <= set(range(12))
