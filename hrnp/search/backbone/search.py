"""Solve a small backbone exactly, and search a large one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.words import named
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.backbone.graph import graph_of
from hrnp.search.backbone.held_karp import cheapest_cycle
from hrnp.search.backbone.start import candidates_of, greedy_tour

MOST_SITES_SOLVED_EXACTLY = 15  # the time doubles with each site


class Tries:
    """How often the search tries to improve the tour at a site. A count, so that no clock affects the outcome."""

    PER_PAIR = 2  # a small backbone has few different kicks
    PER_SITE = 400
    LARGE = 500_000  # a large one must leave time for the chains, so it gets this many
    LARGE_PER_SITE = 20  # and enough for a descent
    PER_SLICE = 2_000  # after which the kernel returns to see if time is up
    # Before the gaps wander: enough to close the easy ones.
    FIRST_SHARE = 0.05
    FIRST_TIME_SHARE = 0.25


class GapSteps:
    """How long gaps wander before the search gives up, and leaves the question to the exact backend."""

    PER_PAIR = 100  # two gaps must meet by chance
    MOST = 30_000_000
    PER_SLICE = 20_000


def search_backbone(
    board: Board, budget: Budget, partners: Mapping[int, set[int]], seed: int = 0, start: Sequence[int] | None = None
) -> None:
    """Offer the board ever cheaper backbones, and a bound or a proof that there is none where that is easy.

    `partners` holds, for each site of layer 1, those that every backbone links it to. `start` is an earlier backbone;
    it need not be valid any more. The work done depends only on the arguments, unless the budget ends first.
    """
    sites = board.problem.instance.sites_in(1)
    if board.problem.has_core_pair:  # `structural_reason` has found its link
        board.offer_backbone(sites.tolist())
        board.bound_backbone(board.backbone_cost)
        return
    number = {site: place for place, site in enumerate(sites.tolist())}
    forced = np.array([[*sorted(map(number.__getitem__, partners[site])), -1, -1][:2] for site in number], np.int64)
    if len(sites) <= MOST_SITES_SOLVED_EXACTLY:
        _solve(board, sites, forced)
    else:
        _search(board, budget, sites, forced, seed, [number[site] for site in start or () if site in number])


def _solve(board: Board, sites: Ints, forced: Ints) -> None:
    instance = board.problem.instance
    if order := cheapest_cycle(instance.link_costs(sites[:, None], sites[None, :]), forced):
        board.offer_backbone(sites[order].tolist())
        board.bound_backbone(board.backbone_cost)
    else:
        demands = (instance.layers[instance.required_ends] == 1).all(axis=1).any()
        board.prove_infeasible(
            f"the backbone has no cycle: no round trip over its links passes each of {named(instance, sites.tolist())} "
            f"exactly once{' and uses all required links' if demands else ''}"
        )


def _search(board: Board, budget: Budget, sites: Ints, forced: Ints, seed: int, start: list[int]) -> None:
    instance = board.problem.instance
    size = len(sites)

    def offer(order: Ints) -> bool:
        """Post the tour if it is a cycle, and tell whether it is."""
        total = instance.link_costs(sites[order], np.roll(sites[order], 1)).sum()
        if total < board.backbone_cost:
            board.offer_backbone(sites[order].tolist())
        return math.isfinite(total)

    graph = graph_of(instance)
    candidates = candidates_of(instance, graph, forced)
    first = greedy_tour(instance, forced, candidates, start)
    offer(first)
    if (forced >= 0).all():  # there is no other cycle
        board.bound_backbone(board.backbone_cost)
        return
    if budget.over():
        return

    # Only now, since they load numba.
    from hrnp.runtime.random import new_generator
    from hrnp.search.backbone.gaps import close_gaps
    from hrnp.search.backbone.lin_kernighan import all_active, buffers_for, improve
    from hrnp.search.backbone.tour import tour_of

    rng = np.random.default_rng(abs(seed))
    random = new_generator(int(rng.integers(2**63)))
    tour = tour_of(first)
    buffers = buffers_for(size)

    def shorten(work: int, within: Budget) -> None:
        active = all_active(rng.permutation(size))
        for part in _slices(work, Tries.PER_SLICE, within):
            if improve(graph, forced, candidates, tour, active, buffers, random, part) > 0:
                offer(tour.order)

    # The search closes most gaps cheaply. The walk closes the rest but spoils the tour, so it comes second.
    shorten(int(Tries.FIRST_SHARE * _tries(size)), budget.share(Tries.FIRST_TIME_SHARE))
    for steps in _slices(_gap_steps(size), GapSteps.PER_SLICE, budget):
        if offer(tour.order):
            break
        close_gaps(graph, forced, tour, np.empty(size, np.int64), random, steps)
    offer(tour.order)
    shorten(_tries(size), budget)


def _slices(total: int, most: int, budget: Budget) -> Iterator[int]:
    """Cut some work into parts that are short enough for a kernel, for as long as the budget lasts."""
    while total > 0 and not budget.over():
        yield min(total, most)
        total -= most


def _gap_steps(size: int) -> int:
    return min(GapSteps.PER_PAIR * size**2, GapSteps.MOST)


def _tries(size: int) -> int:
    return min(Tries.PER_PAIR * size**2, Tries.PER_SITE * size, Tries.LARGE + Tries.LARGE_PER_SITE * size)
