"""The search: workers that anneal regions of one shared draft, and recombination of what they have seen."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from hrnp.model.design import Chain, Design
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.chains.draft import Draft
from hrnp.search.chains.layout import Layout
from hrnp.search.chains.pool import Pool
from hrnp.search.chains.worker import Worker

Recombine = Callable[[Board, Budget, Sequence[Chain[int]]], None]

_MOST_SITES_RECOMBINED = 1500
_RUNS_BETWEEN_RECOMBINATIONS = 60
_LONGEST_RECOMBINATION = 0.3  # as a share of the time so far
# Shares of the workers' time.
_RECOMBINING_SHARE = 0.15
_POSTING_SHARE = 0.03  # the board checks each design, which takes long on a large instance


class Search:
    """Improves the chains on the board. An iteration is one annealing run over one region."""

    def __init__(
        self, board: Board, start: Iterable[Chain[int]], seed: int, workers: int, recombine: Recombine | None = None
    ) -> None:
        self._board = board
        layout = Layout(board.problem)
        rng = np.random.default_rng(seed)
        self._best, self._visitor = Draft(layout, rng), Draft(layout, rng)
        self._possible = self._best.lay(start)
        self._workers = [Worker(layout, own) for own in rng.spawn(workers)]
        self._tries = np.zeros(len(self._best.sites), np.int64)
        self._lock = threading.Lock()
        self._known: tuple[Chain[int], ...] | None = None  # the board's chains when last seen
        self._posted_cost, self._next_post = math.inf, 0.0
        self._recombine = recombine if board.problem.instance.site_count <= _MOST_SITES_RECOMBINED else None
        self._pool = Pool() if self._recombine else None
        self._next_recombination, self._recombined_at = 0.0, 0
        self.iterations = 0
        self.seconds = 0.0  # summed over the workers

    def work(self, number: int, budget: Budget, enough: Callable[[], bool] = lambda: False) -> None:
        """Be one of the workers, at its own pace."""
        worker = self._workers[number]
        while self._possible and not budget.over() and not enough():
            started = budget.spent()
            with self._lock:
                self._read_board()
                worker.prepare(self._best, self._tries)
            worker.run(budget)
            with self._lock:
                self._collect(worker)
                if self._board.budget.spent() >= self._next_post:
                    self._post()
                pool = self._due_pool() if self._board.budget.spent() >= self._next_recombination else None
                if pool:
                    self._next_recombination = math.inf
            if pool:
                self._recombine_in_time(pool, budget)
            self.seconds += budget.spent() - started
        with self._lock:
            self._post()

    def iterate(self, iterations: int, budget: Budget) -> None:
        """Run all workers in step, so that the outcome does not depend on their pace."""
        with ThreadPoolExecutor(len(self._workers)) as threads:
            while self._possible and self.iterations < iterations and not budget.over():
                self._read_board()
                workers = self._workers[: iterations - self.iterations]
                for worker in workers:
                    worker.prepare(self._best, self._tries)
                list(threads.map(lambda worker: worker.run(budget), workers))
                for worker in workers:
                    self._collect(worker)
                if self._pool is not None or self._board.chains is None or self.iterations % 128 < len(workers):
                    self._post()
                if self._recombine and self.iterations >= 1.3 * self._recombined_at and (pool := self._due_pool()):
                    self._recombine(self._board, budget, pool)
        self._post()

    def partial(self) -> Design[int]:
        """The best draft without its broken chains and whatever hangs from them."""
        with self._lock:
            chains = sorted(self._best.chains(), key=lambda chain: chain.layer) if self._possible else []
        instance = self._board.problem.instance
        served, kept = set(instance.sites_in(1).tolist()), []
        for chain in chains:
            if served.issuperset(chain.hubs):
                served.update(chain.nodes)
                kept.append(chain)
        return Design((), tuple(kept), tuple(site for site in range(instance.site_count) if site not in served))

    def _collect(self, worker: Worker) -> None:
        worker.collect(self._best, self._tries, self._pool)
        self.iterations += 1

    def _read_board(self) -> None:
        """Take in a design that another method has posted."""
        chains = self._board.chains
        if chains is not None and chains is not self._known:
            self._known = chains
            self._visitor.lay(chains)
            self._tries[self._best.adopt(self._visitor)] = 1

    def _post(self) -> None:
        if not self._possible or len(self._best.broken) or self._best.cost() >= self._posted_cost - 1e-9:
            return
        started = self._board.budget.spent()
        self._posted_cost, chains = self._best.cost(), tuple(self._best.chains())
        if self._board.offer_chains(chains):
            self._known = chains
        self._next_post = started + (self._board.budget.spent() - started) / _POSTING_SHARE

    def _due_pool(self) -> list[Chain[int]] | None:
        if (
            self._pool is None
            or not self._pool.news
            or self.iterations < self._recombined_at + _RUNS_BETWEEN_RECOMBINATIONS
        ):
            return None
        self._recombined_at = self.iterations
        self._post()
        return self._pool.draw()

    def _recombine_in_time(self, pool: list[Chain[int]], budget: Budget) -> None:
        assert self._recombine
        clock = self._board.budget
        part = budget.within(max(0.5, _LONGEST_RECOMBINATION * clock.spent()))
        self._recombine(self._board, part, pool)
        self._next_recombination = clock.spent() + part.spent() * max(
            0, 1 / (_RECOMBINING_SHARE * len(self._workers)) - 1
        )
