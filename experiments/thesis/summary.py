"""The study's runs, pooled by instance and clustering over all chain bounds, as the thesis pools them."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

from experiments.optimum import Optimum
from experiments.runner.run import Outcome, Record
from experiments.tables import MISSING, grouped, mean, percent_above
from experiments.tasks import THESIS_CLUSTERINGS
from experiments.thesis.plan import HYBRID

SIGNIFICANCE = 0.05
PAIRS = tuple(combinations(THESIS_CLUSTERINGS, 2))
Measure = Callable[[Outcome], float | None]


def left_over(outcome: Outcome) -> float | None:
    return outcome["unassigned"] if outcome["cost"] is None else None


def cost_before(outcome: Outcome) -> float | None:
    return None if outcome["cost"] is None else float(outcome["cost_unimproved"])


def cost_after(outcome: Outcome) -> float | None:
    return None if outcome["cost"] is None else float(outcome["cost"])


def milliseconds(outcome: Outcome) -> float | None:
    return 1000 * float(outcome["cpu_seconds"])


def gain(outcome: Outcome) -> float | None:
    return 100 * (1 - outcome["cost"] / outcome["cost_unimproved"]) if outcome["cost"] else None


@dataclass(frozen=True)
class StudyRow:
    """One instance. Runs that crashed are not in it."""

    name: str
    sites: int
    links: int
    runs: dict[str, list[Record]]  # by clustering
    hybrid: Record | None  # the one with the longest time limit

    def values(self, clustering: str, measure: Measure) -> list[float]:
        return [value for run in self.runs[clustering] if (value := measure(run.outcome)) is not None]

    def mean(self, clustering: str, measure: Measure) -> float | None:
        return mean(self.values(clustering, measure))

    def deviation(self, clustering: str, measure: Measure) -> float | None:
        values = self.values(clustering, measure)
        return statistics.stdev(values) if len(values) > 1 else None

    def compare(self, first: str, second: str, measure: Measure) -> str:
        return t_test(self.values(first, measure), self.values(second, measure))

    @property
    def optimum(self) -> Optimum:
        """Holds for the hybrid's chain bounds only."""
        return Optimum.of([self.hybrid] if self.hybrid else [])

    def gap(self, method: str) -> float | None:
        """The mean cost above the optimum or bound, in percent, of the runs with the hybrid's chain bounds."""
        if self.hybrid is None:
            return None
        runs = [self.hybrid] if method == HYBRID else self.runs[method]
        cost = mean(run.outcome["cost"] for run in runs if run.problem == self.hybrid.problem)
        return percent_above(cost, self.optimum.value)


def rows(records: list[Record]) -> list[StudyRow]:
    found = []
    ended = (record for record in records if not record.error)
    for (sites, name, _), runs in sorted(grouped(ended, lambda record: record.problem[:3]).items()):
        by_clustering = grouped(runs, lambda record: record.settings.get("clustering", HYBRID))
        hybrid = max(by_clustering.get(HYBRID, []), key=lambda record: record.settings["time_limit"], default=None)
        clusterings = {clustering: by_clustering.get(clustering, []) for clustering in THESIS_CLUSTERINGS}
        found.append(StudyRow(name, sites, runs[0].instance["links"], clusterings, hybrid))
    return found


def t_test(first: list[float], second: list[float]) -> str:
    """Student's two-sided test: "<" or ">" if the first mean is significantly lower or higher, else "≈"."""
    from scipy.stats import ttest_ind_from_stats

    if min(len(first), len(second)) < 2:
        return MISSING
    a, b = statistics.fmean(first), statistics.fmean(second)
    spread_a, spread_b = statistics.stdev(first), statistics.stdev(second)
    if abs(a - b) <= 1e-9 * max(a, b):
        return "≈"
    if spread_a or spread_b:
        test = ttest_ind_from_stats(a, spread_a, len(first), b, spread_b, len(second))
        if test.pvalue >= SIGNIFICANCE:
            return "≈"
    return "<" if a < b else ">"
