"""One call of `solve`: the checks before the schedule, the search for remedies after it, and the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from hrnp.diagnose import Explanation, dwarfing_note
from hrnp.hybrid.schedules import run_schedule
from hrnp.hybrid.settings import Settings
from hrnp.hybrid.start import changed_links, surviving_part
from hrnp.hybrid.steps import Steps
from hrnp.model.checker import violations
from hrnp.model.design import Design, in_layer_order
from hrnp.model.problem import Problem
from hrnp.model.result import Progress, Result, Status, Stopped
from hrnp.routing.exposure import exposed_ducts
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.runtime.threads import ThreadGroup

_EXPLAINING_SHARE = 0.2  # of the time limit, kept back for as long as there is no design
_MOST_SECONDS_EXPLAINING = 30.0
_CHECKS_AT_THE_END = 2  # the search's last offer, and the result
_OTHER_LAYERS_MAY_WORK = (
    "; --layers picked these layers blind to any design, and others may give one: try --choose-hubs"
)
_PRICES = "--site-cost with a number for each layer"
_OTHER_SIZES_MAY_WORK = f"; hrnp picked these sizes, and others may give a design: try --layers, or {_PRICES}"
_MORE_LAYERS_MAY_WORK = f"; hrnp picked the number of layers, and more may give a design: try {_PRICES}"
_OTHER_LAYERS_MAY_PAY = "the bound and any proof hold for the layers that --layers picked; --choose-hubs picks by cost"


class SolveCall:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        start: Design[Any] | None,
        on_improvement: Callable[[Progress], object] | None,
    ) -> None:
        self._posed = problem
        if (choice := problem.instance.choice) and choice.pinned.all() and choice.top.max() > 1:
            problem = problem.with_layers(choice.top)
        self._problem = problem
        self._settings = settings
        self._start = start
        self._budget = Budget(settings.seconds)
        self._threads = ThreadGroup(self._budget)
        self._board = Board(problem, self._budget.within(math.inf), settings.gap or 0.0, on_improvement)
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
        try:
            return self._result(stopped)
        except KeyboardInterrupt:  # checking a large design takes a while, and a first Ctrl-C must not lose it
            if stopped == "interrupt":
                raise
            return self._result("interrupt")

    def _find_design(self) -> Stopped:
        board = self._board
        self._steps.check_structure()
        if not board.infeasible:
            self._threads.run(partial(run_schedule, self._steps), self._keep_time_to_finish)
            board.settle()
        if board.proven or board.infeasible:
            return "proof"
        if board.budget.over():
            return "done" if board.gap_reached else "time"
        return "iterations" if self._settings.iterations else "done"

    def _keep_time_to_finish(self) -> None:
        """End the schedule early enough to look for remedies, or to check a large design within the limit."""
        kept = _CHECKS_AT_THE_END * self._board.checking_seconds
        if self._board.design is None and self._steps.seeks_remedies:
            kept = min(_EXPLAINING_SHARE * self._settings.seconds, _MOST_SECONDS_EXPLAINING)
        if self._budget.left() < kept:
            self._board.budget.cancel()

    def _explain(self) -> None:
        # The thesis's method borrows nothing from the search, so it gets no time to try remedies.
        seconds = 0 if self._settings.method == "thesis" else _MOST_SECONDS_EXPLAINING
        self._explanation = self._steps.explain(self._budget.within(seconds))

    def _result(self, stopped: Stopped) -> Result:
        problem, board = self._problem, self._board
        with board.lock:  # a worker that was left behind may still post
            found, cost, bound = board.design, board.cost, board.bound
            proven, infeasible = board.proven, board.infeasible
            trace = tuple(board.trace)
        status: Status
        assumption = "" if found else self._what_was_assumed()
        if found is None:
            # What hrnp's own pick rules out may still be possible in the problem that the user posed.
            is_own_pick = bool(assumption) and problem.instance.choice is not None
            status = "infeasible" if infeasible and not is_own_pick else "unknown"
            shown = None if infeasible else self._steps.partial_design()
        else:
            status = "optimal" if proven else "feasible"
            shown = found
        design = problem.with_ids(in_layer_order(shown)) if shown else None
        if found and design and (broken := violations(problem.instance, design, problem.rules)):
            raise AssertionError(f"the design fails the checker: {broken[0]}")
        lower_bound = None if infeasible else cost if proven else bound
        reason = infeasible or self._explanation.reason or "no design was found in the time given"
        return Result(
            status=status,
            cost=cost if found else None,
            lower_bound=lower_bound,
            design=design,
            stopped=stopped,
            reason=None if found else reason + assumption,
            suggestions=self._explanation.suggestions,
            seconds=self._budget.spent(),
            stages=tuple(self._steps.stages),
            trace=trace,
            changes=changed_links(self._start, design) if self._start and found and design else None,
            exposed=exposed_ducts(problem.instance, design) if found and design else (),
            notes=tuple(dict.fromkeys(self._notes(found))),
            **self._posed.rules.keywords(),
            **self._choice_of_hubs(found, cost, lower_bound),
        )

    def _what_was_assumed(self) -> str:
        """The end of the reason for no design, where hrnp has narrowed the problem that the user posed."""
        instance = self._problem.instance
        if instance.choice is None or not instance.choice.is_assumed:
            return _OTHER_LAYERS_MAY_WORK * instance.has_clustered_layers
        if instance.choice.sizes:
            return _OTHER_SIZES_MAY_WORK
        return "" if self._steps.obstacle else _MORE_LAYERS_MAY_WORK  # those hold at any depth

    def _choice_of_hubs(self, found: Design[int] | None, cost: float, lower_bound: float | None) -> dict[str, Any]:
        if (choice := self._posed.instance.choice) is None:
            return {}
        own = self._steps.fixed_layers_bound(found, cost) if found else None
        bounds = [bound for bound in (lower_bound, own) if found and bound is not None]
        return {
            "choose_hubs": True,
            "layers": choice.sizes,
            "layers_assumed": choice.is_assumed,
            "fixed_layers_bound": max(bounds, default=None),
        }

    def _notes(self, found: Design[int] | None) -> Iterator[str]:
        instance = self._problem.instance
        yield from (*instance.notes, *self._problem.rules.notes, *self._settings.notes, *self._steps.notes)
        if found and instance.has_clustered_layers and self._board.bound is not None:
            yield _OTHER_LAYERS_MAY_PAY
        if found and not instance.ducts and (note := dwarfing_note(instance, found)):
            yield note
