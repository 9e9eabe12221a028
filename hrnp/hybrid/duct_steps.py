"""The steps of a run along ducts. The usual steps work on shortest routes, each on a board of its own."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count, cycle

import numpy as np

from hrnp.diagnose import Explanation, structural_reason, unserved
from hrnp.ducts.relaxation import Relaxation
from hrnp.ducts.routing.network import Network
from hrnp.ducts.routing.router import Router
from hrnp.ducts.search import RoutedSearch
from hrnp.ducts.search.appraiser import Appraiser, walks_of
from hrnp.ducts.search.terms import Terms
from hrnp.hybrid.open_schedule import run_open_schedule
from hrnp.hybrid.open_steps import OpenSteps
from hrnp.hybrid.schedules import run_schedule
from hrnp.hybrid.settings import Settings
from hrnp.hybrid.steps import Steps
from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH
from hrnp.model.result import Progress
from hrnp.runtime.backend import load_backend
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.runtime.open_board import OpenBoard
from hrnp.runtime.threads import ThreadGroup
from hrnp.search.chains.search import Recombination

_WAITING_SECONDS = 0.01
_POLISH_SHARE = 0.1  # of the time left, for a design that a proof has found


class DuctSteps(Steps):
    board: OpenBoard
    routed: RoutedSearch  # these two once `measure` has succeeded
    _relaxation: Relaxation

    def __init__(self, board: OpenBoard, settings: Settings, threads: ThreadGroup, start: Design[int] | None) -> None:
        super().__init__(board, settings, threads, start)
        self.shortest: Design[int] | None = None  # the best design on shortest routes
        self._guided: Steps | None = None  # the last search on them
        self._seeds = count(self._seed)  # one for each of those searches
        self._kept_in_turn = cycle(("backbone", "layers", "none"))
        self._fixed_bounds: dict[bytes, float] = {}  # by the layers

    @property
    def seeks_remedies(self) -> bool:
        return False

    def check_structure(self) -> None:
        """The links are not known yet, and `measure` looks once they are."""

    def measure(self) -> bool:
        """Find the shortest routes. False if time runs out, or if not even they allow a design."""
        instance, length = self.problem.instance, self.problem.resource(LENGTH)
        assert instance.ducts
        with self.stage("shortest routes"):
            network = Network(instance.ducts, instance.metric)
            by_cost = by_length = Router(network, network.costs)
            costs = lengths = by_cost.measure(instance.layers, self.budget)
            if length and not np.array_equal(network.costs, network.lengths):
                by_length = Router(network, network.lengths)
                lengths = by_length.measure(instance.layers, self.budget)
            if costs is None or lengths is None:
                return False
            least_per_distance = network.least_per_distance(network.costs, at_least=costs.radius)
            self._relaxation = Relaxation(self.problem, costs, lengths, least_per_distance)
            self._check_structure_of(self._relaxation.floor)
            if self.obstacle:
                return False
            terms = Terms(self._relaxation.guide, Appraiser(by_cost, by_length, length.limit if length else {}))
            self.board.charge = lambda design: sum(terms.exposure_charge(walk) for _, walk in walks_of(design))
            self.routed = RoutedSearch(self.board, terms, self._seed)
            return True
        return False

    def take_start(self, budget: Budget) -> None:
        """Post it with its own routes, and route it anew."""
        self.offer_start()
        self.board.settle()
        self.start = self.start and replace(self.start, routes=())
        if self.start and not self.start.unassigned and not self._relaxation.guide.violations(self.start):
            self.routed.take_in(self.start, budget)

    def search_shortest(self, budget: Budget, iterations: int | None = None) -> None:
        """With all workers. It goes on from where the last such search ended, or else from the user's start."""
        start = (self._guided and self._guided.partial_design()) or self.start
        cold = self.settings.cold and start is None
        with self.stage("search on shortest routes"):
            guide = self._relaxation.guide
            self.shortest = self._search_on(guide, start, budget, iterations=iterations, cold=cold) or self.shortest

    def route_shortest(self, budget: Budget) -> None:
        if self.shortest:
            with self.stage("routing"):
                self.routed.take_in(self.shortest, budget)
                self.routed.post()

    @contextmanager
    def annealing_meanwhile(self, budget: Budget) -> Iterator[None]:
        """Another worker anneals, and has ended afterwards."""
        ended = threading.Event()

        def work() -> None:
            try:
                while not budget.over():
                    self.routed.anneal(budget)
                    ended.wait(_WAITING_SECONDS)  # for a first design
            finally:
                ended.set()

        self._threads.start(work)
        try:
            yield
        finally:
            budget.cancel()
        ended.wait()

    def search_charged(self, budget: Budget, iterations: int | None = None) -> Design[int] | None:
        """One worker searches from the best design, with the detours charged.

        Where the layers are open, it keeps all of them, the backbone and none in turn.
        """
        problem, best = self._relaxation.charged(self.routed.detours), self.routed.best
        if best and problem.instance.choice:
            kept = next(self._kept_in_turn)
            if kept == "layers":
                problem = problem.with_layers(problem.layers_of(best))
            elif kept == "backbone":
                problem = _with_backbone(problem, best.backbone)
        return self._search_on(problem, best, budget, iterations=iterations, workers=1)

    def recombine(self, sampling: Budget, budget: Budget) -> None:
        """By routed cost, with the chains that the last search on shortest routes has seen."""
        if self.problem.instance.site_count <= Recombination.MOST_SITES:
            self.routed.sample(self._guided.chains_seen() if self._guided else (), sampling)
            with self._surviving("recombination"):
                self.routed.recombine(partial(self._partition, budget))

    def bound_shortest(self, schedule: Callable[[Steps], None], budget: Budget) -> None:
        """What holds on shortest routes holds for all. Their best design may be the first, or the best when routed."""
        if budget.over():
            return
        floor = self._relaxation.floor

        def pass_on(progress: Progress) -> None:
            if progress.lower_bound is not None:
                self.board.bound_designs(progress.lower_bound)

        steps = self._steps_on(floor, self.shortest, budget, pass_on, workers=1)
        self._bound(steps, schedule)
        self.stages += [stage._replace(cost=None) for stage in steps.stages]
        if steps.board.infeasible:
            self.board.prove_infeasible(steps.board.infeasible)
        elif (design := steps.board.design) and design != self.shortest and floor is self._relaxation.guide:
            self.shortest = design
            self.routed.take_in(design, self.budget.share(_POLISH_SHARE))

    def bound_within_layers(self, schedule: Callable[[Steps], None], budget: Budget) -> None:
        """Where they are chosen."""
        floor, design = self._relaxation.floor, self.board.design
        if floor.instance.choice and design and not budget.over():
            layers = self.problem.layers_of(design)
            steps = self._steps_on(floor.with_layers(layers), replace(design, routes=()), budget, workers=1)
            with self.stage("fixed layers"):
                self._bound(steps, schedule)
            if steps.board.bound is not None:
                self._fixed_bounds[layers.tobytes()] = steps.board.bound

    def fixed_layers_bound(self, design: Design[int], cost: float) -> float | None:
        bound = self._fixed_bounds.get(self.problem.layers_of(design).tobytes())
        return None if bound is None else min(bound, cost)

    def partial_design(self) -> Design[int] | None:
        """Rings without routes would only mislead."""
        return None

    def explain(self, budget: Budget) -> Explanation:
        if self._guided is None:
            return Explanation(None, ())
        return Explanation(self.routed.fault() or unserved(self._guided.problem, self._guided.partial_design()), ())

    def _search_on(
        self, problem: Problem, start: Design[int] | None, budget: Budget, **changes: int | None
    ) -> Design[int] | None:
        if budget.over() or structural_reason(problem):
            return None
        self._guided = steps = self._steps_on(
            problem, start, budget, None, method="search", seed=next(self._seeds), **changes
        )
        if isinstance(steps, OpenSteps):
            run_open_schedule(steps)
        else:
            run_schedule(steps)
        steps.budget.cancel()
        self.notes += steps.notes
        return steps.board.design

    def _bound(self, steps: Steps, schedule: Callable[[Steps], None]) -> None:
        steps.offer_start()
        schedule(steps)
        self.notes += steps.notes

    def _steps_on(
        self,
        problem: Problem,
        start: Design[int] | None,
        budget: Budget,
        on_progress: Callable[[Progress], None] | None = None,
        **changes: object,
    ) -> Steps:
        seconds = None if math.isinf(left := budget.left()) else max(left, math.ulp(0))
        plain = {"method": "auto", "cold": False, "warm_start": None, "gap": None, "model": None, "solver": None}
        settings = replace(self.settings, time_limit=seconds, **(plain | changes))  # type: ignore[arg-type]
        posting, working = (problem, budget.within(math.inf), 0.0, on_progress), (settings, self._threads, start)
        return OpenSteps(OpenBoard(*posting), *working) if problem.instance.choice else Steps(Board(*posting), *working)

    def _partition(
        self, budget: Budget, design: Design[int], costs: Mapping[Chain[int], float]
    ) -> Sequence[Chain[int]]:
        guide = self._relaxation.guide
        problem = guide.with_layers(guide.layers_of(design)) if guide.instance.choice else guide
        chains = load_backend().partition(problem, design.chains, costs, budget)
        return () if not chains or problem.violations(replace(design, chains=tuple(chains))) else chains


def _with_backbone(problem: Problem, backbone: Sequence[int]) -> Problem:
    """These sites are pinned to layer 1, and all others barred from it."""
    choice = problem.instance.choice
    assert choice
    is_in = np.isin(np.arange(len(choice.top)), backbone)
    choice = replace(choice, top=np.where(is_in, 1, np.maximum(choice.top, 2)), pinned=choice.pinned | is_in)
    return replace(problem, instance=replace(problem.instance, choice=choice))
