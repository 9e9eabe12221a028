"""The steps that the schedules are made of. Each posts what it finds to the board, and records a stage."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from hrnp.diagnose import Explanation, explain, forced_backbone_links, structural_reason
from hrnp.hybrid.attempt import attempt
from hrnp.hybrid.settings import Settings
from hrnp.model.design import Chain, Design
from hrnp.model.errors import BackendMissing, SolverError
from hrnp.model.problem import Problem
from hrnp.model.result import Stage
from hrnp.runtime.backend import load_backend
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.runtime.threads import ThreadGroup
from hrnp.search.backbone import search_backbone
from hrnp.search.chains import Search
from hrnp.thesis.options import AMENDED, AS_PRINTED
from hrnp.thesis.rings import thesis_method


class Steps:
    """One run. The thread that takes the steps is the search's first worker."""

    def __init__(self, board: Board, settings: Settings, threads: ThreadGroup, start: Design[int] | None) -> None:
        self.board = board
        self.budget = board.budget
        self.problem = board.problem
        self.settings = settings
        self.start = start  # the user's, or the thesis method's; it may be partial
        self.obstacle: str | None = None  # what a quick test has found to rule out any design
        self.stages: list[Stage] = []
        self.notes: list[str] = []
        self._seed = int(settings.seed) % 2**63
        self._threads = threads
        self._search: Search | None = None
        self._partial: Design[int] | None = None

    def share(self, fraction: float) -> Budget:
        """A fraction of the time limit."""
        return self.budget.within(fraction * self.settings.seconds)

    @property
    def seeks_remedies(self) -> bool:
        """Whether `explain` needs time."""
        return self.settings.method in ("auto", "search")

    def check_structure(self) -> None:
        self._check_structure_of(self.problem)

    def thesis(self, budget: Budget) -> None:
        settings = self.settings
        self.start, stages = thesis_method(
            self.problem,
            clustering=settings.clustering,
            variant=settings.variant,
            amendments=AS_PRINTED if settings.as_printed else AMENDED,
            seed=self._seed,
            budget=budget,
        )
        self.stages += stages
        if not self.problem.instance.required.any():  # the method is blind to them, so its design is then only a start
            self._partial = self.start
        self.offer_start()

    def offer_start(self) -> None:
        """Post the start, if it is valid as it stands."""
        if self.start and not self.start.unassigned and not self.problem.violations(self.start):
            self.board.offer_design(self.start)

    def search_backbone(self, budget: Budget) -> None:
        with self.stage("backbone search"):
            start = self.start.backbone if self.start else None
            search_backbone(self.board, budget, forced_backbone_links(self.problem), self._seed, start)

    def prepare_search(self) -> None:
        chains = self.start.chains if self.start else ()
        self._search = Search(self.board, chains, self._seed, self.settings.search_workers, self._recombine)

    def start_other_workers(self) -> Budget:
        """They search in the background until the returned budget is cancelled or over."""
        assert self._search
        budget = self.budget.within(math.inf)
        for number in range(1, self.settings.search_workers):
            self._threads.start(partial(self._search.work, number, budget))
        return budget

    def search(self, budget: Budget, until: Callable[[], bool] = lambda: False, name: str = "search") -> None:
        assert self._search
        with self.stage(name):
            self._search.work(0, budget, until)

    def search_in_step(self, iterations: int) -> None:
        assert self._search
        with self.stage("search"):
            self._search.iterate(iterations, self.budget)

    @property
    def seconds_searched(self) -> float:
        """By all workers together."""
        return self._search.seconds if self._search else 0.0

    def chains_seen(self) -> list[Chain[int]]:
        return self._search.seen() if self._search else []

    def has_backend(self) -> bool:
        with self._surviving("exact backend"):
            load_backend()
            return True
        return False

    def prove_backbone(self, budget: Budget) -> None:
        if not budget.over() and not self.board.backbone_proven:
            with self.stage("backbone proof"):
                load_backend().solve_backbone(self.board, budget, self.settings.exact_solver)

    def bound_chains(self, budget: Budget) -> None:
        if not budget.over():
            with self.stage("bound"):
                load_backend().bound_chains(self.board, budget)

    def prove_chains(self, budget: Budget) -> None:
        if not budget.over() and not self.board.chains_proven:
            with self.stage("proof"):
                load_backend().solve_chains(self.board, budget, self.settings.exact_model, self.settings.exact_solver)

    def fixed_layers_bound(self, design: Design[int], cost: float) -> float | None:
        """Where the layers are chosen: what is known of the design's own, beyond the bound on all."""
        return None

    def partial_design(self) -> Design[int] | None:
        """The most that is known where there is no valid design."""
        if self._search is None or not self._search.iterations:  # its kernels may still be compiling
            return self._partial
        design = self._search.partial()
        backbone = self.board.backbone or ()
        unplaced = () if backbone else self.problem.instance.sites_in(1).tolist()
        return replace(design, backbone=backbone, unassigned=(*unplaced, *design.unassigned))

    def explain(self, budget: Budget) -> Explanation:
        """Why there is no design, and what would give one."""
        return explain(self.problem, self.partial_design(), attempt, budget)

    def _check_structure_of(self, problem: Problem) -> None:
        self.obstacle = structural_reason(problem)
        if self.obstacle:
            self.board.prove_infeasible(self.obstacle)

    def _recombine(self, board: Board, budget: Budget, pool: Sequence[Chain[int]]) -> None:
        with self._surviving("recombination"):
            load_backend().recombine(board, budget, pool)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        started = self.budget.spent()
        had_time = not self.budget.over()
        with self._surviving(name):
            yield
        if had_time:
            cost = self.board.cost
            self.stages.append(Stage(name, self.budget.spent() - started, cost if math.isfinite(cost) else None))

    @contextmanager
    def _surviving(self, name: str) -> Iterator[None]:
        """A crashed or missing solver costs its own step and nothing else."""
        try:
            yield
        except BackendMissing as error:
            self.notes.append(f"there are no bounds, proofs or recombination, as {error}")
        except (SolverError, MemoryError, ImportError) as error:
            self.notes.append(f"the {name} was given up: {str(error) or 'out of memory'}")
