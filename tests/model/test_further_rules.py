"""Loads, lengths, ports, equipment and the core pair, on a design that can be checked by hand."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import hrnp
from hrnp import Chain, Design
from hrnp.model.problem import Problem
from hrnp.model.rules import Rules, as_json
from tests import brute_force
from tests.ruled import core_pair_problems, ruled_planted, ruled_problems
from tests.strategies import allowed_pairs, build_instance

LAYERS = [1, 1, 1, 2, 2, 3, 3, 3]
# Every link costs 1. The loads are 0.3 for xy, 4 for z, and 2 + 4.3 for PQ.
INSTANCE = build_instance(LAYERS, allowed_pairs(LAYERS), ids="ABCPQxyz", demands=np.array([9, 9, 9, 1, 1, 0.1, 0.2, 4]))
DESIGN = Design(
    tuple("ABC"), (Chain(2, ("A", "B"), ("P", "Q")), Chain(3, ("P", "Q"), ("x", "y")), Chain(3, ("Q", "P"), ("z",)))
)


def broken(instance=INSTANCE, design=DESIGN, **rules):
    return [str(violation) for violation in hrnp.check(instance, design, **rules)]


def test_loads_add_up_through_the_layers_and_the_backbone_has_no_limit():
    assert broken(capacity=(6.3, 4)) == []
    assert broken(capacity=(6.2, 4)) == ["(capacity) chain [P, Q] has a load of 6.3, more than 6.2"]
    assert broken(capacity=(math.inf, 0.3)) == ["(capacity) chain [z] has a load of 4, more than 0.3"]


def test_a_length_is_the_links_own_else_the_distance_else_the_cost():
    assert broken(max_length=3) == []
    assert broken(max_length=(3, 2.5)) == ["(max_length) chain [x, y] has a length of 3, more than 2.5"]
    placed = replace(INSTANCE, positions=np.array([[10.0 * site, 0] for site in range(8)]))
    assert broken(placed, max_length=(69, 70)) == ["(max_length) chain [P, Q] has a length of 70, more than 69"]
    own = np.where((placed.ends == (0, 3)).all(axis=1), 29, np.nan)
    assert broken(replace(placed, lengths=own), max_length=(69, 70)) == []


def test_a_sites_own_ports_come_first():
    assert broken(ports=(1, 2)) == []
    own = replace(INSTANCE, ports=np.array([0, *[np.nan] * 2, 2, *[np.nan] * 4]))
    assert broken(own, ports=1) == ["(ports) hub A has 1 uplink and 0 ports", "(ports) hub Q has 2 uplinks and 1 port"]
    assert len(broken(own, ports=math.inf)) == 1
    assert broken(own) == []


def test_equipment_adds_to_the_cost():
    rules = {"chain_cost": (100, 10), "site_cost": (1000, 0, 0.5)}
    assert broken(cost=11 + 120 + 3001.5, **rules) == []
    assert "the design costs 3132.5" in broken(cost=11, **rules)[0]


def test_a_core_pair_has_one_link():
    instance = build_instance([1, 1, 2], [(0, 1, 5), (0, 2), (1, 2)])
    design = Design((0, 1), (Chain(2, (0, 1), (2,)),))
    assert broken(instance, design, core_pair=True, cost=7) == []
    assert "needs 3" in broken(instance, design)[0]


def test_a_capacity_or_a_length_lifts_the_default_size():
    assert Rules.of(INSTANCE, max_length=5).max_chain == Rules.of(INSTANCE, capacity=5).max_chain == {2: 2, 3: 3}
    assert Rules.of(INSTANCE, capacity=5).notes == ()


def test_the_json_form_gives_the_same_rules():
    rules = Rules.of(replace(INSTANCE, capacity=5.0), capacity=(math.inf, 2.5), ports=np.int64(3), core_pair=True)
    assert as_json(rules.keywords())["capacity"] == [None, 2.5]
    assert Rules.of(replace(INSTANCE, capacity=5.0), **as_json(rules.keywords())) == rules


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"capacity": 0}, "--capacity takes numbers above 0"),
        ({"max_length": math.nan}, "--max-length takes numbers above 0"),
        ({"ports": 1.5}, "--ports takes whole numbers from 0"),
        ({"ports": (1, 2, 3)}, "one for each of the 2 above the lowest"),
        ({"chain_cost": math.inf}, "--chain-cost takes finite numbers"),
        ({"site_cost": (1, 2)}, "one for each of the 3 layers"),
        ({"site_cost": "3"}, "--site-cost takes"),
        ({"core_pair": "no"}, "--core-pair is True or False"),
    ],
)
def test_bad_values_are_refused(rules, words):
    with pytest.raises(hrnp.InputError, match=words):
        Rules.of(INSTANCE, **rules)


def test_two_layers_take_one_number():
    with pytest.raises(hrnp.InputError, match="has 2 numbers; give one, as there is only one layer below the backbone"):
        Rules.of(build_instance([1, 1, 1, 2]), max_length=(4, 4))


def test_a_capacity_needs_demands():
    with pytest.raises(hrnp.InputError, match="no site has a `demand`"):
        Rules.of(replace(INSTANCE, demands=None), capacity=3)


@pytest.mark.parametrize("rule", ["capacity", "max_length", "ports"])
def test_the_thesis_method_refuses_a_rule_by_name(rule):
    with pytest.raises(hrnp.InputError, match=f"thesis cannot keep --{rule.replace('_', '-')}"):
        hrnp.solve(INSTANCE, method="thesis", **{rule: 9})


@given(ruled_planted("medium"))
def test_planted_designs_pass(planted):
    assert not planted.problem.violations(planted.design)


@given(st.one_of(ruled_problems(), core_pair_problems()))
def test_the_checker_and_the_brute_force_agree(problem):
    sizes_alone = Rules(problem.rules.min_chain, problem.rules.max_chain, core_pair=problem.rules.core_pair)
    candidates = list(islice(brute_force.all_designs(Problem(replace(problem.instance, ports=None), sizes_alone)), 501))
    assume(len(candidates) <= 500)
    passed = [design for design in candidates if not problem.violations(design)]
    assert set(map(brute_force.link_set, passed)) == set(map(brute_force.link_set, brute_force.all_designs(problem)))
    cheapest = min((problem.cost(design.links()) + problem.site_cost for design in passed), default=math.inf)
    assert brute_force.optimum(problem) == pytest.approx(cheapest, rel=1e-9, abs=0)
