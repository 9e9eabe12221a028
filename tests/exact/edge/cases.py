"""What the tests of the edge model and of the bounds share."""

import random
from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

from exact.backend import ExactBackend
from hrnp.model import links
from hrnp.model.problem import Problem
from tests.strategies import allowed_pairs, build_instance


def solve_backbone(board, budget, solver):
    ExactBackend().solve_backbone(board, budget, solver)


def solve_chains(board, budget, solver):
    ExactBackend().solve_chains(board, budget, "edge", solver)


def scattered(seed, sizes, most=3, **fields):
    """Sites in two clumps. Every allowed pair is a link, and a few are listed at other costs."""
    rng = random.Random(seed)
    layers = [layer for layer, size in enumerate(sizes, start=1) for _ in range(size)]
    positions = [(rng.random() + 4 * rng.randrange(2), rng.random()) for _ in layers]
    listed = [(*pair, 5 * rng.random()) for pair in allowed_pairs(layers) if rng.random() < 0.5 / len(layers)]
    instance = build_instance(layers, listed, positions=positions, new_link_factor=rng.choice((0.5, 1, 3)), **fields)
    return Problem.of(instance, max_chain=most)


@contextmanager
def near_links_only():
    """Problems that list their links in here are thinned, however small they are."""
    with mock.patch.multiple(links, MOST_PAIRS_LISTED=0, _FEWEST_PEERS=2, _NEAREST_HUBS=1, _NEAREST_SHARED_HUBS=1):
        yield


def thinned(problem):
    problem = replace(problem)
    with near_links_only():
        assert not problem.links.complete
    return problem
