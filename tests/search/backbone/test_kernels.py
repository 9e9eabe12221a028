import random
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.search.backbone.candidates import candidates_of
from hrnp.search.backbone.gaps import close_gaps
from hrnp.search.backbone.graph import graph_of
from hrnp.search.backbone.lin_kernighan import agenda_of, improve, scratch_for
from hrnp.search.backbone.tour import random_state, tour_of
from tests.strategies import build_instance

SIZE = 60


def links(order):
    return {frozenset(pair) for pair in pairwise([*order, order[0]])}


def scrambled_sparse_tour(seed):
    """A graph around the cycle 0, 1, 2…, and a tour that is random but for the forced path 0-1-2."""
    rng = random.Random(seed)
    pairs = [*map(tuple, links(range(SIZE))), *(rng.sample(range(SIZE), 2) for _ in range(SIZE))]
    instance = build_instance([1] * SIZE + [2], [(u, v, rng.randrange(100)) for u, v in pairs])
    forced = np.full((SIZE, 2), -1)
    forced[:3] = [[1, -1], [0, 2], [1, -1]]
    return instance, forced, tour_of(np.array([0, 1, 2, *rng.sample(range(3, SIZE), SIZE - 3)]))


def assert_sound(tour):
    assert tour.place[tour.order].tolist() == list(range(SIZE))
    assert links(tour.order.tolist()) >= {frozenset((0, 1)), frozenset((1, 2))}


@given(st.integers(0, 10**6))
def test_the_reported_gain_is_the_change_in_cost(seed):
    instance, forced, tour = scrambled_sparse_tour(seed)
    graph, state = graph_of(instance), random_state(np.random.default_rng(seed))
    candidates, agenda, scratch = candidates_of(instance, graph, forced), agenda_of(tour.order), scratch_for(SIZE)
    for work in [1] * 20 + [50] * 10:
        before = graph.table[tour.order, np.roll(tour.order, 1)].sum()
        gain = improve(graph, forced, candidates, tour, agenda, scratch, state, work)
        assert 0 <= gain == pytest.approx(before - graph.table[tour.order, np.roll(tour.order, 1)].sum())
        assert_sound(tour)


@given(st.integers(0, 10**6))
def test_the_walk_alone_closes_all_gaps(seed):
    instance, forced, tour = scrambled_sparse_tour(seed)
    state = random_state(np.random.default_rng(seed))
    close_gaps(graph_of(instance), forced, tour, np.empty(SIZE, np.int64), state, 10**7)
    assert np.isfinite(instance.link_costs(tour.order, np.roll(tour.order, 1))).all()
    assert_sound(tour)


def test_candidates_lead_out_of_a_cluster():
    points = [(offset + step, 0) for offset in (0, 1000) for step in range(20)]
    instance = build_instance([1] * 40 + [2], positions=[*points, (0, 1)], new_link_factor=1.0)
    candidates = candidates_of(instance, graph_of(instance), np.full((40, 2), -1))
    assert candidates[19].tolist() == [18, 17, 16, 15, 14, 20]
