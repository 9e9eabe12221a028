"""The checker's rules for ducts, and what a routed design uses."""

from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from hrnp import Chain, InputError, Instance, Route
from hrnp.model.route_checker import bridges_of
from hrnp.model.usage import routed_lengths
from tests.streets import hamlet, hamlet_design, hamlet_ducts, hamlet_sites, routed


def faults(design, **rules):
    return list(map(str, hrnp.check(hamlet(), design, **rules)))


def test_rings_may_share_ducts_and_one_ring_may_use_a_bridge_twice():
    assert faults(hamlet_design(), cost=170) == []
    assert routed_lengths(hamlet(), hamlet_design()) == (17, 10, 0)


def test_costs_and_lengths_are_those_of_the_routes():
    detour = hamlet_design("etsrqpac")
    assert faults(detour, cost=190, max_length=13) == []
    assert faults(detour, cost=170, max_length=12) == [
        "(1.12) the stated cost is 170, but the links cost 190.0",
        "(max_length) chain [d, e] has a length of 13, more than 12",
    ]


def test_a_chains_uplinks_may_not_share_a_duct():
    assert faults(hamlet_design("etsrbpac")) == [
        "(ducts) chain [d, e] uses 1 duct more than once, in links b – d and e – c: b – r"
    ]


def test_nor_may_two_links_of_the_backbone_or_one_route_with_itself():
    design = routed("abc", hamlet_design().chains, "apb", "bpqc", "ca", "brstd", "dte", "etsrqpqc")
    assert faults(design) == [
        "(ducts) the backbone uses 1 duct more than once, in links a – b and b – c: p – b",
        "(ducts) chain [d, e] uses 1 duct more than once, in link e – c: p – q",
    ]


@pytest.mark.parametrize(
    ("via", "complaint"),
    [
        ("", "is empty"),
        ("e", "ends at e, but site c is at c"),
        ("tsrqc", "starts at t, but site e is at e"),
        ("etsqc", "leaves the ducts: there is none for s – q"),
        ("etszqc", "passes what is no node of the ducts: z"),
    ],
)
def test_a_route_joins_its_ends_along_ducts(via, complaint):
    design = hamlet_design()
    design = replace(design, routes=(*design.routes[:-1], Route(("e", "c"), tuple(via))))
    assert faults(design) == [f"(routes) the route of e – c {complaint}"]


def test_each_link_has_one_route_in_either_direction():
    design = hamlet_design("cqrste")
    assert faults(design) == []
    assert faults(replace(design, routes=(*design.routes[1:], design.routes[1], Route(("a", "e"), ())))) == [
        "(routes) link a – b has 0 routes, and needs one",
        "(routes) link b – c has 2 routes, and needs one",
        "(routes) there is a route for a – e, but no such link",
    ]


def test_a_design_without_routes_gets_one_verdict():
    assert [fault[:33] for fault in faults(replace(hamlet_design(), routes=()))] == [
        "(routes) the design has no routes"
    ]


def test_an_unknown_site_is_a_violation_like_any_other():
    design = routed("abc", [Chain(2, ("b", "c"), ("d", "z"))], "apb", "brqc", "ca", "brstd", "dtz", "ztsrqc")
    assert "(1.10) these sites are in no chain: e" in faults(design)


def test_routes_are_not_ignored_for_want_of_ducts():
    sites = hamlet_sites()
    sites.add_edges_from(nx.complete_graph("abcde").edges, cost=1)
    with pytest.raises(InputError, match="the design has routes, but the instance has no ducts"):
        hrnp.check(Instance.from_networkx(sites), hamlet_design())


def test_routes_count_where_the_hubs_are_chosen():
    instance = Instance.from_networkx(nx.empty_graph("abcde"), ducts=hamlet_ducts(), choose_hubs=True)
    assert hrnp.check(instance, hamlet_design(), cost=170) == []
    assert [violation.equation for violation in hrnp.check(instance, hamlet_design("etsrbpac"))] == ["ducts"]


@given(st.integers(2, 30), st.integers(0, 12), st.randoms(use_true_random=False))
def test_the_checker_and_the_solvers_each_find_the_bridges(size, extra, random):
    nodes = random.sample(range(size), size)
    graph = nx.empty_graph(size)
    graph.add_edges_from((nodes[at], random.choice(nodes[:at])) for at in range(1, size))
    graph.add_edges_from(random.sample(nodes, 2) for _ in range(extra))
    nx.set_edge_attributes(graph, 1, "length")
    ducts = Instance.from_networkx(graph, ducts=graph, layers=1).ducts
    for found in ducts.is_bridge, bridges_of(ducts):
        assert set(map(frozenset, ducts.ends[found].tolist())) == set(map(frozenset, nx.bridges(graph)))
