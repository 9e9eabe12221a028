"""The solvers and the checker agree on how far a load or a length may pass its limit."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import hrnp
from exact import PulpModel
from hrnp import Chain, Design
from hrnp.model.layer_choice import LayerChoice
from hrnp.model.problem import Problem
from tests import brute_force
from tests.ruled import ruled_planted
from tests.strategies import allowed_pairs, build_instance

AMPLE = 600  # seconds; each of these runs ends by itself long before
LAYERS = [1, 1, 1, 2, 2, 2]
ONE_CHAIN = Design((0, 1, 2), (Chain(2, (0, 1), (3, 4, 5)),))  # it costs 7, and any other design at least 8
EDGE = 1 + 1e-9


def posed(rule, amount, alternative):
    """One chain comes to this amount, under a limit of 1. Without an alternative, every design is one chain."""
    links = allowed_pairs(LAYERS)
    instance = build_instance(
        LAYERS, links, demands=np.array([0, 0, 0, 0.1, 0.2, 0.7]) * amount, lengths=np.full(len(links), amount / 4)
    )
    return instance, {rule: 1, "min_chain": 1 if alternative else 3, "max_chain": 3}


def with_open_layers(instance):
    """Only site 0 is free, and the sizes leave it the backbone."""
    choice = LayerChoice(top=np.array(LAYERS), pinned=np.arange(6) > 0, sizes=(3,))
    return replace(instance, layers=np.full(6, 2), choice=choice)


def solving(**options):
    return lambda instance, **rules: hrnp.solve(instance, time_limit=AMPLE, **rules, **options)


SOLVERS = {
    "auto": solving(),
    "chain": solving(method="exact", cold=True),
    "edge": solving(method="exact", cold=True, model="edge", solver="highs"),
    "cbc": solving(method="exact", cold=True, solver="cbc"),
    "pulp": lambda instance, **rules: PulpModel(instance, **rules).solve(time_limit=AMPLE),
    "open": lambda instance, **rules: solving(method="exact")(with_open_layers(instance), **rules),
}
each_rule = pytest.mark.parametrize("rule", ["capacity", "max_length"])
with_and_without_alternative = pytest.mark.parametrize("alternative", [False, True])


@each_rule
@with_and_without_alternative
@pytest.mark.parametrize("solver", SOLVERS)
def test_what_the_checker_accepts_is_found_and_proven(rule, alternative, solver):
    instance, rules = posed(rule, 1 + 8e-10, alternative)
    assert not hrnp.check(instance, ONE_CHAIN, **rules)
    result = SOLVERS[solver](instance, **rules)
    assert (result.status, result.cost) == ("optimal", 7)


@each_rule
def test_the_search_alone_finds_it_too(rule):
    instance, rules = posed(rule, 1 + 8e-10, alternative=False)
    assert hrnp.solve(instance, method="search", iterations=5, **rules).cost == 7


@each_rule
@with_and_without_alternative
@pytest.mark.parametrize("solver", ["chain", "edge", "cbc", "pulp"])
@pytest.mark.parametrize("amount", [EDGE - 5e-12, math.nextafter(EDGE, 0), EDGE, EDGE + 5e-12])
def test_at_the_very_edge_no_claim_contradicts_the_checker(rule, alternative, solver, amount):
    instance, rules = posed(rule, amount, alternative)
    result = SOLVERS[solver](instance, **rules)
    if result.cost is not None:
        assert not hrnp.check(instance, result.design, **rules)
    if not hrnp.check(instance, ONE_CHAIN, **rules):
        assert result.status != "infeasible"
        assert (result.lower_bound or 0) <= 7


@each_rule
def test_beyond_the_tolerance_there_is_no_design(rule):
    instance, rules = posed(rule, 1 + 1.2e-9, alternative=False)
    assert hrnp.check(instance, ONE_CHAIN, **rules)
    assert hrnp.solve(instance, method="exact", time_limit=AMPLE, **rules).status == "infeasible"


@given(ruled_planted())
def test_limits_just_below_a_designs_amounts_give_the_optimum_of_the_brute_force(planted):
    instance, rules = planted.problem.instance, planted.problem.rules.keywords()
    for name in {"capacity", "max_length"} & rules.keys():
        rules[name] = [limit / (1 + 9e-10) for limit in rules[name]]
    result = hrnp.solve(instance, time_limit=AMPLE, **rules)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force.optimum(Problem.of(instance, **rules)), rel=1e-6, abs=0)
