"""The board on which the methods of one run, in any thread, post their designs and bounds.

In fixed layers and without ducts, the backbone and the chains do not constrain each other. The board then keeps the
best of each and a bound on each. Otherwise it takes only whole designs, and bounds over all layers and routes.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from hrnp.model.checker import Violation
from hrnp.model.design import Chain, Design, Route
from hrnp.model.problem import Problem
from hrnp.model.result import Progress
from hrnp.model.usage import LinkAmounts, equipment_costs
from hrnp.runtime.budget import Budget

PROOF_TOLERANCE = 1e-6
ROUNDING = 1e-12


@dataclass
class _Account:
    """The least cost so far of the backbone, of the chains or of the whole design, and the best bound on it."""

    cost: float = math.inf
    bound: float | None = None

    @property
    def proven(self) -> bool:
        return is_within(PROOF_TOLERANCE, self.bound, self.cost)


class Board:
    """Checks and keeps the best offers. It cancels its budget at a proof, or once the gap in percent is reached.

    A design that bears a charge may still give way to a dearer one. So its cost is reported only once it is settled.
    """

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
        self.chains: tuple[Chain[int], ...] | None = None
        self.infeasible: str | None = None  # the reason
        self.checking_seconds = 0.0  # what it takes at least to cost and check a design
        self.trace: list[Progress] = []
        self.lock = threading.RLock()
        self._routes: tuple[Route[int], ...] = ()
        self._backbone, self._chains, self._whole = _Account(), _Account(), _Account()
        self._has_halves = problem.instance.choice is None and problem.instance.ducts is None
        self._accounts = [self._backbone, self._chains] if self._has_halves else [self._whole]
        self._other_cost = problem.site_cost if self._has_halves else 0.0  # that is in no account
        self._charge: Callable[[Design[int]], float] = lambda design: 0.0
        self._charged = 0.0  # on the design
        self._settled_cost = math.inf
        self._gap = gap
        self._on_progress = on_progress

    @property
    def design(self) -> Design[int] | None:
        if self.backbone is None or self.chains is None:
            return None
        return Design(self.backbone, self.chains, routes=self._routes)

    @property
    def cost(self) -> float:
        return sum(account.cost for account in self._accounts) + self._other_cost

    @property
    def bound(self) -> float | None:
        if all(account.bound is None for account in self._accounts):
            return None
        return sum(min(account.bound or 0.0, account.cost) for account in self._accounts) + self._other_cost

    @property
    def proven(self) -> bool:
        """Each half closes on its own: the tolerance on a dear one could hide a poor design of the other."""
        return all(account.proven for account in self._accounts)

    @property
    def gap_reached(self) -> bool:
        return self._gap > 0 and is_within(self._gap / 100, self.bound, self.cost)

    @property
    def backbone_cost(self) -> float:
        return self._backbone.cost

    @property
    def backbone_bound(self) -> float | None:
        return self._backbone.bound

    @property
    def backbone_proven(self) -> bool:
        return self._backbone.proven

    @property
    def chains_cost(self) -> float:
        return self._chains.cost

    @property
    def chains_bound(self) -> float | None:
        return self._chains.bound

    @property
    def chains_proven(self) -> bool:
        return self._chains.proven

    def offer_design(self, design: Design[int]) -> bool:
        """Keep a valid design, or a half of it, if it is the cheapest so far. True if its chains were kept."""
        if not self._has_halves:
            return self._offer_whole(design)
        if design.backbone:
            self.offer_backbone(design.backbone)
        return self.offer_chains(design.chains)

    def offer_backbone(self, backbone: Sequence[int]) -> bool:
        """Keep a valid backbone if it is the cheapest so far."""
        half = Design(tuple(map(int, backbone)), ())
        cost = self.problem.cost(half.links())
        with self.lock:
            if not _undercuts(cost, self.backbone_cost):
                return False
            self._book(self._backbone, cost, filter(self._concerns_backbone, self.problem.violations(half)))
            self.backbone = half.backbone
            self._changed()
        return True

    def offer_chains(self, chains: Iterable[Chain[int]]) -> bool:
        """Keep a valid set of chains for all lower layers if it is the cheapest so far."""
        started = self.budget.spent()
        chains = tuple(chains)
        cost = self.problem.cost(link for chain in chains for link in chain.links())
        with self.lock:
            if not _undercuts(cost, self.chains_cost):
                return False
            self._book(self._chains, cost, self._violations_of(chains))
            self.chains = chains
            self._note_checking(started)
            self._changed()
        return True

    def chains_are_valid(self, chains: Iterable[Chain[int]]) -> bool:
        """For a solver that does not know every rule, and must not offer what breaks one."""
        return not self._violations_of(chains)

    def bound_backbone(self, bound: float) -> None:
        """Post a finite lower bound on the backbone's cost, over all of the instance's links."""
        self._raise_bound(self._backbone, bound)

    def bound_chains(self, bound: float) -> None:
        """Post a finite lower bound on the cost of all chains, over all of the instance's links."""
        self._raise_bound(self._chains, bound)

    def bound_designs(self, bound: float) -> None:
        """Post a finite lower bound on the cost of any design, where layers or routes are open."""
        self._raise_bound(self._whole, bound)

    def prove_infeasible(self, reason: str) -> None:
        with self.lock:
            if self.design is not None:
                raise AssertionError(f"called infeasible beside a valid design: {reason}")
            self.infeasible = self.infeasible or reason
            self.budget.cancel()

    def charge_by(self, charge: Callable[[Design[int]], float]) -> None:
        """Let so much count against each design beyond its cost, the one on the board included."""
        with self.lock:
            self._charge = charge
            self._charged = charge(design) if (design := self.design) else 0.0

    def settle(self) -> None:
        """Report the design's cost, and take none that is dearer from now on."""
        with self.lock:
            self._settled_cost = self.cost
            self._changed()

    def stop_reporting(self) -> None:
        """The run's caller has gone, and must not be called back by a worker that is late to end."""
        self._on_progress = None
        self.settle()

    def _offer_whole(self, design: Design[int]) -> bool:
        started, problem = self.budget.spent(), self.problem
        with_ids = problem.with_ids(design)
        links = math.fsum(LinkAmounts(problem.instance, with_ids).costs.tolist())
        cost = math.fsum([links, *equipment_costs(problem.instance.with_layers_of(with_ids), with_ids, problem.rules)])
        charge = self._charge(design)
        with self.lock:
            if not _undercuts(cost + charge, self.cost + self._charged):
                return False
            if math.isfinite(cost) and cost > self._settled_cost * (1 + ROUNDING):
                return False
            self._book(self._whole, cost, problem.violations(design))
            self.backbone, self.chains, self._routes = design.backbone, design.chains, design.routes
            self._charged = charge
            self._note_checking(started)
            self._changed()
        return True

    def _book(self, account: _Account, cost: float, violations: Iterable[Violation]) -> None:
        for violation in violations:
            raise AssertionError(f"a solver offered an invalid design: {violation}")
        _believable(account.bound or 0.0, cost)
        account.cost = cost

    def _raise_bound(self, account: _Account, bound: float) -> None:
        with self.lock:
            if account.bound is None or bound > account.bound:
                account.bound = _believable(bound, account.cost)
                self._changed()

    def _violations_of(self, chains: Iterable[Chain[int]]) -> list[Violation]:
        """What the chains break, whatever the order of the backbone."""
        design = Design(tuple(self.problem.instance.sites_in(1).tolist()), tuple(chains))
        return [violation for violation in self.problem.violations(design) if not self._concerns_backbone(violation)]

    def _concerns_backbone(self, violation: Violation) -> bool:
        if violation.equation != "required":
            return violation.equation in ("1.2", "1.3", "1.4")
        instance = self.problem.instance
        return all(instance.layers[instance.index[site]] == 1 for site in violation.sites)

    def _note_checking(self, started: float) -> None:
        self.checking_seconds = min(self.checking_seconds or math.inf, self.budget.spent() - started)

    def _changed(self) -> None:
        is_done = self.proven or self.gap_reached
        if is_done or not self._charged:
            self._settled_cost = self.cost
        cost = self._settled_cost if math.isfinite(self._settled_cost) else None
        progress = Progress(self.budget.spent(), cost, self.bound)
        if progress[1:] != (self.trace[-1][1:] if self.trace else (None, None)):
            self.trace.append(progress)
            if report := self._on_progress:
                report(progress)
        if is_done:
            self.budget.cancel()


def is_within(fraction: float, bound: float | None, cost: float) -> bool:
    return bound is not None and math.isfinite(cost) and bound >= cost * (1 - fraction)


def _undercuts(cost: float, best: float) -> bool:
    """An infinite cost passes, so that the checker gets to name the missing link."""
    return not math.isfinite(cost) or cost < best * (1 - ROUNDING)


def _believable(bound: float, cost: float) -> float:
    if not math.isfinite(bound) or bound > cost * (1 + PROOF_TOLERANCE):
        raise AssertionError(f"a solver posted the bound {bound} beside a design of cost {cost}")
    return max(0.0, float(bound))
