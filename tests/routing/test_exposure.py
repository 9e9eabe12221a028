"""Who is cut off by the loss of one duct."""

from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from hrnp import Chain, Instance
from hrnp.routing.exposure import exposed_ducts
from tests.streets import hamlet, hamlet_design, routed


def by_duct(exposed):
    return {"".join(sorted(duct)): "".join(sites) for duct, sites in exposed}


def instance_on(streets, *layers):
    ducts, sites = nx.Graph(), nx.Graph()
    for street in streets.split():
        nx.add_path(ducts, street, length=1)
    for layer, members in enumerate(layers, start=1):
        sites.add_nodes_from(members, layer=layer)
    return Instance.from_networkx(sites, ducts=ducts)


def test_a_dead_end_exposes_the_sites_behind_it_the_most_first():
    exposed = exposed_ducts(hamlet(), hamlet_design())
    assert by_duct(exposed) == {"rs": "de", "st": "de", "dt": "d", "et": "e"}
    assert [len(sites) for _, sites in exposed] == [2, 2, 1, 1]


def test_a_site_before_the_cut_is_lost_if_both_its_ways_lead_behind_it():
    instance = instance_on("abca bx xd xe", "abc", "dxe")
    chain = Chain(2, ("a", "c"), ("d", "x", "e"))
    design = routed("abc", [chain], "ab", "bc", "ca", "abxd", "dx", "xe", "exbc")
    assert by_duct(exposed_ducts(instance, design)) == {"bx": "dxe", "dx": "d", "ex": "e"}
    instance = instance_on("abca bx xd xe", "bxc", "dae")
    design = routed("bxc", [Chain(2, ("x", "c"), ("d", "a", "e"))], "bx", "xbc", "cb", "xd", "dxba", "acbxe", "exbc")
    assert by_duct(exposed_ducts(instance, design))["bx"] == "xdae"


def test_where_the_backbone_splits_the_piece_that_serves_the_most_is_the_network():
    instance = instance_on("abca cxd de df", "abd", "ef")
    chains = [Chain(2, ("a", "d"), ("e", "f"))]
    design = routed("abd", chains, "ab", "bcxd", "dxca", "acxde", "edf", "fd")
    assert by_duct(exposed_ducts(instance, design))["cx"] == "ab"


def test_a_core_pair_splits_only_if_every_chain_breaks_with_its_link():
    instance = instance_on("abca adb", "ab", "c")
    chains = [Chain(2, ("a", "b"), ("c",))]
    assert exposed_ducts(instance, routed("ab", chains, "ab", "ac", "cb")) == ()
    assert by_duct(exposed_ducts(instance, routed("ab", chains, "acb", "ac", "cb"))) == {"ac": "a", "bc": "b"}


def test_a_lead_in_is_exposed_if_a_route_through_it_makes_its_cut_lose_another_site():
    instance = instance_on("abca adxc dz zx xy yeb xf", "abc", "def")
    is_lead_in = np.zeros(len(instance.ducts.ends), np.bool_)
    is_lead_in[instance.ducts.along("xf")] = True
    instance = replace(instance, ducts=replace(instance.ducts, is_lead_in=is_lead_in))
    chains = [Chain(2, ("a", "b"), ("d", "f", "e"))]
    assert exposed_ducts(instance, routed("abc", chains, "ab", "bc", "ca", "ad", "dxf", "fxye", "eb")) == ()
    design = routed("abc", chains, "ab", "bc", "ca", "acxfxd", "dzxf", "fxye", "eb")
    assert hrnp.check(instance, design, max_chain=3) == []
    assert by_duct(exposed_ducts(instance, design)) == {"fx": "df"}


def cut_off_plainly(design, duct):
    """Spread from each backbone site until nothing changes."""
    failed = {frozenset(route.link) for route in design.routes if duct in map(frozenset, pairwise(route.via))}
    steps = [step for u, v in hrnp.Design(design.backbone, ()).links() for step in ((u, v), (v, u))]
    for chain in design.chains:
        path = [chain.hubs[0], *chain.nodes, chain.hubs[1]]
        joins_backbone = chain.layer == 2 and failed.isdisjoint(map(frozenset, pairwise(path)))
        for way in path, path[::-1]:
            steps += pairwise(way if joins_backbone else way[:-1])
    networks = []
    for start in design.backbone:
        served = {start}
        while more := {v for u, v in steps if u in served and frozenset((u, v)) not in failed} - served:
            served |= more
        networks.append(served)
    return {site for link in design.links() for site in link} - max(networks, key=len)


@st.composite
def towns(draw):
    """Well-meshed blocks and single nodes, joined as a tree by bridges."""
    random = draw(st.randoms(use_true_random=False))
    ducts = nx.complete_graph(6)
    while len(ducts) < 16:
        known = len(ducts)
        ducts.update(nx.complete_graph(range(known, known + random.choice([1, 1, 4]))))
        ducts.add_edge(random.randrange(known), known)
    nx.set_edge_attributes(ducts, {duct: random.randint(1, 9) for duct in ducts.edges}, "length")
    backbone = random.choice([2, 3, 4])
    layers = [1] * backbone + [2] * random.randint(2, 4) + [3] * random.randint(0, 3)
    sites = nx.Graph()
    for site, layer in zip(random.sample(list(ducts), len(layers)), layers, strict=True):
        sites.add_node(site, layer=layer)
    return ducts, Instance.from_networkx(sites, ducts=ducts), backbone == 2


@given(towns())
def test_cutting_every_duct_in_turn_finds_just_the_sites_that_the_result_lists(town):
    ducts, instance, core_pair = town
    result = hrnp.solve(instance, method="search", iterations=2, workers=1, core_pair=core_pair)
    assert result.cost is not None, result.reason
    lost = {duct: cut_off_plainly(result.design, duct) for duct in map(frozenset, ducts.edges)}
    listed = {frozenset(duct): set(sites) for duct, sites in result.exposed}
    assert listed == {duct: sites for duct, sites in lost.items() if sites}
    assert core_pair or listed.keys() <= set(map(frozenset, nx.bridges(ducts)))
