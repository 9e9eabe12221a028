"""Demands, ports and lengths."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import hrnp
from hrnp import Chain, Design, InputError, Instance, report
from hrnp.io.summary import summarise
from hrnp.model.problem import Problem
from hrnp.model.rules import Rules
from hrnp.report.design_json import result_of

SITES = """id,x,y,layer,Demand (Gbps),Max ports
a,0,0,1,0,2
b,4,0,1,0,
c,0,3,1,0,0
d,8,3,2,2.5,
e,4,6,2,7,
"""
LINKS = "from,to,length_km\na,b,5\nb,c,6\nc,a,7\na,d,10.5\nd,e,8\ne,b,9\n"
DESIGN = Design(tuple("abc"), (Chain(2, ("a", "b"), ("d", "e")),))


def amounts(instance):
    ports = [None if math.isnan(count) else count for count in instance.ports]
    index = instance.index
    lengths = [instance.link_lengths([index[u]], [index[v]])[0] for u, v in DESIGN.links()]
    return instance.demands.tolist(), ports, lengths


EXPECTED = [0, 0, 0, 2.5, 7], [2, None, 0, None, None], [5, 6, 7, 10.5, 8, 9]


def test_columns_are_found_under_their_other_names(read):
    assert amounts(read("a.csv", SITES, LINKS)) == EXPECTED


@pytest.mark.parametrize("suffix", [".gml", ".graphml", ".geojson"])
def test_written_designs_keep_them(read, tmp_path, suffix):
    instance = read("a.csv", SITES, LINKS)
    report.write(tmp_path / f"a{suffix}", instance, result_of(instance, DESIGN))
    assert amounts(hrnp.read(tmp_path / f"a{suffix}")) == EXPECTED


def test_networkx_attributes_with_a_blank_from_pandas():
    graph = nx.Graph()
    for site, layer, demand in zip("abcde", (1, 1, 1, 2, 2), (0, math.nan, None, 2.5, np.int64(7)), strict=True):
        graph.add_node(site, layer=layer, demand=demand, ports={"a": 2, "c": 0}.get(site))
    graph.add_edges_from((*link, {"cost": 1, "length": d}) for link, d in zip(DESIGN.links(), EXPECTED[2], strict=True))
    assert amounts(Instance.from_networkx(graph)) == EXPECTED


def test_they_follow_their_sites_and_links_when_others_are_dropped(read):
    sites = SITES.replace("\na,", "\nz,,,2,99,9\na,")
    links = LINKS.replace("\na,b", "\nz,a,1\na,a,1\na,b") + "b,a,99\n"
    assert amounts(read("a.csv", sites, links, unplaced="drop")) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "rule", "message"),
    [
        ("2.5", "-1", "capacity", r"a\.csv, line 5: site d has Demand \(Gbps\) -1; a demand is a number from 0"),
        ("2.5", "high", "capacity", "line 5: site d has .* 'high', which is not a number"),
        ("2.5", "inf", "capacity", "line 5: .* must be finite"),
        ("2.5", "NaN", "capacity", "line 5: .* a demand is a number"),
        ("Demand (Gbps)", "Size", "capacity", r"a\.csv: --capacity limits .* the sites have: id, x, y, layer, Size"),
        ("0,2\n", "0,1.5\n", "ports", "line 2: site a has Max ports 1.5; ports are a whole number"),
        ("0,2\n", "0,80/443\n", "ports", "line 2: .* not a number"),
        ("10.5", "-3", "max_length", r"links\.csv, line 5: link a – d has length_km -3"),
    ],
)
def test_a_fault_counts_only_under_its_rule(read, old, new, rule, message):
    sound, faulty = read("a.csv", SITES, LINKS), read("a.csv", SITES.replace(old, new), LINKS.replace(old, new))
    others = {name: 99 for name in ("capacity", "max_length", "ports") if name != rule}
    assert faulty.notes == sound.notes
    assert hrnp.check(faulty, DESIGN, **others) == []
    with pytest.raises(InputError, match=message):
        hrnp.check(faulty, DESIGN, **{rule: 99})


def test_a_blank_is_noted_only_under_its_rule(read):
    instance = read("a.csv", SITES.replace("2.5", ""), LINKS.replace("a,b,5", "a,b,"))
    assert (instance.demands[3], instance.link_lengths([0], [1])[0]) == (0, 4)
    assert Rules.of(instance, max_chain=2, ports=9).notes == ()
    assert Rules.of(instance, capacity=9, max_length=9, ports=9).notes == (
        "took the demand as 0 for 1 site with a blank: d",
        "took the distance, else the cost, as the length of 1 link with a blank",
    )


def test_of_equally_cheap_repeats_the_shortest_counts(read):
    instance = read("a.csv", SITES, LINKS.replace("a,d,10.5", "a,d,30\nd,a,10.5\na,d,20"))
    assert amounts(instance) == EXPECTED
    assert Rules.of(instance, max_length=30, ports=9).notes == ()


def test_a_shorter_repeat_that_costs_more_is_pointed_out(read):
    instance = read("a.csv", SITES, "from,to,cost,length\nd,e,1,4\na,d,2,10\nd,a,1,30\nd,e,2,5\n")
    assert instance.lengths.tolist() == [4, 30]
    (note,) = Rules.of(instance, max_length=30, ports=9).notes
    assert "cannot use 1 repeated link" in note
    assert "links.csv, line 3: link a – d is shorter" in note


def test_a_column_under_an_unknown_name_is_missed_aloud(read):
    sites = SITES.replace("Max ports", "Free ports")
    instance = read("a.csv", sites, LINKS.replace("length_km", "Route km"))
    assert Rules.of(instance, max_length=9, ports=math.inf).notes == (
        "no link has a `length`: --max-length takes each one's distance, else its cost",
        "--ports inf limits nothing, as no site has `ports`",
    )
    assert Rules.of(read("a.csv", sites), max_length=9, ports=[4]).notes == ()


def test_own_ports_change_nothing_without_the_rule(read):
    instance = read("a.csv", SITES)
    assert not Problem.of(instance, max_chain=2).has_ports
    assert "--ports inf" in Rules.of(instance, max_chain=2).notes[0]
    assert Problem.of(instance, ports=math.inf).ports.tolist() == [2, math.inf, 0, math.inf, math.inf]


def test_demands_set_afterwards_replace_a_faulty_column(read):
    instance = replace(read("a.csv", SITES.replace("2.5", "x")), demands=np.ones(5))
    assert hrnp.check(instance, DESIGN, capacity=2) == []


def test_a_length_can_be_the_cost_too(read):
    instance = read("a.csv", SITES, LINKS, cost_key="length_km")
    assert instance.costs.tolist() == instance.lengths.tolist() == EXPECTED[2]


def test_two_sites_can_be_picked_for_a_core_pair(read):
    assert np.bincount(read("a.csv", SITES, layers=[2]).layers).tolist() == [0, 2, 3]


def test_the_summary_gives_them_or_their_fault(save):
    text = str(summarise(save("a.csv", SITES.replace("0,2\n", "0,x\n"))))
    assert "Demands    0 to 7, and 9.5 in all, for 5 sites" in text
    assert "line 2: site a has Max ports 'x'" in text
    assert "Demands" not in str(summarise(save("a.csv", SITES.replace("Demand", "Size"))))
