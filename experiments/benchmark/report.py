"""The reports of the benchmark: benchmark.md and benchmark.csv."""

from __future__ import annotations

import math
from collections.abc import Iterator

from experiments.benchmark.scores import Score, scored
from experiments.folder import ReportFolder
from experiments.runner.run import Record
from experiments.tables import MISSING, TERMS, as_csv, figure, grouped, markdown, mean, median, page, percent, share
from hrnp.model.words import one_line

_SIZE_CLASSES = {"under 100": 99, "100 to 199": 199, "200 to 500": 500, "over 500": math.inf}  # with their most sites
_ALL = "all"
_DECIMALS = 3  # of an excess, as most are below 0.1%
_ROW_HEADER = ("Instance", "Options", "Sites", "Best known", "Mean cost", "Valid", "Excess", "Proven", "Gap", "Seconds")
_SUMMARY_HEADER = (
    *("Family", "Sites", "Rows", "Valid", "Found nothing", "At or below best known", "Mean excess", "Worst excess"),
    *("Proven", "Mean gap", "Worst gap", "Median seconds", "Longest"),
)
_LEGEND = (
    "Excess is over the best known cost, and a gap is to the run's own bound. Both are over the valid runs only.\n"
    f"Seconds leave out start-up. {TERMS}"
)


def write(records: list[Record], out: ReportFolder) -> str:
    """Write the reports, and return the text of benchmark.md."""
    scores = scored(records)
    versions = ", ".join(sorted({record.version for record in records}))
    by_options = grouped(scores, lambda score: score.solve_options)
    sections = (block for options in sorted(by_options) for block in _section(options, by_options[options]))
    text = page("# Benchmark", f"hrnp {versions}. {_LEGEND}", *sections, *_faults(scores))
    out.save("benchmark.md", text)
    out.save("benchmark.csv", as_csv([score._asdict() for score in scores]))
    return text


def _section(options: str, scores: list[Score]) -> Iterator[str]:
    yield f"## hrnp solve {one_line(options)}"
    yield markdown(_ROW_HEADER, map(_row_cells, _by_row(scores)), text_columns=2)
    yield markdown(_SUMMARY_HEADER, _summary(scores), text_columns=2)


def _by_row(scores: list[Score]) -> list[list[Score]]:
    return list(grouped(scores, lambda score: (score.instance, score.row_options, score.best_known)).values())


def _row_cells(runs: list[Score]) -> tuple[object, ...]:
    row = runs[0]
    valid = [run for run in runs if run.is_valid]
    return (
        row.instance,
        row.row_options,
        row.sites,
        figure(row.best_known, 7),
        figure(mean(run.cost for run in valid), 7),
        f"{len(valid)}/{len(runs)}" + (", FAULT" if any(run.fault for run in runs) else ""),
        percent(mean(run.excess_percent for run in valid), _DECIMALS),
        sum(run.is_proven for run in runs),
        percent(mean(run.gap_percent for run in valid)),
        figure(mean(run.seconds for run in runs), 2),
    )


def _summary(scores: list[Score]) -> Iterator[tuple[object, ...]]:
    """Sum up each family by size, then all families by size, then everything."""
    families = sorted(grouped(scores, lambda score: score.family or MISSING).items())
    if len(families) > 1:
        families.append((_ALL, scores))
    for family, of_family in families:
        by_size = grouped(of_family, _size_class)
        yield from ((family, size, *_totals(by_size[size])) for size in _SIZE_CLASSES if size in by_size)
    yield _ALL, _ALL, *_totals(scores)


def _size_class(score: Score) -> str:
    return next(name for name, most in _SIZE_CLASSES.items() if score.sites <= most)


def _totals(runs: list[Score]) -> tuple[object, ...]:
    valid = [run for run in runs if run.is_valid]
    excesses = [run.excess_percent for run in valid if run.excess_percent is not None]
    gaps = [run.gap_percent for run in valid if run.gap_percent is not None]
    seconds = [run.seconds for run in runs if run.seconds is not None]
    # A mean gap would flatter if the runs without a bound left no trace.
    unbounded = f" ({len(gaps)} of {len(valid)})" if 0 < len(gaps) < len(valid) else ""
    return (
        len(_by_row(runs)),
        f"{len(valid)}/{len(runs)}",
        share(sum(run.found_nothing for run in runs), len(runs)),
        sum(run.reaches_best_known for run in runs),
        percent(mean(excesses), _DECIMALS),
        percent(max(excesses, default=None), _DECIMALS),
        sum(run.is_proven for run in runs),
        percent(mean(gaps)) + unbounded,
        percent(max(gaps, default=None)),
        figure(median(seconds), 2),
        figure(max(seconds, default=None), 2),
    )


def _faults(scores: list[Score]) -> Iterator[str]:
    faulty = [score for score in scores if score.fault]
    if not faulty:
        yield "No faults: every design passed the checker, and no claim contradicts a known cost or bound."
        return
    yield "## Faults"
    yield "If a claim contradicts the table, then hrnp or the table is wrong. If it is hrnp, please report it."
    body = ((run.instance, f"{run.row_options} {run.solve_options} --seed {run.seed}", run.fault) for run in faulty)
    yield markdown(("Instance", "Options", "Fault"), body, text_columns=3)
