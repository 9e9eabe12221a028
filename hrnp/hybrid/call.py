"""One call of `solve`: the checks before the schedule, the search for remedies after it, and the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from hrnp.diagnose import Explanation, dwarfing_note, explain, structural_reason
from hrnp.hybrid.attempt import attempt
from hrnp.hybrid.schedules import run_schedule
from hrnp.hybrid.settings import Settings
from hrnp.hybrid.start import changed_links, surviving_part
from hrnp.hybrid.steps import Steps
from hrnp.model.checker import violations
from hrnp.model.design import Design, in_layer_order
from hrnp.model.problem import Problem
from hrnp.model.result import Progress, Result, Status, Stopped
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.runtime.threads import ThreadGroup

_EXPLAINING_SHARE = 0.2  # of the time limit, kept back for as long as there is no design
_MOST_SECONDS_EXPLAINING = 30.0
_CHECKS_AT_THE_END = 2  # the search's last offer, and the result


class SolveCall:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        start: Design[Any] | None,
        on_improvement: Callable[[Progress], object] | None,
    ) -> None:
        self._problem = problem
        self._settings = settings
        self._start = start
        self._budget = Budget(settings.seconds)
        self._board = Board(problem, self._budget.within(math.inf), settings.gap or 0.0, on_improvement)
        self._threads = ThreadGroup(self._budget)
        self._steps = Steps(self._board, settings, self._threads, start and surviving_part(problem.instance, start))
        self._explanation = Explanation(None, ())

    def solve(self) -> Result:
        try:
            stopped = self._find_design()
            if self._board.design is None:
                self._threads.run(self._explain)
        except KeyboardInterrupt:
            stopped = "interrupt"
        finally:
            self._board.stop_reporting()
        return self._result(stopped)

    def _find_design(self) -> Stopped:
        board = self._board
        if reason := structural_reason(self._problem):
            board.prove_infeasible(reason)
        else:
            self._threads.run(partial(run_schedule, self._steps), self._keep_time_to_finish)
        if board.proven or board.infeasible:
            return "proof"
        if board.budget.over():
            return "done" if board.gap_reached else "time"
        return "iterations" if self._settings.iterations else "done"

    def _keep_time_to_finish(self) -> None:
        """End the schedule early enough to look for remedies, or to check a large design within the limit."""
        kept = _CHECKS_AT_THE_END * self._board.checking_seconds
        if self._board.design is None and self._settings.method in ("auto", "search"):
            kept = min(_EXPLAINING_SHARE * self._settings.seconds, _MOST_SECONDS_EXPLAINING)
        if self._budget.left() < kept:
            self._board.budget.cancel()

    def _explain(self) -> None:
        # The thesis's method borrows nothing from the search, so it gets no time to try remedies.
        seconds = 0 if self._settings.method == "thesis" else _MOST_SECONDS_EXPLAINING
        self._explanation = explain(self._problem, self._steps.partial_design(), attempt, self._budget.within(seconds))

    def _result(self, stopped: Stopped) -> Result:
        problem, board = self._problem, self._board
        with board.lock:  # a worker that was left behind may still post
            found, cost, bound = board.design, board.cost, board.bound
            proven, infeasible = board.proven, board.infeasible
            trace = tuple(board.trace)
        status: Status
        if found is None:
            status = "infeasible" if infeasible else "unknown"
            shown = None if infeasible else self._steps.partial_design()
        else:
            status = "optimal" if proven else "feasible"
            shown = found
        design = problem.with_ids(in_layer_order(shown)) if shown else None
        if found and design and (broken := violations(problem.instance, design, problem.rules)):
            raise AssertionError(f"the design fails the checker: {broken[0]}")
        return Result(
            status=status,
            cost=cost if found else None,
            lower_bound=None if infeasible else cost if proven else bound,
            design=design,
            stopped=stopped,
            reason=None if found else infeasible or self._explanation.reason or "no design was found in the time given",
            suggestions=self._explanation.suggestions,
            seconds=self._budget.spent(),
            stages=tuple(self._steps.stages),
            trace=trace,
            changes=changed_links(self._start, design) if self._start and found and design else None,
            notes=tuple(dict.fromkeys(self._notes(found))),
            **problem.rules.keywords(),
        )

    def _notes(self, found: Design[int] | None) -> Iterator[str]:
        instance = self._problem.instance
        yield from (*instance.notes, *self._problem.rules.notes, *self._settings.notes, *self._steps.notes)
        if found and (note := dwarfing_note(instance, found)):
            yield note
