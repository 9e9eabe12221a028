"""Prices, costs and demands of any size. CONTRIBUTING.md says how to run these with numba's bounds checks."""

import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from tests import along_ducts, open_layers
from tests.ruled import ruled_problems

TOWN = Path(__file__).parents[2] / "instances" / "wendmouth.csv"
STREETS = TOWN.with_name("wendmouth-streets.geojson")
MAGNITUDES = (1e-30, 1e-9, 1e9, 1e20, 1e30, 1e90)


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


def stretched(values, rng):
    """A share of the values, times a huge or a tiny number."""
    share = rng.choice((0.0, 0.1, 0.5, 1.0))
    return values * np.array([rng.choice(MAGNITUDES) if rng.random() < share else 1.0 for _ in values])


@given(
    st.one_of(
        ruled_problems("tiny"), ruled_problems("medium"), open_layers.tiny_problems(), along_ducts.tiny_problems()
    ),
    st.integers(0, 2**32).map(random.Random),
)
def test_no_magnitude_crashes_the_search_or_hides_a_design(problem, rng):
    """Costs and prices have no bearing on which designs are valid."""
    instance, rules = problem.instance, problem.rules.keywords()
    pairs = instance.ends.T
    extreme = replace(instance, costs=stretched(instance.costs, rng), lengths=instance.link_lengths(*pairs))
    if instance.ducts:
        extreme = replace(extreme, ducts=replace(instance.ducts, costs=stretched(instance.ducts.costs, rng)))
    prices = {"chain_cost": rng.choice((0, *MAGNITUDES))}
    result = searched(extreme, 20, **rules | prices)
    if result.design is None or result.design.unassigned:
        assert searched(instance, 2, **rules).cost is None
    else:
        assert math.isfinite(result.cost)
    if instance.demands is not None:
        searched(replace(extreme, demands=stretched(instance.demands, rng)), 2, **rules | prices)
