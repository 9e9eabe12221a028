"""Pricing finds what full listing finds, under any duals, cuts and decisions."""

import math
import random
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import pytest

from exact.chain import graph as graph_module
from exact.chain.columns import Columns
from exact.chain.cuts import Decision, Memory, capacity_cut, port_cut, ring_cut, subset_cut
from exact.chain.graph import ChainGraph, LayerGraph, targets
from exact.chain.labeller import Labeller
from exact.chain.limits import Limits, Stopped
from exact.chain.master import WarmStart
from exact.chain.ng_routes import return_too_soon, without_cycles
from exact.chain.node import Node
from exact.chain.params import GraphParams
from exact.chain.prices import MasterDuals, layer_prices
from exact.chain.pricing import Pricer, reduced_costs
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from tests.exact.chain.listing import all_chains, coefficient, crowded_problem, routing_problem, with_rules
from tests.strategies import build_instance

LIMITS = Limits(Budget())


class Case(NamedTuple):
    graph: ChainGraph
    layer: LayerGraph
    cuts: list
    duals: MasterDuals
    decisions: list
    chains: list  # those of the layer that the decisions allow
    known: dict  # each chain's reduced cost but for the duals of its sites

    def prices(self):
        return layer_prices(self.graph, self.layer, self.cuts, self.duals, self.decisions)

    def labeller(self, limits=LIMITS):
        return Labeller(self.graph, self.layer, self.prices(), limits)

    def reduced(self, chain):
        if chain not in self.known:
            self.known[chain] = self._without_site_duals(chain)
        return self.known[chain] - self.duals.sites[list(chain.nodes)].sum()

    def _without_site_duals(self, chain):
        earned = sum(
            dual * coefficient(cut, chain) for cut, dual in zip(self.cuts, self.duals.cuts, strict=True) if dual
        )
        cost = self.graph.scaled(self.graph.problem.cost(chain.links()))
        return cost - earned


def winding_problem(seed):
    """Long chains on few links. The lowest layer takes two words of bits."""
    rng = random.Random(seed)
    layers = [1] * 3 + [2] * 14 + [3] * 70
    links = {(site, site + 1) for site in range(3, 86)} | {tuple(sorted(rng.sample(range(3, 17), 2))) for _ in range(5)}
    links |= {(site, site + rng.randint(2, 4)) for site in rng.sample(range(17, 82), 12)}
    links |= {(rng.randrange(3), site) for site in range(3, 17, 2)}
    links |= {(rng.randrange(3, 17), site) for site in range(18, 87, 3)}
    return Problem.of(build_instance(layers, [(*link, rng.uniform(1, 3)) for link in sorted(links)]), 2, (9, 12))


def random_memory(sites, rng):
    some_sites = frozenset(rng.sample(sites, rng.randrange(len(sites))))
    some_links = frozenset(link for link in combinations(sites, 2) if rng.random() < 0.6)
    return rng.choice((None, Memory(sites=some_sites), Memory(links=some_links), Memory(some_sites, some_links)))


def random_cuts(graph, rng):
    for layer in graph.layers:
        sites, hub_pairs = layer.sites.tolist(), list(combinations(layer.hubs.tolist(), 2))
        for _ in range(rng.choice((0, 3, 30))):
            hubs = rng.sample(layer.hubs.tolist(), rng.choice((0, 2)) if layer.number > 2 else 0)
            memory = random_memory(sites, rng)
            cut = capacity_cut(hubs + rng.sample(sites, rng.randint(1, len(sites))), 2)
            yield cut if hubs else cut._replace(memory=memory)
            if graph.problem.has_ports:
                yield port_cut(rng.choice(layer.hubs.tolist()), 2)
            yield subset_cut(rng.sample(sites, rng.choice((3, 5))))._replace(memory=memory)
            if layer.number > 2:
                yield ring_cut(rng.choice(sites), rng.sample(hub_pairs, rng.randint(1, 4)))


