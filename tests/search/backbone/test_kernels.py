import random
from itertools import pairwise

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.runtime.random import new_generator
from hrnp.search.backbone.gaps import close_gaps
from hrnp.search.backbone.graph import graph_of
from hrnp.search.backbone.lin_kernighan import _kick, all_active, buffers_for, improve
from hrnp.search.backbone.start import candidates_of
from hrnp.search.backbone.tour import exchange_three, reverse, tour_of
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
    graph, state = graph_of(instance), new_generator(seed)
    candidates, agenda, scratch = candidates_of(instance, graph, forced), all_active(tour.order), buffers_for(SIZE)
    for work in [1] * 20 + [50] * 10:
        before = graph.table[tour.order, np.roll(tour.order, 1)].sum()
        gain = improve(graph, forced, candidates, tour, agenda, scratch, state, work)
        assert 0 <= gain == pytest.approx(before - graph.table[tour.order, np.roll(tour.order, 1)].sum())
        assert_sound(tour)


@given(st.integers(0, 10**6))
def test_the_walk_alone_closes_all_gaps(seed):
    instance, forced, tour = scrambled_sparse_tour(seed)
    state = new_generator(seed)
    close_gaps(graph_of(instance), forced, tour, np.empty(SIZE, np.int64), state, 10**7)
    assert np.isfinite(instance.link_costs(tour.order, np.roll(tour.order, 1))).all()
    assert_sound(tour)


def test_candidates_lead_out_of_a_cluster():
    points = [(offset + step, 0) for offset in (0, 1000) for step in range(20)]
    instance = build_instance([1] * 40 + [2], positions=[*points, (0, 1)], new_link_factor=1.0)
    candidates = candidates_of(instance, graph_of(instance), np.full((40, 2), -1))
    assert candidates[19].tolist() == [18, 17, 16, 15, 14, 20]


@numba.njit(_nrt=False)
def _reverse(tour, before, first, last):
    reverse(tour, before, first, last)


@numba.njit(_nrt=False)
def _exchange(tour, t1, t2, t3, t4, t5, t6):
    exchange_three(tour, t1, t2, t3, t4, t5, t6)


@numba.njit(_nrt=False)
def _double_bridge(graph, forced, candidates, tour, agenda, cuts, generator):
    return _kick(graph, forced, candidates, tour, agenda, cuts, generator)


def octagon(chords=(), sides=range(8)):
    """Sides cost 2 and chords 1. Side i runs from site i to the next. The tour goes round the sides."""
    listed = [*((i, (i + 1) % 8, 2) for i in sides), *((u, v, 1) for u, v in chords)]
    instance = build_instance([1] * 8 + [2], listed)
    return instance, graph_of(instance), np.full((8, 2), -1), tour_of(np.arange(8))


def test_two_opt_turns_a_stretch_round():
    tour = tour_of(np.arange(8))
    _reverse(tour, 1, 2, 4)
    assert tour.order.tolist() == [0, 1, 4, 3, 2, 5, 6, 7]


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        pytest.param((0, 1, 5, 6, 2, 3), [0, 3, 4, 5, 1, 2, 6, 7], id="or-opt"),
        pytest.param((0, 1, 5, 6, 3, 2), [0, 2, 1, 5, 4, 3, 6, 7], id="two stretches turn round"),
        pytest.param((0, 1, 6, 5, 2, 3), [0, 3, 4, 5, 2, 1, 6, 7], id="two 2-opt moves"),
    ],
)
def test_three_opt_exchanges_three_links(ends, expected):
    tour = tour_of(np.arange(8))
    _exchange(tour, *ends)
    assert links(tour.order.tolist()) == links(expected)


def test_a_sequence_finds_the_move_that_takes_three_chords():
    instance, graph, forced, tour = octagon([(0, 3), (5, 1), (2, 6)])
    candidates = candidates_of(instance, graph, forced)
    assert improve(graph, forced, candidates, tour, all_active(tour.order), buffers_for(8), new_generator(0), 8) == 3
    assert links(tour.order.tolist()) == links([0, 3, 4, 5, 1, 2, 6, 7])


def test_a_kick_is_a_double_bridge():
    """With every other side forced, there is only one choice of four cuts."""
    instance, graph, _, tour = octagon([(1, 6), (7, 4), (5, 2), (3, 0)])
    forced = np.array([[site ^ 1, -1] for site in range(8)])
    arguments = graph, forced, candidates_of(instance, graph, forced), tour, all_active(tour.order)
    generator = new_generator(0)
    assert next(filter(None, (_double_bridge(*arguments, np.zeros(4, np.int64), generator) for _ in range(20)))) == 4
    assert links(tour.order.tolist()) == links([0, 1, 6, 7, 4, 5, 2, 3])


def test_a_rotation_closes_a_gap():
    _, graph, forced, tour = octagon([(0, 4), (3, 7)], sides=range(7))
    close_gaps(graph, forced, tour, np.empty(8, np.int64), new_generator(0), 1000)
    assert links(tour.order.tolist()) == links([0, 1, 2, 3, 7, 6, 5, 4])
