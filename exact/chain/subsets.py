"""The kernels that search an LP solution for sets of sites whose cuts it violates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.chain.support import Support
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel

_TAKEN = 100.0  # comes off the score of a member, so that no site is picked twice


class SetState(NamedTuple):
    """The state of the set that a search is building."""

    score: Floats  # by site: how much is gained by adding it
    held: Ints  # by chain: 1 if it holds any of the set's sites, or for subset cuts an odd number


def empty_set(support: Support) -> SetState:
    site_count, chain_count = support.holds.shape
    return SetState(np.empty(site_count), np.empty(chain_count, np.int64))


@inner_kernel
def _spread(support: Support, chain: int, amount: float, score: Floats) -> None:
    for at in range(support.chain_start[chain], support.chain_start[chain + 1]):
        score[support.site[at]] += amount


@inner_kernel
def _best(score: Floats) -> int:
    best = 0
    for site in range(len(score)):
        best = site if score[site] > score[best] else best
    return best


@lean_kernel
def grow_sets(support: Support, bias: Floats, order: Ints, touching: Floats, state: SetState) -> None:
    """From each seed `order[:, 0]`, keep adding the site that touches the least new weight, and note the total."""
    score, held = state.score, state.held
    for seed in range(len(order)):
        for chain in range(len(held)):
            held[chain] = 0
        for site in range(len(score)):
            score[site] = bias[order[seed, 0], site]
        site = order[seed, 0]
        total = 0.0
        for step in range(order.shape[1]):
            for at in range(support.site_start[site], support.site_start[site + 1]):
                chain = support.chain[at]
                if not held[chain]:
                    held[chain] = 1
                    total += support.weight[chain]
                    _spread(support, chain, support.weight[chain], score)
            order[seed, step] = site
            touching[seed, step] = total
            score[site] = -np.inf
            site = _best(score)


@inner_kernel
def _toggle(support: Support, site: int, held: Ints, score: Floats) -> None:
    """Add or remove a site, so that each site's score is the weight of its chains that hold an odd number."""
    for at in range(support.site_start[site], support.site_start[site + 1]):
        chain = support.chain[at]
        held[chain] ^= 1
        _spread(support, chain, support.weight[chain] if held[chain] else -support.weight[chain], score)


@lean_kernel
def find_subsets(support: Support, bias: Floats, subsets: Ints, odd_weight: Floats, state: SetState) -> None:
    """Fill each subset up from its first two sites and improve it by swaps, so that few chains hold an odd number.

    The cut of a subset is violated by half of what that weight lacks to 1.
    """
    score, held = state.score, state.held
    size = subsets.shape[1]
    steps = size if size == 3 else 2 * size  # a second pass swaps each member; for a triple the first is enough
    for seed in range(len(subsets)):
        for chain in range(len(held)):
            held[chain] = 0
        for site in range(len(score)):
            score[site] = bias[subsets[seed, 0], site] + bias[subsets[seed, 1], site]
        for step in range(steps):
            slot = step % size
            if step >= size:
                _toggle(support, subsets[seed, slot], held, score)
                score[subsets[seed, slot]] += _TAKEN
            if step >= 2:
                subsets[seed, slot] = _best(score)
            _toggle(support, subsets[seed, slot], held, score)
            score[subsets[seed, slot]] -= _TAKEN
        odd_weight[seed] = 0.0
        for chain in range(len(held)):
            odd_weight[seed] += held[chain] * support.weight[chain]
