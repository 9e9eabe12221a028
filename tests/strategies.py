"""Instances for tests: a builder from plain lists, and hypothesis strategies. Independent of `hrnp.generate`."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Sequence
from itertools import accumulate, combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from hrnp.model.design import Chain, Design
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem

_COST_KINDS = ("distance", "coincident", "uniform", "ties", "zeros")
_SCALES = (1.0, 1.0, 1.0, 1e-9, 1e9)


def build_instance(
    layers: Sequence[int],
    links: Iterable[Sequence[Any]] = (),
    *,
    positions: Sequence[Sequence[float]] | None = None,
    required: Iterable[tuple[int, int]] = (),
    ids: Sequence[int | str] | None = None,
    **fields: Any,
) -> Instance:
    """Site i lies in `layers[i]`, from 1. A link is (i, j, cost), or (i, j) at its distance, else at 1."""
    costs = {}
    for u, v, *cost in links:
        assert u != v
        assert abs(layers[u] - layers[v]) <= 1
        costs[_pair(u, v)] = cost[0] if cost else 1.0 if positions is None else math.dist(positions[u], positions[v])
    kept = {_pair(u, v) for u, v in required}
    assert kept <= costs.keys()
    return Instance(
        ids=tuple(range(len(layers)) if ids is None else ids),
        layers=np.array(layers, np.int64),
        ends=np.array(list(costs), np.int64).reshape(-1, 2),
        costs=np.array(list(costs.values()), np.float64),
        required=np.array([pair in kept for pair in costs], np.bool_),
        positions=None if positions is None else np.array(positions, np.float64),
        **fields,
    )


def allowed_pairs(layers: Sequence[int]) -> list[tuple[int, int]]:
    return [(u, v) for u, v in combinations(range(len(layers)), 2) if abs(layers[u] - layers[v]) <= 1]


class Planted(NamedTuple):
    """A problem with one of its valid designs, which is seldom the cheapest."""

    problem: Problem
    design: Design[int]


def planted(
    size: str = "tiny",
    *,
    layer_count: int | None = None,
    positions: bool | None = None,
    required: bool | None = None,
) -> st.SearchStrategy[Planted]:
    """Feasible problems. "tiny" ones suit `tests.brute_force`; "medium" ones have up to about 90 sites.

    An option left at None varies. Site ids differ from indices, and the layers are shuffled among the indices.
    """
    return _RANDOMS.map(lambda rng: random_planted(rng, size, layer_count, positions, required))


def planted_problems(size: str = "tiny", **options: Any) -> st.SearchStrategy[Problem]:
    return planted(size, **options).map(lambda found: found.problem)


def unplanted_problems(
    size: str = "tiny",
    *,
    layer_count: int | None = None,
    positions: bool | None = None,
    required: bool | None = None,
) -> st.SearchStrategy[Problem]:
    """Problems with random links and bounds. Most of the tiny ones are infeasible, many only just."""
    return _RANDOMS.map(lambda rng: random_unplanted(rng, size, layer_count, positions, required))


def problems(size: str = "tiny", **options: Any) -> st.SearchStrategy[Problem]:
    """Planted and unplanted problems, with the options of `planted`. About a third are infeasible."""
    return st.one_of(planted_problems(size, **options), unplanted_problems(size, **options))


# One seed per example keeps the mix even; hypothesis's own draws would favour degenerate problems.
_RANDOMS = st.integers(0, 2**32).map(random.Random)


def random_planted(
    rng: random.Random,
    size: str = "tiny",
    layer_count: int | None = None,
    positions: bool | None = None,
    required: bool | None = None,
) -> Planted:
    layers = _layers(rng, size, layer_count)
    backbone, *lower = (_shuffled(rng, _sites_in(layers, k)) for k in range(1, max(layers) + 1))
    rings, chains, least, most = [backbone], [], [], []
    for layer, sites in enumerate(lower, start=2):
        lengths = _split(rng, len(sites), 4 if size == "tiny" else 8, carries=layer < max(layers))
        paths = [sites[a:b] for a, b in pairwise(accumulate(lengths, initial=0))]
        chains += [Chain(layer, tuple(rng.sample(rng.choice(rings), 2)), tuple(path)) for path in paths]
        rings = [path for path in paths if len(path) > 1]
        least.append(rng.randint(1, min(lengths)))
        most.append(max(lengths) + rng.choice((0, 0, 1, 2)))
    design = Design(tuple(backbone), tuple(chains))
    picked = sorted({_pair(u, v) for u, v in design.links()})
    pairs = sorted({*picked, *_some_pairs(rng, layers, (0.15, 0.4, 0.7, 1) if size == "tiny" else (0.05, 0.15, 0.4))})
    instance = _priced(rng, layers, pairs, positions, _required(rng, picked, required))
    return Planted(Problem.of(instance, least, most), design)


def random_unplanted(
    rng: random.Random,
    size: str = "tiny",
    layer_count: int | None = None,
    positions: bool | None = None,
    required: bool | None = None,
) -> Problem:
    layers = _layers(rng, size, layer_count)
    pairs = _some_pairs(rng, layers, (0.6, 0.7, 0.8, 0.9) if size == "tiny" else (0.25, 0.4, 0.6))
    if rng.random() < 0.7:  # or a broken backbone would hide most of the other causes
        ring = _sites_in(layers, 1)
        pairs = sorted({*pairs, *(_pair(u, v) for u, v in pairwise([*ring, ring[0]]))})
    most = [rng.randint(2, 4 if size == "tiny" else 8) for _ in range(max(layers) - 1)]
    most[-1] = 1 if rng.random() < 0.1 else most[-1]
    least = [min(bound, rng.choice((1, 1, 1, 2, 2, 3))) for bound in most]
    return Problem.of(_priced(rng, layers, pairs, positions, _required(rng, pairs, required)), least, most)


def _layers(rng: random.Random, size: str, layer_count: int | None) -> list[int]:
    count = layer_count or rng.choice((2, 3, 3, 4))
    if size == "tiny":
        widest = 5 if count < 4 else 4
        sizes = [rng.randint(3, widest), *(rng.randint(2, widest) for _ in range(count - 2)), rng.randint(1, widest)]
    else:
        assert size == "medium"
        sizes = [rng.randint(3, 9), *(rng.randint(3 * k, 9 * k) for k in range(2, count + 1))]
    return _shuffled(rng, [layer for layer, sites in enumerate(sizes, start=1) for _ in range(sites)])


def _split(rng: random.Random, total: int, longest: int, carries: bool) -> list[int]:
    """Chain lengths that add up to the total. A layer that carries another gets a chain of two or more."""
    shortest = rng.choice((1, 1, 2, 3))
    lengths = [min(total, rng.randint(max(shortest, 2 if carries else 1), longest))]
    while left := total - sum(lengths):
        lengths.append(min(left, rng.randint(shortest, longest)))
    return lengths


def _some_pairs(rng: random.Random, layers: list[int], densities: Sequence[float]) -> list[tuple[int, int]]:
    density = rng.choice(densities)
    return [pair for pair in allowed_pairs(layers) if rng.random() < density]


def _required(rng: random.Random, pairs: list[tuple[int, int]], wanted: bool | None) -> list[tuple[int, int]]:
    if wanted is None:
        wanted = rng.random() < 0.3
    return rng.sample(pairs, min(len(pairs), rng.randint(1, 4))) if wanted else []


def _priced(
    rng: random.Random,
    layers: list[int],
    pairs: list[tuple[int, int]],
    placed: bool | None,
    required: list[tuple[int, int]],
) -> Instance:
    kind, scale = rng.choice(_COST_KINDS), rng.choice(_SCALES)
    if kind == "coincident":
        points = [(scale * rng.randrange(3), scale * rng.randrange(2)) for _ in layers]
    else:
        points = [(scale * rng.random(), scale * rng.random()) for _ in layers]

    def cost(u: int, v: int) -> float:
        if kind in ("distance", "coincident"):
            return math.dist(points[u], points[v])
        return scale * {"uniform": rng.random(), "ties": rng.randint(1, 3), "zeros": rng.choice((0, 0, 0, 1))}[kind]

    if placed is None:
        placed = rng.random() < 0.7
    return build_instance(
        layers,
        [(u, v, cost(u, v)) for u, v in _shuffled(rng, pairs)],
        positions=points if placed else None,
        required=required,
        ids=[100 + site for site in range(len(layers))],
    )


def _sites_in(layers: list[int], layer: int) -> list[int]:
    return [site for site, own in enumerate(layers) if own == layer]


def _shuffled(rng: random.Random, items: list[Any]) -> list[Any]:
    return rng.sample(items, len(items))


def _pair(u: int, v: int) -> tuple[int, int]:
    return min(u, v), max(u, v)