def cases(seed):
    rng = random.Random(seed)
    problem = crowded_problem(seed) if seed % 4 else winding_problem(seed)
    if seed % 5 in (0, 2):
        problem = with_rules(problem, seed)
    if seed >= 24:
        problem = routing_problem(seed)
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
        own = [chain for chain, legal in zip(chains, allowed, strict=True) if legal and chain.layer == layer.number]
        yield Case(graph, layer, cuts, duals, decisions, own, {})


def facing_up(chain):
    return chain if chain.hubs[0] < chain.hubs[1] else type(chain)(chain.layer, chain.hubs[::-1], chain.nodes[::-1])


def check_labelling(case, width):
    """Return what it found."""
    graph, layer = case.graph, case.layer
    found = case.labeller().negative(width, 10**6)
    routes, legal = found.columns.chains(graph), set(case.chains)
    reduced = [case.reduced(route) for route in routes]
    assert reduced == pytest.approx(sorted(reduced))
    assert max(reduced, default=-1) < 0
    assert all(facing_up(route) in legal for route in routes if len(set(route.nodes)) == len(route.nodes))
    assert not return_too_soon(graph, [layer], found.columns).any()
    assert all(decision.allows(found.columns).all() for decision in case.decisions)
    assert found.columns.costs == pytest.approx([graph.scaled(graph.problem.cost(route.links())) for route in routes])
    for shares, some in ((found.found_shares, routes), (found.proven_shares, case.chains)):
        assert all(shares[graph.local[list(each.nodes)]].sum() <= case.reduced(each) + 1e-5 for each in some)
    if found.exact:
        assert min([0, *reduced]) <= min([0, *map(case.reduced, case.chains)]) + 1e-5
    return found


def check_narrowing(case, limit):
    graph, layer = case.graph, case.layer
    labeller = case.labeller()
    assert labeller.sharpen(limit, math.inf)
    narrowed = labeller.with_useful_links(limit)
    arcs = set(zip(layer.sites[narrowed.peers.origin], layer.sites[targets(narrowed.peers)], strict=True))
    assert all(arcs.issuperset(pairwise(chain.nodes)) for chain in case.chains if case.reduced(chain) < limit)

    case = case._replace(layer=narrowed, cuts=[cut.unlimited() for cut in case.cuts], known={})

    def cheapest(chains):
        costs = {}
        for chain in chains:
            key = frozenset(chain.nodes), layer.hubs_matter and facing_up(chain).hubs
            costs[key] = min(costs.get(key, math.inf), case.reduced(chain))
        return costs

    enumerator = case.labeller()
    enumerator.raise_completion(labeller.completion.onward)
    listed = enumerator.all_below(limit, 1_000_000, 100_000)
    wanted = cheapest(chain for chain in case.chains if case.reduced(chain) < limit)
    assert len(listed) == len(wanted)
    assert cheapest(listed.chains(graph)) == pytest.approx(wanted)
    scanned = reduced_costs(graph, case.prices(), Columns.of(graph, case.chains), math.inf, LIMITS)
    assert scanned == pytest.approx(list(map(case.reduced, case.chains)))


def barely_negative(case):
    """Lower the duals until only the best few chains are negative. Bounds and dominance then have no slack."""
    rates = sorted(case.reduced(chain) / len(chain.nodes) for chain in case.chains)
    return case._replace(duals=case.duals._replace(sites=case.duals.sites + (rates[:3] or [0])[-1] - 0.01))


@pytest.mark.parametrize("seed", range(30))
def test_labelling_and_narrowing_agree_with_plain_enumeration(seed, monkeypatch):
    if seed % 3 != 1:
        monkeypatch.setattr(graph_module, "GRAPH", GraphParams(neighbours=2, walk_neighbours=seed % 3 or 1))
    for case in cases(seed):
        for each in (case, barely_negative(case)):
            assert check_labelling(each, 100_000).exact
        check_narrowing(barely_negative(case), 60.0)


