import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.diagnose import structural_reason
from hrnp.diagnose.graphs import cut_site
from hrnp.model.problem import Problem
from hrnp.model.words import enumerated
from tests import brute_force
from tests.strategies import allowed_pairs, build_instance, planted_problems, problems, random_unplanted

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


def reason(sizes, links, least=1, most=9, **options):
    layers = [layer for layer, size in enumerate(sizes, start=1) for _ in range(size)]
    links = allowed_pairs(layers) if links == "all" else links
    return structural_reason(Problem.of(build_instance(layers, links, **options), least, most))


def test_reasons_are_never_wrong_and_cover_most_tiny_infeasible_problems():
    samples = [random_unplanted(random.Random(seed)) for seed in range(600)]
    verdicts = [(brute_force.is_feasible(problem), structural_reason(problem) is not None) for problem in samples]
    assert (True, True) not in verdicts
    assert verdicts.count((False, True)) > 5 * verdicts.count((False, False))


@given(problems())
def test_a_reason_means_that_there_is_no_design(problem):
    assert structural_reason(problem) is None or not brute_force.is_feasible(problem)


@given(planted_problems("medium"))
def test_a_planted_problem_has_no_reason(problem):
    assert structural_reason(problem) is None


@given(planted_problems("medium", positions=True))
def test_unlisted_links_count_even_when_thinned(problem):
    instance, kept = problem.instance, problem.instance.required
    bare = replace(instance, ends=instance.ends[kept], costs=instance.costs[kept], required=kept[kept])
    thinned = Problem(replace(bare, new_link_factor=2.0), problem.rules)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hrnp.model.links.MOST_PAIRS_LISTED", 0)
        assert not thinned.links.complete
        assert structural_reason(thinned) is None


@pytest.mark.parametrize(
    ("size", "links", "words"),
    [
        (2, [(0, 1)], "at least 3 sites"),
        (4, [(0, 1), (1, 2), (2, 3)], "fewer than two links lead from sites 0 and 3"),
        (6, [*TRIANGLE, (3, 4), (4, 5), (3, 5)], "no link joins sites 0, 1 and 2"),
        (6, [*combinations(range(4), 2), (3, 4), (4, 5), (3, 5)], "sites 4 and 5 can reach its other sites only"),
        (6, [*TRIANGLE, *combinations([0, 3, 4, 5], 2)], "only through site 0"),
        (7, nx.complete_bipartite_graph(3, 4).edges, "sites 3, 4, 5 and 6 have links only to the 3 sites 0, 1 and 2"),
        (5, [(0, 1), *nx.complete_bipartite_graph(2, 3).edges], "those to sites 2, 3 and 4 all cannot be avoided"),
    ],
)
def test_a_backbone_without_a_cycle(size, links, words):
    found = reason([size, 1], [*links, (0, size), (1, size)])
    assert words in found
    assert "backbone" in found


@pytest.mark.parametrize(
    ("size", "links", "lengths", "words"),
    [
        (2, [(0, 3), (1, 3), (3, 4)], (1, 9), "fewer than two links lead from site 4 "),
        (3, [(3, 4), (4, 5), (3, 5)], (1, 9), "sites 3, 4 and 5 reaches no hub"),
        (2, [(0, 3), (3, 4), (0, 4)], (1, 9), "sites 3 and 4 reaches only hub 0"),
        (3, [(0, 3), (1, 3), (3, 4), (4, 5), (3, 5)], (1, 9), "sites 4 and 5 can reach layer 1 only through site 3"),
        (7, "all", (3, 3), "chains of exactly 3 sites cannot add up to 7"),
        (7, "all", (4, 6), "chains of 4 to 6 sites cannot add up to 7"),
        (4, [(0, 3), (1, 3), (0, 4), (4, 5), (5, 6), (6, 1)], (2, 4), "group of site 3 has no link to the rest"),
        (3, [(0, 3), (3, 4), (4, 5), (5, 1)], (1, 2), "4 uplinks, but can use only 2"),
        (3, [(0, 3), (1, 3), (3, 4), (4, 5), (5, 1), (5, 2)], (1, 2), "at least 3 sites to join site 4 to two hubs"),
    ],
)
def test_a_layer_without_chains(size, links, lengths, words):
    assert words in reason([3, size], links if links == "all" else [*TRIANGLE, *links], *lengths)


