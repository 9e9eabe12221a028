"""`solve` with ducts."""

import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import exact
import hrnp
from hrnp import Instance
from hrnp.hybrid.start import surviving_part
from hrnp.model.design import Chain, Route
from hrnp.model.problem import Problem
from hrnp.routing import distances
from hrnp.routing.network import Network
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import along_ducts
from tests.along_ducts import town
from tests.streets import hamlet


def solved(instance, **options):
    """A repeatable result, which has passed the checker."""
    result = hrnp.solve(instance, **{"iterations": 20, "workers": 1, **options})
    rules = {name: options[name] for name in options.keys() - {"iterations", "workers", "start", "method", "seed"}}
    assert result.design is None or not hrnp.check(instance, result.design, cost=result.cost, **rules)
    return result


def on(ducts, *layers):
    sites = nx.Graph()
    for layer, names in enumerate(layers, start=1):
        sites.add_nodes_from(names, layer=layer)
    return Instance.from_networkx(sites, ducts=ducts)


def streets(*courses):
    graph = nx.Graph()
    for course in courses:
        nx.add_path(graph, course, length=1)
    return graph


@settings(max_examples=settings().max_examples // 2)
@given(along_ducts.tiny_problems())
def test_no_claim_contradicts_the_brute_force(problem):
    optimum = along_ducts.optimum(problem)
    result = hrnp.solve(problem.instance, time_limit=0.3, **problem.rules.keywords())
    assert (result.lower_bound or 0) <= optimum + 1e-6
    assert result.status != "infeasible" or optimum == math.inf
    assert result.status != "optimal" or result.cost == pytest.approx(optimum)
    assert result.cost is None or result.cost >= optimum - 1e-6


def test_the_search_nearly_always_finds_the_optimum_of_a_tiny_problem():
    problems = [along_ducts.tiny_problem(random.Random(seed)) for seed in range(25)]
    costs = [solved(each.instance, method="search", **each.rules.keywords()).cost or math.inf for each in problems]
    optima = list(map(along_ducts.optimum, problems))
    assert list(map(math.isfinite, costs)) == list(map(math.isfinite, optima))
    assert sum(cost == optimum for cost, optimum in zip(costs, optima, strict=True)) >= 23


def test_a_design_whose_shortest_routes_are_disjoint_is_optimal():
    result = hrnp.solve(on(streets("abca", "adeb"), "abc", "de"), time_limit=60)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 6, 6)


def test_a_detour_counts_in_the_cost_but_not_in_the_bound():
    result = solved(on(streets("abcpqra", "adb"), "abc", "d"))
    assert (result.status, result.cost) == ("feasible", 8)
    assert result.lower_bound == pytest.approx(6)


def test_a_dead_end_is_passed_twice_and_listed():
    result = solved(hamlet())
    assert result.cost == 170
    assert {"".join(sorted(duct)): "".join(sites) for duct, sites in result.exposed} == {
        "rs": "de",
        "st": "de",
        "dt": "d",
        "et": "e",
    }


def test_a_chain_does_not_take_both_hubs_behind_one_bridge_to_save_a_little():
    instance, exposed, _ = exposed_and_safe()
    result = solved(instance)
    assert result.cost > solved(instance, start=exposed).cost
    assert not any("d" in sites for _, sites in result.exposed)


def exposed_and_safe():
    """An instance, its cheapest design, and a dearer one in which no bridge cuts off `d`."""
    instance = on(streets("a1234b5c6789p0uvwa", "pxy", "pdqp"), "abcxy", "d")
    safe = solved(instance).design
    routes = [route for route in safe.routes if "d" not in route.link]
    routes += [Route(("x", "d"), tuple("xpd")), Route(("d", "y"), tuple("dqpxy"))]
    return instance, replace(safe, chains=(Chain(2, ("x", "y"), ("d",)),), routes=tuple(routes)), safe


def test_less_exposure_is_no_reason_to_cost_more_than_the_start():
    instance, exposed, _ = exposed_and_safe()
    assert solved(instance, start=exposed).design.chains == exposed.chains


