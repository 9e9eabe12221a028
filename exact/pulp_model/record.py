"""What one solve of a `PulpModel` has found. A board will not do, as a user's rows may tie backbone to chains."""

from __future__ import annotations

import math
from collections.abc import Iterator

from exact.pulp_model.lazy_cuts import CbcRound, Incumbent
from hrnp.diagnose import dwarfing_note
from hrnp.hybrid.start import changed_links
from hrnp.model.design import Design, in_layer_order
from hrnp.model.instance import SiteId
from hrnp.model.problem import Problem
from hrnp.model.result import Progress, Result, Stage, Status, Stopped
from hrnp.runtime.board import PROOF_TOLERANCE
from hrnp.runtime.budget import Budget

_ROOT = "root"


class RunRecord:
    def __init__(self, problem: Problem, budget: Budget, why_no_bound: str | None) -> None:
        self.best: Incumbent | None = None
        self.notes = [why_no_bound] if why_no_bound else []
        self.interrupted = False
        self._problem = problem
        self._budget = budget
        self._bounds_hold = why_no_bound is None
        self._bound = -math.inf
        self._rounds = 0  # in integers
        self._stages: list[Stage] = []
        self._trace: list[Progress] = []

    def begin_from(self, start: Incumbent) -> None:
        self.best = start
        self._note_progress("start")

    def add(self, finished: CbcRound) -> None:
        # The model's limits lie a rounding error beyond the checker's.
        if finished.best and not self._problem.violations(finished.best.design):
            self.best = finished.best
        self._bound = max(self._bound, finished.bound)
        self._rounds += not finished.is_root
        self._note_progress(_ROOT if finished.is_root else f"round {self._rounds}")

    @property
    def is_settled(self) -> bool:
        """The root's bound settles nothing: beside a huge link, its tolerance would hide the cheap ones."""
        return self._bound == math.inf or (self._rounds > 0 and self._is_closed)

    @property
    def _is_closed(self) -> bool:
        return self.best is not None and self._bound >= self.best.objective - PROOF_TOLERANCE * abs(self.best.objective)

    @property
    def _cost(self) -> float | None:
        return self.best.objective if self.best else None

    @property
    def _lower_bound(self) -> float | None:
        if not self._bounds_hold or not math.isfinite(self._bound):
            return None
        return self._cost if self._is_closed else self._bound

    def _note_progress(self, stage: str) -> None:
        if self._stages and self._stages[-1].name == stage:
            self._stages.pop()
        now = self._budget.spent()
        self._stages.append(Stage(stage, now - sum(earlier.seconds for earlier in self._stages), self._cost))
        progress = Progress(now, self._cost, self._lower_bound)
        if progress[1:] != (self._trace[-1][1:] if self._trace else (None, None)):
            self._trace.append(progress)

    def result(self, start: Design[SiteId] | None) -> Result:
        problem, best = self._problem, self.best
        if best and (violations := problem.violations(best.design)):
            raise AssertionError(f"the design fails the checker: {violations[0]}")
        design = problem.with_ids(in_layer_order(best.design)) if best else None
        status = self._status()
        reasons = {"infeasible": "no design meets all rows of the model", "unknown": "no design was found"}
        return Result(
            status=status,
            cost=self._cost,
            lower_bound=self._lower_bound,
            design=design,
            stopped=self._stopped(status),
            reason=reasons.get(status),
            seconds=self._budget.spent(),
            stages=tuple(self._stages),
            trace=tuple(self._trace),
            changes=changed_links(start, design) if start and design else None,
            notes=tuple(self._all_notes()),
            **problem.rules.keywords(),
        )

    def _status(self) -> Status:
        if self.best:
            return "optimal" if self._bounds_hold and self._is_closed else "feasible"
        return "infeasible" if self._bounds_hold and self._bound == math.inf else "unknown"

    def _stopped(self, status: Status) -> Stopped:
        if self.interrupted:
            return "interrupt"
        if status in ("optimal", "infeasible"):
            return "proof"
        return "time" if self._budget.over() else "done"

    def _all_notes(self) -> Iterator[str]:
        problem = self._problem
        yield from (*problem.instance.notes, *problem.rules.notes, *self.notes)
        if self.best is None:
            return
        own_cost = problem.cost(self.best.design.links()) + problem.site_cost
        if not math.isclose(own_cost, self.best.objective, rel_tol=1e-9):
            yield f"the cost and the bound are those of the model's objective; the design alone costs {own_cost:.10g}"
        if note := dwarfing_note(problem.instance, self.best.design):
            yield note
