"""Plain, slow references for the chain model: every chain of a problem, and the MIP over them."""

import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import LinearConstraint, milp

from exact.chain.cuts import CutKind
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from tests.strategies import allowed_pairs, build_instance


def crowded_problem(seed):
    """About 20 sites in 2 to 4 layers: too many for the brute force, and with LPs that are seldom whole."""
    rng = random.Random(seed)
    sizes = rng.choice([(3, 13), (3, 7, 11), (4, 8, 10), (3, 5, 7, 7)])
    layers = [layer for layer, size in enumerate(sizes, start=1) for _ in range(size)]
    points = [(rng.random(), rng.random()) for _ in layers]
    pairs = [(u, v) for u, v in allowed_pairs(layers) if rng.random() < (0.9 if layers[u] == 1 else 0.45)]
    rounded = rng.random() < 0.3
    lengths = [10 * math.dist(points[u], points[v]) for u, v in pairs]
    links = [(*pair, round(length) if rounded else length) for pair, length in zip(pairs, lengths, strict=True)]
    instance = build_instance(layers, links, required=rng.sample(pairs, rng.choice((0, 0, 2))))
    return Problem.of(instance, rng.choice((1, 1, 2)), rng.choice((3, 4)))


def with_rules(problem, seed):
    """Demands in layer 2, ports, and lengths that have nothing to do with the costs. All of them rule out chains."""
    rng, instance, most = random.Random(seed), problem.instance, problem.sizes[2].most
    demands = np.array([rng.choice((0, 0.5, 1, 1.5, 2)) for _ in instance.ids]) * (instance.layers == 2)
    demands = np.round(demands) if seed % 2 else demands
    instance = replace(instance, demands=demands, lengths=np.array([rng.random() for _ in instance.costs]))
    ports = [math.ceil(len(instance.sites_in(k)) / len(instance.sites_in(k - 1))) for k in problem.sizes]
    return Problem.of(instance, **problem.rules.keywords(), capacity=most, max_length=0.6 * (most + 1), ports=ports)


def all_chains(problem):
    """Each chain that keeps the resources and the required links of its sites, in one direction."""
    instance, rules = problem.instance, problem.rules
    layers, linked = instance.layers.tolist(), [[] for _ in instance.ids]
    for u, v in problem.links.ends.tolist():
        linked[u].append(v)
        linked[v].append(u)
    required = [set(pair) for pair in instance.required_ends.tolist()]
    sites = np.arange(instance.site_count)
    lengths = instance.link_lengths(sites[:, None], sites).tolist()

    def grow(hub, path):
        layer = layers[hub] + 1
        if any(resource.at_site[list(path)].sum() > resource.proof_limit[layer] for resource in problem.resources):
            return
        for site in linked[path[-1]]:
            if layers[site] == layer and site not in path:
                yield from grow(hub, (*path, site))
            elif layers[site] == layer - 1 and site > hub and len(path) >= rules.min_chain[layer]:
                if sum(lengths[u][v] for u, v in pairwise((hub, *path, site))) > rules.max_length.get(layer, math.inf):
                    continue
                used = list(map(set, pairwise((hub, *path, site))))
                own = (link for link in required if link & set(path) and all(layers[end] <= layer for end in link))
                if all(link in used for link in own):
                    yield Chain(layer, (hub, site), path)

    starts = [(hub, site) for hub, sites in enumerate(linked) for site in sites if layers[site] == layers[hub] + 1]
    return [chain for hub, site in starts for chain in grow(hub, (site,))]


def remembers(cut, link):
    return cut.memory is None or link in cut.memory.links or set(link) <= {*cut.sites, *cut.memory.sites}


def coefficient(cut, chain):
    """The chain may pass a site twice."""
    visits = [0]  # in each stretch
    for before, site in pairwise((chain.nodes[0], *chain.nodes)):
        if not remembers(cut, (min(before, site), max(before, site))):
            visits.append(0)
        visits[-1] += site in cut.sites
    touches = sum(count > 0 for count in visits)
    if cut.kind == CutKind.RING:
        carries = any(set(pair) <= set(chain.nodes) for pair in cut.pairs)
        return carries - (touches and tuple(sorted(chain.hubs)) in cut.pairs)
    hubs_held = len(set(cut.sites) & set(chain.hubs))
    if cut.kind == CutKind.PORTS:
        return -hubs_held
    return touches * (not hubs_held) if cut.kind == CutKind.CAPACITY else -sum(count // 2 for count in visits)


def listed_optimum(problem):
    """The least cost of the chains, for costs of ordinary size, where no load is handed up."""
    cheapest = {}
    for chain in all_chains(problem):
        key = frozenset(chain.nodes), chain.hubs
        cheapest[key] = min(cheapest.get(key, math.inf), problem.cost(chain.links()))
    if not cheapest:
        return math.inf
    sites = range(problem.instance.site_count)
    holds = np.array([[site in nodes for nodes, _ in cheapest] for site in sites])
    rows = [LinearConstraint(holds[problem.instance.layers > 1], 1, 1)]
    rows.append(LinearConstraint([[site in hubs for _, hubs in cheapest] for site in sites], ub=problem.ports))
    for pair in combinations(np.flatnonzero(problem.instance.layers > 1).tolist(), 2):
        hanging = holds & [hubs == pair for _, hubs in cheapest]
        if hanging.any():
            carries = (holds[pair[0]] & holds[pair[1]]).astype(int)
            rows.append(LinearConstraint(carries - hanging[hanging.any(axis=1)], 0))
    found = milp(list(cheapest.values()), constraints=rows, integrality=1, options={"mip_rel_gap": 0})
    return found.fun if found.success else math.inf


def routing_problem(seed, customers=9):
    """Three copies of a remote depot, and all pairs. Cycles pay here, and demands are too fine for the units."""
    rng = random.Random(seed)
    points = [(-1.0, 0.0)] * 3 + [(rng.random(), rng.random()) for _ in range(customers)]
    demands = np.array([0.0] * 3 + [rng.choice((rng.uniform(0.5, 3), 2.0)) for _ in range(customers)])
    instance = build_instance([1] * 3 + [2] * customers, positions=points, new_link_factor=1.0, demands=demands)
    return Problem.of(instance, capacity=7)
