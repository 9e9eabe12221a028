from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from hrnp.generate import random_instance, tsplib_instance
from hrnp.model.geometry import curve_ranks
from tests.strategies import allowed_pairs, build_instance

SAMPLES = Path(__file__).resolve().parents[2] / "instances"


def assert_sound(planted, least=1):
    instance, design = planted
    assert hrnp.check(instance, design, min_chain=least) == []
    assert nx.is_biconnected(design.to_networkx())
    first, second = instance.ends.T
    assert (first < second).all()
    assert (np.abs(instance.layers[first] - instance.layers[second]) <= 1).all()
    assert len(set(map(tuple, instance.ends.tolist()))) == len(first)


@given(st.integers(2, 9), st.lists(st.integers(1, 30), min_size=1, max_size=4), st.integers(1, 4), st.integers(0, 4))
def test_a_design_is_planted_exactly_when_the_sizes_allow_one(backbone, lower, least, slack):
    sizes, most = [backbone, *lower], least + slack
    divisible = all(any(m * least <= n <= m * most for m in range(1, n + 1)) for n in lower)
    if backbone >= 3 and divisible and all(min(n, most) >= 2 for n in lower[:-1]):
        planted = random_instance(sizes, min_chain=least, max_chain=most)
        assert_sound(planted, least)
        assert np.bincount(planted.instance.layers)[1:].tolist() == sizes
        assert_sound(tsplib_instance(planted.instance, min_chain=least, seed=1), least)
    else:
        with pytest.raises(hrnp.InputError, match="layer"):
            random_instance(sizes, min_chain=least, max_chain=most)


@pytest.mark.parametrize(("asked", "made"), [(None, 170), (50, 50), (143, 143), (481, 481)])
def test_the_link_count_is_met(asked, made):
    planted = random_instance([4, 10, 20], links=asked)
    assert len(planted.instance.ends) == made
    assert_sound(planted)


@pytest.mark.parametrize("links", [30, 482])
def test_an_impossible_link_count_is_explained(links):
    with pytest.raises(hrnp.InputError, match="allow at most 481"):
        random_instance([4, 10, 20], links=links)


@pytest.mark.parametrize("sizes", [[5], [4, 0, 9], [4, 2.5]])
def test_bad_layer_sizes_are_refused(sizes):
    with pytest.raises(hrnp.InputError, match="layer sizes"):
        random_instance(sizes)


def test_the_seed_decides_the_instance():
    first, again, other = (random_instance([4, 10, 20], seed=seed) for seed in (1, 1, 2))
    assert first.design == again.design != other.design
    assert np.array_equal(first.instance.ends, again.instance.ends)
    assert np.array_equal(first.instance.positions, again.instance.positions)


def test_each_layer_holds_its_minimum_spanning_tree():
    instance = random_instance([6, 20, 50]).instance
    every_pair = replace(instance, new_link_factor=1.0)
    for layer in (1, 2, 3):
        sites, weights = instance.sites_in(layer), []
        for source in (instance, every_pair):
            costs = np.nan_to_num(source.link_costs(sites[:, None], sites), posinf=0)
            weights.append(nx.minimum_spanning_tree(nx.from_numpy_array(costs)).size("weight"))
        assert weights[0] == pytest.approx(weights[1])


def test_a_large_instance_is_sound():
    assert_sound(random_instance([30, 600, 2400], min_chain=3), 3)


def test_the_tsplib_recipe_keeps_the_sites_and_completes_the_backbone():
    layers, names = [1] * 5 + [2] * 10 + [3] * 25, [f"site {i}" for i in range(40)]
    source = build_instance(layers, positions=[(i % 3, i % 2) for i in range(40)], ids=names, new_link_factor=1.0)
    planted = tsplib_instance(source, max_chain=5)
    assert_sound(planted)
    assert planted.instance.ids == source.ids
    assert planted.instance.new_link_factor is None
    assert set(allowed_pairs([1] * 5)) <= set(map(tuple, planted.instance.ends.tolist()))
    with pytest.raises(hrnp.InputError, match="no coordinates"):
        tsplib_instance(build_instance(layers))


def test_the_curve_steps_from_neighbour_to_neighbour():
    grid = np.array([(x, y) for x in range(8) for y in range(8)], float)
    assert (np.abs(np.diff(grid[curve_ranks(grid).argsort()], axis=0)).sum(axis=1) == 1).all()


def test_the_samples_are_small_and_state_their_chain_lengths():
    samples = {path.stem: hrnp.read(path) for path in SAMPLES.glob("*.gml")}
    assert "sample" in samples
    assert all(20 <= sample.site_count <= 80 and sample.max_chain for sample in samples.values())


@pytest.mark.parametrize("kind", [np.int64, np.int8, np.uint8])
def test_numpy_integers_do_as_plain_ones(kind):
    plain = random_instance([5, 60, 70], links=200, min_chain=2, max_chain=[5, 7], seed=3)
    sizes, lengths = np.array([5, 60, 70], kind), np.array([5, 7], kind)
    other = random_instance(sizes, links=np.uint8(200), min_chain=kind(2), max_chain=lengths, seed=kind(3))
    assert other.design == plain.design
    assert np.array_equal(other.instance.ends, plain.instance.ends)
    assert tsplib_instance(plain.instance, seed=kind(3)).design == tsplib_instance(plain.instance, seed=3).design


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: tsplib_instance("berlin52.tsp"), "hrnp.read"),
        (lambda: tsplib_instance(nx.cycle_graph(5)), "from_networkx"),
        (lambda: tsplib_instance(random_instance([3, 4])), "its .instance"),
        (lambda: random_instance(100), "a list such as"),
        (lambda: random_instance("5,20,75"), "a list such as"),
        (lambda: random_instance(SAMPLES / "sample.gml"), "a list such as"),
        (lambda: random_instance(nx.Graph([(3, 4)])), "a list such as"),
        (lambda: random_instance([3, 4], seed=None), "whole number"),
    ],
)
def test_the_wrong_kind_of_argument_gets_advice(call, advice):
    with pytest.raises(hrnp.InputError, match=advice):
        call()
