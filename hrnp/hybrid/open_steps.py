"""The steps of a run that chooses the layers."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from hrnp.diagnose import Explanation, explain, unserved
from hrnp.hybrid.attempt import attempt
from hrnp.hybrid.schedules import run_schedule
from hrnp.hybrid.settings import Settings
from hrnp.hybrid.steps import Steps
from hrnp.model.design import Design
from hrnp.runtime.backend import load_backend
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.runtime.open_board import OpenBoard
from hrnp.runtime.threads import ThreadGroup
from hrnp.search.hubs import OpenSearch


class OpenSteps(Steps):
    board: OpenBoard
    _search: OpenSearch | None

    def __init__(self, board: OpenBoard, settings: Settings, threads: ThreadGroup, start: Design[int] | None) -> None:
        super().__init__(board, settings, threads, start)
        self._fixed_boards: dict[bytes, Board] = {}  # by the layers

    def start_search(self, budget: Budget) -> bool:
        """Unless it has started already. False if no layers were found to start from."""
        self._search = self._search or OpenSearch(self.board, self._seed, self.settings.search_workers)
        return self._search.start(self.start, budget)

    @contextmanager
    def others_searching(self, budget: Budget) -> Iterator[None]:
        """The other workers search meanwhile, and have ended afterwards."""
        assert self._search
        search, own = self._search, budget.within(math.inf)
        endings = [threading.Event() for _ in range(1, self.settings.search_workers)]

        def work(number: int, ended: threading.Event) -> None:
            try:
                search.work(number, own)
            finally:
                ended.set()

        for number, ended in enumerate(endings, start=1):
            self._threads.start(partial(work, number, ended))
        try:
            yield
        finally:
            own.cancel()
        for ended in endings:
            ended.wait()

    def bound_layerings(self, budget: Budget) -> None:
        with self.stage("bound"):
            load_backend().bound_layerings(self.board, budget)

    def prove_layerings(self, budget: Budget) -> None:
        if not budget.over():
            with self.stage("proof"):
                load_backend().solve_layerings(self.board, budget)

    def keep_layers(self, budget: Budget, iterations: int | None = None) -> None:
        """Improve and bound the best design within its layers, by the schedule for fixed ones."""
        with self.board.lock:
            design = self.board.design
        if design is None or budget.over():
            return
        layers = self.problem.layers_of(design)
        if (earlier := self._fixed_boards.get(layers.tobytes())) and earlier.proven:
            return

        def pass_on(_: object) -> None:
            if (better := fixed.design) and fixed.cost < self.board.cost:
                self.board.offer_design(better)

        fixed = Board(self.problem.with_layers(layers), budget.within(math.inf), on_progress=pass_on)
        if earlier and earlier.chains_bound is not None:
            fixed.bound_chains(earlier.chains_bound)
        self._fixed_boards[layers.tobytes()] = fixed
        settings = replace(
            self.settings,
            method="search" if self.settings.method == "search" else "auto",
            cold=False,
            warm_start=None,
            time_limit=None if math.isinf(left := budget.left()) else max(left, math.ulp(0)),
            iterations=iterations,
        )
        steps = Steps(fixed, settings, self._threads, design)
        with self.stage("fixed layers"):
            run_schedule(steps)
        fixed.budget.cancel()
        self.notes += steps.notes

    def fixed_layers_bound(self, design: Design[int], cost: float) -> float | None:
        fixed = self._fixed_boards.get(self.problem.layers_of(design).tobytes())
        if fixed is None or (bound := fixed.bound) is None:
            return None
        return cost if fixed.proven else min(bound, cost)

    def partial_design(self) -> Design[int] | None:
        return self._search.partial() if self._search and self._search.iterations else None

    def explain(self, budget: Budget) -> Explanation:
        """What gives a design under the search's last layers gives one under the choice too."""
        if self._search is None or (design := self.partial_design()) is None:
            return Explanation(None, ())
        reason, layers = unserved(self.problem, design), self._search.layers()
        if len(set(layers.tolist())) < self.problem.instance.layer_count:  # a suggested limit would lack numbers
            return Explanation(reason, ())
        return Explanation(reason, explain(self.problem.with_layers(layers), None, attempt, budget).suggestions)
