"""Solve a small backbone exactly, and search a large one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.words import named
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.backbone.candidates import candidates_of
from hrnp.search.backbone.graph import graph_of
from hrnp.search.backbone.greedy import greedy_tour
from hrnp.search.backbone.held_karp import cheapest_cycle

MOST_SITES_SOLVED_EXACTLY = 15
_WORK_PER_SLICE = 2_000
_GAP_STEPS_PER_SLICE = 20_000


def search_backbone(
    board: Board, budget: Budget, partners: Mapping[int, set[int]], seed: int = 0, start: Sequence[int] | None = None
) -> None:
    """Offer the board ever cheaper backbones, and a bound or a proof that there is none where that is easy.

    `partners` holds, for each site of layer 1, those that every backbone links it to. `start` is an earlier backbone;
    it need not be valid any more. The work done depends only on the arguments, unless the budget ends first.
    """
    sites = board.problem.instance.sites_in(1)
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
    instance, size = board.problem.instance, len(sites)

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

    from hrnp.search.backbone.gaps import close_gaps
    from hrnp.search.backbone.lin_kernighan import agenda_of, improve, scratch_for
    from hrnp.search.backbone.tour import random_state, tour_of

    rng = np.random.default_rng(abs(seed))
    tour, random, scratch = tour_of(first), random_state(rng), scratch_for(size)

    def shorten(work: int, within: Budget) -> None:
        agenda = agenda_of(rng.permutation(size))
        for part in _slices(work, _WORK_PER_SLICE, within):
            if improve(graph, forced, candidates, tour, agenda, scratch, random, part) > 0:
                offer(tour.order)

    # The search closes most gaps cheaply. The walk closes the rest but spoils the tour, so it comes second.
    shorten(_work(size) // 20, budget.share(0.25))
    for steps in _slices(_gap_steps(size), _GAP_STEPS_PER_SLICE, budget):
        if offer(tour.order):
            break
        close_gaps(graph, forced, tour, np.empty(size, np.int64), random, steps)
    offer(tour.order)
    shorten(_work(size), budget)


def _slices(total: int, most: int, budget: Budget) -> Iterator[int]:
    """Parts of some work, each short enough for a kernel, for as long as the budget lasts."""
    while total > 0 and not budget.over():
        yield min(total, most)
        total -= most


def _gap_steps(size: int) -> int:
    return min(100 * size**2, 30_000_000)


def _work(size: int) -> int:
    """How many times the search tries to improve the tour at a site."""
    return min(2 * size**2, 400 * size, 500_000 + 20 * size)
