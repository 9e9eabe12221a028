"""Prices, costs and demands of any size. CONTRIBUTING.md says how to run these with numba's bounds checks."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from tests import along_ducts, open_layers
from tests.extremes import MAGNITUDES, extreme_problems, stretched

TOWN = Path(__file__).parents[2] / "instances" / "wendmouth.csv"
STREETS = TOWN.with_name("wendmouth-streets.geojson")


def searched(instance, iterations=6, **rules):
    return hrnp.solve(instance, method="search", iterations=iterations, workers=1, **rules)


@pytest.mark.parametrize("ducts", [None, STREETS], ids=["direct", "along ducts"])
@pytest.mark.parametrize("reading", [{"layers": [4, 10]}, {"choose_hubs": True}], ids=["fixed", "open"])
@pytest.mark.parametrize("price", [5000, 1e20])
def test_no_price_of_a_chain_keeps_the_search_from_the_fewest_chains(ducts, reading, price):
    instance = hrnp.read(TOWN, ducts=ducts, **reading)
    free, priced = searched(instance), searched(instance, chain_cost=price)
    assert len(priced.design.chains) <= len(free.design.chains)


@pytest.mark.parametrize("price", [5000, 1e20])
def test_no_price_of_a_hub_keeps_the_search_from_a_design(price):
    result = searched(hrnp.read(TOWN, choose_hubs=True), 12, site_cost=[price, price / 2, 0])
    assert len(result.design.backbone) == 3


@given(st.one_of(extreme_problems("tiny"), extreme_problems("medium")))
def test_no_magnitude_crashes_the_search(problem):
    result = searched(problem.instance, 3, **problem.rules.keywords())
    assert result.cost is None or not hrnp.check(problem.instance, result.design, **problem.rules.keywords())


@given(st.one_of(open_layers.tiny_problems(), along_ducts.tiny_problems()), st.integers(0, 2**32).map(random.Random))
def test_no_cost_or_price_hides_a_design_where_layers_or_routes_are_open(problem, rng):
    instance, rules = problem.instance, problem.rules.keywords()
    extreme = replace(instance, costs=stretched(instance.costs, rng), lengths=instance.link_lengths(*instance.ends.T))
    if instance.ducts:
        extreme = replace(instance, ducts=replace(instance.ducts, costs=stretched(instance.ducts.costs, rng)))
    result = searched(extreme, 10, **rules | {"chain_cost": rng.choice((0, *MAGNITUDES))})
    assert result.cost is not None or searched(instance, 1, **rules).cost is None
