"""The reports of the gap experiment: gap.md, gap.csv, starts.csv and gap.png."""

from __future__ import annotations

from collections.abc import Iterator

from experiments import plots
from experiments.folder import ReportFolder
from experiments.gap import starts
from experiments.gap.plan import CBC, EXACT
from experiments.gap.summary import HEURISTICS, Line, lines
from experiments.optimum import Optimum
from experiments.runner.run import Record
from experiments.tables import MISSING, TERMS, as_csv, figure, grouped, markdown, page, percent, share

_HEADER = (
    "Instance",
    "Method",
    "Chains",
    "Sites",
    "Valid",
    "Found nothing",
    "Mean cost",
    "Against",
    "Excess",
    "Seconds",
)
_LEGEND = (
    "The excess is that of the valid runs' mean cost over the proven optimum. One marked <= is over a lower bound,\n"
    f"so the excess over the optimum is at most that. {TERMS}"
)
_NO_REFERENCE = {"none": "no bound", "infeasible": "infeasible", "conflict": "CONFLICT"}


def write(records: list[Record], out: ReportFolder) -> str:
    """Write the reports, and return the text of gap.md."""
    summary = list(lines(records))
    sound = all(line.gap_to != "conflict" for line in summary)
    by_start = list(starts.lines(records))
    checks = list(_cross_checks(records))
    text = page(
        "# The heuristics against the optimum",
        markdown(_HEADER, map(_cells, summary), text_columns=2),
        _LEGEND,
        "" if sound else "CONFLICT: a run found a design that another's bound or proof rules out. Please report it.",
        *starts.section(by_start),
        "## The exact models side by side" if checks else "",
        markdown(("Instance", EXACT, CBC, "Verdict"), checks, text_columns=4) if checks else "",
    )
    out.save("gap.csv", as_csv([line._asdict() for line in summary]))
    if by_start:
        out.save("starts.csv", as_csv([line._asdict() for line in by_start]))
    out.save("gap.md", text)
    out.save("gap.png", _plot(summary))
    return text


def _cells(line: Line) -> tuple[object, ...]:
    excess = percent(line.mean_gap_percent)
    return (
        line.instance,
        line.method,
        line.chain_lengths,
        line.sites,
        f"{line.valid_runs}/{line.runs}" + (f", {line.failed_runs} failed" if line.failed_runs else ""),
        share(line.empty_runs, line.runs),
        figure(line.mean_cost, 6),
        _described(Optimum(line.gap_to, line.reference)),
        f"<= {excess}" if line.gap_to == "bound" and excess != MISSING else excess,
        figure(line.mean_seconds, 2),
    )


def _described(optimum: Optimum) -> str:
    return _NO_REFERENCE.get(optimum.kind) or f"{optimum.kind} {figure(optimum.value, 6)}"


def _cross_checks(records: list[Record]) -> Iterator[tuple[str, ...]]:
    for runs in grouped(records, lambda record: record.problem).values():
        by_method = grouped(runs, lambda record: record.tags["method"])
        if EXACT in by_method and CBC in by_method:
            both = [Optimum.of(by_method[method]) for method in (EXACT, CBC)]
            if Optimum.of(runs).kind == "conflict":
                verdict = "DISAGREE"
            elif all(optimum.kind in ("optimum", "infeasible") for optimum in both):
                verdict = "agree"
            else:
                verdict = "no conflict, but not both proven"
            yield runs[0].name, *map(_described, both), verdict


def _plot(summary: list[Line]) -> bytes:
    from matplotlib.lines import Line2D

    drawing, axes = plots.new_axes("Excess against instance size", "mean excess over the optimum or bound (%)")
    legend = []
    for method, marker in zip(HEURISTICS, "s^Dvo", strict=True):
        label, colour = plots.METHOD_STYLES[method]
        own = [line for line in summary if line.method == method]
        if not own:
            continue
        for line in own:
            if line.mean_gap_percent is not None:
                fill = colour if line.gap_to == "optimum" else "none"
                axes.plot(line.sites, line.mean_gap_percent, marker, color=colour, markerfacecolor=fill, clip_on=False)
        empty = f"{sum(line.empty_runs for line in own)} of {sum(line.runs for line in own)} runs found nothing"
        legend.append(Line2D([], [], marker=marker, linestyle="", color=colour, label=f"{label}\n{empty}"))
    for fill, label in (("grey", "filled: over a proven optimum"), ("none", "hollow: over a lower bound")):
        legend.append(Line2D([], [], marker="o", linestyle="", color="grey", markerfacecolor=fill, label=label))
    plots.label_sizes(axes, [line.sites for line in summary])
    axes.set_ylim(0, max(1.0, axes.get_ylim()[1]))
    drawing.legend(handles=legend, loc="outside right center", frameon=False, labelspacing=1)
    return plots.as_png(drawing)
