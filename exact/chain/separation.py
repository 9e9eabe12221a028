"""Find cuts that an LP solution violates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cache

import numpy as np

from exact.chain.cuts import Cut, ring_cut, size_cut, subset_cut
from exact.chain.subsets import find_subsets, grow_sets
from exact.chain.support import ZERO, Fractional
from hrnp.model.arrays import Floats

_VIOLATION = 0.03
_MOST_PAIRS = 8  # at a site; all their subsets are tried
_PAIR_HANDICAP = 0.05  # small ring cuts are easier on pricing
_SPREAD_HANDICAP = 0.4  # subsets of near sites also hit the chains that pricing finds next
_MOST_SUBSETS = 60  # a round, for each layer and size: more slow the LP by more than they gain
_TIE_BREAK = 1e-3
_MOST_STEPS = 50_000_000  # for one search of one layer

_Scored = list[tuple[float, Cut]]


def ring_cuts(solution: Fractional, violation: float = _VIOLATION) -> list[Cut]:
    """For each site, the set of its hub pairs that the chains above fall shortest of carrying."""
    network, cuts = solution.network, []
    for layer in network.layers[1:]:
        lower, upper = solution.supports[layer.number], solution.supports[layer.number - 1]
        pairs, pair_of = np.unique(np.sort(solution.columns[layer.number].hubs, axis=1), axis=0, return_inverse=True)
        carries = upper.holds[network.local[pairs[:, 0]]] & upper.holds[network.local[pairs[:, 1]]]
        through = np.split(lower.chain, lower.site_start[1:-1])
        unlike = {chains.tobytes(): site for site, chains in enumerate(through) if len(chains)}
        found: _Scored = []
        for site in unlike.values():
            demand = np.bincount(pair_of.ravel()[through[site]], lower.weight[through[site]], len(pairs))
            own = np.argsort(-demand)[: min(_MOST_PAIRS, np.count_nonzero(demand))]
            subsets, carriers = _subsets(len(own)), carries[own].any(axis=0)
            supply = (subsets @ carries[own][:, carriers] > 0) @ upper.weight[carriers]
            excess = subsets @ demand[own] - supply
            best = np.argmax(excess / (1 + _PAIR_HANDICAP * subsets.sum(axis=1)))
            if excess[best] > violation:
                picked = [(first, second) for first, second in pairs[own[subsets[best] > 0]].tolist()]
                found.append((excess[best], ring_cut(int(layer.sites[site]), picked)))
        cuts += _varied(found, lambda cut: [cut.pairs], each=1, most=len(found))
    return cuts


def size_cuts(solution: Fractional, rng: np.random.Generator) -> list[Cut]:
    """Sets grown greedily from each site, and whole layers."""
    cuts = []
    for layer in solution.network.layers:
        support, count = solution.supports[layer.number], len(layer.sites)
        seeds = rng.permutation(count)[: max(1, _MOST_STEPS // count**2)]
        order, touching = np.empty((len(seeds), count), np.int64), np.empty((len(seeds), count))
        order[:, 0] = seeds
        bias = _TIE_BREAK * (solution.together[layer.number] + 0.1 * rng.random(count))
        grow_sets(support, bias, order, touching, np.empty(count), np.empty(len(support.weight), np.int64))
        sizes = np.arange(1, count + 1, layer.most)  # the smallest that need 1, 2, 3… chains
        needed = np.arange(1, len(sizes) + 1)
        excess = needed - touching[:, sizes - 1]
        if (whole := needed[-1] - touching[0, -1]) > _VIOLATION:
            cuts.append(size_cut(layer.sites.tolist(), layer.most))
        score = excess / np.sqrt(needed)
        found = [
            (score[seed, at], size_cut(layer.sites[order[seed, : sizes[at]]].tolist(), layer.most))
            for seed, at in enumerate(score.argmax(axis=1).tolist())
            if excess[seed, at] > max(_VIOLATION, whole + ZERO)
        ]
        cuts += _varied(found, lambda cut: cut.sites, each=3, most=30)
    return cuts


def subset_cuts(solution: Fractional, rng: np.random.Generator, size: int) -> list[Cut]:
    """Subsets of this odd size, each found from a pair of sites that is partly together."""
    cuts = []
    for layer in solution.network.layers:
        support, count = solution.supports[layer.number], len(layer.sites)
        seeds = rng.permutation(np.argwhere(solution.split_pairs(layer)))[: _MOST_STEPS // (4 * size * count)]
        if count < size or not len(seeds):
            continue
        subsets, odd_weight = np.empty((len(seeds), size), np.int64), np.empty(len(seeds))
        subsets[:, :2] = seeds
        held = np.empty(len(support.weight), np.int64)
        find_subsets(support, -_TIE_BREAK * layer.remoteness, subsets, odd_weight, np.empty(count), held)
        excess = (1 - odd_weight) / 2
        score = excess - _SPREAD_HANDICAP * layer.remoteness[subsets[:, :, None], subsets[:, None]].mean(axis=(1, 2))
        best = np.flatnonzero(excess > _VIOLATION)
        best = best[np.argsort(-score[best])[: 20 * count]]
        found = [(score[at], subset_cut(layer.sites[subsets[at]].tolist())) for at in best]
        cuts += _varied(found, lambda cut: cut.sites, each=2, most=min(5 + count // 4, _MOST_SUBSETS))
    return cuts


def _varied(found: _Scored, parts: Callable[[Cut], Sequence[Hashable]], each: int, most: int) -> list[Cut]:
    """The best cuts, of which only `each` may have a part in common."""
    uses: Counter[Hashable] = Counter()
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
