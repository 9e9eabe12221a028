import math

import numpy as np
from hypothesis import given

from hrnp.model.links import allowed_pair_count, links_of
from tests.strategies import allowed_pairs, build_instance, problems


def as_dict(links):
    return dict(zip(map(tuple, links.ends.tolist()), links.costs.tolist(), strict=True))


def test_only_listed_links_have_a_cost():
    instance = build_instance([1, 1, 2], [(2, 0, 0.0), (0, 1, 7.0)])
    assert instance.link_costs([0, 2, 1, 1, 0], [2, 0, 0, 2, 0]).tolist() == [0, 0, 7, math.inf, math.inf]
    assert build_instance([1, 2]).link_costs([0], [1]).tolist() == [math.inf]


def test_new_links_are_priced_by_distance_and_skip_no_layer():
    positions = [(0, 0), (3, 4), (6, 8), (0, 8)]
    instance = build_instance([1, 2, 3, 3], [(2, 3, 99.0)], positions=positions, required=[(2, 3)], new_link_factor=2.0)
    links = links_of(instance)
    assert as_dict(links) == {(0, 1): 10, (1, 2): 10, (1, 3): 10, (2, 3): 99}
    assert links.ends[links.required].tolist() == [[2, 3]]
    assert links.complete


def test_many_pairs_are_thinned_to_near_and_listed_ones():
    layers = [1] * 5 + [2] * 600
    positions = [(site, 0) for site in range(len(layers))]
    instance = build_instance(layers, [(5, 604, 1.0)], positions=positions, required=[(5, 604)], new_link_factor=1.0)
    links = links_of(instance)
    assert not links.complete
    assert len(links.costs) == len(as_dict(links)) < 45 * len(layers)
    assert as_dict(links).items() >= {(5, 604): 1, (300, 301): 1, (4, 604): 600}.items()
    assert links.ends[links.required].tolist() == [[5, 604]]


@given(problems("medium"))
def test_adjacencies_list_every_link_cheapest_first(problem):
    layers, costs = problem.instance.layers, as_dict(problem.links)
    assert allowed_pair_count(problem.instance) == len(allowed_pairs(layers.tolist()))
    seen = []
    for step, around in (0, problem.peers), (-1, problem.uplinks), (1, problem.downlinks):
        origin = np.repeat(np.arange(len(layers)), np.diff(around.start))
        pairs = np.sort(np.column_stack([origin, around.site]), axis=1).tolist()
        assert (layers[around.site] - layers[origin] == step).all()
        assert pairs == problem.links.ends[around.link].tolist()
        assert [costs[u, v] for u, v in pairs] == around.cost.tolist()
        assert (np.diff(around.cost)[np.diff(origin) == 0] >= 0).all()
        seen += map(tuple, pairs)
    assert sorted(seen) == sorted([*costs] * 2)
