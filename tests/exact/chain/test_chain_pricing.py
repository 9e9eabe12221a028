"""Pricing finds what full listing finds, under any duals, cuts and decisions."""

import math
import random
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pytest

from exact.chain import ng_routes
from exact.chain.columns import Columns
from exact.chain.cuts import Decision, capacity_cut, port_cut, ring_cut, subset_cut
from exact.chain.graph import ChainGraph, LayerGraph
from exact.chain.labeller import Labeller
from exact.chain.limits import Limits, Stopped
from exact.chain.params import GraphParams
from exact.chain.prices import MasterDuals, Prices, layer_prices
from exact.chain.pricing import reduced_costs
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from tests.exact.chain.listing import all_chains, coefficient, crowded_problem, with_rules
from tests.strategies import build_instance

LIMITS = Limits(Budget())


class Case(NamedTuple):
    graph: ChainGraph
    layer: LayerGraph
    prices: Prices
    truth: dict  # the reduced cost of each chain that the decisions allow


def winding_problem(seed):
    """Long chains on few links. The lowest layer takes two words of bits."""
    rng = random.Random(seed)
    layers = [1] * 3 + [2] * 14 + [3] * 70
    links = {(site, site + 1) for site in range(3, 86)} | {tuple(sorted(rng.sample(range(3, 17), 2))) for _ in range(5)}
    links |= {(site, site + rng.randint(2, 4)) for site in rng.sample(range(17, 82), 12)}
    links |= {(rng.randrange(3), site) for site in range(3, 17, 2)}
    links |= {(rng.randrange(3, 17), site) for site in range(18, 87, 3)}
    return Problem.of(build_instance(layers, [(*link, rng.uniform(1, 3)) for link in sorted(links)]), 2, (9, 12))


def random_cuts(graph, rng):
    for layer in graph.layers:
        sites, hub_pairs = layer.sites.tolist(), list(combinations(layer.hubs.tolist(), 2))
        for _ in range(rng.choice((0, 3, 30))):
            hubs = rng.sample(layer.hubs.tolist(), rng.choice((0, 2)) if layer.number > 2 else 0)
            yield capacity_cut(hubs + rng.sample(sites, rng.randint(1, len(sites))), 2)
            if graph.problem.has_ports:
                yield port_cut(rng.choice(layer.hubs.tolist()), 2)
            yield subset_cut(rng.sample(sites, rng.choice((3, 5))))
            if layer.number > 2:
                yield ring_cut(rng.choice(sites), rng.sample(hub_pairs, rng.randint(1, 4)))


def cases(seed):
    rng = random.Random(seed)
    problem = crowded_problem(seed) if seed % 4 else winding_problem(seed)
    if seed % 5 in (0, 2):
        problem = with_rules(problem, seed)
    graph = ChainGraph(problem, 3.0 * problem.instance.site_count)
    cuts = list(random_cuts(graph, rng))
    site_duals = np.array([rng.uniform(0, 250) for _ in problem.instance.ids])
    duals = MasterDuals(site_duals, np.array([rng.choice((0, 10, 40)) * rng.random() for _ in cuts]))
    pairs = [sorted(rng.sample(rng.choice(graph.layers).sites.tolist(), 2)) for _ in range(rng.randint(0, 4))]
    decisions = [Decision(tuple(pair), rng.random() < 0.5) for pair in pairs]
    for layer in graph.layers if problem.has_ports else ():
        homes = [(rng.choice(layer.sites.tolist()), rng.choice(layer.hubs.tolist())) for _ in range(2)]
        decisions += [Decision(home, rng.random() < 0.5, on_hub=True) for home in homes]
    chains = all_chains(problem)
    allowed = np.ones(len(chains), bool)
    for decision in decisions:
        allowed &= decision.allows(Columns.of(graph, chains))
    for layer in graph.layers:
        truth = {
            chain: graph.scaled(problem.cost(chain.links()))
            - duals.sites[list(chain.nodes)].sum()
            - sum(dual * coefficient(cut, chain) for cut, dual in zip(cuts, duals.cuts, strict=True) if dual)
            for chain, legal in zip(chains, allowed, strict=True)
            if legal and chain.layer == layer.number
        }
        yield Case(graph, layer, layer_prices(graph, layer, cuts, duals, decisions), truth)


def facing_up(chain):
    return chain if chain.hubs[0] < chain.hubs[1] else type(chain)(chain.layer, chain.hubs[::-1], chain.nodes[::-1])


def check_labelling(case, width):
    """Return whether it was exact."""
    graph, layer, prices, truth = case
    found = Labeller(graph, layer, prices, LIMITS).negative(width)
    chains = found.columns.chains(graph)
    assert found.reduced == pytest.approx([truth[facing_up(chain)] for chain in chains])
    assert found.columns.costs == pytest.approx(Columns.of(graph, chains).costs)
    floor = np.zeros(graph.site_count)
    for chain, reduced in truth.items():
        floor[list(chain.nodes)] = np.minimum(floor[list(chain.nodes)], reduced / len(chain.nodes))
    assert (np.minimum(found.least_per_site, found.cut_off) <= floor[layer.sites] + 1e-9).all()
    if found.exact:
        assert found.least_per_site == pytest.approx(floor[layer.sites], abs=1e-5)
        assert found.reduced.min(initial=0) == pytest.approx(min([0, *truth.values()]), abs=1e-5)
    return found.exact


def check_listing(case, limit):
    graph, layer, prices, truth = case

    def cheapest(chains):
        costs = {}
        for chain in chains:
            key = frozenset(chain.nodes), (layer.number > 2 or graph.problem.has_ports) and chain.hubs
            costs[key] = min(costs.get(key, math.inf), truth[chain])
        return costs

    listed = Labeller(graph, layer, prices, LIMITS).all_below(limit, 100_000, 100_000)
    wanted = cheapest(chain for chain, reduced in truth.items() if reduced < limit)
    assert len(listed) == len(wanted)
    assert cheapest(listed.chains(graph)) == pytest.approx(wanted)
    scanned = reduced_costs(graph, prices, Columns.of(graph, list(truth)), math.inf, LIMITS)
    assert scanned == pytest.approx(list(truth.values()))


@pytest.mark.parametrize("seed", range(24))
def test_labelling_and_listing_agree_with_plain_enumeration(seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(ng_routes, "GRAPH", GraphParams(ng_size=2))
    for case in cases(seed):
        assert check_labelling(case, 10_000)
        check_listing(case, 60.0)


def test_a_narrow_search_still_bounds_what_it_misses():
    exact = [check_labelling(case, width) for seed in range(1, 7) for case in cases(seed) for width in (1, 3)]
    assert not all(exact)


def test_a_list_that_does_not_fit_is_refused():
    graph, layer, prices, truth = max(cases(1), key=lambda case: len(case.truth))
    labeller = Labeller(graph, layer, prices, LIMITS)
    assert len(truth) > 100
    assert labeller.all_below(1e6, 10, 100_000) is None
    assert labeller.all_below(1e6, 100_000, 10) is None


def test_labelling_stops_with_its_budget():
    graph, layer, prices, _ = next(cases(1))
    with pytest.raises(Stopped):
        Labeller(graph, layer, prices, Limits(Budget(0))).negative(10)
