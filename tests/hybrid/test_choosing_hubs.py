"""`solve` with the layers left open."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given

import exact
import hrnp
from hrnp.model.design import layers_in
from hrnp.model.problem import Problem
from tests import brute_force, open_layers
from tests.strategies import build_instance


@given(open_layers.tiny_problems())
def test_tiny_problems_are_settled_as_by_the_brute_force(problem):
    optimum = open_layers.optimum(problem)
    result = hrnp.solve(problem.instance, time_limit=30, **problem.rules.keywords())
    assert result.status == ("infeasible" if optimum == math.inf else "optimal")
    if result.design:
        assert [result.cost, result.lower_bound, result.fixed_layers_bound] == pytest.approx([optimum] * 3)
        assert not hrnp.check(problem.instance, result.design, cost=result.cost, **problem.rules.keywords())


def test_each_bound_holds_for_the_layers_that_it_speaks_of():
    instance = open_layers.scattered(12, sizes=(3, 4))
    problem = Problem.of(instance, max_chain=3)
    result = hrnp.solve(instance, max_chain=3, iterations=1, workers=1)
    layers = instance.with_layers_of(result.design).layers
    assert result.lower_bound <= hrnp.solve(instance, max_chain=3, time_limit=30).cost
    assert result.lower_bound < result.fixed_layers_bound <= brute_force.optimum(problem.with_layers(layers)) + 1e-9


@pytest.mark.parametrize("options", [{"method": "exact"}, {"method": "exact", "cold": True}, {"workers": 1}])
def test_each_way_to_a_proof_gets_there(options):
    instance = open_layers.scattered(7, sizes=(3, 2))
    result = hrnp.solve(instance, time_limit=30, **options)
    assert (result.status, result.cost) == ("optimal", pytest.approx(open_layers.optimum(Problem.of(instance))))


def test_the_search_alone_claims_no_bound_on_all_layers():
    result = hrnp.solve(open_layers.scattered(30), method="search", iterations=20)
    assert (result.status, result.lower_bound, result.choose_hubs) == ("feasible", None, True)


def test_without_sizes_or_prices_the_sizes_are_picked_and_named():
    result = hrnp.solve(open_layers.scattered(40), iterations=10)
    assert result.layers == (4, 10)
    assert any("--layers 4,10" in note for note in result.notes)
    assert np.bincount(list(layers_in(result.design).values())).tolist() == [0, 4, 10, 26]


def test_picked_sizes_give_way_to_bars():
    instance = open_layers.opened(open_layers.scattered(40), top=[1] * 3 + [2] * 3 + [3] * 34)
    result = hrnp.solve(instance, iterations=10)
    assert (result.status, result.layers) == ("feasible", ())


def test_prices_may_leave_a_layer_unused():
    result = hrnp.solve(open_layers.scattered(9), site_cost=[500, 0, 400], time_limit=30)
    assert set(layers_in(result.design).values()) == {1, 2}
    assert result.site_cost == (500, 0, 400)


def test_a_design_fed_back_as_pins_is_proven_for_those():
    instance = open_layers.scattered(24, sizes=(3, 6))
    first = hrnp.solve(instance, max_chain=5, iterations=30)
    layers = instance.with_layers_of(first.design).layers
    pinned = open_layers.opened(instance, (3, 6), layers, [True] * 24)
    again = hrnp.solve(pinned, max_chain=5, time_limit=30)
    assert (again.status, again.fixed_layers_bound) == ("optimal", again.cost)
    assert layers_in(again.design) == layers_in(first.design)


def test_a_start_is_repaired_after_sites_and_sizes_changed():
    earlier = hrnp.solve(open_layers.scattered(40, sizes=(4, 8)), iterations=30).design
    result = hrnp.solve(open_layers.scattered(43, sizes=(3, 10)), iterations=2, start=earlier)
    assert result.status == "feasible"
    assert len(result.changes.removed) < len(list(earlier.links()))


def test_a_cut_site_rules_out_all_layers():
    bow_tie = build_instance([1] * 5, [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4)])
    result = hrnp.solve(open_layers.opened(bow_tie))
    assert result.status == "infeasible"
    assert "only through site 2, whatever the layers" in result.reason
    assert "hrnp picked" not in result.reason


def test_the_reason_says_so_where_only_the_picked_sizes_may_be_at_fault():
    def solved(sizes):
        return hrnp.solve(open_layers.scattered(12, sizes=sizes), min_chain=3, max_chain=3, iterations=5, workers=1)

    assert "hrnp picked these sizes" in solved(()).reason
    assert "hrnp picked" not in solved((3, 4)).reason
    assert solved((3, 3)).cost


def test_the_reason_says_so_where_more_layers_may_give_a_design():
    """Three ladders hang from one link. The backbone can take two, and each rung of the third needs a layer."""
    rungs = [[(0, 1), *((site, site + 1) for site in range(first, first + 8, 2))] for first in (2, 10, 18)]
    rails = [link for ladder in rungs for upper, lower in pairwise(ladder) for link in zip(upper, lower, strict=True)]
    links = [(u, v, 1) for u, v in sorted({*rails, *(rung for ladder in rungs for rung in ladder)})]
    instance = open_layers.opened(build_instance([1] * 26, links))
    result = hrnp.solve(instance, max_chain=2, time_limit=30, workers=1)
    assert result.status == "unknown"
    assert "hrnp picked the number of layers" in result.reason
    assert hrnp.solve(instance, max_chain=2, site_cost=[0] * 5, time_limit=30, gap=100, workers=1).cost


def test_a_run_without_a_design_suggests_what_it_has_seen_to_work():
    instance = open_layers.scattered(30, sizes=(3, 6))
    result = hrnp.solve(instance, max_length=[math.inf, 1], iterations=20)
    assert result.status == "unknown"
    assert "stayed unserved" in result.reason
    assert "--max-length" in result.suggestions[0]


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"method": "thesis"}, "--method thesis"),
        ({"method": "exact", "warm_start": "thesis"}, "--warm-start thesis"),
        ({"model": "edge"}, "--model"),
        ({"solver": "cbc"}, "--solver"),
        ({"write_lp": "never.lp"}, "--write-lp"),
    ],
)
def test_what_needs_fixed_layers_refuses_by_name(options, name):
    with pytest.raises(hrnp.InputError, match=f"{name} needs fixed layers"):
        hrnp.solve(open_layers.scattered(9), **options)


def test_the_pulp_model_refuses_too():
    with pytest.raises(hrnp.InputError, match="choose_hubs"):
        exact.PulpModel(open_layers.scattered(9))


def test_the_checker_names_each_broken_part_of_the_choice():
    design = hrnp.Design((0, 1, 2), (hrnp.Chain(2, (0, 1), (3, 4)), hrnp.Chain(3, (3, 4), (5, 6))))
    instance = open_layers.scattered(7)

    def broken(instance, **rules):
        return [(violation.equation, violation.sites) for violation in hrnp.check(instance, design, **rules)]

    assert broken(instance) == []
    assert broken(open_layers.opened(instance, top=[2, 1, 1, 1, 1, 1, 1])) == [("top layer", (0,))]
    assert broken(open_layers.opened(instance, pinned=[False] * 6 + [True])) == [("layer", (6,))]
    assert broken(open_layers.opened(instance, sizes=(3, 3))) == [("layers", (3, 4)), ("layers", (5, 6))]
    assert ("1.5", (5, 6)) in broken(instance, site_cost=[1, 0])
    skipping = replace(instance, ends=np.array([(0, 6)]), costs=np.ones(1), required=np.ones(1, np.bool_))
    assert broken(skipping) == [("required", (0, 6))]


@pytest.mark.parametrize(
    ("name", "most"), [("Arpanet19728", 16093.9), ("AttMpls", 19619.7), ("Darkstrand", 14081.3), ("germany50", 5553.9)]
)
def test_real_networks_get_a_design_in_their_own_links(shared, name, most):
    instance = hrnp.read(shared / "real" / f"{name}.gml", choose_hubs=True, unplaced="neighbours")
    result = hrnp.solve(instance, site_cost=[0] * 4, max_chain=12, method="search", iterations=100, workers=1)
    assert result.cost <= most + 0.05
