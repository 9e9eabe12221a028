"""The counterparts of Tables 6.2 to 6.9, the gaps, and the counts behind the thesis's findings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from experiments.plots import METHOD_STYLES
from experiments.tables import MISSING, figure, lengths_label, markdown, mean, median, percent
from experiments.tasks import THESIS_CLUSTERINGS
from experiments.thesis.plan import HYBRID
from experiments.thesis.summary import PAIRS, Measure, StudyRow, cost_after, cost_before, gain, left_over, milliseconds

NAMES = [METHOD_STYLES[clustering][0] for clustering in THESIS_CLUSTERINGS]
_SHORT = dict(zip(THESIS_CLUSTERINGS, ("GN", "KL", "KM"), strict=True))


def thesis_tables(rows: list[StudyRow], first_number: int) -> Iterator[str]:
    """Four tables with their headings."""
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
        failed = len(row.values(clustering, left_over))
        sites = f" ({_spread(row, clustering, left_over, 2)})" if failed else ""
        return f"{failed} of {len(row.runs[clustering])}{sites}"

    body = ([row.name, row.sites, row.links, *(cell(row, c) for c in THESIS_CLUSTERINGS)] for row in rows)
    return markdown(["Instance", "Sites", "Links", *NAMES], body)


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
    return markdown(["Instance", *NAMES, *(f"{_SHORT[first]}:{_SHORT[second]}" for first, second in pairs)], body)


def gaps(rows: list[StudyRow]) -> str:
    def cells(row: StudyRow) -> Iterator[object]:
        assert row.hybrid is not None
        settings, outcome = row.hybrid.settings, row.hybrid.outcome
        yield from (row.name, lengths_label(settings))
        yield from (figure(outcome["cost"], 6), f"{row.optimum.kind} {figure(row.optimum.value, 6)}")
        yield f"{figure(outcome['seconds'], 2)} of {settings['time_limit']:g}"
        for gap in map(row.gap, (HYBRID, *THESIS_CLUSTERINGS)):
            yield f"<= {percent(gap, 1)}" if gap is not None and row.optimum.kind == "bound" else percent(gap, 1)

    header = ["Instance", "Chains", "Hybrid's cost", "Against", "Hybrid's seconds", "Hybrid", *NAMES]
    return markdown(header, (list(cells(row)) for row in rows if row.hybrid))


def failed_runs(rows: list[StudyRow], clustering: str) -> str:
    failed, runs = sum(len(r.values(clustering, left_over)) for r in rows), sum(len(r.runs[clustering]) for r in rows)
    return f"{failed} of {runs} ({failed / runs:.0%})" if runs else MISSING


def leaders(rows: list[StudyRow], score: Callable[[StudyRow, str], float | None], highest: bool = False) -> list[str]:
    """How often each clustering leads, over the instances where all three have a score."""
    scores = [{clustering: score(row, clustering) for clustering in THESIS_CLUSTERINGS} for row in rows]
    known = [{name: value for name, value in of_row.items() if value is not None} for of_row in scores]
    complete = [of_row for of_row in known if len(of_row) == len(THESIS_CLUSTERINGS)]
    wins = Counter((max if highest else min)(of_row, key=of_row.__getitem__) for of_row in complete)
    return [f"{wins[clustering]} of {len(complete)}" for clustering in THESIS_CLUSTERINGS]


def by_mean(measure: Measure) -> Callable[[StudyRow, str], float | None]:
    return partial(StudyRow.mean, measure=measure)


def by_deviation(row: StudyRow, clustering: str) -> float | None:
    return row.deviation(clustering, cost_after)


def mean_left_over(rows: list[StudyRow], clustering: str) -> str:
    return figure(mean(value for row in rows for value in row.values(clustering, left_over)), 2)


def mean_gain(rows: list[StudyRow], clustering: str) -> str:
    return percent(mean(row.mean(clustering, gain) for row in rows), 1)


def _median_gap(rows: list[StudyRow], clustering: str) -> str:
    known = [gap for row in rows if (gap := row.gap(clustering)) is not None]
    return f"{percent(median(known), 1)} ({len(known)})"


def findings(rows: list[StudyRow]) -> str:
    def each(cell: Callable[[str], object]) -> list[object]:
        return [cell(clustering) for clustering in THESIS_CLUSTERINGS]

    def never_solved(clustering: str) -> int:
        return sum(bool(row.runs[clustering]) and not row.values(clustering, cost_after) for row in rows)

    def verdicts(clustering: str) -> str:
        others = [other for other in THESIS_CLUSTERINGS if other != clustering]
        signs = Counter(row.compare(clustering, other, cost_after) for row in rows for other in others)
        return f"{signs['<']} / {signs['≈']} / {signs['>']}"

    body: list[list[object]] = [
        ["Runs that found no design", *each(partial(failed_runs, rows))],
        ["Mean sites left over by those", *each(partial(mean_left_over, rows))],
        [f"Instances never solved, of {len(rows)}", *each(never_solved)],
        ["Instances where it is cheapest", *leaders(rows, by_mean(cost_after))],
        ["t-tests on cost: lower / level / higher", *each(verdicts)],
        ["Instances where it is slowest", *leaders(rows, by_mean(milliseconds), highest=True)],
        ["Instances where its cost varies least", *leaders(rows, by_deviation)],
        ["Instances where it gains most", *leaders(rows, by_mean(gain), highest=True)],
        ["Mean gain from local improvement", *each(partial(mean_gain, rows))],
    ]
    for kind, label in (("optimum", "a proven optimum"), ("bound", "a lower bound")):
        if own := [row for row in rows if row.optimum.kind == kind]:
            body.append([f"Median gap to {label} (instances)", *each(partial(_median_gap, own))])
    return markdown(["", *NAMES], body)
