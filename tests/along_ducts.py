"""Tiny problems with ducts, and their truth by trying every design and every route."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from hrnp import Instance
from hrnp.model.problem import Problem
from tests import brute_force, open_layers
from tests.streets import as_graph


@cache
def _routes(graph, first, second):
    """Each with its ducts but the bridges, its cost and its length."""
    bridges = set(map(frozenset, nx.bridges(graph)))
    return [
        (
            set(map(frozenset, pairwise(path))) - bridges,
            *(nx.path_weight(graph, path, key) for key in ("cost", "length")),
        )
        for path in nx.all_simple_paths(graph, first, second)
    ]


def disjoint_routings(graph, walk):
    """The cost and the length of each way to route a ring."""
    ways = [(set(), 0.0, 0.0)]
    for link in pairwise(walk):
        ways = [
            (used | ducts, cost + more, length + longer)
            for used, cost, length in ways
            for ducts, more, longer in _routes(graph, *link)
            if used.isdisjoint(ducts)
        ]
    return [(cost, length) for _, cost, length in ways]


def optimum(problem):
    """Infinite where there is no design."""
    instance, rules = problem.instance, problem.rules
    graph = as_graph(instance.ducts)
    nodes = [instance.ducts.ids[node] for node in instance.ducts.site_nodes]

    @cache
    def ring_cost(layer, walk):
        limit = rules.max_length.get(layer, math.inf) * brute_force.SLACK
        routings = disjoint_routings(graph, [nodes[site] for site in walk])
        return min((cost for cost, length in routings if length <= limit), default=math.inf)

    def cost(fixed, design):
        backbone = design.backbone + design.backbone[: len(design.backbone) > 2]
        chains = (
            ring_cost(c.layer, (c.hubs[0], *c.nodes, c.hubs[1])) + rules.chain_cost.get(c.layer, 0)
            for c in design.chains
        )
        return ring_cost(1, backbone) + sum(chains) + fixed.site_cost

    ends = np.array(list(combinations(range(instance.site_count), 2)))
    links = {"ends": ends, "costs": np.zeros(len(ends)), "required": instance.is_required(*ends.T), "lengths": None}
    free = Problem(replace(instance, ducts=None, **links), replace(rules, max_length={}))
    layered = open_layers.layered(free) if instance.choice else [free.with_layers(instance.layers)]
    return min(
        (cost(fixed, design) for fixed in layered for design in brute_force.all_designs(fixed)), default=math.inf
    )


def random_ducts(rng, count, extra):
    """A tree with some further ducts, so that bridges are common. Some ducts are free."""
    graph = nx.Graph((node, rng.randrange(max(0, node - 3), node)) for node in range(1, count))
    graph.add_edges_from(rng.sample(range(count), 2) for _ in range(extra))
    are_alike = rng.random() < 0.6
    for _, _, duct in graph.edges(data=True):
        duct["length"] = rng.randint(1, 9)
        duct["cost"] = duct["length"] if are_alike else rng.randint(0, 9)
    return graph


def tiny_problems():
    return st.integers(0, 2**32).map(random.Random).map(tiny_problem)


def tiny_problem(rng):
    layers = rng.choice(([1, 1, 1, 2, 2], [1, 1, 1, 1, 2], [1, 1, 2, 2, 3], [1, 1, 1, 2, 2, 3], [1, 1, 1, 2, 2, 2]))
    chooses = len(layers) == 5 and rng.random() < 0.4
    ducts = random_ducts(rng, rng.randint(6, 9), rng.randint(1, 5))
    sites = nx.Graph()
    for site, layer in zip(rng.sample(list(ducts), len(layers)), layers, strict=True):
        sites.add_node(site, demand=rng.randint(1, 2), **({} if chooses else {"layer": layer}))
    if rng.random() < 0.3:
        sites.add_edge(*rng.choice(list(pairwise(sites))), required=True, cost=1)
    further = {"capacity": 4, "max_length": rng.randint(15, 40), "ports": 1, "chain_cost": 5, "min_chain": 2}
    rules = {name: value for name, value in further.items() if rng.random() < 0.2}
    reading = {"choose_hubs": True} if chooses else {}
    if chooses and rng.random() < 0.5:
        rules["site_cost"] = [20, 5, 0][-max(layers) :]
    elif chooses:
        reading["layers"] = [layers.count(layer) for layer in range(1, max(layers))]
    instance = Instance.from_networkx(sites, ducts=ducts, **reading)
    return Problem.of(instance, max_chain=rng.choice((2, 3)), core_pair=layers.count(1) == 2, **rules)


def town(side, sizes, seed=0, **options):
    """Sites on a grid of streets, from which every third cross street is missing."""
    rng = random.Random(seed)
    streets = nx.grid_2d_graph(side, side)
    streets.remove_edges_from(((x, y), (x, y + 1)) for x in range(1, side - 1) for y in range(x % 3, side - 1, 3))
    for (x, y), node in streets.nodes(data=True):
        node.update(x=100 * x + rng.uniform(-30, 30), y=100 * y + rng.uniform(-30, 30))
    streets = nx.convert_node_labels_to_integers(streets)
    sites, layers = nx.Graph(), np.repeat(np.arange(len(sizes)) + 1, sizes).tolist()
    for site, layer in zip(rng.sample(list(streets), len(layers)), layers, strict=True):
        own = {} if options.get("choose_hubs") else {"layer": layer}
        sites.add_node(site, demand=rng.randint(1, 3), **own, **streets.nodes[site])
    return Instance.from_networkx(sites, ducts=streets, **options)
