"""`start` under the engineering rules, and the remedies with the real search behind them."""

from dataclasses import replace

import numpy as np
import pytest

import hrnp
from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from tests import brute_force
from tests.strategies import build_instance

POSITIONS = [(0, 0), (4, 0), (2, -3), (0, 3), (1, 4), (3, 4), (4, 3), (0, 6), (2, 7), (4, 6)]
TOWN = build_instance([1] * 3 + [2] * 4 + [3] * 3, positions=POSITIONS, new_link_factor=1.0, demands=np.ones(10))
TOWN = replace(TOWN, ports=np.array([np.nan, 0, *[np.nan] * 8]))
START = Design((0, 1, 2), (Chain(2, (0, 1), (3, 4, 5, 6)), Chain(3, (4, 5), (7, 8, 9))))
PAIR = replace(TOWN, layers=np.array([1] * 2 + [2] * 5 + [3] * 3))
METHODS = [{"method": "search", "iterations": 60}, {"method": "auto"}, {"method": "exact"}]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method["method"])
@pytest.mark.parametrize(
    ("instance", "rules"),
    [
        (TOWN, {"capacity": [7, 2]}),
        (TOWN, {"capacity": [4, 3]}),
        (TOWN, {"max_length": [14, 8]}),
        (TOWN, {"ports": 2}),
        (PAIR, {"core_pair": True}),
    ],
    ids=["own load", "load from below", "length", "ports", "core pair"],
)
def test_a_start_that_breaks_a_rule_is_repaired(instance, rules, method):
    rules = rules | {"chain_cost": 2, "site_cost": 1}
    assert hrnp.check(instance, START, **rules)
    result = hrnp.solve(instance, start=START, workers=1, **rules, **method)
    assert not hrnp.check(instance, result.design, cost=result.cost, **rules)
    assert result.cost == pytest.approx(brute_force.optimum(Problem.of(instance, **rules)))
    assert result.changes.added


def test_a_valid_start_is_the_first_design():
    rules = {"capacity": 7, "max_length": 14, "chain_cost": 2, "site_cost": 1}
    result = hrnp.solve(TOWN, start=START, method="search", iterations=1, **rules)
    first = next(step.cost for step in result.trace if step.cost is not None)
    assert not hrnp.check(TOWN, START, cost=first, **rules)


def test_a_failed_run_suggests_the_least_capacity():
    result = hrnp.solve(TOWN, capacity=[9, 0.5], start=START)
    assert result.status == "infeasible"
    assert "--capacity" in result.reason
    assert result.suggestions == ("raise --capacity to 9,1",)
