import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.io.geo.layering import assign_layers, assign_layers_by_cost
from hrnp.model import geometry
from hrnp.model.layer_choice import suggest_sizes

CROSS = np.array([[1.0, 0], [-1, 0], [0, 0], [0, 1], [0, -1]])  # its centre is point 2
TOWNS = np.concatenate([CROSS + at for at in ([0, 0], [40, 5], [15, 60])])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_the_centre_of_each_town_joins_the_backbone(scale):
    assert np.flatnonzero(assign_layers(TOWNS * scale, [3]) == 1).tolist() == [2, 7, 12]
    ends = np.stack(np.triu_indices(len(TOWNS), 1), axis=1)
    costs = scale * geometry.distances(geometry.EUCLIDEAN, *TOWNS[ends.T])
    assert np.flatnonzero(assign_layers_by_cost(len(TOWNS), ends, costs, [3]) == 1).tolist() == [2, 7, 12]


def test_a_town_on_the_date_line_is_one_town():
    positions = np.concatenate([[[-179, 0], [179, 0], [180, 0], [-180, 1], [180, -1]], CROSS])
    layers = assign_layers(geometry.embed(geometry.GREAT_CIRCLE, positions), [2])
    assert np.flatnonzero(layers == 1).tolist() == [2, 7]


def test_the_order_of_the_sites_does_not_matter():
    rng = np.random.default_rng(0)
    points, order = rng.random((2000, 2)), rng.permutation(2000)
    assert np.array_equal(assign_layers(points, [20, 400])[order], assign_layers(points[order], [20, 400]))


@given(st.lists(st.integers(1, 8), min_size=2, max_size=4), st.integers(1, 4), st.integers(0, 999))
def test_sizes_are_exact_despite_coincident_sites_free_links_and_islands(sizes, spread, seed):
    rng, count = np.random.default_rng(seed), sum(sizes)
    assert np.bincount(assign_layers(rng.integers(spread, size=(count, 2)), sizes[:-1]))[1:].tolist() == sizes
    ends = np.argwhere(np.triu(rng.random((count, count)) < 0.15, 1))
    costs = rng.integers(spread, size=len(ends)).astype(float)
    assert np.bincount(assign_layers_by_cost(count, ends, costs, sizes[:-1]))[1:].tolist() == sizes


def test_suggested_sizes_leave_sites_for_the_last_layer():
    assert all(suggest_sizes(count)[0] >= 3 and sum(suggest_sizes(count)) < count for count in range(4, 999))
