import math
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact.bounds import bound_chains
from exact.edge import duals
from exact.edge.cuts import Cuts
from exact.edge.duals import DualBounder, Duals
from exact.edge.part import Part
from exact.edge.relaxation import EdgeRelaxation
from exact.edge.separation import Separator
from exact.edge.solving import Simplex
from hrnp.model import geometry
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import brute_force
from tests.budgets import Polls
from tests.exact.edge.cases import scattered, thinned
from tests.ruled import ruled_planted, ruled_problems
from tests.strategies import build_instance, planted, planted_problems, problems

fewer = settings(max_examples=settings().max_examples // 2)
seeds = st.integers(0, 2**32)


def bound_of(problem, budget=None):
    board = Board(problem, Budget())
    bound_chains(board, budget or Budget())
    return board.chains_bound


def simplex_rounds(part):
    return EdgeRelaxation(part, Simplex(part), Separator(part, 1e-3, 100)).rounds(Budget())


@given(problems() | ruled_problems(), st.integers(0, 200))
def test_a_bound_at_any_interruption_is_at_most_the_optimum(problem, polls):
    assert 0 <= bound_of(problem, Polls(polls)) <= brute_force.chains_optimum(problem)


@fewer
@given(planted("medium") | ruled_planted("medium"))
def test_the_bound_is_at_most_a_planted_design(found):
    cost = found.problem.cost(link for chain in found.design.chains for link in chain.links())
    assert bound_of(found.problem, Polls(150)) <= cost


@given(planted_problems(), seeds, st.booleans())
def test_any_prices_at_all_give_a_valid_bound(problem, seed, is_backbone):
    part, rng = Part(problem, is_backbone), np.random.default_rng(seed)
    site, cuts, penalty = list(simplex_rounds(part))[-1].prices
    disturbed = Duals(site * rng.normal(1, 0.05, len(site)), cuts, penalty * rng.uniform(0.9, 1.1, len(penalty)))
    optimum = brute_force.backbone_optimum(problem) if is_backbone else brute_force.chains_optimum(problem)
    assert DualBounder(part).bound(disturbed, Budget()).bound <= optimum


@fewer
@given(seeds, st.sampled_from([geometry.EUCLIDEAN, geometry.GREAT_CIRCLE]), st.sampled_from([0, 10**6]))
def test_pricing_thinned_links_sees_what_listing_all_sees(seed, metric, most_pairs):
    problem = scattered(seed, [4, 14, 40], metric=metric)
    problem = Problem.of(problem.instance, max_chain=3, chain_cost=seed % 3)
    whole, near = Part(problem, is_backbone=False), Part(thinned(problem), is_backbone=False)
    *_, early = islice(simplex_rounds(whole), 3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(duals, "_MOST_PAIRS", most_pairs)
        dual_bound = DualBounder(near).bound(early.prices._replace(site=1.5 * early.prices.site), Budget())
    listed = DualBounder(whole).bound(dual_bound.prices, Budget())
    assert dual_bound.bound == pytest.approx(listed.bound, rel=1e-9)
    assert sorted(dual_bound.links.keys()) == sorted(listed.links.keys())


@fewer
@given(seeds)
def test_a_bound_on_thinned_links_holds_for_all_links(seed):
    problem = scattered(seed, [3, 5, 5])
    assert 0 < bound_of(thinned(problem), Polls(300)) <= brute_force.chains_optimum(problem)


@pytest.mark.parametrize("thin", [False, True])
def test_the_bound_comes_close_to_the_lp(thin):
    problem = scattered(3, [5, 20, 60], most=6)
    lp = max(dual_bound.bound for dual_bound in simplex_rounds(Part(problem, is_backbone=False)))
    assert bound_of(thinned(problem) if thin else problem) == pytest.approx(lp, rel=0.01)


@pytest.mark.parametrize("rule", [{"ports": (8, 1)}, {"capacity": (100, 4)}, {"capacity": (14, 100)}], ids=str)
def test_the_bound_feels_ports_and_loads(rule):
    instance = scattered(3, [3, 12, 20], demands=np.arange(35) % 3 + 1.0).instance
    assert bound_of(Problem.of(instance, max_chain=5, **rule)) > 1.005 * bound_of(Problem.of(instance, max_chain=5))


def test_with_no_time_the_bound_is_still_each_sites_two_cheapest_shares():
    links = [(0, 3, 4.0), (1, 4, 5.0), (3, 4, 2.0), (2, 3, 9.0)]
    assert bound_of(Problem.of(build_instance([1, 1, 1, 2, 2], links)), Budget(0)) == pytest.approx(11)


@pytest.mark.parametrize("links", [[], [(0, 3)]])
def test_it_returns_by_itself_where_there_is_no_design(links):
    assert math.isfinite(bound_of(Problem.of(build_instance([1, 1, 1, 2], links))))


@pytest.mark.parametrize("metric", [geometry.EUCLIDEAN, geometry.GREAT_CIRCLE, *geometry.TSPLIB_METRICS])
def test_pricing_misses_no_pair_in_any_metric(metric):
    positions = np.random.default_rng(0).uniform(0, 80, (303, 2))
    problem = Problem.of(build_instance([1] * 3 + [2] * 300, positions=positions, new_link_factor=1.0, metric=metric))
    whole, near = Part(problem, is_backbone=False), Part(thinned(problem), is_backbone=False)
    costs = np.sort(problem.instance.link_costs(np.arange(303)[:, None], np.arange(3, 303)), axis=1)
    prices = Duals(costs[:, 7] / 2, Cuts.listed(whole), np.zeros(0))  # each site's pairs end at its first horizon
    assert sorted(DualBounder(near).bound(prices, Budget()).links.keys()) == sorted(
        DualBounder(whole).bound(prices, Budget()).links.keys()
    )
