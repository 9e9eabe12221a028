"""No cut removes a valid design, and branching loses none."""

import random
from collections import Counter
from itertools import combinations, islice, product

import numpy as np
import pytest
from hypothesis import given

from exact.chain.columns import Columns
from exact.chain.cuts import CutKind, CutMatrix, Decision, Memory, subset_cut
from exact.chain.graph import ChainGraph
from exact.chain.separation import capacity_cuts, model_cuts, subset_cuts, with_least_memory
from exact.chain.support import Fractional
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from tests import brute_force
from tests.exact.chain.listing import all_chains, coefficient
from tests.ruled import ruled_planted, with_rules
from tests.strategies import allowed_pairs, build_instance, planted, random_planted


def separated(graph, columns, weights):
    solution, rng = Fractional(graph, columns, weights), np.random.default_rng(0)
    subsets = [cut for size in (3, 5) for cut in subset_cuts(solution, rng, size)]
    unlimited = [*capacity_cuts(solution, rng), *subsets]
    limited = [cut for links in (False, True) for cut in with_least_memory(unlimited, solution, [], links)]
    return [*model_cuts(solution), *capacity_cuts(solution, rng, by_links=True), *unlimited, *limited]


def test_separated_cuts_are_violated_and_keep_every_valid_design():
    kinds = Counter()
    for seed in range(60):
        rng = random.Random(seed)
        problem = with_rules(random_planted(rng), rng).problem
        graph, chains = ChainGraph(problem, 1e12), all_chains(problem)
        chains = rng.sample(chains, min(len(chains), 12))
        columns, weights = Columns.of(graph, chains), np.array([rng.uniform(0.05, 0.5) for _ in chains])
        cuts = separated(graph, columns, weights)
        kinds.update(cut.kind for cut in cuts)
        matrix = CutMatrix(cuts, graph.site_count).coefficients(columns)
        assert matrix.tolist() == [[coefficient(cut, chain) for cut in cuts] for chain in chains]
        # The search for subsets takes each site to be covered once, which these weights do not.
        assert all(row < cut.rhs for row, cut in zip(weights @ matrix, cuts, strict=True) if cut.kind != CutKind.SUBSET)
        designs = [brute_force.best_design(problem), *islice(brute_force.all_designs(problem), 0, 1500, 10)]
        for design in designs:
            assert all(sum(coefficient(cut, chain) for chain in design.chains) >= cut.rhs for cut in cuts)
    assert min(kinds[kind] for kind in CutKind) >= 10


@pytest.mark.parametrize("single_links", [False, True])
def test_the_least_memory_counts_the_chains_at_hand_in_full_and_not_others(single_links):
    layers = [1] * 3 + [2] * 6
    graph = ChainGraph(Problem.of(build_instance(layers, allowed_pairs(layers)), 1, 4), 100.0)
    paths = [(3, 6, 7, 4), (4, 5), (5, 3), (3, 7, 6, 4), (3, 8, 4)]
    columns = Columns.of(graph, [Chain(2, (0, 1), path) for path in paths])
    solution = Fractional(graph, columns, np.array([0.5, 0.5, 0.5, 0, 0]))
    cuts = with_least_memory([subset_cut([3, 4, 5])], solution, [], single_links)
    counted = -CutMatrix(cuts, graph.site_count).coefficients(columns)[:, 0]
    assert counted.tolist() == [1, 1, 1, 0 if single_links else 1, 0]


@pytest.mark.parametrize("single_links", [False, True])
def test_a_cut_that_is_found_again_forgets_nothing(single_links):
    """Otherwise two versions of it could take turns for ever."""
    layers = [1] * 3 + [2] * 6
    graph = ChainGraph(Problem.of(build_instance(layers, allowed_pairs(layers)), 1, 4), 100.0)
    cut = subset_cut([3, 4, 5])
    known = [cut._replace(memory=Memory(sites=frozenset({6}))), cut._replace(memory=Memory(links=frozenset({(3, 7)})))]
    solution = Fractional(graph, Columns.of(graph, [Chain(2, (0, 1), (5, 8, 4))]), np.array([0.5]))
    [found] = with_least_memory([cut], solution, known, single_links)
    assert found.memory == (({6}, {(3, 7), (4, 8), (5, 8)}) if single_links else ({6, 8}, {(3, 7)}))


@pytest.mark.parametrize("size", [3, 5])
def test_an_odd_cycle_of_half_chains_is_cut_off(size):
    layers = [1] * 3 + [2] * size
    graph = ChainGraph(Problem.of(build_instance(layers, allowed_pairs(layers)), 1, 2), 100.0)
    chains = [Chain(2, (0, 1), (3 + at, 3 + (at + 1) % size)) for at in range(size)]
    cuts = separated(graph, Columns.of(graph, chains), np.full(size, 0.5))
    assert {cut.unlimited() for cut in cuts if cut.kind == CutKind.SUBSET} == {subset_cut(range(3, 3 + size))}


@given(planted("medium") | ruled_planted("medium"))
def test_a_valid_design_yields_no_cut_and_is_read_back(found):
    graph = ChainGraph(found.problem, 1e12)
    columns, weights = Columns.of(graph, found.design.chains), np.ones(len(found.design.chains))
    assert separated(graph, columns, weights) == []
    solution = Fractional(graph, columns, weights)
    assert solution.is_integral()
    assert set(solution.design()) == set(found.design.chains)


@given(planted())
def test_a_design_lies_on_exactly_one_side_of_each_branch(found):
    graph = ChainGraph(found.problem, 1e12)
    columns = Columns.of(graph, found.design.chains)
    for layer in graph.layers:
        for pair in combinations(layer.sites.tolist(), 2):
            assert Decision(pair, True).allows(columns).all() != Decision(pair, False).allows(columns).all()
        for home in product(layer.sites.tolist(), layer.hubs.tolist()):
            assert sum(side.allows(columns).all() for side in Decision(home, True, on_hub=True).sides()) == 1
