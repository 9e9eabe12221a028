"""The board of a run that chooses the layers. There the backbone and the chains constrain each other."""

from __future__ import annotations

import math

from hrnp.model.design import Design
from hrnp.model.usage import equipment_costs
from hrnp.runtime.board import PROOF_TOLERANCE, ROUNDING, Board, believable, is_within


class OpenBoard(Board):
    """Takes only whole designs, and bounds that hold over every choice of layers."""

    _cost = math.inf
    _bound: float | None = None

    @property
    def cost(self) -> float:
        return self._cost

    @property
    def bound(self) -> float | None:
        return None if self._bound is None else min(self._bound, self._cost)

    @property
    def proven(self) -> bool:
        return is_within(PROOF_TOLERANCE, self._bound, self._cost)

    def offer_design(self, design: Design[int]) -> bool:
        started, problem = self.budget.spent(), self.problem
        with_ids = problem.with_ids(design)
        layered = problem.instance.with_layers_of(with_ids)
        cost = math.fsum([problem.cost(design.links()), *equipment_costs(layered, with_ids, problem.rules)])
        with self.lock:
            if math.isfinite(cost) and cost >= self._cost * (1 - ROUNDING):
                return False
            for violation in problem.violations(design):
                raise AssertionError(f"a solver offered an invalid design: {violation}")
            believable(self._bound or 0.0, cost)
            self.backbone, self.chains, self._cost = design.backbone, design.chains, cost
            self.checking_seconds = min(self.checking_seconds or math.inf, self.budget.spent() - started)
            self._changed()
        return True

    def bound_designs(self, bound: float) -> None:
        """Post a finite lower bound on the cost of any design."""
        with self.lock:
            if self._bound is None or bound > self._bound:
                self._bound = believable(bound, self._cost)
                self._changed()
