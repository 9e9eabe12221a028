"""The counterparts of Tables 6.2 to 6.9, the excess over the optimum, and the counts behind the thesis's findings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from experiments.plots import METHOD_STYLES
from experiments.tables import figure, grouped, lengths_label, markdown, median, percent
from experiments.tasks import THESIS_CLUSTERINGS
from experiments.thesis.summary import (
    PAIRS,
    Measure,
    StudyRow,
    cost_after,
    cost_before,
    failed,
    gain,
    left_over,
    mean_over,
    milliseconds,
)

CONTROL_COLUMNS = ("Runs", "No design, %", "Sites left over", "Cheapest", "Varies least")
_NAMES = [METHOD_STYLES[clustering][0] for clustering in THESIS_CLUSTERINGS]
_SHORT = dict(zip(THESIS_CLUSTERINGS, ("GN", "KL", "KM"), strict=True))
_Score = Callable[[StudyRow, str], float | None]


def thesis_tables(rows: list[StudyRow], first_number: int) -> Iterator[str]:
    """Make four tables with their headings."""
    tables = (
        ("Runs that found no design (and the sites that those left over)", _failures(rows)),
        ("Cost before local improvement", _measures(rows, cost_before, 5, tested=True)),
        ("Cost after local improvement", _measures(rows, cost_after, 5, tested=True)),
        ("CPU milliseconds a run", _measures(rows, milliseconds, 2, tested=False)),
    )
    for number, (title, table) in enumerate(tables, start=first_number):
        yield f"### Table 6.{number}: {title}\n\n{table}"


def _spread(row: StudyRow, clustering: str, measure: Measure, digits: int) -> str:
    deviation = row.deviation(clustering, measure)
    return figure(row.mean(clustering, measure), digits) + ("" if deviation is None else f" ± {figure(deviation, 2)}")


def _failures(rows: list[StudyRow]) -> str:
    def cell(row: StudyRow, clustering: str) -> str:
        count = len(row.values(clustering, left_over))
        sites = f" ({_spread(row, clustering, left_over, 2)})" if count else ""
        return f"{count} of {len(row.runs[clustering])}{sites}"

    body = ([row.name, row.sites, row.links, *(cell(row, c) for c in THESIS_CLUSTERINGS)] for row in rows)
    return markdown(["Instance", "Sites", "Links", *_NAMES], body)


def _measures(rows: list[StudyRow], measure: Measure, digits: int, tested: bool) -> str:
    pairs = PAIRS if tested else ()
    body = (
        [
            row.name,
            *(_spread(row, clustering, measure, digits) for clustering in THESIS_CLUSTERINGS),
            *(row.compare(first, second, measure) for first, second in pairs),
        ]
        for row in rows
    )
    return markdown(["Instance", *_NAMES, *(f"{_SHORT[first]}:{_SHORT[second]}" for first, second in pairs)], body)


def excess(rows: list[StudyRow]) -> str:
    def cell(row: StudyRow, clustering: str) -> str:
        above = row.excess(clustering)
        mark = "<= " if above is not None and row.optimum.kind == "bound" else ""
        return f"{mark}{percent(above, 1)} ({_failure_share([row.at_hybrids_bounds], clustering)})"

    def cells(row: StudyRow) -> Iterator[object]:
        assert row.hybrid is not None
        settings, outcome = row.hybrid.settings, row.hybrid.outcome
        yield from (row.name, lengths_label(settings))
        yield from (figure(outcome["cost"], 6), f"{row.optimum.kind} {figure(row.optimum.value, 6)}")
        yield f"{figure(outcome['seconds'], 2)} of {settings['time_limit']:g}"
        yield from _each(partial(cell, row))

    header = ["Instance", "Chains", "Hybrid's cost", "Against", "Hybrid's seconds", *_NAMES]
    return markdown(header, (list(cells(row)) for row in rows if row.hybrid))


def overview(rows: list[StudyRow]) -> str:
    body: list[list[object]] = []
    for reading, own in grouped((row for row in rows if row.has_runs), lambda row: row.reading).items():
        body.append([reading, f"No design, on {len(own)} instances", *_each(partial(_failure_share, own))])
        body += [[reading, *line] for line in _excess_lines(own)]
    return markdown(["Reading", "", *_NAMES], body, 2)


def findings(rows: list[StudyRow]) -> str:
    def never_solved(clustering: str) -> int:
        return sum(bool(row.runs[clustering]) and not row.values(clustering, cost_after) for row in rows)

    def verdicts(clustering: str) -> str:
        others = [other for other in THESIS_CLUSTERINGS if other != clustering]
        signs = Counter(row.compare(clustering, other, cost_after) for row in rows for other in others)
        return f"{signs['<']} / {signs['≈']} / {signs['>']}"

    def leading(score: _Score, highest: bool = False) -> list[str]:
        wins = _wins(rows, score, highest)
        return [f"{count} of {sum(wins)}" for count in wins]

    body: list[list[object]] = [
        ["Runs", *_each(partial(_run_count, rows))],
        ["No design", *_each(partial(_failure_share, rows))],
        ["Mean sites left over by those runs", *_each(partial(_mean_left_over, rows))],
        [f"Instances never solved, of {len(rows)}", *_each(never_solved)],
        ["Instances where it is cheapest", *leading(_by_mean(cost_after))],
        ["t-tests on cost: lower / level / higher", *_each(verdicts)],
        ["Instances where it is slowest", *leading(_by_mean(milliseconds), highest=True)],
        ["Instances where its cost varies least", *leading(_by_deviation)],
        ["Instances where it gains most", *leading(_by_mean(gain), highest=True)],
        ["Mean gain from local improvement", *_each(lambda clustering: percent(mean_over(rows, clustering, gain), 1))],
        *_excess_lines(rows),
    ]
    return markdown(["", *_NAMES], body)


def control_cells(rows: list[StudyRow]) -> list[str]:
    """Make a cell for each of `CONTROL_COLUMNS`."""
    columns = (
        _each(partial(_run_count, rows)),
        _each(lambda clustering: _failure_share(rows, clustering).removesuffix("%")),
        _each(partial(_mean_left_over, rows)),
        _wins(rows, _by_mean(cost_after)),
        _wins(rows, _by_deviation),
    )
    return [" / ".join(map(str, column)) for column in columns]


def _excess_lines(rows: list[StudyRow]) -> Iterator[list[object]]:
    """Only the runs that found a design have an excess, so it never stands without the share of the others."""
    proven = [row.at_hybrids_bounds for row in rows if row.optimum.kind == "optimum"]
    if proven:
        medians = _each(lambda clustering: percent(median(row.excess(clustering) for row in proven), 1))
        yield [f"Median excess over {len(proven)} proven optima", *medians]
        yield ["No design in those same runs", *_each(partial(_failure_share, proven))]


def _each(cell: Callable[[str], object]) -> list[object]:
    return [cell(clustering) for clustering in THESIS_CLUSTERINGS]


def _run_count(rows: list[StudyRow], clustering: str) -> int:
    return sum(len(row.runs[clustering]) for row in rows)


def _failure_share(rows: list[StudyRow], clustering: str) -> str:
    return percent(mean_over(rows, clustering, failed), 0)


def _mean_left_over(rows: list[StudyRow], clustering: str) -> str:
    return figure(mean_over(rows, clustering, left_over), 2)


def _wins(rows: list[StudyRow], score: _Score, highest: bool = False) -> list[int]:
    """Count how often each clustering leads, over the instances where all three have a score."""
    scores = [{clustering: score(row, clustering) for clustering in THESIS_CLUSTERINGS} for row in rows]
    known = [{name: value for name, value in of_row.items() if value is not None} for of_row in scores]
    complete = [of_row for of_row in known if len(of_row) == len(THESIS_CLUSTERINGS)]
    wins = Counter((max if highest else min)(of_row, key=of_row.__getitem__) for of_row in complete)
    return [wins[clustering] for clustering in THESIS_CLUSTERINGS]


def _by_mean(measure: Measure) -> _Score:
    return partial(StudyRow.mean, measure=measure)


def _by_deviation(row: StudyRow, clustering: str) -> float | None:
    return row.deviation(clustering, cost_after)
