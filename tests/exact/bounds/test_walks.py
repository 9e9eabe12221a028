"""The walk bound, alone: the LP over links must not hide its faults."""

import math
from itertools import islice, permutations, product
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from exact.bounds import bound_chains
from exact.bounds.start import second_shares
from exact.bounds.walks import WalkRelaxation, affordable_units, pricing
from exact.bounds.walks.labelling import LABEL, MOST_LABELS, _insert
from exact.bounds.walks.pricing import LayerPricer
from exact.edge.cuts import CAPACITY, CARRIED_LOAD, DISTINCT_HUBS, HUB_H, IN_S, LEAST_SIZE, PORTS, Cuts
from exact.edge.duals import Duals
from exact.edge.part import Part
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.runtime.compiled import lean_kernel
from tests import brute_force
from tests.budgets import Polls
from tests.exact.edge.cases import scattered, thinned
from tests.ruled import ruled_planted
from tests.strategies import build_instance, planted

seeds = st.integers(0, 2**32)
coarse_or_fine = st.sampled_from([30, 300, pricing.JOIN_WORK])


def walk_bounds(problem, chains, rounds=40):
    part = Part(problem, is_backbone=False)
    relaxation = WalkRelaxation(part, second_shares(part), affordable_units(part, math.inf), chains)
    return [found.bound for found in islice(relaxation.rounds(Budget()), rounds)]


@given(planted() | ruled_planted(), coarse_or_fine, st.integers(1, 6))
def test_every_round_bounds_the_optimum(found, join_work, neighbours):
    assume(Part(found.problem, is_backbone=False).links.cost.any())
    with mock.patch.object(pricing, "JOIN_WORK", join_work), mock.patch.object(pricing, "NEIGHBOURS", neighbours):
        assert max(walk_bounds(found.problem, found.design.chains)) <= brute_force.chains_optimum(found.problem)


@given(planted() | ruled_planted(), st.integers(0, 600))
def test_a_run_that_is_cut_short_bounds_the_optimum(found, polls):
    board = Board(found.problem, Budget())
    board.offer_chains(found.design.chains)
    bound_chains(board, Polls(polls))
    assert 0 <= board.chains_bound <= brute_force.chains_optimum(found.problem)


@pytest.mark.parametrize("seed", range(6))
def test_on_thinned_links_the_walks_see_all_pairs(seed):
    problem = scattered(seed, [3, 5, 5])
    chains, optimum = brute_force.best_design(problem).chains, brute_force.chains_optimum(problem)
    assert 0.8 * optimum < max(walk_bounds(thinned(problem), chains, rounds=80)) <= optimum


def pricer_of(part):
    return LayerPricer(part.problem, 2, affordable_units(part, math.inf)[2])


def random_duals(part, rng, with_cuts):
    """For two layers, with the hubs 0 to 2."""
    cuts = []
    for family in (CAPACITY, LEAST_SIZE, DISTINCT_HUBS, CARRIED_LOAD, PORTS) if with_cuts else ():
        roles = dict.fromkeys(np.sort(rng.choice(part.sites, 3, replace=False)).tolist(), IN_S)
        cuts.append((family, roles | {int(rng.integers(3)): HUB_H} if family in (DISTINCT_HUBS, PORTS) else roles))
    prices = np.append(np.zeros(3), rng.uniform(0, 3, len(part.sites)))
    return Duals(prices, Cuts.listed(part, cuts), rng.uniform(0, 1, len(cuts)))


def least_reduced_costs(part, duals, most):
    """For each row of sites, with its best hubs, which may be the same."""
    links = part.links
    reduced = dict(
        zip(
            zip(links.site.tolist(), links.partner.tolist(), strict=True), duals.reduced_costs(part, links), strict=True
        )
    )
    for size in range(1, most + 1):
        for sites in permutations(part.sites.tolist(), size):
            chains = (Chain(2, hubs, sites) for hubs in product(range(3), repeat=2))
            yield sites, min(sum(reduced[max(link), min(link)] for link in chain.links()) for chain in chains)