def test_a_start_survives_a_limit_too_short_to_measure_routes():
    instance, _, safe = exposed_and_safe()
    assert hrnp.solve(instance, start=safe, time_limit=1e-9).status == "feasible"


@pytest.mark.parametrize(("gap", "is_replaced"), [(0, True), (99, False)])
def test_a_reported_cost_never_rises_and_a_gap_stays_reached(gap, is_replaced):
    instance, *designs = exposed_and_safe()
    exposed, safe = (surviving_part(instance, design) for design in designs)
    board = Board(Problem.of(instance), Budget(), gap)
    board.charge_by(lambda design: 100.0 * (design is exposed))
    board.bound_designs(1)
    assert board.offer_design(exposed)
    assert board.offer_design(safe) == is_replaced
    assert [step.cost for step in board.trace] == [None, board.cost]


def test_an_exposed_start_gives_way_to_a_cheaper_design_that_is_as_exposed():
    instance, exposed, _ = exposed_and_safe()
    cheap = surviving_part(instance, exposed)
    dear = replace(
        exposed, routes=tuple(Route(r.link, tuple("xpxpd")) if r.link == ("x", "d") else r for r in exposed.routes)
    )
    board = Board(Problem.of(instance), Budget())
    board.offer_design(surviving_part(instance, dear))
    board.settle()
    board.charge_by(lambda design: 100.0)
    assert board.offer_design(cheap)


@pytest.mark.parametrize("options", [{"cold": True}, {"workers": 1}])
def test_the_exact_method_searches_along_the_ducts_too(options):
    result = hrnp.solve(town(9, (3, 8, 19)), method="exact", time_limit=4, **options)
    names = [stage.name for stage in result.stages]
    assert "search" in names[names.index("routing") :]


def test_a_ring_without_disjoint_routes_is_named_with_its_ducts():
    result = solved(on(streets("paq", "pbq", "pcq", "pd"), "abc", "d"))
    assert (result.status, result.design) == ("unknown", None)
    assert "no disjoint routes were found for the backbone of sites a, b and c" in result.reason
    assert "share the duct" in result.reason


def test_hubs_are_chosen_so_that_the_backbone_can_be_routed():
    sites = nx.empty_graph("abcp")
    instance = Instance.from_networkx(sites, ducts=streets("paq", "pbq", "pcq"), choose_hubs=True, layers=[3])
    assert "p" in solved(instance).design.backbone


def test_what_shortest_routes_rule_out_is_infeasible():
    assert solved(hamlet(), max_length=5).status == "infeasible"


def test_what_no_number_of_layers_would_mend_is_infeasible():
    instance = Instance.from_networkx(nx.empty_graph("abc"), ducts=streets("abca"), choose_hubs=True)
    result = solved(instance)
    assert result.status == "infeasible"
    assert "take 4 sites" in result.reason


def test_a_chain_takes_dearer_routes_to_keep_its_length():
    ducts = streets("abca", "apqd", "drsb")
    nx.set_edge_attributes(ducts, 1, "cost")
    ducts.add_edge("a", "d", length=1, cost=50)
    ducts.add_edge("b", "d", length=1, cost=50)
    assert [solved(on(ducts, "abc", "d"), max_length=limit).cost for limit in (6, 2)] == [9, 103]


@pytest.mark.parametrize("reading", [{}, {"choose_hubs": True, "layers": [4, 10]}])
def test_all_rules_hold_together(reading):
    rules = {"capacity": [45, 12], "max_length": [3500, 1800], "ports": [4, 2], "chain_cost": 50, "min_chain": 2}
    assert solved(town(10, (4, 10, 26), **reading), **rules).status == "feasible"


def test_the_search_by_routed_cost_gains_on_the_first_routing():
    result = solved(town(10, (4, 10, 26)), max_chain=6)
    assert result.lower_bound < result.cost < next(step.cost for step in result.trace if step.cost)


def test_a_run_without_a_proof_goes_on_to_its_limit():
    sites = nx.empty_graph("abcd")
    instance = Instance.from_networkx(sites, ducts=streets("abcdpqrstuvwa"), choose_hubs=True, layers=[3])
    result = hrnp.solve(instance, time_limit=1)
    assert (result.status, result.stopped) == ("feasible", "time")


