"""The board of a run that leaves the layers or the routes open, and so cannot take backbone and chains apart."""

from __future__ import annotations

import math
from collections.abc import Callable

from hrnp.model.design import Design
from hrnp.model.usage import LinkAmounts, equipment_costs
from hrnp.runtime.board import PROOF_TOLERANCE, ROUNDING, Board, believable, is_within


class OpenBoard(Board):
    """Takes only whole designs, and bounds that hold over every choice of layers and routes.

    A design that bears a charge may still give way to a dearer one. So its cost is reported only once it is settled.
    """

    charge: Callable[[Design[int]], float] | None = None  # what counts against a design beyond its cost
    _design: Design[int] | None = None
    _cost = _charged_cost = _settled_cost = math.inf
    _bound: float | None = None

    @property
    def design(self) -> Design[int] | None:
        return self._design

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
        links = math.fsum(LinkAmounts(problem.instance, with_ids).costs.tolist())
        cost = math.fsum([links, *equipment_costs(layered, with_ids, problem.rules)])
        charged_cost = cost + (self.charge(design) if self.charge else 0.0)
        with self.lock:
            if math.isfinite(cost) and charged_cost >= self._charged_cost * (1 - ROUNDING):
                return False
            if math.isfinite(cost) and cost > self._settled_cost * (1 + ROUNDING):
                return False
            for violation in problem.violations(design):
                raise AssertionError(f"a solver offered an invalid design: {violation}")
            believable(self._bound or 0.0, cost)
            self._design, self.backbone, self.chains = design, design.backbone, design.chains
            self._cost, self._charged_cost = cost, charged_cost
            self.checking_seconds = min(self.checking_seconds or math.inf, self.budget.spent() - started)
            self._changed()
        return True

    def bound_designs(self, bound: float) -> None:
        """Post a finite lower bound on the cost of any design."""
        with self.lock:
            if self._bound is None or bound > self._bound:
                self._bound = believable(bound, self._cost)
                self._changed()

    def settle(self) -> None:
        """Report the design's cost, and take none that is dearer from now on."""
        with self.lock:
            self._settled_cost = self._cost
            self._changed()

    def stop_reporting(self) -> None:
        super().stop_reporting()
        self.settle()

    def _cost_to_report(self) -> float:
        if self._charged_cost == self._cost or self.proven or self.gap_reached:
            self._settled_cost = self._cost
        return self._settled_cost
