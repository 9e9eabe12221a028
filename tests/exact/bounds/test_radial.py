from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exact.bounds.radial import radial_bound
from hrnp.model import geometry
from hrnp.model.problem import Problem
from tests import brute_force
from tests.exact.edge.cases import thinned
from tests.ruled import ruled_problems
from tests.strategies import build_instance, problems

METRICS = [geometry.EUCLIDEAN, geometry.GREAT_CIRCLE, *geometry.TSPLIB_METRICS]


def on_a_line(distances, links=(), **fields):
    """Three hubs at the origin."""
    positions = [(0, 0)] * 3 + [(distance, 0) for distance in distances]
    return build_instance([1] * 3 + [2] * len(distances), links, positions=positions, new_link_factor=2.0, **fields)


@given(problems() | ruled_problems())
def test_it_is_at_most_the_optimum(problem):
    assert radial_bound(problem) <= brute_force.chains_optimum(problem)


@given(st.integers(0, 2**32), st.sampled_from(METRICS), st.sampled_from([2, 5, 50]), st.booleans())
def test_on_thinned_links_it_allows_for_rounding_and_for_cheap_listed_links(seed, metric, spread, has_shortcut):
    """On a line the bound has nothing to spare."""
    rng = np.random.default_rng(seed)
    instance = on_a_line(rng.uniform(0, spread, 6), [(0, 8, 0.0)] * has_shortcut, metric=metric)
    problem = Problem.of(instance, max_chain=int(rng.integers(1, 7)), chain_cost=seed % 3)
    assert radial_bound(thinned(problem)) <= brute_force.chains_optimum(problem)


@pytest.mark.parametrize("listing", [replace, thinned])
@pytest.mark.parametrize("rule", [{"max_chain": 2}, {"capacity": 5}], ids=str)
def test_on_a_line_it_is_the_optimum(listing, rule):
    instance = on_a_line([10, 20, 30, 40, 50], demands=np.full(8, 2.5))
    assert radial_bound(listing(Problem.of(instance, chain_cost=7, **rule))) == pytest.approx(
        4 * (50 + 30 + 10) + 3 * 7
    )


@pytest.mark.parametrize(
    ("metric", "hubs"),
    [(geometry.GREAT_CIRCLE, [180, 179.9999999, 179.9999999]), (geometry.EUCLIDEAN, [9e-170, 1e-170, 1e-170])],
)
def test_it_holds_where_a_tree_can_hardly_tell_the_hubs_apart(metric, hubs):
    instance = build_instance([1, 1, 1, 2], positions=[(x, 0) for x in [*hubs, 0]], new_link_factor=1.0, metric=metric)
    problem = Problem.of(instance, max_chain=1)
    assert 0 < radial_bound(thinned(problem)) <= brute_force.chains_optimum(problem)
