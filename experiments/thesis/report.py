"""findings.md, one page of tables and figures for each family of instances, and study.csv."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from experiments.folder import ReportFolder
from experiments.runner.run import Record
from experiments.tables import as_csv, grouped, markdown, page
from experiments.tasks import THESIS_CLUSTERINGS
from experiments.thesis import controls, figures, summary, tables
from experiments.thesis.instances import RANDOM, TSPLIB
from experiments.thesis.plan import CLUSTERINGS, CONTROLS, CONTROLS_BELOW, LARGE_ABOVE
from experiments.thesis.summary import StudyRow

_FIRST_TABLE = {RANDOM: 2, TSPLIB: 6}
_READING = (
    "Numbered as in the thesis. Each row pools an instance's runs over all its chain bounds, and gives the mean ± the\n"
    "standard deviation, as the bars and whiskers do. Costs are over the valid runs. In the columns GN:KL, GN:KM and\n"
    "KL:KM, < and > mean that Student's t-test finds the first clustering's cost lower or higher at 5%, ≈ that it\n"
    "finds no difference, and – that there are too few valid runs."
)
_GAPS = (
    "### Gaps\n\n"
    "Mean cost above the optimum, at the tightest chain bounds. A gap marked <= is to a lower bound, so the gap to\n"
    "the optimum is at most that."
)


def write(records: list[Record], out: ReportFolder) -> str:
    """Returns the text of findings.md."""
    blocks, lines = ["# The study in counts", _extent(records)], []
    for family, name in figures.FAMILY_NAMES.items():
        rows = summary.rows([record for record in records if record.tags.get("family") == family])
        if not rows:
            blocks += [f"## {name}", "Left out: the log has no runs on them."]
            continue
        gaps = [_GAPS, tables.gaps(rows)] if any(row.hybrid for row in rows) else []
        thesis_tables = tables.thesis_tables(rows, _FIRST_TABLE[family])
        drawn = figures.draw(family, rows, out)
        text = page(f"# {name}", _READING, "## Tables", *thesis_tables, *gaps, "## Figures", *drawn)
        out.save(f"{family}.md", text)
        blocks += [f"## {name}", tables.findings(rows), f"Tables and figures: [{family}.md]({family}.md)."]
        lines += [line for row in rows for line in _csv_lines(row)]
    text = page(*blocks, *_controls(records))
    out.save("findings.md", text)
    out.save("study.csv", as_csv(lines))
    return text


def _extent(records: list[Record]) -> str:
    """What the log holds, so that no page claims more runs than there were."""
    runs = [record for record in records if record.tags["part"] == CLUSTERINGS and not record.error]
    versions = ", ".join(sorted({record.version for record in records}))
    sentences = [f"hrnp {versions}, {len(records):,} runs, {sum(bool(record.error) for record in records)} crashed."]
    for large, own in sorted(grouped(runs, lambda record: record.sites > LARGE_ABOVE).items()):
        counts = Counter((record.problem, record.settings["clustering"]) for record in own).values()
        each = " to ".join(map(str, sorted({min(counts), max(counts)})))
        sentences.append(
            f"{'Above' if large else 'Up to'} {LARGE_ABOVE} sites, runs of a clustering at a bound: {each}."
        )
    return "\n".join(sentences)


def _controls(records: list[Record]) -> Iterator[str]:
    changed = grouped((r for r in records if r.tags["part"] == CONTROLS), lambda record: record.tags["control"])
    if not changed:
        return
    names = {record.name for runs in changed.values() for record in runs}
    studied = [record for record in records if record.tags["part"] == CLUSTERINGS and record.name in names]
    body = []
    for control, runs in [
        ("as studied", studied),
        *((name, changed[name]) for name in controls.CONTROLS if name in changed),
    ]:
        rows = summary.rows(runs)
        columns = (
            [tables.failed_runs(rows, clustering) for clustering in THESIS_CLUSTERINGS],
            [tables.mean_left_over(rows, clustering) for clustering in THESIS_CLUSTERINGS],
            tables.leaders(rows, tables.by_mean(summary.cost_after)),
            tables.leaders(rows, tables.by_deviation),
            [tables.mean_gain(rows, clustering) for clustering in THESIS_CLUSTERINGS],
        )
        body += [[control * (i == 0), *cells] for i, cells in enumerate(zip(tables.NAMES, *columns, strict=True))]
    yield "## Controls"
    yield f"The random instances under {CONTROLS_BELOW} sites, with one thing changed."
    yield markdown(
        ["Control", "Clustering", "No design", "Left over", "Cheapest", "Varies least", "Mean gain"], body, 2
    )


def _csv_lines(row: StudyRow) -> Iterator[dict[str, object]]:
    measures = (summary.left_over, summary.cost_before, summary.cost_after, summary.gain, summary.milliseconds)
    for clustering, runs in row.runs.items():
        line: dict[str, object] = {"instance": row.name, "sites": row.sites, "clustering": clustering}
        line |= {"runs": len(runs), "valid_runs": len(row.values(clustering, summary.cost_after))}
        for measure in measures:
            line[f"mean_{measure.__name__}"] = row.mean(clustering, measure)
            line[f"deviation_{measure.__name__}"] = row.deviation(clustering, measure)
        yield line | {"gap_to": row.optimum.kind, "gap_percent": row.gap(clustering)}
