"""The study's runs, pooled by instance and clustering over all chain bounds, as the thesis pools them."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

from experiments.optimum import Optimum
from experiments.runner.run import Outcome, Record
from experiments.tables import MISSING, grouped, mean, percent_above
from experiments.tasks import THESIS_CLUSTERINGS
from experiments.thesis.instances import RANDOM
from experiments.thesis.plan import AMENDED, AS_PRINTED

SIGNIFICANCE = 0.05
PAIRS = tuple(combinations(THESIS_CLUSTERINGS, 2))
Measure = Callable[[Outcome], float | None]


def reading_of(record: Record) -> str:
    return AS_PRINTED if record.settings.get("as_printed") else AMENDED


def failed(outcome: Outcome) -> float | None:
    """Score a run so that the mean is the share of the runs that found no design, in percent."""
    return 100.0 * (outcome["cost"] is None)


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
    """One instance in one reading. Runs that crashed are not in it."""

    name: str
    family: str
    reading: str
    sites: int
    links: int
    runs: dict[str, list[Record]]  # by clustering
    hybrid: Record | None  # the one with the longest time limit

    @property
    def has_runs(self) -> bool:
        return any(self.runs.values())

    def values(self, clustering: str, measure: Measure) -> list[float]:
        return [value for run in self.runs[clustering] if (value := measure(run.outcome)) is not None]

    def mean(self, clustering: str, measure: Measure) -> float | None:
        return mean(self.values(clustering, measure))

    def deviation(self, clustering: str, measure: Measure) -> float | None:
        values = self.values(clustering, measure)
        return statistics.stdev(values) if len(values) > 1 else None

    def compare(self, first: str, second: str, measure: Measure) -> str:
        return t_test(self._seed_means(first, measure), self._seed_means(second, measure))

    def _seed_means(self, clustering: str, measure: Measure) -> list[float]:
        """Runs with one seed share their dendrogram, so only these means are independent."""
        by_seed = grouped(self.runs[clustering], lambda run: run.seed).values()
        means = (mean(measure(run.outcome) for run in runs) for runs in by_seed)
        return [value for value in means if value is not None]

    @property
    def optimum(self) -> Optimum:
        """The optimum holds for the hybrid's chain bounds only."""
        return Optimum.of([self.hybrid] if self.hybrid else [])

    @property
    def at_hybrids_bounds(self) -> StudyRow:
        """This row keeps only the runs that `optimum` holds for."""
        problem = self.hybrid.problem if self.hybrid else None
        own = {clustering: [run for run in runs if run.problem == problem] for clustering, runs in self.runs.items()}
        return replace(self, runs=own)

    def excess(self, clustering: str) -> float | None:
        """Return the mean cost above the optimum or bound, in percent."""
        return percent_above(self.at_hybrids_bounds.mean(clustering, cost_after), self.optimum.value)


def rows(records: list[Record], reading: str) -> list[StudyRow]:
    """The hybrid's runs serve both readings. An instance that has no others stands under the amended one."""
    found = []
    ended = (record for record in records if not record.error)
    for (sites, name, _), runs in sorted(grouped(ended, lambda record: record.problem[:3]).items()):
        own = [run for run in runs if reading_of(run) == reading]
        if not own:
            continue
        hybrids = (run for run in runs if "clustering" not in run.settings)
        hybrid = max(hybrids, key=lambda record: record.settings["time_limit"], default=None)
        by_clustering = {c: [run for run in own if run.settings.get("clustering") == c] for c in THESIS_CLUSTERINGS}
        family = own[0].tags.get("family", RANDOM)  # the controls name none
        found.append(StudyRow(name, family, reading, sites, own[0].instance["links"], by_clustering, hybrid))
    return found


def mean_over(rows: list[StudyRow], clustering: str, measure: Measure) -> float | None:
    """Every instance weighs the same, however many runs it had."""
    return mean(row.mean(clustering, measure) for row in rows)


def t_test(first: list[float], second: list[float]) -> str:
    """Apply Student's two-sided test: "<" or ">" if the first mean is significantly lower or higher, else "≈"."""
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
