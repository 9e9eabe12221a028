"""The search: workers that anneal regions of one shared cover, and recombination of what they have seen."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.routing.relaxation import ShortestRoutes
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.runtime.cores import usable_cores
from hrnp.search.runs.cover import Cover
from hrnp.search.runs.earnings import Earnings
from hrnp.search.runs.faults import exposure_charge, routing_fault, served_part
from hrnp.search.runs.phases import polish_routes
from hrnp.search.runs.pool import Pool
from hrnp.search.runs.worker import Worker
from hrnp.search.starts.layers import Starts
from hrnp.search.state.layout import Layout

# From a problem, the chains of its best design and the cost of each chain seen, to cheaper chains, if there are any.
Recombine = Callable[[Problem, Sequence[Chain[int]], Mapping[Chain[int], float], Budget], Sequence[Chain[int]]]

_POLISHING_SHARE = 0.2  # of the time left, for a design that has just been routed
_MOST_DRAWS = 200  # in one call; where no start is found in so many, there is seldom any design


class QuickStart:
    """Merging by savings, in place of a first annealing run over all sites."""

    FEWEST_SITES = 20_000  # below this, that run takes a second or two and gives the better design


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


class _Draw(NamedTuple):
    """What one recombination works on."""

    problem: Problem
    best: Design[int]  # without chains while some are broken
    costs: dict[Chain[int], float]


class Search:
    """Improves the design on the board. An iteration is the work of one short annealing run over one region.

    Along ducts that board is the one of the problem on shortest routes, until `lay_routes` names another.
    What it searches may be changed only while no worker is at work.
    """

    def __init__(
        self,
        board: Board,
        seed: int = 0,
        workers: int = 1,
        recombine: Recombine | None = None,
        shortest: ShortestRoutes | None = None,
    ) -> None:
        self.iterations = 0
        self.seconds = 0.0  # summed over the workers
        self.has_begun = False
        self._unrouted_board = board
        self._routed_board: Board | None = None
        self._problem = shortest.guide if shortest else board.problem
        self._shortest = shortest
        self._rng = np.random.default_rng(seed)
        self._worker_count = workers
        self._covers: list[tuple[Cover, Cover]] = []  # each worker's, for its trial and its excursion
        site_count = self._problem.instance.site_count
        self._tries = np.zeros(site_count + 1, np.int64)
        self._lock = threading.Lock()
        self._known: Design[int] | None = None  # the unrouted board's design when last seen
        self._posted_cost = math.inf
        self._next_post = 0.0
        self._working = 0
        self._recombine = recombine if site_count <= Recombination.MOST_SITES else None
        self._next_recombination = 0.0
        self._recombined_at = 0  # in iterations

    @property
    def _board(self) -> Board:
        """The board to which the search posts."""
        return self._routed_board or self._unrouted_board

    def begin(self, start: Design[int] | None, budget: Budget) -> bool:
        """Lay as much of the start as fits, unless the search has begun already. Returns whether it has now.

        It does not if there is nothing to search, if no layers are found that fit the required links, or without time.
        """
        if not self._covers and not self._set_up():
            return False
        best, layout = self._best, self._best.layout
        if not self.has_begun and self._lay_start(start, budget):
            self.has_begun = True
            if layout.choice:
                layout.measure_uplinks(best.sites[best.sites["layer"] > 1])
            self._hire_workers(keeps_layers=layout.choice is None)
            is_large = self._problem.instance.site_count >= QuickStart.FEWEST_SITES
            if is_large and self._unrouted_board.chains is None and not self._routed_board:
                self._start_quickly()
            if self._routed_board:
                self._route_best(None)
        return self.has_begun

    def lay_routes(self, board: Board, start: Design[int] | None) -> None:
        """Route the best design so far, and the start if it is whole. From now on a move's cost includes its routes."""
        self._routed_board = board
        if self.has_begun:
            self._route_best(start)

    def keep_layers(self, design: Design[int], board: Board) -> None:
        """Search only within the layers of this design, whose board on shortest routes this is."""
        self._unrouted_board = board
        if not np.array_equal(layers := self._problem.layers_of(design), self._best.layers):
            self._visitor.copy_from(self._best)
            self._best.lay(design, layers, like=self._visitor)
        self._tries[:] = 1
        self._hire_workers(keeps_layers=True)

    def free_layers(self, board: Board) -> None:
        """Search all layers again, whose board on shortest routes this is."""
        self._unrouted_board = board
        self._hire_workers(keeps_layers=False)

    def work(self, number: int, budget: Budget, enough: Callable[[], bool] = lambda: False) -> None:
        """Be one of the workers, at its own pace."""
        if not self.has_begun:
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
                draw = self._due_draw() if self._board.budget.spent() >= self._next_recombination else None
                if draw:
                    self._next_recombination = math.inf
            if draw:
                self._recombine_in_time(draw, budget)
            with self._lock:
                self.seconds += budget.spent() - started
        with self._lock:
            self._working -= 1
            if not self._working or not self._board.budget.over():  # at the end of a run, one check is enough
                self._post()

    def iterate(self, iterations: int, budget: Budget) -> None:
        """Run all workers in step for so many more, so that the outcome does not depend on their pace."""
        if not self.has_begun:
            return
        iterations += self.iterations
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
                if waited and (draw := self._due_draw()):
                    self._recombine_draw(draw, budget)
        self._post()

    def partial(self) -> Design[int]:
        """The best cover without its broken chains and whatever hangs from them."""
        with self._lock:
            best = Design(self._best.backbone(), tuple(self._best.chains())) if self.has_begun else Design((), ())
        return served_part(self._problem.instance, best)

    def layers(self) -> Ints:
        """The layers of the best cover, which may have broken chains."""
        with self._lock:
            return self._best.layers

    def routing_fault(self) -> str | None:
        """Which ring of the best cover has no valid routes, if any."""
        with self._lock:
            return routing_fault(self._best) if self.has_begun and self._best.is_routed else None

    def _set_up(self) -> bool:
        problem, rng = self._problem, self._rng
        if problem.instance.layer_count < 2:
            self._unrouted_board.offer_chains(())
            return False
        if problem.instance.site_count >= QuickStart.FEWEST_SITES and not _list_links_in_time(
            problem, self._board.budget
        ):
            return False
        layout = Layout(problem, self._shortest)
        self._starts = Starts(problem) if layout.holds_backbone else None
        self._best = Cover(layout, rng)
        self._visitor = Cover(layout, rng)  # for the designs of other methods
        self._covers = [(Cover(layout, own), Cover(layout, own)) for own in rng.spawn(self._worker_count)]
        return True

    def _lay_start(self, earlier: Design[int] | None, budget: Budget) -> bool:
        if self._starts is None:
            return self._best.lay(earlier or Design((), ()))
        earlier = self._unrouted_board.design or earlier
        for draw in range(_MOST_DRAWS):
            start = self._starts.draw(self._rng, earlier if draw < _MOST_DRAWS // 2 else None)
            if start and self._best.lay(start.design, start.layers):
                return True
            if budget.over():
                break
        return False

    def _route_best(self, start: Design[int] | None) -> None:
        self._read_board()
        self._board.charge_by(lambda design: exposure_charge(self._best.layout, design))
        self._best.lay_routes()
        polish_routes(self._best, self._board.budget.share(_POLISHING_SHARE))
        self._best.rest()
        if start and not start.unassigned and not self._problem.violations(start):
            self._take_in(start)
        self._tries[:] = 1
        self._hire_workers(keeps_layers=self._best.choice is None)
        self._post()

    def _hire_workers(self, keeps_layers: bool) -> None:
        """Begin anew, since what was learnt, seen and posted holds only for other costs, layers or boards."""
        self._posted_cost = math.inf
        self._next_post = self._next_recombination = 0.0
        self._pool = Pool() if self._recombine and keeps_layers else None
        earnings, starts = Earnings(), None if keeps_layers else self._starts
        self._workers = [Worker(trial, excursion, earnings, self._pool, starts) for trial, excursion in self._covers]

    def _start_quickly(self) -> None:
        self._best.merge_by_savings(self._board.budget)
        self._tries[:] = 1  # as after a first run
        self._post()

    def _collect(self, worker: Worker) -> None:
        worker.collect(self._best, self._tries)
        self.iterations += worker.iterations

    def _read_board(self) -> None:
        """Take in the chains, and any backbone that the cover holds, that another method has posted."""
        with self._unrouted_board.lock:
            backbone, chains = self._unrouted_board.backbone, self._unrouted_board.chains
        if chains is None:
            return
        design = Design((backbone or self._best.backbone()) if self._best.layout.holds_backbone else (), chains)
        if self._known is None or chains is not self._known.chains or design.backbone != self._known.backbone:
            self._known = design
            self._take_in(design)

    def _take_in(self, design: Design[int]) -> None:
        """Cross the design into the best cover. Where it comes without routes, it gets some good ones first."""
        layers = self._problem.layers_of(design) if self._best.choice else None
        if self._visitor.lay(design, layers, like=self._best):
            if self._visitor.is_routed:
                polish_routes(self._visitor, self._board.budget.share(_POLISHING_SHARE))
            self._tries[self._best.adopt(self._visitor)] = 1

    def _post(self) -> None:
        if not self._best.is_valid or self._best.cost() >= self._posted_cost - Posting.LEAST_GAIN:
            return
        started = self._board.budget.spent()
        self._posted_cost = self._best.cost()
        design = self._best.design()
        if self._board.offer_design(design) and not self._routed_board:
            self._known = design
        self._next_post = started + (self._board.budget.spent() - started) / Posting.TIME_SHARE

    def _due_draw(self) -> _Draw | None:
        is_due = self.iterations >= self._recombined_at + Recombination.ITERATIONS_BETWEEN
        if self._pool is None or not self._pool.news or not is_due:
            return None
        self._recombined_at = self.iterations
        self._post()
        best, own = self._best, self._best.chains()
        problem = self._problem.with_layers(best.layers) if best.choice else self._problem
        return _Draw(problem, Design(best.backbone(), () if len(best.broken) else tuple(own)), self._pool.draw() | own)

    def _recombine_draw(self, draw: _Draw, budget: Budget) -> None:
        assert self._recombine
        if chains := self._recombine(draw.problem, draw.best.chains, draw.costs, budget):
            with self._lock:
                self._take_in(Design(draw.best.backbone, tuple(chains)))
                self._post()

    def _recombine_in_time(self, draw: _Draw, budget: Budget) -> None:
        clock = self._board.budget
        part = budget.within(max(Recombination.SHORTEST_SECONDS, Recombination.LONGEST_SHARE * clock.spent()))
        self._recombine_draw(draw, part)
        period = part.spent() / (Recombination.TIME_SHARE * len(self._workers))
        self._next_recombination = clock.spent() + max(0.0, period - part.spent())


def _list_links_in_time(problem: Problem, budget: Budget) -> bool:
    """The problem makes its lists of links on first use, and each can take a second. False once time is up."""
    for listing in ("links", "peers", "uplinks", "downlinks"):
        if budget.over():
            return False
        getattr(problem, listing)
    return not budget.over()
