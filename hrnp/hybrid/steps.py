"""The steps that the schedules are made of. Each posts what it finds to a board, and records a stage."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from hrnp.diagnose import Explanation, explain, forced_backbone_links, structural_reason, unserved
from hrnp.hybrid.settings import Settings
from hrnp.model.design import Chain, Design
from hrnp.model.errors import BackendMissing, SolverError
from hrnp.model.problem import Problem
from hrnp.model.result import Progress, Stage
from hrnp.routing.relaxation import ShortestRoutes, shortest_routes
from hrnp.runtime.backend import load_backend
from hrnp.runtime.board import PROOF_TOLERANCE, Board, is_within
from hrnp.runtime.budget import Budget
from hrnp.runtime.threads import ThreadGroup
from hrnp.search.backbone import search_backbone
from hrnp.search.runs.search import Search
from hrnp.thesis.options import AMENDED, AS_PRINTED
from hrnp.thesis.rings import thesis_method

# Of the search that tries out a change to a problem without a design.
_FEWEST_TRIAL_ITERATIONS = 30
_SITES_PER_TRIAL_ITERATION = 10
_stage_log = logging.getLogger("hrnp.stage")  # the command shows its last line on a terminal


class Steps:
    """The steps of one run. The thread that takes them is the search's first worker.

    Only the search sees the ducts. All other steps work on `unrouted`, the board of the problem on shortest routes,
    whose bounds hold along any routes. Without ducts that is the run's own board.
    """

    def __init__(self, board: Board, settings: Settings, threads: ThreadGroup, start: Design[int] | None) -> None:
        self.board = self.unrouted = board
        self.budget = board.budget
        self.problem = board.problem
        self.settings = settings
        self.start = start  # the user's, or the thesis method's; it may be partial
        self.obstacle: str | None = None  # what a quick test has found to rule out any design
        self.is_routed = False  # whether the search lays routes by now
        self.stages: list[Stage] = []
        self.notes: list[str] = []
        self._seed = int(settings.seed) % 2**63
        self._threads = threads
        self._shortest: ShortestRoutes | None = None
        self._search: Search | None = None
        self._partial: Design[int] | None = None
        self._backbones_searched: list[Board] = []
        self._within_layers: dict[bytes, Board] = {}  # by the layers

    @property
    def seeks_remedies(self) -> bool:
        """Whether `explain` needs time."""
        return self.settings.method in ("auto", "search") and not self.problem.instance.ducts

    @property
    def seconds_searched(self) -> float:
        """The time that all workers together have searched."""
        return self._search.seconds if self._search else 0.0

    def check_structure(self) -> None:
        """Look for what rules out any design. Along ducts that has to wait for the shortest routes."""
        if not self.unrouted.problem.instance.ducts:
            self.obstacle = structural_reason(self.unrouted.problem)
        if self.obstacle:
            self.board.prove_infeasible(self.obstacle)

    def find_shortest_routes(self) -> bool:
        """Set up `unrouted` where there are ducts. False if time runs out, or if shortest routes allow no design."""
        if not self.problem.instance.ducts:
            return True
        with self._stage("shortest routes"):
            self._shortest = shortest_routes(self.problem, self.budget)
        if self._shortest is None:
            return False
        self.unrouted = Board(self._shortest.floor, self.budget.within(math.inf), on_progress=self._pass_on_bound)
        self.check_structure()
        self.start = self.start and replace(self.start, routes=())
        self._offer(self.start, self.unrouted)
        return not self.obstacle

    def thesis(self, budget: Budget) -> None:
        settings = self.settings
        self.start, stages = thesis_method(
            self.unrouted.problem,
            clustering=settings.clustering,
            variant=settings.variant,
            amendments=AS_PRINTED if settings.as_printed else AMENDED,
            seed=self._seed,
            budget=budget,
        )
        self.stages += stages if self._shortest is None else [stage._replace(cost=None) for stage in stages]
        if not self.problem.instance.required.any():  # the method is blind to them, so its design is then only a start
            self._partial = self.start
        self._offer(self.start, self.unrouted)

    def offer_start(self) -> None:
        """Post the start if it is valid as it stands. No answer may cost more."""
        self._offer(self.start, self.board)
        self.board.settle()

    def search_backbone(self, board: Board, budget: Budget) -> None:
        """Search the backbone of a board whose layers are fixed, once."""
        if board.problem.instance.choice or board in self._backbones_searched:
            return
        self._backbones_searched.append(board)
        with self._stage("backbone search", board):
            start = self.start.backbone if self.start and board is self.unrouted else board.backbone
            search_backbone(board, budget, forced_backbone_links(board.problem), self._seed, start)

    def begin_search(self, budget: Budget) -> None:
        """Lay the search's start, unless that is done. The budget limits the draws of layers that fit."""
        workers = self.settings.search_workers
        self._search = self._search or Search(self.unrouted, self._seed, workers, self._recombine, self._shortest)
        self._search.begin(self.start, budget)

    def lay_routes(self) -> None:
        """Let the search go on along the ducts, and post to the run's own board."""
        assert self._search
        with self._stage("routing"):
            self._search.lay_routes(self.board, self.start)
        self.is_routed = True

    @contextmanager
    def others_searching(self, budget: Budget) -> Iterator[Budget]:
        """The other workers search meanwhile, until the budget that this yields is over or cancelled."""
        assert self._search
        search, own = self._search, budget.within(math.inf)
        endings: list[threading.Event] = [
            self._threads.start(partial(search.work, number, own)) for number in range(1, self.settings.search_workers)
        ]
        try:
            yield own
        finally:
            own.cancel()
        for ended in endings:
            ended.wait()

    def search(self, budget: Budget, until: Callable[[], bool] = lambda: False, name: str = "search") -> None:
        assert self._search
        if not budget.over():
            with self._stage(name):
                self._search.work(0, budget, until)

    def search_in_step(self, iterations: int) -> None:
        assert self._search
        with self._stage("search"):
            self._search.iterate(iterations, self.budget)

    @contextmanager
    def within_best_layers(self) -> Iterator[Board | None]:
        """Keep the search to the best design's layers, and yield their board on shortest routes.

        It is None without a design, or where nothing is left to gain in those layers.
        """
        with self.board.lock:
            design, cost = self.board.design, self.board.cost
        if design is None or self.fixed_layers_bound(design, cost) == cost:
            yield None
            return
        layers = self.problem.layers_of(design)
        if (board := self._within_layers.get(layers.tobytes())) is None:
            board = self._within_layers[layers.tobytes()] = self._board_within(
                self.unrouted.problem.with_layers(layers)
            )
        board.offer_design(replace(design, routes=()))
        self.begin_search(self.budget)
        assert self._search
        self._search.keep_layers(design, board)
        yield board
        self._search.free_layers(self.unrouted)

    def has_backend(self) -> bool:
        with self._surviving("exact backend"):
            load_backend()
            return True
        return False

    def prove_backbone(self, board: Board, budget: Budget) -> None:
        """Work on the proof for the backbone of a board whose layers are fixed."""
        if not budget.over() and board.problem.instance.choice is None and not board.backbone_proven:
            with self._stage("backbone proof", board):
                load_backend().solve_backbone(board, budget, self.settings.exact_solver)

    def bound(self, board: Board, budget: Budget) -> None:
        """Take the fast bound: over every choice of layers where they are open, else on the chains."""
        if board.problem.instance.choice:
            with self._stage("bound", board):
                load_backend().bound_layerings(board, budget)
        elif not budget.over():
            with self._stage("bound", board):
                load_backend().bound_chains(board, budget)

    def prove(self, board: Board, budget: Budget) -> None:
        """Work on the proof: over every choice of layers where they are open, else for the chains."""
        if budget.over() or board.chains_proven:
            return
        with self._stage("proof", board):
            if board.problem.instance.choice:
                load_backend().solve_layerings(board, budget)
            else:
                load_backend().solve_chains(board, budget, self.settings.exact_model, self.settings.exact_solver)

    def fixed_layers_bound(self, design: Design[int], cost: float) -> float | None:
        """Where the layers are chosen: what is known of the design's own, beyond the bound on all."""
        board = self._within_layers.get(self.problem.layers_of(design).tobytes())
        if board is None or (bound := board.bound) is None:
            return None
        return cost if board.proven and is_within(PROOF_TOLERANCE, bound, cost) else min(bound, cost)

    def partial_design(self) -> Design[int] | None:
        """The most that is known without a valid design. Along ducts, rings without routes would only mislead."""
        return None if self.problem.instance.ducts else self._unrouted_part()

    def explain(self, budget: Budget) -> Explanation:
        """Why there is no design, and what would give one."""
        problem, search, design = self.unrouted.problem, self._search, self._unrouted_part()
        if self.problem.instance.ducts:
            return Explanation((search and search.routing_fault()) or unserved(problem, design), ())
        if problem.instance.choice is None:
            return explain(problem, design, attempt, budget)
        if search is None or design is None:
            return Explanation(None, ())
        # What gives a design under the search's last layers gives one under the choice too.
        reason, layers = unserved(problem, design), search.layers()
        if len(set(layers.tolist())) < problem.instance.layer_count:  # a suggested limit would lack numbers
            return Explanation(reason, ())
        return Explanation(reason, explain(problem.with_layers(layers), None, attempt, budget).suggestions)

    def _unrouted_part(self) -> Design[int] | None:
        if self._search is None or not self._search.iterations:  # its kernels may still be compiling
            return self._partial
        design = self._search.partial()
        backbone = design.backbone or self.board.backbone or ()
        unplaced = () if backbone else self.problem.instance.sites_in(1).tolist()
        return replace(design, backbone=backbone, unassigned=(*unplaced, *design.unassigned))

    def _offer(self, design: Design[int] | None, board: Board) -> None:
        if design and not design.unassigned and not board.problem.violations(design):
            board.offer_design(design)

    def _pass_on_bound(self, progress: Progress) -> None:
        if progress.lower_bound is not None:
            self.board.bound_designs(progress.lower_bound)

    def _board_within(self, problem: Problem) -> Board:
        """A board for the problem in some layers, whose designs are designs for the open problem too."""

        def pass_on(_: Progress) -> None:
            if (design := board.design) and board.cost < self.unrouted.cost:
                self.unrouted.offer_design(design)

        board = Board(problem, self.budget.within(math.inf), on_progress=pass_on)
        return board

    def _recombine(
        self, problem: Problem, best: Sequence[Chain[int]], costs: Mapping[Chain[int], float], budget: Budget
    ) -> Sequence[Chain[int]]:
        with self._surviving("recombination"):
            return load_backend().recombine(problem, best, costs, budget)
        return ()

    @contextmanager
    def _stage(self, name: str, board: Board | None = None) -> Iterator[None]:
        """Record a stage. Where it has shown that shortest routes allow no design, none do."""
        _stage_log.debug(name)
        started = self.budget.spent()
        had_time = not self.budget.over()
        with self._surviving(name):
            yield
        if board is self.unrouted and board.infeasible:
            self.board.prove_infeasible(board.infeasible)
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


def attempt(problem: Problem, budget: Budget, is_priced: bool) -> Design[int] | None:
    """A quick design from the search alone, for trying out a change to a problem that has none.

    The problem must have passed `structural_reason`. Unless it `is_priced`, the first design will do.
    """
    board = Board(problem, budget.within(math.inf))
    search_backbone(board, board.budget, forced_backbone_links(problem))
    search = Search(board)
    if board.backbone is not None and search.begin(None, board.budget):
        iterations = _FEWEST_TRIAL_ITERATIONS + problem.instance.site_count // _SITES_PER_TRIAL_ITERATION
        while search.iterations < iterations and not (board.design or board.budget.over()):
            search.iterate(iterations if is_priced else 1, board.budget)
    return board.design
