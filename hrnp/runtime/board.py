"""The board on which the methods of one run, in any thread, post their designs and bounds.

The backbone and the chains do not constrain each other, so the board keeps the best of each and a bound on each.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence

from hrnp.model.checker import Violation
from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.model.result import Progress
from hrnp.runtime.budget import Budget

PROOF_TOLERANCE = 1e-6
ROUNDING = 1e-12


class Board:
    """Cancels its budget at a proof, or once the gap in percent is reached."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        gap: float = 0.0,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.backbone: tuple[int, ...] | None = None
        self.backbone_cost = math.inf
        self.backbone_bound: float | None = None
        self.chains: tuple[Chain[int], ...] | None = None
        self.chains_cost = math.inf
        self.chains_bound: float | None = None
        self.infeasible: str | None = None  # the reason
        self.checking_seconds = 0.0  # what it takes at least to cost and check a design
        self.trace: list[Progress] = []
        self._gap = gap
        self._on_progress = on_progress
        self.lock = threading.RLock()

    @property
    def design(self) -> Design[int] | None:
        return None if self.backbone is None or self.chains is None else Design(self.backbone, self.chains)

    @property
    def cost(self) -> float:
        return self.backbone_cost + self.chains_cost + self.problem.site_cost

    @property
    def bound(self) -> float | None:
        if self.backbone_bound is None and self.chains_bound is None:
            return None
        backbone = min(self.backbone_bound or 0.0, self.backbone_cost)
        return backbone + min(self.chains_bound or 0.0, self.chains_cost) + self.problem.site_cost

    @property
    def backbone_proven(self) -> bool:
        return is_within(PROOF_TOLERANCE, self.backbone_bound, self.backbone_cost)

    @property
    def chains_proven(self) -> bool:
        return is_within(PROOF_TOLERANCE, self.chains_bound, self.chains_cost)

    @property
    def proven(self) -> bool:
        """Each half closes on its own: the tolerance on a dear one could hide a poor design of the other."""
        return self.backbone_proven and self.chains_proven

    @property
    def gap_reached(self) -> bool:
        return self._gap > 0 and is_within(self._gap / 100, self.bound, self.cost)

    def offer_design(self, design: Design[int]) -> bool:
        """Offer its backbone, if it has one, and its chains. True if the chains were kept."""
        if design.backbone:
            self.offer_backbone(design.backbone)
        return self.offer_chains(design.chains)

    def offer_backbone(self, backbone: Sequence[int]) -> bool:
        """Keep a valid backbone if it is the cheapest so far."""
        part = Design(tuple(map(int, backbone)), ())
        cost = self.problem.cost(part.links())
        with self.lock:
            if not self._improves(part, cost, self.backbone_cost, on_backbone=True):
                return False
            self.backbone, self.backbone_cost = part.backbone, cost
            self._changed()
        return True

    def offer_chains(self, chains: Iterable[Chain[int]]) -> bool:
        """Keep a valid set of chains for all lower layers if it is the cheapest so far."""
        started = self.budget.spent()
        chains = tuple(chains)
        cost = self.problem.cost(link for chain in chains for link in chain.links())
        part = self._under_any_backbone(chains)
        with self.lock:
            if not self._improves(part, cost, self.chains_cost, on_backbone=False):
                return False
            self.chains, self.chains_cost = chains, cost
            self.checking_seconds = min(self.checking_seconds or math.inf, self.budget.spent() - started)
            self._changed()
        return True

    def chains_are_valid(self, chains: Iterable[Chain[int]]) -> bool:
        """For a solver that does not know every rule, and must not offer what breaks one."""
        return all(map(self._concerns_backbone, self.problem.violations(self._under_any_backbone(chains))))

    def bound_backbone(self, bound: float) -> None:
        """Post a finite lower bound on the backbone's cost, over all of the instance's links."""
        with self.lock:
            if self.backbone_bound is None or bound > self.backbone_bound:
                self.backbone_bound = believable(bound, self.backbone_cost)
                self._changed()

    def bound_chains(self, bound: float) -> None:
        """Post a finite lower bound on the cost of all chains, over all of the instance's links."""
        with self.lock:
            if self.chains_bound is None or bound > self.chains_bound:
                self.chains_bound = believable(bound, self.chains_cost)
                self._changed()

    def prove_infeasible(self, reason: str) -> None:
        with self.lock:
            if self.design is not None:
                raise AssertionError(f"called infeasible beside a valid design: {reason}")
            self.infeasible = self.infeasible or reason
            self.budget.cancel()

    def stop_reporting(self) -> None:
        """The run's caller has gone, and must not be called back by a worker that is late to end."""
        self._on_progress = None

    def _under_any_backbone(self, chains: Iterable[Chain[int]]) -> Design[int]:
        return Design(tuple(self.problem.instance.sites_in(1).tolist()), tuple(chains))

    def _improves(self, part: Design[int], cost: float, best: float, *, on_backbone: bool) -> bool:
        if math.isfinite(cost) and cost >= best * (1 - ROUNDING):
            return False
        for violation in self.problem.violations(part):
            if self._concerns_backbone(violation) == on_backbone:  # the other half is not this offer's concern
                raise AssertionError(f"a solver offered an invalid design: {violation}")
        if (bound := self.backbone_bound if on_backbone else self.chains_bound) is not None:
            believable(bound, cost)
        return True

    def _concerns_backbone(self, violation: Violation) -> bool:
        if violation.equation != "required":
            return violation.equation in ("1.2", "1.3", "1.4")
        instance = self.problem.instance
        return all(instance.layers[instance.index[site]] == 1 for site in violation.sites)

    def _cost_to_report(self) -> float:
        return self.cost

    def _changed(self) -> None:
        cost = self._cost_to_report()
        progress = Progress(self.budget.spent(), cost if math.isfinite(cost) else None, self.bound)
        if progress[1:] != (self.trace[-1][1:] if self.trace else (None, None)):
            self.trace.append(progress)
            if report := self._on_progress:
                report(progress)
        if self.proven or self.gap_reached:
            self.budget.cancel()


def is_within(fraction: float, bound: float | None, cost: float) -> bool:
    return bound is not None and math.isfinite(cost) and bound >= cost * (1 - fraction)


def believable(bound: float, cost: float) -> float:
    if not math.isfinite(bound) or bound > cost * (1 + PROOF_TOLERANCE):
        raise AssertionError(f"a solver posted the bound {bound} beside a design of cost {cost}")
    return max(0.0, float(bound))
