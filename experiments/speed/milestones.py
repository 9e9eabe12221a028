"""When a run had its first valid design, and when one within a target cost."""

from __future__ import annotations

from experiments.runner.run import Outcome


class Milestones:
    def __init__(self, target: float | None) -> None:
        self.target = target
        self.trace: list[tuple[float, float]] = []  # each improvement: seconds and cost

    @property
    def cost(self) -> float | None:
        return self.trace[-1][1] if self.trace else None

    @property
    def reached(self) -> bool:
        return self.target is not None and self.cost is not None and self.cost <= self.target

    def note(self, seconds: float, cost: float | None) -> None:
        if cost is not None and (self.cost is None or cost < self.cost):
            self.trace.append((round(seconds, 6), cost))

    def outcome(self) -> Outcome:
        return {"cost": self.cost, "trace": self.trace}


def seconds_to(outcome: Outcome, target: float | None = None) -> float | None:
    """Return when the run first had a design of at most this cost, or any design."""
    return next((seconds for seconds, cost in outcome.get("trace", ()) if target is None or cost <= target), None)