def test_a_counted_run_is_repeatable():
    first, second = (solved(town(9, (3, 8, 19)), workers=2, seed=3, method="search") for _ in range(2))
    assert first.design == second.design


def test_a_start_is_never_lost_and_needs_no_routes():
    instance = town(9, (3, 8, 19))
    good = solved(instance, iterations=100, method="search")
    for start in good.design, replace(good.design, routes=()):
        assert solved(instance, iterations=1, method="search", start=start, seed=1).cost <= good.cost + 1e-6


def test_the_bound_holds_where_only_near_pairs_are_measured(monkeypatch):
    instance = town(9, (4, 10, 26))
    whole = solved(instance)
    monkeypatch.setattr(distances, "_MOST_CELLS", 0)
    monkeypatch.setattr(distances, "_NEAREST_SITES", 6)
    thinned = solved(instance)
    assert 0.8 * whole.lower_bound < thinned.lower_bound < whole.cost
    assert thinned.cost < 1.1 * whole.cost


def with_free_ducts(instance, rows):
    costs = instance.ducts.costs.copy()
    costs[rows] = 0
    return replace(instance, ducts=replace(instance.ducts, costs=costs))


@pytest.mark.parametrize("most_cells", [0, 10**7])
@pytest.mark.parametrize("seed", range(6))
def test_no_pair_that_was_not_measured_undercuts_its_price(monkeypatch, most_cells, seed):
    instance = with_free_ducts(town(9, (4, 10, 26), seed), slice(40, 43 + 2 * seed))
    network = Network(instance.ducts, instance.metric)
    every = distances.measure(network, network.costs, instance.layers, Budget())
    for name, value in {"_MOST_CELLS": most_cells, "_MOST_SITES_PAIRED": 0, "_NEAREST_SITES": 8}.items():
        monkeypatch.setattr(distances, name, value)
    near = distances.measure(network, network.costs, instance.layers, Budget())
    is_far = ~np.isin(every.ends @ (100, 1), near.ends @ (100, 1))
    first, second = instance.positions[every.ends[is_far].T]
    rate = network.least_per_distance(network.costs, at_least=near.radius)
    assert every.weights[is_far].min() >= near.radius
    assert (every.weights[is_far] >= rate * np.hypot(*(first - second).T)).all()


@pytest.mark.parametrize("reading", [{}, {"choose_hubs": True, "layers": [4, 10]}])
@pytest.mark.parametrize(("free", "share"), [(slice(40, 43), 0.3), (slice(None), 0)])
def test_free_ducts_leave_a_bound_where_only_near_pairs_are_measured(monkeypatch, reading, free, share):
    monkeypatch.setattr(distances, "_MOST_CELLS", 0)
    monkeypatch.setattr(distances, "_NEAREST_SITES", 8)
    result = solved(with_free_ducts(town(9, (4, 10, 26), **reading), free), iterations=2)
    assert share * result.cost <= result.lower_bound <= result.cost


@pytest.mark.parametrize(
    "options",
    [
        {"method": "thesis"},
        {"method": "exact", "warm_start": "thesis"},
        {"model": "edge"},
        {"solver": "cbc"},
        {"write_lp": "unwritten.lp"},
    ],
)
def test_what_cannot_keep_the_rule_refuses_it(options):
    with pytest.raises(hrnp.InputError, match="does not go with --ducts"):
        hrnp.solve(hamlet(), **options)


def test_so_does_the_pulp_model():
    with pytest.raises(hrnp.InputError, match="ducts"):
        exact.PulpModel(hamlet())


def test_a_tiny_problem_whose_cheapest_rings_on_shortest_routes_mislead():
    ducts = nx.Graph()
    for duct in "01:56 12:29 13:19 14:57 16:55 17:35 06:8 07:81 27:31 35:12 37:48 45:59".split():  # noqa: SIM905
        ducts.add_edge(duct[0], duct[1], length=int(duct[3:]))
    instance = on(ducts, "125", "34", "0")
    assert [solved(instance, method="search", max_chain=[3, 6], seed=seed).cost for seed in range(3)] == [607] * 3