@pytest.mark.parametrize("rule", ["ring cut", "load cut", "decision"])
def test_cheaper_labels_from_hubs_that_will_pay_do_not_dominate(rule):
    """Site 7 is nearest to the hubs 3 and 4, and its chain ends at 6. Only from the hub 5 does it escape a price."""
    layers = [1] * 3 + [2] * 4 + [3] * 2
    links = [(0, 3, 1), (1, 6, 1), (3, 4, 1), (4, 5, 1), (5, 6, 1), (7, 8, 1)]
    links += [(3, 7, 1), (4, 7, 1.1), (5, 7, 1.2), (6, 8, 1)]
    problem = Problem.of(build_instance(layers, links), 2, 4)
    graph = ChainGraph(problem, 20.0)
    cuts = {"ring cut": [ring_cut(8, [(3, 6), (4, 6)])], "load cut": [capacity_cut([3, 4, 8], 1)], "decision": []}[rule]
    decisions = [Decision((8, 5), together=True, on_hub=True)] if rule == "decision" else []
    duals = MasterDuals(np.full(len(layers), graph.scaled(5.0)), np.full(len(cuts), graph.scaled(2.0)))
    case = Case(graph, graph.layers[1], cuts, duals, decisions, [], {})
    routes = case.labeller().negative(100, 100).columns.chains(graph)
    assert {(route.hubs, route.nodes) for route in routes} == {((6, 5), (8, 7)), ((5, 6), (7, 8))}


@pytest.mark.parametrize("seed", [1, 3, 5, 24])
@pytest.mark.parametrize("beams", [1, 4])
def test_pricing_lowers_the_duals_until_no_chain_is_negative(seed, beams):
    layers = list(cases(seed))
    graph, _, cuts, duals, decisions, *_ = layers[0]
    node = Node(WarmStart(Columns.of(graph), ()), graph.layers, duals.sites, decisions=tuple(decisions))
    found = Pricer(graph, LIMITS, node).price(cuts, duals, beams, math.inf)
    assert found.shortfall > 0
    assert found.exact or beams == 1
    assert min(case._replace(duals=found.feasible).reduced(chain) for case in layers for chain in case.chains) >= 0


def test_a_narrow_search_still_bounds_what_it_misses():
    exact = [check_labelling(case, width).exact for seed in (1, 2, 4, 24) for case in cases(seed) for width in (1, 3)]
    assert not all(exact)


def test_growing_the_neighbourhoods_ends_at_the_best_chain(monkeypatch):
    monkeypatch.setattr(graph_module, "GRAPH", GraphParams(neighbours=1, walk_neighbours=1))
    [case] = cases(25)
    lures = case.duals._replace(sites=case.duals.sites + 100, cuts=0 * case.duals.cuts)
    case, rounds = case._replace(duals=lures, known={}), 0
    while (found := check_labelling(case, 100_000).columns).have_cycles().any():
        [grown] = without_cycles(case.graph, [case.layer], found, math.inf)
        case, rounds = case._replace(layer=grown), rounds + 1
        assert return_too_soon(case.graph, [grown], found).tolist() == found.have_cycles().tolist()
    assert rounds > 0
    assert case.reduced(found.chains(case.graph)[0]) == pytest.approx(min(map(case.reduced, case.chains)))


def test_what_does_not_fit_is_refused():
    case = max(cases(1), key=lambda case: len(case.chains))
    labeller = case._replace(cuts=[cut.unlimited() for cut in case.cuts], known={}).labeller()
    assert len(case.chains) > 100
    assert not labeller.sharpen(1e6, 0)
    assert labeller.all_below(1e6, 10, 100_000) is None
    assert labeller.all_below(1e6, 100_000, 10) is None


def test_labelling_stops_with_its_budget():
    budget = Budget()
    labeller = next(cases(1)).labeller(Limits(budget))
    budget.cancel()
    with pytest.raises(Stopped):
        labeller.negative(10, 10)
