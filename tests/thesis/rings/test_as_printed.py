"""Each amendment, on a case where the thesis's text gives something else."""

import numpy as np
import pytest

import hrnp
from hrnp.generate import random_instance
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.options import AMENDED, AS_PRINTED
from hrnp.thesis.rings import improvement, thesis_method
from tests.strategies import build_instance
from tests.thesis.rings.helpers import below_a_triangle, heuristic_1, heuristic_2, heuristic_3, routes

LINE = [(x, 0) for x in range(9)]


def outcomes(heuristic, amendments, sites, links, *chains, **options):
    """The chains that it ends with, over several seeds."""
    found = set()
    for seed in range(12):
        tree = below_a_triangle([2] * sites, links, *chains, amendments=amendments, **options)
        heuristic(tree, 2, np.random.default_rng(seed))
        found.add(tuple(map(tuple, routes(tree))))
    return found


def without(amendment):
    return AMENDED._replace(**{amendment: False})


def test_heuristic_1_gives_up_where_its_first_path_has_no_uplinks():
    links = [(3, 4), (4, 5), (5, 6), (4, 6, 2), (0, 3), (1, 5)]
    assert outcomes(heuristic_1, AMENDED, 4, links) == {((0, 3, 4, 6, 5, 1),)}
    assert () in outcomes(heuristic_1, without("further_paths"), 4, links)


def test_heuristic_1_opens_a_cycle_where_it_has_uplinks():
    links = [(3, 4), (4, 5), (5, 6), (3, 6), (0, 3), (1, 6)]
    positions = [*LINE[:3], (100, 0), (101, 0), (200, 0), (201, 0)]
    assert outcomes(heuristic_1, AS_PRINTED, 4, links, positions=positions) == {((0, 3, 4, 5, 6, 1),)}


def test_heuristic_2_takes_the_first_path():
    links = [(1, 3), (0, 3), (3, 4), (0, 4)]
    assert outcomes(heuristic_2, AMENDED, 2, links) == {((0, 4, 3, 1),)}
    assert outcomes(heuristic_2, AS_PRINTED, 2, links) == {((0, 3, 1),)}


def test_heuristic_2_prefers_a_neighbour_in_its_cluster_to_the_hub():
    links = [(1, 3), (0, 3), (3, 4), (0, 4)]
    positions = [*LINE[:3], (100, 0), (101, 0), (-1, 0)]
    assert outcomes(heuristic_2, AS_PRINTED, 3, links, positions=positions, most=2) == {((0, 4, 3, 1),)}


def test_heuristic_2_fills_a_chain_at_once():
    links = [(1, 3), (3, 4), (4, 5), (5, 6), (0, 5), (0, 6)]
    assert outcomes(heuristic_2, AMENDED, 4, links, most=4) == {((0, 5, 4, 3, 1),)}
    assert outcomes(heuristic_2, without("short_round"), 4, links, most=4) == {((0, 6, 5, 4, 3, 1),)}


def test_heuristic_2_moves_on_after_each_chain_and_comes_back():
    links = [(0, 3), (1, 3), (0, 4, 2), (1, 4, 2), (2, 4, 2), (0, 5, 3), (1, 5, 3)]
    assert outcomes(heuristic_2, AMENDED, 3, links) == {((0, 3, 1), (0, 4, 1), (0, 5, 1))}
    assert outcomes(heuristic_2, AS_PRINTED, 3, links) == {((0, 3, 1), (0, 4, 2), (0, 5, 1))}


@pytest.mark.parametrize(("links", "chain"), [([(3, 5), (4, 5)], (0, 3, 5, 4, 1)), ([(4, 5), (5, 2)], (0, 3, 4, 1))])
def test_heuristic_3_inserts_only_between_two_sites(links, chain):
    assert outcomes(heuristic_3, AS_PRINTED, 3, [(0, 3), (3, 4), (4, 1), *links], [0, 3, 4, 1]) == {(chain,)}


def test_2_opt_tries_every_pair_of_links(monkeypatch):
    def improve(tree, *_):
        improvement.two_opt(tree, Budget())

    monkeypatch.setattr(improvement, "_NEAREST", 0)
    links = [(0, 3, 5), (3, 4), (4, 1, 5), (0, 4), (1, 3)]
    assert outcomes(improve, AMENDED, 2, links, [0, 3, 4, 1]) == {((0, 3, 4, 1),)}
    assert outcomes(improve, AS_PRINTED, 2, links, [0, 3, 4, 1]) == {((0, 4, 3, 1),)}


def test_the_method_stops_at_the_first_layer_with_sites_left_over():
    links = [(0, 1), (1, 2), (0, 2), (0, 3), (3, 4), (4, 1), (3, 6), (4, 6)]
    problem = Problem.of(build_instance([1, 1, 1, 2, 2, 2, 3], links))
    assert thesis_method(problem, budget=Budget()).design.unassigned == (5,)
    design, stages = thesis_method(problem, amendments=AS_PRINTED, budget=Budget())
    assert (design.unassigned, stages[-1].name) == ((5, 6), "layer 2: heuristic 3")


@pytest.mark.parametrize("options", [{"method": "thesis"}, {"method": "search", "iterations": 1, "workers": 1}])
def test_solve_runs_it_alone_and_as_a_start(options):
    def costs(stages):
        return [stage.cost for stage in stages if stage.name.startswith("layer")]

    instance = random_instance([4, 10, 26]).instance
    printed = costs(thesis_method(Problem.of(instance), amendments=AS_PRINTED, budget=Budget()).stages)
    assert costs(hrnp.solve(instance, as_printed=True, **options).stages) == printed
    assert costs(hrnp.solve(instance, **options).stages) != printed
