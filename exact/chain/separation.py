"""Find cuts that an LP solution violates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from exact.chain import support as kernels
from exact.chain.columns import Columns
from exact.chain.cuts import Cut, ring_cut, size_cut, subset_cut
from exact.chain.network import Layer, Network
from exact.chain.support import Support, support_of, togetherness
from hrnp.arrays import Bools, Floats

ZERO = 1e-6  # a smaller weight counts as none
_VIOLATION = 0.03
_MOST_PAIRS = 8
_MOST_STEPS = 50_000_000  # for one search of one layer


class Fractional:
    """An LP solution, as its supports by layer number."""

    def __init__(self, network: Network, columns: Columns, weights: Floats) -> None:
        self.network = network
        self.columns: dict[int, Columns] = {}
        self.supports: dict[int, Support] = {}
        self.together: dict[int, Floats] = {}
        for layer in network.layers:
            used = (weights > ZERO / 100) & (network.layer_of[columns.sites[:, 0]] == layer.number)
            self.columns[layer.number] = columns[used]
            self.supports[layer.number] = support_of(network, layer, columns[used], weights[used])
            self.together[layer.number] = togetherness(self.supports[layer.number])

    def split_pairs(self, layer: Layer) -> Bools:
        """[site, site]: the pairs that are neither together nor apart, each once."""
        return np.triu(np.abs(self.together[layer.number] - 0.5) < 0.5 - 10 * ZERO, 1)


def ring_cuts(solution: Fractional, violation: float = _VIOLATION) -> list[Cut]:
    """For each site, the set of its hub pairs that the chains above fall shortest of carrying."""
    network, cuts = solution.network, []
    for layer in network.layers[1:]:
        lower, upper = solution.supports[layer.number], solution.supports[layer.number - 1]
        pairs, pair_of = np.unique(np.sort(solution.columns[layer.number].hubs, axis=1), axis=0, return_inverse=True)
        carries = upper.holds[network.local[pairs[:, 0]]] & upper.holds[network.local[pairs[:, 1]]]
        found = []
        for site, chains in zip(layer.sites.tolist(), np.split(lower.chain, lower.site_start[1:-1]), strict=True):
            demand = np.bincount(pair_of.ravel()[chains], lower.weight[chains], len(pairs))
            own = np.argsort(-demand)[: min(_MOST_PAIRS, np.count_nonzero(demand))]
            if not len(own):
                continue
            subsets = _subsets(len(own))
            near = carries[own].any(axis=0)
            supply = ((subsets @ carries[own][:, near] > 0) * upper.weight[near]).sum(axis=1)
            excess = subsets @ demand[own] - supply
            best = np.argmax(excess / (1 + 0.05 * subsets.sum(axis=1)))
            if excess[best] > violation:
                picked = own[subsets[best] > 0]
                cut = ring_cut(site, list(map(tuple, pairs[picked].tolist())))
                found.append((excess[best], cut))
        cuts += _varied(found, lambda cut: [cut.pairs], 1, len(layer.sites))
    return cuts


def size_cuts(solution: Fractional, rng: np.random.Generator) -> list[Cut]:
    cuts = []
    for layer in solution.network.layers:
        support, count = solution.supports[layer.number], len(layer.sites)
        seeds = rng.permutation(count)[: max(1, _MOST_STEPS // count**2)]
        order, touching = np.empty((len(seeds), count), np.int64), np.empty((len(seeds), count))
        order[:, 0] = seeds
        bias = 1e-3 * solution.together[layer.number] + 1e-4 * rng.random(count)
        kernels.grow_sets(support, bias, order, touching, np.empty(count), np.empty(len(support.weight), np.int64))
        sizes = np.arange(1, count + 1, layer.most)  # the smallest that need 1, 2, 3… chains
        excess = np.arange(1, len(sizes) + 1) - touching[:, sizes - 1]
        found = []
        if (whole := len(sizes) - touching[0, -1]) > _VIOLATION:
            cuts.append(size_cut(layer.sites.tolist(), layer.most))
        score = excess / np.sqrt(np.arange(1, len(sizes) + 1))
        for seed, at in enumerate(score.argmax(axis=1).tolist()):
            if excess[seed, at] > max(_VIOLATION, whole + ZERO):
                found.append((score[seed, at], size_cut(layer.sites[order[seed, : sizes[at]]].tolist(), layer.most)))
        cuts += _varied(found, lambda cut: cut.sites, 3, 30)
    return cuts


def subset_cuts(solution: Fractional, rng: np.random.Generator, size: int) -> list[Cut]:
    cuts = []
    for layer in solution.network.layers:
        support, count = solution.supports[layer.number], len(layer.sites)
        seeds = rng.permutation(np.argwhere(solution.split_pairs(layer)))[: _MOST_STEPS // (4 * size * count)]
        if count < size or not len(seeds):
            continue
        subsets, odd_weight = np.empty((len(seeds), size), np.int64), np.empty(len(seeds))
        subsets[:, :2] = seeds
        bias = -1e-4 * layer_distance(solution.network, layer)
        kernels.find_subsets(
            support, bias, subsets, odd_weight, np.empty(count), np.empty(len(support.weight), np.int64)
        )
        excess = (1 - odd_weight) / 2
        spread = bias[subsets[:, :, None], subsets[:, None, :]].mean(axis=(1, 2))
        score = excess + 200.0 * spread
        best = np.flatnonzero(excess > _VIOLATION)
        best = best[np.argsort(-score[best])[: 20 * count]]
        found = [(score[at], subset_cut(layer.sites[subsets[at]].tolist())) for at in best]
        cuts += _varied(found, lambda cut: cut.sites, 2, int(count * 0.3) + 5)
    return cuts


@cache
def layer_distance(network, layer_number):
    pass


_D = {}


def layer_distance(network, layer):
    k = (id(network), layer.number)
    if k not in _D or _D[k][0] is not network:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        p = layer.peers
        n = len(layer.sites)
        d = dijkstra(csr_array((p.cost + 1e-9, p.origin, p.start), shape=(n, n)))
        _D[k] = network, np.minimum(d / 100, 20)
    return _D[k][1]


def _varied(found: list[tuple[float, Cut]], parts, each: int, most: int) -> list[Cut]:
    """The best cuts, of which only `each` may have a part in common."""
    uses: Counter[object] = Counter()
    picked: dict[Cut, None] = {}
    for _, cut in sorted(found, key=lambda scored: -scored[0]):
        if len(picked) < most and cut not in picked and all(uses[part] < each for part in parts(cut)):
            picked[cut] = None
            uses.update(parts(cut))
    return list(picked)


@cache
def _subsets(count: int) -> Floats:
    """The non-empty subsets of this many things, as rows of 0 and 1."""
    return ((np.arange(1, 1 << count)[:, None] >> np.arange(count)) & 1).astype(np.float64)
