"""The search: workers that anneal regions of one shared cover, and recombination of what they have seen."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from hrnp.model.design import Chain, Design
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.runtime.cores import usable_cores
from hrnp.search.chains.cover import PathCover
from hrnp.search.chains.earnings import Earnings
from hrnp.search.chains.layout import Layout
from hrnp.search.chains.pool import Pool
from hrnp.search.chains.worker import Worker

Recombine = Callable[[Board, Budget, Sequence[Chain[int]]], None]


class QuickStart:
    """Merging by savings, in place of a first annealing run over all sites."""

    FEWEST_SITES = 20_000  # below this, that run takes a second or two and gives the better design
    MOST_BROKEN_SHARE = 0.01  # broken chains for each site; with more, that run mends them sooner than repairs do


class Recombination:
    MOST_SITES = 1500  # beyond this, the pool holds too few chains for each site
    ITERATIONS_BETWEEN = 60  # so that the pool has enough new chains
    TIME_SHARE = 0.15  # of all workers' time, as it only combines what they find
    LONGEST_SHARE = 0.3  # of the time so far, for one call
    SHORTEST_SECONDS = 0.5  # less would cut most calls off
    ITERATION_GROWTH = 1.3  # between calls, where no clock may keep their share down


class Posting:
    """The board checks each design, which takes long on a large instance."""

    TIME_SHARE = 0.03
    ITERATIONS_BETWEEN = 128  # where no clock may decide
    LEAST_GAIN = 1e-9  # in units


class Search:
    """Improves the chains on the board. An iteration is the work of one short annealing run over one region."""

    def __init__(
        self, board: Board, start: Iterable[Chain[int]], seed: int, workers: int, recombine: Recombine | None = None
    ) -> None:
        self._board = board
        site_count = board.problem.instance.site_count
        self._tries = np.zeros(site_count + 1, np.int64)
        self._lock = threading.Lock()
        self._known: tuple[Chain[int], ...] | None = None  # the board's chains when last seen
        self._posted_cost = math.inf
        self._next_post = 0.0
        self._working = 0
        self._recombine = recombine if site_count <= Recombination.MOST_SITES else None
        self._pool = Pool() if self._recombine else None
        self._next_recombination = 0.0
        self._recombined_at = 0  # in iterations
        self.iterations = 0
        self.seconds = 0.0  # summed over the workers
        self._ready = False  # stays so without chains, where required links rule them out, or with no time to set up
        if board.problem.instance.layer_count < 2:
            board.offer_chains(())
            return
        if site_count >= QuickStart.FEWEST_SITES and not _list_links_in_time(board):
            return
        self._set_up(start, np.random.default_rng(seed), workers)

    def _set_up(self, start: Iterable[Chain[int]], rng: np.random.Generator, workers: int) -> None:
        layout, earnings = Layout(self._board.problem), Earnings()
        self._best = PathCover(layout, rng)
        self._visitor = PathCover(layout, rng)  # for the designs of other methods
        self._workers = [
            Worker(PathCover(layout, own), PathCover(layout, own), earnings, self._pool) for own in rng.spawn(workers)
        ]
        if self._best.lay(start):
            self._begin()

    def _begin(self) -> None:
        """Once the best cover is laid."""
        self._ready = True
        if self._board.problem.instance.site_count >= QuickStart.FEWEST_SITES and self._board.chains is None:
            self._start_quickly()

    def work(self, number: int, budget: Budget, enough: Callable[[], bool] = lambda: False) -> None:
        """Be one of the workers, at its own pace."""
        if not self._ready:
            return
        worker = self._workers[number]
        with self._lock:
            self._working += 1
        while not budget.over() and not enough():
            started = budget.spent()
            with self._lock:
                self._read_board()
                worker.prepare(self._best, self._tries)
            worker.run(budget)
            with self._lock:
                self._collect(worker)
                if self._board.budget.spent() >= self._next_post and not budget.over():
                    self._post()
                pool = self._due_pool() if self._board.budget.spent() >= self._next_recombination else None
                if pool:
                    self._next_recombination = math.inf
            if pool:
                self._recombine_in_time(pool, budget)
            with self._lock:
                self.seconds += budget.spent() - started
        with self._lock:
            self._working -= 1
            if not self._working or not self._board.budget.over():  # at the end of a run, one check is enough
                self._post()

    def iterate(self, iterations: int, budget: Budget) -> None:
        """Run all workers in step, so that the outcome does not depend on their pace."""
        if not self._ready:
            return
        with ThreadPoolExecutor(min(len(self._workers), usable_cores())) as threads:
            while self.iterations < iterations and not budget.over():
                self._read_board()
                workers = self._workers[: iterations - self.iterations]
                for worker in workers:
                    worker.prepare(self._best, self._tries)
                list(threads.map(lambda worker: worker.run(budget), workers))
                periods = self.iterations // Posting.ITERATIONS_BETWEEN
                for worker in workers:
                    self._collect(worker)
                post_is_due = self.iterations // Posting.ITERATIONS_BETWEEN > periods
                if post_is_due or self._pool is not None or self._board.chains is None:
                    self._post()
                waited = self.iterations >= Recombination.ITERATION_GROWTH * self._recombined_at
                if self._recombine and waited and (pool := self._due_pool()):
                    self._recombine(self._board, budget, pool)
        self._post()

    def seen(self) -> list[Chain[int]]:
        """The chains of the pool, the latest last."""
        with self._lock:
            return self._pool.draw() if self._pool else []

    def partial(self) -> Design[int]:
        """The best cover without its broken chains and whatever hangs from them."""
        with self._lock:
            best = self._best.design() if self._ready else Design((), ())
        instance = self._board.problem.instance
        served = {*best.backbone, *instance.sites_in(1).tolist()}
        kept = []
        for chain in sorted(best.chains, key=lambda chain: chain.layer):
            if served.issuperset(chain.hubs):
                served.update(chain.nodes)
                kept.append(chain)
        unserved = tuple(site for site in range(instance.site_count) if site not in served)
        return Design(best.backbone, tuple(kept), unserved)

    def _start_quickly(self) -> None:
        self._best.merge_by_savings(self._board.budget)
        if len(self._best.broken) <= QuickStart.MOST_BROKEN_SHARE * len(self._tries):
            self._tries[:] = 1  # as after a first run
        self._post()

    def _collect(self, worker: Worker) -> None:
        worker.collect(self._best, self._tries)
        self.iterations += worker.iterations

    def _read_board(self) -> None:
        """Take in a design that another method has posted."""
        with self._board.lock:
            backbone, chains = self._board.backbone, self._board.chains
        if chains is not None and chains is not self._known:
            self._known = chains
            self._visitor.lay_design(Design(backbone or (), chains))
            self._tries[self._best.adopt(self._visitor)] = 1

    def _post(self) -> None:
        if len(self._best.broken) or self._best.cost() >= self._posted_cost - Posting.LEAST_GAIN:
            return
        started = self._board.budget.spent()
        self._posted_cost = self._best.cost()
        design = self._best.design()
        if self._board.offer_design(design):
            self._known = design.chains
        self._next_post = started + (self._board.budget.spent() - started) / Posting.TIME_SHARE

    def _due_pool(self) -> list[Chain[int]] | None:
        if (
            self._pool is None
            or not self._pool.news
            or self.iterations < self._recombined_at + Recombination.ITERATIONS_BETWEEN
        ):
            return None
        self._recombined_at = self.iterations
        self._post()
        return self._pool.draw()

    def _recombine_in_time(self, pool: list[Chain[int]], budget: Budget) -> None:
        assert self._recombine
        clock = self._board.budget
        part = budget.within(max(Recombination.SHORTEST_SECONDS, Recombination.LONGEST_SHARE * clock.spent()))
        self._recombine(self._board, part, pool)
        period = part.spent() / (Recombination.TIME_SHARE * len(self._workers))
        self._next_recombination = clock.spent() + max(0.0, period - part.spent())


def _list_links_in_time(board: Board) -> bool:
    """The problem makes these on first use, and each can take a second. False once time is up."""
    for listing in ("links", "peers", "uplinks", "downlinks"):
        if board.budget.over():
            return False
        getattr(board.problem, listing)
    return not board.budget.over()
