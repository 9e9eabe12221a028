"""Recursive Kernighan-Lin bisection (Algorithm 3.4): equal halves, with the least weight between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.budget import Budget
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.thesis.clustering.dendrogram import Dendrogram, divide
from hrnp.thesis.clustering.subgraph import Neighbours, Subgraph

_ROUNDING = 1e-12  # of the total weight: a smaller gain is none
_SITES_PER_SLICE = 2_000_000  # scanned between two looks at the clock


class _Pass(NamedTuple):
    """One pass of trial swaps. Swap p exchanges `a[p]` and `b[p]`, so the sites before p are the locked ones."""

    a: Ints
    b: Ints
    in_b: Bools  # at the start of the pass
    difference: Floats  # D: a site's weight to the other half, less that to its own
    gain: Floats
    weight_to: Floats  # zero between uses


def kernighan_lin(graph: Subgraph, variant: str, rng: np.random.Generator, budget: Budget) -> Dendrogram:
    """Cluster by bisection. Variant "cost" weighs a link by its cost, and "closeness" weighs cheap links most."""
    if variant == "closeness" and graph.weights.any() and graph.weights.mean() > 0:  # the mean may underflow
        graph = graph._replace(weights=1 / (1 + graph.weights / graph.weights.mean()))

    def split(part: Subgraph) -> list[Subgraph]:
        in_b = bisect(part, rng, budget)
        return [] if in_b is None else part.parts(in_b.astype(np.int64))

    return divide(graph, lambda part: part.sites, split, budget)


def bisect(graph: Subgraph, rng: np.random.Generator, budget: Budget) -> Bools | None:
    """Mark the sites of the second half. None if time runs out."""
    size = len(graph.sites)
    if size == 2:
        return np.array([False, True])
    even = size + size % 2  # an artificial site without links evens the halves out
    neighbours = graph.neighbours(even - size)
    first, second = graph.ends.T
    a, b = rng.permutation(even).reshape(2, -1)
    in_b = np.zeros(even, np.bool_)
    in_b[b] = True
    trial = _Pass(a, b, in_b, np.empty(even), np.empty(len(a)), np.zeros(even))
    least_gain = _ROUNDING * graph.weights.sum()
    while True:
        signed = np.where(in_b[first] == in_b[second], -graph.weights, graph.weights)
        trial.difference[:] = np.bincount(first, signed, even) + np.bincount(second, signed, even)
        swaps = 0
        while swaps < len(a):
            if budget.over():
                return None
            swaps = _try_swaps(neighbours, graph.weights, trial, swaps)
        totals = trial.gain.cumsum()
        if totals.max() <= least_gain:
            return in_b[:size]
        kept = totals.argmax() + 1
        a[:kept], b[:kept] = b[:kept].copy(), a[:kept].copy()
        in_b[a], in_b[b] = False, True


@lean_kernel
def _try_swaps(graph: Neighbours, weights: Floats, trial: _Pass, swap: int) -> int:
    """Carry the pass on from this swap for one slice of work. Return the next swap."""
    a, b, in_b, difference, gain, weight_to = trial
    work = 0
    while swap < len(a) and work < _SITES_PER_SLICE:
        _bring_best_forward(a, swap, difference)
        _bring_best_forward(b, swap, difference)
        best, best_i, best_j = -np.inf, swap, swap
        for i in range(swap, len(a)):
            if difference[a[i]] + difference[b[swap]] <= best:  # a link between the two only lowers the gain
                continue
            for at in range(graph.start[a[i]], graph.start[a[i] + 1]):
                weight_to[graph.site[at]] = weights[graph.link[at]]
            for j in range(swap, len(b)):
                reduction = difference[a[i]] + difference[b[j]] - 2 * weight_to[b[j]]
                if reduction > best:
                    best, best_i, best_j = reduction, i, j
            for at in range(graph.start[a[i]], graph.start[a[i] + 1]):
                weight_to[graph.site[at]] = 0.0
            work += len(a)
        a[swap], a[best_i] = a[best_i], a[swap]
        b[swap], b[best_j] = b[best_j], b[swap]
        gain[swap] = best
        for moved in (a[swap], b[swap]):
            for at in range(graph.start[moved], graph.start[moved + 1]):
                sign = 2.0 if in_b[graph.site[at]] == in_b[moved] else -2.0
                difference[graph.site[at]] += sign * weights[graph.link[at]]
        swap += 1
        work += 3 * len(a)
    return swap


@inner_kernel
def _bring_best_forward(sites: Ints, first: int, difference: Floats) -> None:
    best = first
    for i in range(first + 1, len(sites)):
        if difference[sites[i]] > difference[sites[best]]:
            best = i
    sites[first], sites[best] = sites[best], sites[first]