@given(seeds, st.booleans(), st.integers(1, 4))
def test_no_chain_costs_less_than_its_sites_shares(seed, with_cuts, neighbours):
    part = Part(scattered(seed, [3, 6], most=4), is_backbone=False)
    duals = random_duals(part, np.random.default_rng(seed), with_cuts)
    with mock.patch.object(pricing, "NEIGHBOURS", neighbours):
        shares = pricer_of(part).price(duals, Budget()).least_shares
    for sites, reduced in least_reduced_costs(part, duals, most=4):
        assert shares[np.array(sites) - 3].sum() <= reduced + 1e-9


@given(seeds, st.booleans())
def test_walks_that_remember_all_sites_are_the_best_chains(seed, with_cuts):
    part = Part(scattered(seed, [3, 5], most=4), is_backbone=False)
    duals = random_duals(part, np.random.default_rng(seed), with_cuts)
    best = np.full(5, math.inf)
    for sites, reduced in least_reduced_costs(part, duals, most=4):
        np.minimum.at(best, np.array(sites) - 3, reduced / len(sites))
    assert pricer_of(part).price(duals, Budget()).least_shares == pytest.approx(best)


@lean_kernel
def insert_all(labels, costs, memories):
    count = 0
    for at in range(len(costs)):
        count = _insert(labels, count, costs[at], memories[at], 0, 0)
    return count


@pytest.mark.parametrize("seed", range(20))
def test_a_full_list_of_labels_still_matches_every_walk(seed):
    rng, labels = np.random.default_rng(seed), np.zeros(MOST_LABELS + 1, LABEL)
    memories = np.array([(1 << rng.choice(12, 4, replace=False)).sum() for _ in range(60)])
    costs = rng.random(len(memories))
    kept = labels[: insert_all(labels, costs, memories)]
    assert len(set(memories)) > MOST_LABELS >= len(kept)
    assert list(kept["cost"]) == sorted(kept["cost"])
    for cost, memory in zip(costs, memories, strict=True):
        assert ((kept["cost"] <= cost) & (kept["memory"] & ~memory == 0)).any()


def test_walks_see_the_long_uplinks_that_uneven_loads_need():
    """Only one site of demand 6 fits into a chain, so the 12 of them need 12 chains, and not 8."""
    far = np.random.default_rng(0).uniform(100, 101, (12, 2))
    demands = np.array([0.0] * 3 + [6.0] * 12)
    instance = build_instance(
        [1] * 3 + [2] * 12, positions=[(0, 0)] * 3 + list(far), new_link_factor=1.0, demands=demands
    )
    problem = Problem.of(instance, capacity=10)
    chains = [Chain(2, (0, 1), (site,)) for site in range(3, 15)]
    cost = problem.cost(link for chain in chains for link in chain.links())
    assert max(walk_bounds(problem, chains)) == pytest.approx(cost, rel=1e-3)


def one_wide_layer(count, **rules):
    rng = np.random.default_rng(0)
    fields = {"positions": rng.random((3 + count, 2)), "demands": rng.integers(1, 100, 3 + count) * 1.0}
    instance = build_instance([1] * 3 + [2] * count, new_link_factor=1.0, **fields)
    return Part(Problem.of(instance, **rules), is_backbone=False)


@pytest.mark.parametrize(
    ("count", "seconds", "is_affordable"), [(2000, 3, True), (2000, 0.3, False), (4000, 99, False)]
)
def test_a_layer_too_wide_for_the_time_is_left_to_the_lp_over_links(count, seconds, is_affordable):
    assert bool(affordable_units(one_wide_layer(count, max_chain=10), seconds)) == is_affordable


def test_less_time_counts_loads_more_coarsely():
    part = one_wide_layer(1000, capacity=600)
    assert affordable_units(part, 2)[2].most < affordable_units(part, 30)[2].most
