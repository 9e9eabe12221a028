"""findings.md, a page of tables and figures for each family of instances and each reading, and study.csv."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import product

from experiments.folder import ReportFolder
from experiments.runner.run import Record
from experiments.tables import as_csv, grouped, markdown, page
from experiments.thesis import controls, figures, summary, tables
from experiments.thesis.instances import RANDOM, TSPLIB
from experiments.thesis.plan import CLUSTERINGS, CONTROLS, CONTROLS_BELOW, LARGE_ABOVE, READINGS
from experiments.thesis.summary import StudyRow

_FIRST_TABLE = {RANDOM: 2, TSPLIB: 6}
_KEY = (
    "Numbered as in the thesis. Each row pools an instance's runs over all its chain bounds, and gives the mean ± the\n"
    "standard deviation, as the bars and whiskers do. Costs are over the valid runs. In the columns GN:KL, GN:KM and\n"
    "KL:KM, < and > mean that Student's t-test finds the first clustering's cost lower or higher at 5%, ≈ that it\n"
    "finds no difference, and – that there are too few valid runs. Runs with one seed share a dendrogram, so the test\n"
    "takes their mean as one observation."
)
_EXCESS = (
    "### Excess\n\n"
    "Mean cost above the optimum at the tightest chain bounds, and in brackets the share of those runs that found no\n"
    "design. An excess marked <= is over a lower bound, so that over the optimum is at most as much."
)
_OVERVIEW = (
    "Every instance weighs the same in every share and mean. The excess, cost / optimum − 1, is taken at the tightest\n"
    "chain bounds, on the instances with a proven optimum on which the clustering found a design."
)


def write(records: list[Record], out: ReportFolder) -> str:
    """Write the reports, and return the text of findings.md."""
    blocks = ["# The study in counts", _extent(records)]
    studied = [record for record in records if record.tags["part"] != CONTROLS]
    every_row = [row for reading in READINGS for row in summary.rows(studied, reading)]
    if any(row.has_runs for row in every_row):
        blocks += ["## All instances", _OVERVIEW, tables.overview(every_row), figures.draw_failures(every_row, out)]
    for family, reading in product(figures.FAMILY_NAMES, READINGS):
        title = f"{figures.FAMILY_NAMES[family]}, {reading}"
        if rows := [row for row in every_row if (row.family, row.reading) == (family, reading)]:
            name = figures.file_name(family, reading, ".md")
            out.save(name, _tables_and_figures(title, rows, out))
            blocks += [f"## {title}", tables.findings(rows), f"The command writes the tables and figures to `{name}`."]
        else:
            blocks += [f"## {title}", "Left out: the log has no such runs."]
    text = page(*blocks, *_controls(records))
    out.save("findings.md", text)
    out.save("study.csv", as_csv([line for row in every_row for line in _csv_lines(row)]))
    return text


def _tables_and_figures(title: str, rows: list[StudyRow], out: ReportFolder) -> str:
    thesis_tables = tables.thesis_tables(rows, _FIRST_TABLE[rows[0].family])
    excess = [_EXCESS, tables.excess(rows)] if any(row.hybrid for row in rows) else []
    return page(f"# {title}", _KEY, "## Tables", *thesis_tables, *excess, "## Figures", *figures.draw(rows, out))


def _extent(records: list[Record]) -> str:
    """Say what the log holds, so that no page claims more runs than there were."""
    runs = [record for record in records if record.tags["part"] == CLUSTERINGS and not record.error]
    versions = ", ".join(sorted({record.version for record in records}))
    sentences = [f"hrnp {versions}, {len(records):,} runs, {sum(bool(record.error) for record in records)} crashed."]
    for large, own in sorted(grouped(runs, lambda record: record.sites > LARGE_ABOVE).items()):
        counts = Counter((run.problem, run.settings["clustering"], summary.reading_of(run)) for run in own).values()
        each = " to ".join(map(str, sorted({min(counts), max(counts)})))
        sizes = f"{'Above' if large else 'Up to'} {LARGE_ABOVE} sites"
        sentences.append(f"{sizes}, runs of each clustering at each pair of bounds in each reading: {each}.")
    return "\n".join(sentences)


def _controls(records: list[Record]) -> Iterator[str]:
    changed = grouped((r for r in records if r.tags["part"] == CONTROLS), lambda record: record.tags["control"])
    if not changed:
        return
    tried = {(record.name, record.seed) for runs in changed.values() for record in runs}
    unchanged = [r for r in records if r.tags["part"] == CLUSTERINGS and (r.name, r.seed) in tried]
    by_control = {"none": unchanged} | {name: changed[name] for name in controls.CONTROLS if name in changed}
    body = [
        [control, reading, *tables.control_cells(rows)]
        for reading, (control, runs) in product(READINGS, by_control.items())
        if (rows := summary.rows(runs, reading))
    ]
    yield "## Controls"
    yield (
        f"The random instances under {CONTROLS_BELOW} sites, with the same seeds and one thing changed. Each cell is\n"
        "for Girvan-Newman / Kernighan-Lin / k-means."
    )
    yield markdown(["Control", "Reading", *tables.CONTROL_COLUMNS], body, 2)


def _csv_lines(row: StudyRow) -> Iterator[dict[str, object]]:
    measures = (summary.left_over, summary.cost_before, summary.cost_after, summary.gain, summary.milliseconds)
    for clustering, runs in row.runs.items():
        line: dict[str, object] = {"instance": row.name, "sites": row.sites}
        line |= {"reading": row.reading, "clustering": clustering}
        line |= {"runs": len(runs), "valid_runs": len(row.values(clustering, summary.cost_after))}
        for measure in measures:
            line[f"mean_{measure.__name__}"] = row.mean(clustering, measure)
            line[f"deviation_{measure.__name__}"] = row.deviation(clustering, measure)
        line |= {"excess_over": row.optimum.kind, "excess_percent": row.excess(clustering)}
        yield line | {"excess_runs_failed_percent": row.at_hybrids_bounds.mean(clustering, summary.failed)}
