"""Which method runs when, and on which worker."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from hrnp.backbone import search_backbone
from hrnp.backend import load_backend
from hrnp.board import PROOF_TOLERANCE, Board
from hrnp.budget import Budget
from hrnp.crew import Crew
from hrnp.design import Chain, Design
from hrnp.errors import SolverError
from hrnp.options import DEFAULT_TIME_LIMIT
from hrnp.problem import Problem
from hrnp.result import Stage
from hrnp.rings import thesis_method
from hrnp.search import Search
from hrnp.settings import Settings

# Shares of the time limit.
_THESIS_SHARE = 0.1
_BACKBONE_SHARE = 0.25
_BACKBONE_PROOF_SHARE = 0.05
_BOUND_SHARE = 0.15
_WARM_START_SHARE = 0.15
_LONE_PROOF_SHARE = 0.7  # of what is left, where the proof would take the only worker

_MOST_SITES_FOR_THESIS_START = 2000
_MOST_SITES_FOR_PROOF = 1500  # beyond this, `auto` does better to spend the time on the search
_ATTEMPT_ITERATIONS = 30


class Hybrid:
    """One run of a method. Everything that it finds goes to the board."""

    def __init__(self, board: Board, settings: Settings, crew: Crew, start: Design[int] | None) -> None:
        self.stages: list[Stage] = []
        self.notes: list[str] = []
        self._board, self._budget, self._problem = board, board.budget, board.problem
        self._settings, self._crew, self._start = settings, crew, start
        self._seed = settings.seed % 2**63
        self._search: Search | None = None
        self._partial: Design[int] | None = None

    def run(self) -> None:
        settings = self._settings
        if settings.method == "thesis":
            self._run_thesis(self._budget)
        elif settings.cold:
            self._prove_backbone(self._budget.share(0.5))
            self._prove(self._budget)
        else:
            self._run_search()

    def partial(self) -> Design[int] | None:
        """The most that is known where there is no valid design."""
        if self._search is None or not self._search.iterations:  # its kernels may still be compiling
            return self._partial
        design, backbone = self._search.partial(), self._board.backbone or ()
        unplaced = () if backbone else self._problem.instance.sites_in(1).tolist()
        return replace(design, backbone=backbone, unassigned=(*unplaced, *design.unassigned))

    def _run_thesis(self, budget: Budget) -> None:
        settings = self._settings
        self._start, stages = thesis_method(
            self._problem, clustering=settings.clustering, variant=settings.variant, seed=self._seed, budget=budget
        )
        self.stages += stages
        self._partial = self._start
        self._offer(self._start)

    def _offer(self, design: Design[int]) -> None:
        """Post a start, if it is valid as it stands."""
        if not design.unassigned and not self._problem.violations(design):
            self._board.offer_backbone(design.backbone)
            self._board.offer_chains(design.chains)

    def _run_search(self) -> None:
        settings, budget = self._settings, self._budget
        if self._start is not None:
            self._offer(self._start)
        elif self._problem.instance.site_count <= _MOST_SITES_FOR_THESIS_START:
            self._run_thesis(self._part(_THESIS_SHARE))
        self._search = search = Search(
            self._board, self._start.chains if self._start else (), self._seed, settings.threads, self._recombine
        )
        if settings.iterations:
            self._search_backbone()
            with self._stage("search"):
                search.iterate(settings.iterations, budget)
            if settings.method == "auto":
                self._bound(min(settings.seconds, DEFAULT_TIME_LIMIT))
            return
        # A named model is to be measured alone, so the search gives it only a start.
        named = settings.method == "exact" and (settings.model or settings.solver)
        others = budget.within(math.inf)
        for number in range(1, settings.threads):
            self._crew.start(partial(search.work, number, others))
        self._search_backbone()
        if settings.method == "auto":
            self._lead_auto(search)
        elif settings.method == "exact":
            with self._stage("search"):
                search.work(0, self._part(_WARM_START_SHARE), self._search_is_sated)
            if named:
                others.cancel()
            self._prove_backbone(budget.share(0.5))
            self._prove(budget)
            others.cancel()
        else:
            with self._stage("search"):
                search.work(0, budget)

    def _lead_auto(self, search: Search) -> None:
        """The first worker's part: a design, a bound, more search while that pays well, then the proof."""
        board, budget = self._board, self._budget
        with self._stage("first design"):
            search.work(0, budget.share(0.3), lambda: board.chains is not None or self._search_is_sated())
        self._bound(self._settings.seconds)
        provable = board.chains is None or self._problem.instance.site_count <= _MOST_SITES_FOR_PROOF
        if provable and self._problem.links.complete:
            with self._stage("search"):
                search.work(
                    0,
                    budget,
                    lambda: self._search_is_sated() or (board.chains is None and budget.spent() > budget.left()),
                )
            self._prove(budget if self._settings.threads > 1 else budget.share(_LONE_PROOF_SHARE))
        with self._stage("search"):
            search.work(0, budget)

    def _search_is_sated(self) -> bool:
        """Whether the search has had the time after which it seldom gains much. That grows with the sites squared."""
        assert self._search
        return self._search.seconds > (self._problem.instance.site_count / 100) ** 2

    def _search_backbone(self) -> None:
        with self._stage("backbone search"):
            start = self._start.backbone if self._start else None
            search_backbone(self._board, self._part(_BACKBONE_SHARE), self._seed, start)

    def _bound(self, seconds: float) -> None:
        self._prove_backbone(self._budget.within(seconds * (_BACKBONE_PROOF_SHARE if self._board.backbone else 0.5)))
        if not self._budget.over():
            with self._stage("bound"):
                load_backend().bound_chains(self._board, self._budget.within(seconds * _BOUND_SHARE))

    def _prove_backbone(self, budget: Budget) -> None:
        if not budget.over() and not _is_closed(self._board.backbone_bound, self._board.backbone_cost):
            with self._stage("backbone proof"):
                solver = self._settings.solver or ("cbc" if self._settings.model == "edge" else None)
                load_backend().solve_backbone(self._board, budget, solver)

    def _prove(self, budget: Budget) -> None:
        board, settings = self._board, self._settings
        on_edges = settings.model == "edge" or settings.solver == "cbc"
        if board.chains_bound is None and not on_edges and not budget.over():
            with self._stage("bound"):
                load_backend().bound_chains(board, budget.share(0.02 if self._problem.links.complete else 1))
        if not budget.over() and not _is_closed(board.chains_bound, board.chains_cost):
            with self._stage("proof"):
                load_backend().solve_chains(board, budget, settings.model, settings.solver)
        self._prove_backbone(budget)

    def _recombine(self, board: Board, budget: Budget, pool: Sequence[Chain[int]]) -> None:
        with self._surviving("recombination"):
            load_backend().recombine(board, budget, pool)

    def _part(self, share: float) -> Budget:
        return self._budget.within(share * self._settings.seconds)

    @contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        started, wanted = self._budget.spent(), not self._budget.over()
        with self._surviving(name):
            yield
        if wanted:
            cost = self._board.cost
            self.stages.append(Stage(name, self._budget.spent() - started, cost if math.isfinite(cost) else None))

    @contextmanager
    def _surviving(self, name: str) -> Iterator[None]:
        """A crashed solver costs its own step and nothing else."""
        try:
            yield
        except (SolverError, MemoryError) as error:
            self.notes.append(f"the {name} was given up: {str(error) or 'out of memory'}")


def attempt(problem: Problem, budget: Budget) -> Design[int] | None:
    """A quick design from the search alone, for trying out changes to a problem."""
    board = Board(problem, budget.within(math.inf))
    search_backbone(board, board.budget)
    if board.backbone is not None:
        Search(board, (), 0, 1).iterate(_ATTEMPT_ITERATIONS + problem.instance.site_count // 10, board.budget)
    return board.design


def _is_closed(bound: float | None, cost: float) -> bool:
    return bound is not None and bound >= cost * (1 - PROOF_TOLERANCE / 2)