def test_chains_of_one_site_carry_nothing():
    assert "--max-chain lets those hold only one site" in reason([3, 3, 1], "all", most=[1, 3])
    assert "that layer has only one site" in reason([3, 1, 1], "all")


def test_hubs_that_cannot_share_a_chain():
    links = [*TRIANGLE, (0, 3), (1, 3), (0, 4), (1, 4), (3, 5), (4, 5)]
    assert "hubs 3 and 4, and no two of those can lie in one chain" in reason([3, 2, 1], links)


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize(
    ("required", "words"),
    [
        ([(0, 1), (0, 2), (0, 3)], "site 0 has required links to sites 1, 2 and 3"),
        (TRIANGLE, "sites 0, 1 and 2 in a closed loop, which leaves out the rest of the backbone"),
        ([(4, 5), (5, 6), (0, 5)], "site 5 has required links to sites 0, 4 and 6"),
        ([(4, 5), (5, 6), (4, 6)], "no room for an uplink"),
        ([(4, 5), (5, 6), (6, 7), (7, 8)], "holds at most 4 sites"),
        ([(0, 4), (4, 5), (0, 5)], "both uplinks at hub 0"),
        ([(0, 4), (1, 4)], "holds at least 2 sites"),
    ],
)
def test_contradictory_required_links(required, words, listed):
    unlisted = {} if listed else {"positions": [(site, 0) for site in range(10)], "new_link_factor": 1.0}
    assert words in reason([4, 6], "all" if listed else required, 2, 4, required=required, **unlisted)


def test_a_hub_may_have_many_required_uplinks():
    assert reason([3, 4], "all", required=[(0, 3), (0, 4), (0, 5), (0, 1), (0, 2)]) is None


def test_required_links_that_crowd_out_a_neighbour():
    links = [*TRIANGLE, (0, 3), (1, 3), (0, 4), (1, 4), (3, 5), (4, 5), (2, 5)]
    found = reason([3, 3], links, required=[(0, 3), (1, 3), (0, 4), (1, 4)])
    assert "site 5 is left with fewer than two links: there is no room for it at sites 3 and 4" in found


def test_one_poor_site_is_noticed_in_a_dense_layer():
    links = [pair for pair in allowed_pairs([1] * 3 + [2] * 40) if 42 not in pair]
    assert "site 42" in reason([3, 40], [*links, (3, 42)])


def test_sites_are_named_as_the_planner_knows_them():
    found = reason([3, 1], [*TRIANGLE, (0, 3)], ids=["a", "b", "c", "007"], labels=("", "", "", "Graz"))
    assert "Graz (007)" in found


def test_a_long_list_is_cut_short():
    assert enumerated(map(str, range(30))).endswith("9, 10 and 19 more")


def test_a_deep_graph_needs_no_recursion():
    assert reason([5000, 1], [*nx.cycle_graph(5000).edges, (0, 5000), (1, 5000)]) is None


@given(st.integers(0, 10**6))
def test_cut_sites_agree_with_networkx(seed):
    network = nx.gnm_random_graph(12, 18, seed=seed)
    network = network.subgraph(max(nx.connected_components(network), key=len))
    cut = cut_site({site: set(network[site]) for site in network})
    if cut is None:
        assert nx.is_biconnected(network)
    else:
        assert cut[0] in nx.articulation_points(network)
        assert nx.node_boundary(network, cut[1]) == {cut[0]}


@pytest.mark.parametrize(
    ("name", "least", "words"),
    [("site-with-one-link", 1, "14"), ("open-backbone", 1, "backbone"), ("sizes-cannot-add-up", 3, "add up")],
)
def test_the_shared_cases(shared, name, least, words):
    from hrnp import read

    assert words in structural_reason(Problem.of(read(shared / "cases" / f"{name}.gml"), least, 3))
