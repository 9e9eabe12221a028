"""Reasons and remedies under capacities, lengths and ports."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from hrnp.diagnose import explain, structural_reason
from hrnp.model import geometry
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from tests import brute_force
from tests.diagnose.test_remedies import LONG_CHAIN, TRIANGLE, exhaustively
from tests.ruled import core_pair_problems, ruled_planted, with_rules
from tests.strategies import allowed_pairs, build_instance, random_planted


def posed(sizes, links="all", demands=None, own_ports=None, positions=None, **rules):
    layers = [layer for layer, size in enumerate(sizes, start=1) for _ in range(size)]
    instance = build_instance(
        layers,
        allowed_pairs(layers) if links == "all" else links,
        positions=positions,
        demands=demands and np.array([0] * sizes[0] + demands, float),
        ports=own_ports and np.array(own_ports + [math.nan] * (len(layers) - len(own_ports))),
    )
    return Problem.of(instance, **rules)


ON_A_LINE = [(0, 0), (1, 0), (-5, 0), (2, 0), (9, 0)]
TWO_GROUPS = [*TRIANGLE, (3, 4), (0, 3), (0, 4), (1, 3), (1, 4), (5, 1), (5, 2), (5, 0)]


@pytest.mark.parametrize(
    ("problem", "reason", "suggestion"),
    [
        (
            posed([3, 3], demands=[1, 60, 1], capacity=50),
            "site 4 has a demand of 60, but --capacity lets a chain of layer 2 carry at most 50",
            "raise --capacity to 60",
        ),
        (
            posed([3, 2, 1], demands=[0, 0, 12.34567], capacity=[10, math.inf]),
            "site 5 has a demand of 12.34567, but --capacity lets a chain of layer 2",
            "raise --capacity to 12.35,inf",
        ),
        (
            posed([3, 2, 1], demands=[0.1, 0.1, 0.1], capacity=0.2),
            "a load of at least 0.3 to serve site 5",
            "raise --capacity to 0.3,0.2",
        ),
        (
            posed([3, 3, 3], demands=[0, 0, 0, 4, 4, 4], capacity=10),
            "from layer 3 down add up to 12, but the 3 sites of layer 2 make at most 1 chain of 2 or more",
            "raise --capacity to 12,10",
        ),
        (
            posed([3, 3], LONG_CHAIN, demands=[2, 2, 2], capacity=5),
            "put sites 3, 4 and 5 in one chain with a load of at least 6, above the --capacity of 5",
            "raise --capacity to 6",
        ),
        (
            posed([3, 2], positions=ON_A_LINE, max_length=16),
            "--max-length of 16 for layer 2 joins site 4 to two hubs: that takes a length of at least 17",
            "raise --max-length to 17",
        ),
        (
            posed([3, 3], LONG_CHAIN, max_length=3.5),
            "in one chain with a length of at least 4, above the --max-length of 3.5",
            "raise --max-length to 4",
        ),
        (
            posed([3, 4], max_chain=2, ports=1),
            "2 chains of up to 2 sites, and so 4 uplinks, but under --ports hubs 0, 1 and 2 can take only 3",
            "raise --ports to 2",
        ),
        (
            posed([3, 3], demands=[6, 6, 6], capacity=10, ports=2, own_ports=[1]),
            "at least 3 chains, one for each demand above half the --capacity of 10",
            "raise the `ports` of 1 site: 0 to 2",
        ),
        (
            posed([3, 3], TWO_GROUPS, ports=9, own_ports=[0]),
            "the group of sites 3 and 4 needs at least 1 chain, and so 2 uplinks, but under --ports hubs 0 and 1",
            "raise the `ports` of 1 site: 0 to 1",
        ),
        (
            posed([3, 3], LONG_CHAIN, ports=0),
            "hub 0 must take 1 uplink, from site 3, but has 0 ports",
            "raise --ports to 1",
        ),
    ],
)
def test_the_rule_and_the_sites_are_named_with_the_least_change(problem, reason, suggestion):
    explanation = explain(problem, None, exhaustively, Budget())
    assert reason in explanation.reason
    assert suggestion in explanation.suggestions


def test_a_limit_that_no_quick_proof_sees_is_bisected():
    problem = posed([3, 3], demands=[4, 4.5, 5], capacity=8.2, ports=2, own_ports=[1, 1])
    assert structural_reason(problem) is None
    assert "raise --capacity to 8.5" in explain(problem, None, exhaustively, Budget()).suggestions


def test_a_detour_can_be_shorter_than_an_uplink():
    """Rounded distances break the triangle inequality, and so can stated lengths."""
    positions = [(0, 0), (0, 0), (0, 0), (0.4, 0), (0.8, 0), (0.4, 0)]
    instance = build_instance([1, 1, 1, 2, 2, 2], positions=positions, new_link_factor=1.0, metric="EUC_2D")
    assert structural_reason(Problem.of(instance, max_length=0.5)) is None
    assert "site 4" in structural_reason(Problem.of(replace(instance, metric=geometry.EUCLIDEAN), max_length=1.5))


def test_reach_is_judged_on_thinned_links_too():
    positions = [(x % 30, x // 30) for x in range(600)] + [(500, 0)]
    problem = Problem.of(build_instance([1] * 3 + [2] * 598, positions=positions, new_link_factor=1.0), max_length=99)
    assert not problem.links.complete
    assert structural_reason(problem).endswith("site 600 to two hubs: that takes a length of at least 997")


def test_reasons_are_never_wrong_and_cover_most_tiny_infeasible_problems():
    randoms = map(random.Random, range(400))
    samples = [with_rules(random_planted(rng), rng, squeeze=True).problem for rng in randoms]
    verdicts = [(brute_force.is_feasible(problem), structural_reason(problem) is not None) for problem in samples]
    assert (True, True) not in verdicts
    assert verdicts.count((False, True)) > 2 * verdicts.count((False, False))


@given(ruled_planted("medium"))
def test_a_planted_problem_has_no_reason(planted):
    assert structural_reason(planted.problem) is None


@given(core_pair_problems())
def test_a_planted_core_pair_has_no_reason(problem):
    assert structural_reason(problem) is None
