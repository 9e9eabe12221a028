"""The truth about a tiny problem, by trying everything. It shares no code with any solver, nor with the checker.

Sites are indices. A cost is infinite where there is no design.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np

from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem

Path = tuple[int, ...]
Rings = frozenset[frozenset[int]]
Chains = tuple[Chain[int], ...]
Best = tuple[float, Chains]

SLACK = 1 + 1e-9  # for sums of fractions


def optimum(problem: Problem) -> float:
    site_costs = (problem.rules.site_cost.get(layer, 0) for layer in problem.instance.layers.tolist())
    return backbone_optimum(problem) + chains_optimum(problem) + sum(site_costs)


def is_feasible(problem: Problem) -> bool:
    return math.isfinite(optimum(problem))


def backbone_optimum(problem: Problem) -> float:
    return _Enumeration(problem).best_backbone()[0]


def chains_optimum(problem: Problem) -> float:
    """The least cost of all lower layers, whether or not there is a backbone."""
    return _Enumeration(problem).best_chains()[0]


def best_design(problem: Problem) -> Design[int] | None:
    everything = _Enumeration(problem)
    (upper_cost, backbone), (lower_cost, chains) = everything.best_backbone(), everything.best_chains()
    return Design(backbone, chains) if math.isfinite(upper_cost + lower_cost) else None


def all_backbones(problem: Problem) -> list[Path]:
    return list(_Enumeration(problem).backbones())


def all_designs(problem: Problem) -> Iterator[Design[int]]:
    """Each valid set of links once. Dense problems have millions: take a slice, or keep them sparse."""
    everything = _Enumeration(problem)
    if backbones := list(everything.backbones()):
        for chains in everything.chain_sets(2, everything.top):
            if everything.hubs_can_serve(chains):
                yield from (Design(backbone, chains) for backbone in backbones)


def link_set(design: Design[int]) -> frozenset[frozenset[int]]:
    """What two equal designs share, however their rings are ordered and turned."""
    return frozenset(map(frozenset, design.links()))


class _Enumeration:
    def __init__(self, problem: Problem) -> None:
        instance, sites = problem.instance, np.arange(problem.instance.site_count)
        self.rules = problem.rules
        self.costs = instance.link_costs(sites[:, None], sites[None, :]).tolist()
        self.layers = instance.layers.tolist()
        self.lengths = instance.link_lengths(sites[:, None], sites[None, :]).tolist()
        self.demands = instance.demands.tolist() if self.rules.capacity else [0] * len(sites)
        self.ports = [self.rules.ports.get(layer, math.inf) for layer in self.layers]
        if self.rules.ports and instance.ports is not None:
            self.ports = np.where(np.isnan(instance.ports), self.ports, instance.ports).tolist()
        self.required = [frozenset(pair) for pair in instance.required_ends.tolist()]
        self.top = frozenset([frozenset(self.sites_in(1))])

    def sites_in(self, layer: int) -> Path:
        return tuple(site for site, own in enumerate(self.layers) if own == layer)

    def cost(self, walk: Sequence[int]) -> float:
        return sum(self.costs[u][v] for u, v in pairwise(walk))

    def keeps_required(self, walk: Sequence[int], sites: Iterable[int]) -> bool:
        """Whether the walk uses each required link from these sites to their own layer or the one above."""
        used = set(map(frozenset, pairwise(walk)))
        return all(
            link in used
            for site in sites
            for link in self.required
            if site in link and all(self.layers[end] <= self.layers[site] for end in link)
        )

    def backbones(self) -> Iterator[Path]:
        first, *others = self.sites_in(1)
        if self.rules.core_pair and len(others) == 1 and self.cost((first, *others)) < math.inf:
            yield (first, *others)
        for order in permutations(others):
            walk = (first, *order, first)
            if order and order[0] < order[-1] and self.cost(walk) < math.inf and self.keeps_required(walk, walk):
                yield walk[:-1]

    def best_backbone(self) -> tuple[float, Path]:
        walks = ((ring if len(ring) == 2 else (*ring, ring[0]), ring) for ring in self.backbones())
        return min(((self.cost(walk), ring) for walk, ring in walks), default=(math.inf, ()))

    def has_capacity(self, layer: int, load: float) -> bool:
        return load <= self.rules.capacity.get(layer, math.inf) * SLACK

    def is_in_reach(self, layer: int, walk: Path) -> bool:
        return sum(self.lengths[u][v] for u, v in pairwise(walk)) <= self.rules.max_length.get(layer, math.inf) * SLACK

    def hubs_can_serve(self, chains: Chains) -> bool:
        def load(chain: Chain[int]) -> float:
            below = (other for other in chains if other.hubs[0] in chain.nodes)
            return sum(self.demands[site] for site in chain.nodes) + sum(map(load, below))

        uplinks = Counter(hub for chain in chains for hub in chain.hubs)
        has_ports = all(count <= self.ports[hub] for hub, count in uplinks.items())
        return has_ports and all(self.has_capacity(chain.layer, load(chain)) for chain in chains)

    def covers(self, layer: int, left: Path) -> Iterator[tuple[Path, ...]]:
        """Each way to split these sites into paths of allowed lengths."""
        if not left:
            yield ()
        for length in range(self.rules.min_chain[layer], min(self.rules.max_chain[layer], len(left)) + 1):
            for path in permutations(left, length):
                if left[0] in path and path[0] <= path[-1] and self.cost(path) < math.inf:
                    rest = tuple(site for site in left if site not in path)
                    yield from ((path, *others) for others in self.covers(layer, rest))

    def homings(self, path: Path, above: Rings) -> Iterator[tuple[float, Chain[int]]]:
        """The path with each legal pair of hubs."""
        for ring in above:
            for first, last in permutations(sorted(ring), 2):
                walk = (first, *path, last)
                mirrored = len(path) == 1 and first > last
                if not mirrored and (cost := self.cost(walk)) < math.inf and self.keeps_required(walk, path):
                    layer = self.layers[path[0]]
                    if self.is_in_reach(layer, walk):
                        yield cost + self.rules.chain_cost.get(layer, 0), Chain(layer, (first, last), path)

    def chain_sets(self, layer: int, above: Rings) -> Iterator[Chains]:
        if layer not in self.rules.max_chain:
            yield ()
            return
        for paths in self.covers(layer, self.sites_in(layer)):
            choices = [[chain for _, chain in self.homings(path, above)] for path in paths]
            if all(choices):
                for below in self.chain_sets(layer + 1, frozenset(map(frozenset, paths))):
                    yield from ((*chains, *below) for chains in product(*choices))

    def best_chains(self) -> Best:
        """From the bottom up, over every way to group each layer."""

        @cache
        def orders(layer: int) -> dict[Rings, dict[frozenset[int], set[Path]]]:
            """Each grouping of the layer, with the orders that each group can take."""
            found: dict[Rings, dict[frozenset[int], set[Path]]] = {}
            for paths in self.covers(layer, self.sites_in(layer)):
                for path in paths:
                    found.setdefault(frozenset(map(frozenset, paths)), {}).setdefault(frozenset(path), set()).add(path)
            return found

        @cache
        def options(paths: frozenset[Path], ring: frozenset[int]) -> dict[Path, Best]:
            """The cheapest way to hang one group from the ring, for each choice of limited ports."""
            best: dict[Path, Best] = {}
            for path in paths:
                for cost, chain in self.homings(path, frozenset([ring])):
                    _keep(best, tuple(sorted(h for h in chain.hubs if self.ports[h] < math.inf)), cost, (chain,))
            return best

        @cache
        def hung(layer: int, above: Rings) -> dict[tuple[float, ...], Best]:
            """The cheapest chains of this layer and below, for each way to load the rings above."""
            if layer not in self.rules.max_chain:
                return {(0,) * len(above): (0.0, ())}
            best: dict[tuple[float, ...], Best] = {}
            for groups, paths in orders(layer).items():
                for from_below, start in hung(layer + 1, groups).items():
                    states = {((), (0,) * len(above)): start}
                    for group, carried in zip(_in_order(groups), from_below, strict=True):
                        load = carried + sum(self.demands[site] for site in group)
                        states = (
                            add_group(states, frozenset(paths[group]), load, above)
                            if self.has_capacity(layer, load)
                            else {}
                        )
                    for (_, loads), (cost, chains) in states.items():
                        _keep(best, loads, cost, chains)
            return best

        def add_group(states: dict, paths: frozenset[Path], load: float, above: Rings) -> dict:
            """A state is the ports in use, and the load on each ring above."""
            following: dict = {}
            for place, ring in enumerate(_in_order(above)):
                for hubs, (cost, chain) in options(paths, ring).items():
                    for (used, loads), (so_far, chains) in states.items():
                        if all(used.count(hub) < self.ports[hub] for hub in hubs):
                            more = (*loads[:place], loads[place] + load, *loads[place + 1 :])
                            _keep(following, (tuple(sorted(used + hubs)), more), so_far + cost, chain + chains)
            return following

        return min(hung(2, self.top).values(), key=lambda best: best[0], default=(math.inf, ()))


def _in_order(rings: Rings) -> list[frozenset[int]]:
    return sorted(rings, key=min)


def _keep(best: dict, key: object, cost: float, chains: Chains) -> None:
    if key not in best or cost < best[key][0]:
        best[key] = cost, chains
