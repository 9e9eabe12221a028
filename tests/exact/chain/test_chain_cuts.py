"""No cut removes a valid design, and branching loses none."""

import random
from collections import Counter
from itertools import combinations, islice

import numpy as np
import pytest
from hypothesis import given

from exact.chain.columns import Columns
from exact.chain.cuts import CutMatrix, Decision, Kind, subset_cut
from exact.chain.network import Network
from exact.chain.separation import ring_cuts, size_cuts, subset_cuts
from exact.chain.support import Fractional
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from tests import brute_force
from tests.exact.chain.listing import all_chains, coefficient
from tests.strategies import allowed_pairs, build_instance, planted, random_planted


def separated(network, columns, weights):
    solution, rng = Fractional(network, columns, weights), np.random.default_rng(0)
    subsets = [cut for size in (3, 5) for cut in subset_cuts(solution, rng, size)]
    return [*ring_cuts(solution), *size_cuts(solution, rng), *subsets]


def test_separated_cuts_are_violated_and_keep_every_valid_design():
    kinds = Counter()
    for seed in range(60):
        rng = random.Random(seed)
        problem = random_planted(rng).problem
        network, chains = Network(problem, 1e12), all_chains(problem)
        chains = rng.sample(chains, min(len(chains), 12))
        columns, weights = Columns.of(network, chains), np.array([rng.uniform(0.05, 0.5) for _ in chains])
        cuts = separated(network, columns, weights)
        kinds.update(cut.kind for cut in cuts)
        matrix = CutMatrix(cuts, network.site_count).coefficients(columns)
        assert matrix.tolist() == [[coefficient(cut, chain) for cut in cuts] for chain in chains]
        # The search for subsets takes each site to be covered once, which these weights do not.
        assert all(row < cut.least for row, cut in zip(weights @ matrix, cuts, strict=True) if cut.kind != Kind.SUBSET)
        designs = [brute_force.best_design(problem), *islice(brute_force.all_designs(problem), 0, 1500, 10)]
        for design in designs:
            assert all(sum(coefficient(cut, chain) for chain in design.chains) >= cut.least for cut in cuts)
    assert min(kinds[kind] for kind in Kind) >= 10


@pytest.mark.parametrize("size", [3, 5])
def test_an_odd_cycle_of_half_chains_is_cut_off(size):
    layers = [1] * 3 + [2] * size
    network = Network(Problem.of(build_instance(layers, allowed_pairs(layers)), 1, 2), 100.0)
    chains = [Chain(2, (0, 1), (3 + at, 3 + (at + 1) % size)) for at in range(size)]
    cuts = separated(network, Columns.of(network, chains), np.full(size, 0.5))
    assert {cut for cut in cuts if cut.kind == Kind.SUBSET} == {subset_cut(range(3, 3 + size))}


@given(planted("medium"))
def test_a_valid_design_yields_no_cut_and_is_read_back(found):
    network = Network(found.problem, 1e12)
    columns, weights = Columns.of(network, found.design.chains), np.ones(len(found.design.chains))
    assert separated(network, columns, weights) == []
    solution = Fractional(network, columns, weights)
    assert solution.is_whole()
    assert set(solution.design()) == set(found.design.chains)


@given(planted())
def test_a_design_lies_on_exactly_one_side_of_each_branch(found):
    network = Network(found.problem, 1e12)
    columns = Columns.of(network, found.design.chains)
    for layer in network.layers:
        for pair in combinations(layer.sites.tolist(), 2):
            assert Decision(pair, True).allows(columns).all() != Decision(pair, False).allows(columns).all()
