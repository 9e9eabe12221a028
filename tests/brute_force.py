"""The truth about a tiny problem, by trying everything. It shares no code with any solver, nor with the checker.

Sites are indices. A cost is infinite where there is no design.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np

from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem

Path = tuple[int, ...]
Rings = frozenset[frozenset[int]]
Chains = tuple[Chain[int], ...]


def optimum(problem: Problem) -> float:
    return backbone_optimum(problem) + chains_optimum(problem)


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
            yield from (Design(backbone, chains) for backbone in backbones)


def link_set(design: Design[int]) -> frozenset[frozenset[int]]:
    """What two equal designs share, however their rings are ordered and turned."""
    return frozenset(map(frozenset, design.links()))


class _Enumeration:
    def __init__(self, problem: Problem) -> None:
        instance, sites = problem.instance, np.arange(problem.instance.site_count)
        self.rules = problem.rules
        self.further_resources = problem.resources[1:]
        self.costs = instance.link_costs(sites[:, None], sites[None, :]).tolist()
        self.layers = instance.layers.tolist()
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
        for order in permutations(others):
            walk = (first, *order, first)
            if order and order[0] < order[-1] and self.cost(walk) < math.inf and self.keeps_required(walk, walk):
                yield walk[:-1]

    def best_backbone(self) -> tuple[float, Path]:
        return min(((self.cost((*ring, ring[0])), ring) for ring in self.backbones()), default=(math.inf, ()))

    def fits(self, layer: int, path: Path) -> bool:
        return all(sum(r.at_site[site] for site in path) <= r.limit[layer] for r in self.further_resources)

    def covers(self, layer: int, left: Path) -> Iterator[tuple[Path, ...]]:
        """Each way to split these sites into paths of allowed lengths."""
        if not left:
            yield ()
        for length in range(self.rules.min_chain[layer], min(self.rules.max_chain[layer], len(left)) + 1):
            for path in permutations(left, length):
                if left[0] in path and path[0] <= path[-1] and self.cost(path) < math.inf and self.fits(layer, path):
                    rest = tuple(site for site in left if site not in path)
                    yield from ((path, *others) for others in self.covers(layer, rest))

    def homings(self, path: Path, above: Rings) -> Iterator[tuple[float, Chain[int]]]:
        """The path with each legal pair of hubs."""
        for ring in above:
            for first, last in permutations(sorted(ring), 2):
                walk = (first, *path, last)
                mirrored = len(path) == 1 and first > last
                if not mirrored and (cost := self.cost(walk)) < math.inf and self.keeps_required(walk, path):
                    yield cost, Chain(self.layers[path[0]], (first, last), path)

    def chain_sets(self, layer: int, above: Rings) -> Iterator[Chains]:
        if layer not in self.rules.max_chain:
            yield ()
            return
        for paths in self.covers(layer, self.sites_in(layer)):
            choices = [[chain for _, chain in self.homings(path, above)] for path in paths]
            if all(choices):
                for below in self.chain_sets(layer + 1, frozenset(map(frozenset, paths))):
                    yield from ((*chains, *below) for chains in product(*choices))

    def best_chains(self) -> tuple[float, Chains]:
        @cache
        def homed(path: Path, above: Rings) -> tuple[float, Chains]:
            options = ((cost, (chain,)) for cost, chain in self.homings(path, above))
            return min(options, key=lambda option: option[0], default=(math.inf, ()))

        @cache
        def covers(layer: int) -> list[tuple[Path, ...]]:
            return list(self.covers(layer, self.sites_in(layer)))

        @cache
        def cheapest(layer: int, above: Rings) -> tuple[float, Chains]:
            if layer not in self.rules.max_chain:
                return 0.0, ()
            best: tuple[float, Chains] = math.inf, ()
            for paths in covers(layer):
                parts = [homed(path, above) for path in paths]
                if sum(cost for cost, _ in parts) < best[0]:
                    parts.append(cheapest(layer + 1, frozenset(map(frozenset, paths))))
                    if (total := sum(cost for cost, _ in parts)) < best[0]:
                        best = total, tuple(chain for _, chains in parts for chain in chains)
            return best

        return cheapest(2, self.top)
