from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrnp.model.errors import InputError
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering import cluster
from hrnp.thesis.clustering.dendrogram import ROOT
from hrnp.thesis.clustering.kernighan_lin import bisect
from hrnp.thesis.clustering.kmeans import plus_plus_starts, two_means, two_medoids
from hrnp.thesis.clustering.subgraph import Subgraph
from hrnp.thesis.options import AMENDED, AS_PRINTED, CLUSTERINGS
from tests.strategies import build_instance, problems

VARIANTS = [(clustering, variant) for clustering, variants in CLUSTERINGS.items() for variant in variants]
RNGS = st.integers(0, 1000).map(np.random.default_rng)
TOWNS = {frozenset(range(4)), frozenset(range(4, 8))}


def two_towns(placed=True):
    positions = [(x + shift, y) for shift in (0, 100) for x in (0, 1) for y in (0, 1)]
    links = [(u, v, np.hypot(*np.subtract(positions[u], positions[v]))) for u, v in combinations(range(8), 2)]
    return Problem.of(build_instance([1, 1, 2, 2] * 2, links, positions=positions if placed else None))


def first_split(problem, clustering, variant, seed=0, amendments=AMENDED):
    dendrogram = cluster(problem, clustering, variant, np.random.default_rng(seed), Budget(), amendments)
    return {frozenset(dendrogram.sites(part).tolist()) for part in dendrogram.subclusters[ROOT]}


@pytest.mark.parametrize(("clustering", "variant"), VARIANTS)
@given(problem=problems(), rng=RNGS)
def test_every_cluster_is_divided_down_to_single_sites(clustering, variant, problem, rng):
    dendrogram = cluster(problem, clustering, variant, rng, Budget())
    assert sorted(dendrogram.sites(ROOT)) == list(range(problem.instance.site_count))
    for whole, parts in enumerate(dendrogram.subclusters):
        sizes = [len(dendrogram.sites(part)) for part in parts]
        if not parts:
            assert len(dendrogram.sites(whole)) == 1
            continue
        assert len(parts) >= 2
        assert sorted(site for part in parts for site in dendrogram.sites(part)) == sorted(dendrogram.sites(whole))
        assert clustering != "kernighan-lin" or max(sizes) - min(sizes) <= 1


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize(
    ("clustering", "variant"), [("kmeans", "plus-plus"), ("kmeans", "medoids"), ("kernighan-lin", "closeness")]
)
def test_two_towns_are_told_apart(clustering, variant, placed):
    assert first_split(two_towns(placed), clustering, variant) == TOWNS


def test_variant_cost_parts_near_neighbours():
    assert {len(half & town) for half in first_split(two_towns(), "kernighan-lin", "cost") for town in TOWNS} == {2}


@given(RNGS)
def test_k_means_ends_with_every_site_at_its_nearer_mean(rng):
    points, second = rng.random((30, 2)), np.zeros(30, bool)
    two_means(points, points[:2].copy(), second, False)
    to_first, to_second = (np.linalg.norm(points - points[side].mean(axis=0), axis=1) for side in (~second, second))
    assert np.array_equal(second, to_second < to_first)


@given(RNGS)
def test_as_printed_each_centre_is_the_site_nearest_to_the_mean(rng):
    points, second = rng.random((30, 2)), np.zeros(30, bool)
    centres = points[:2].copy()
    two_means(points, centres, second, True)
    for centre, own in zip(centres, (points[~second], points[second]), strict=True):
        assert centre.tolist() in own.tolist()
        distances = np.linalg.norm(own - own.mean(axis=0), axis=1)
        assert np.linalg.norm(centre - own.mean(axis=0)) == pytest.approx(distances.min())


def test_as_printed_the_medoids_come_from_all_sites(monkeypatch):
    monkeypatch.setattr("hrnp.thesis.clustering.kmeans._MEDOID_SAMPLE", 2)
    monkeypatch.setattr("hrnp.thesis.clustering.kmeans._DISTANCES_PER_SLICE", 20)

    def always_finds_the_towns(amendments):
        return all(first_split(two_towns(), "kmeans", "medoids", seed, amendments) == TOWNS for seed in range(10))

    assert (always_finds_the_towns(AS_PRINTED), always_finds_the_towns(AMENDED)) == (True, False)


def test_modularity_parts_two_cliques_at_their_bridge():
    links = [*combinations(range(4), 2), *combinations(range(4, 8), 2), (3, 4)]
    assert first_split(Problem.of(build_instance([1] * 4 + [2] * 4, links)), "modularity", None) == TOWNS


@given(RNGS)
def test_no_swap_improves_the_medoids(rng):
    points = rng.random((12, 2))

    def total(*medoids):
        return np.min([np.linalg.norm(points - medoid, axis=1) for medoid in medoids], axis=0).sum()

    medoids = two_medoids(points, [0, 1], Budget())
    assert min(total(kept, new) for kept in medoids for new in points) == pytest.approx(total(*medoids))


@given(RNGS)
def test_plus_plus_never_starts_twice_in_one_place(rng):
    assert 9 in plus_plus_starts(np.array([(0.0, 0.0)] * 9 + [(1.0, 0.0)]), rng)


@settings(max_examples=20)
@given(RNGS, st.integers(3, 14))
def test_no_swap_improves_a_bisection(rng, size):
    ends = np.array([pair for pair in combinations(range(size), 2) if rng.random() < 0.6], np.int64).reshape(-1, 2)
    weights = rng.random(len(ends))
    in_b = bisect(Subgraph(np.arange(size), ends, weights), rng, Budget())

    def cut(side):
        return weights[side[ends[:, 0]] != side[ends[:, 1]]].sum()

    for pair in product(np.flatnonzero(in_b), np.flatnonzero(~in_b)):
        assert cut(in_b ^ np.isin(np.arange(size), pair)) >= cut(in_b) - 1e-9


@pytest.mark.parametrize(("clustering", "variant"), [("louvain", None), ("kmeans", "all")])
def test_an_unknown_choice_is_refused(clustering, variant):
    with pytest.raises(InputError, match="takes"):
        first_split(two_towns(), clustering, variant)
