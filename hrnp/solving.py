"""`solve`: from an instance to a checked result."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hrnp.backend import load_backend
from hrnp.board import Board
from hrnp.budget import Budget
from hrnp.crew import Crew
from hrnp.design import Design
from hrnp.diagnose import Explanation, explain, structural_reason
from hrnp.earlier import changed_links, surviving_part
from hrnp.errors import InputError
from hrnp.hybrid import Hybrid, attempt
from hrnp.instance import Instance
from hrnp.lengths import PerLayer
from hrnp.options import DEFAULT_CLUSTERING
from hrnp.problem import Problem
from hrnp.result import Progress, Result, Status, Stopped
from hrnp.settings import Settings

_EXPLAINING_SHARE = 0.2  # of the time limit, kept back for as long as there is no design
_MOST_SECONDS_EXPLAINING = 30.0


def solve(
    instance: Instance,
    *,
    min_chain: PerLayer | None = None,
    max_chain: PerLayer | None = None,
    method: str = "auto",
    clustering: str = DEFAULT_CLUSTERING,
    variant: str | None = None,
    model: str | None = None,
    solver: str | None = None,
    cold: bool = False,
    write_lp: str | PathLike[str] | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Design[Any] | None = None,
    on_improvement: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the cheapest design, and a bound on how good it is. The keywords are the options of `hrnp solve`.

    `on_improvement` is called, from a worker's thread, whenever the cost or the bound improves. Ctrl-C, or a
    `KeyboardInterrupt` from that callback, returns the best result so far with `stopped` set to "interrupt".
    """
    settings = Settings(
        method=method,
        clustering=clustering,
        variant=variant,
        model=model,
        solver=solver,
        cold=cold,
        time_limit=time_limit,
        gap=gap,
        iterations=iterations,
        seed=seed,
        workers=workers,
    )
    problem = Problem.of(instance, min_chain, max_chain)
    if start is not None and (method == "thesis" or cold):
        raise InputError(f"{'--cold' if cold else '--method thesis'} takes no --start")
    if method == "thesis" and instance.required.any():
        raise InputError(f"--method thesis cannot keep required links, and there are {instance.required.sum()}")
    if write_lp is not None:
        load_backend().write_lp(problem, Path(write_lp))
    run = _Run(problem, settings, start, on_improvement)
    try:
        run.solve()
    except KeyboardInterrupt:
        return run.result("interrupt")
    return run.result(run.stopped)


class _Run:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        start: Design[Any] | None,
        on_improvement: Callable[[Progress], object] | None,
    ) -> None:
        self.stopped: Stopped = "done"
        self._problem, self._settings, self._start = problem, settings, start
        self._budget = Budget(settings.seconds)
        self._board = Board(problem, self._budget.within(math.inf), settings.gap or 0.0, on_improvement)
        self._crew = Crew(self._budget)
        earlier = surviving_part(problem.instance, start) if start else None
        self._hybrid = Hybrid(self._board, settings, self._crew, earlier)
        self._explanation = Explanation(None, ())

    def solve(self) -> None:
        board, settings = self._board, self._settings
        if reason := structural_reason(self._problem):
            board.prove_infeasible(reason)
        else:
            self._crew.run(self._hybrid.run, self._keep_time_to_explain)
        if board.proven or board.infeasible:
            self.stopped = "proof"
        elif board.budget.over() and not board.within(settings.gap or 0.0):
            self.stopped = "time"
        elif settings.iterations and not board.budget.over():
            self.stopped = "iterations"
        if board.design is None:
            self._crew.run(self._explain)

    def _keep_time_to_explain(self) -> None:
        kept = min(_EXPLAINING_SHARE * self._settings.seconds, _MOST_SECONDS_EXPLAINING)
        heuristic = self._settings.method in ("auto", "search")
        if heuristic and self._board.design is None and self._budget.left() < kept:
            self._board.budget.cancel()

    def _explain(self) -> None:
        # The thesis's method borrows nothing from the search, so it gets no time to try remedies.
        seconds = 0 if self._settings.method == "thesis" else _MOST_SECONDS_EXPLAINING
        self._explanation = explain(self._problem, self._hybrid.partial(), attempt, self._budget.within(seconds))

    def result(self, stopped: Stopped) -> Result:
        problem, board = self._problem, self._board
        with board.lock:
            found, cost, bound, trace = board.design, board.cost, board.bound, tuple(board.trace)
            proven, infeasible = board.proven, board.infeasible
        status: Status
        if found is None:
            status, shown = ("infeasible", None) if infeasible else ("unknown", self._hybrid.partial())
        elif violations := problem.violations(found):
            raise AssertionError(f"the design fails the checker: {violations[0]}")
        else:
            status, shown = "optimal" if proven else "feasible", found
        design = problem.with_ids(_in_layer_order(shown)) if shown else None
        return Result(
            status=status,
            cost=cost if found else None,
            lower_bound=None if infeasible else cost if proven else bound,
            design=design,
            stopped=stopped,
            reason=None if found else infeasible or self._explanation.reason or "no design was found in the time given",
            suggestions=self._explanation.suggestions,
            seconds=self._budget.spent(),
            min_chain=tuple(problem.lengths.least.values()),
            max_chain=tuple(problem.lengths.most.values()),
            stages=tuple(self._hybrid.stages),
            trace=trace,
            changes=changed_links(self._start, design) if self._start and found and design else None,
            notes=tuple(
                dict.fromkeys(filter(None, (*problem.instance.notes, problem.lengths.note, *self._hybrid.notes)))
            ),
        )


def _in_layer_order(design: Design[int]) -> Design[int]:
    return replace(design, chains=tuple(sorted(design.chains, key=lambda chain: (chain.layer, min(chain.nodes)))))
