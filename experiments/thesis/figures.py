"""The counterparts of Figures 5.1 to 5.9, and the share of runs that found no design."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from experiments import plots
from experiments.folder import ReportFolder
from experiments.tables import grouped
from experiments.tasks import THESIS_CLUSTERINGS
from experiments.thesis.instances import RANDOM, TSPLIB, size_class
from experiments.thesis.plan import AMENDED, AS_PRINTED, READINGS
from experiments.thesis.summary import Measure, StudyRow, cost_after, failed, gain, left_over, mean_over, milliseconds

_LOW_COST = 10_000  # Figure 5.7 shows the instances that vanish in Figure 5.6


class _Bars(NamedTuple):
    """One bar in each group."""

    clustering: str
    heights: list[float | None]
    deviations: list[float | None] | None = None
    reading: str | None = None  # named where both are drawn


class Chart(NamedTuple):
    number: int
    family: str
    title: str
    unit: str
    measure: Measure
    log: bool = False
    cost_below: float = float("inf")


_LEFT_OVER = ("sites left over by the runs that found no design", "sites", left_over)
_COST = ("cost of the valid designs", "cost", cost_after)
_TIME = ("time of a run", "CPU milliseconds", milliseconds, True)
_GAIN = ("gain from local improvement", "% of the cost before", gain)
_CHARTS = (
    Chart(1, RANDOM, *_LEFT_OVER),
    Chart(2, RANDOM, *_COST),
    Chart(3, RANDOM, *_TIME),
    Chart(4, RANDOM, *_GAIN),
    Chart(5, TSPLIB, *_LEFT_OVER),
    Chart(6, TSPLIB, *_COST),
    Chart(7, TSPLIB, "cost of the valid designs, where it is low", "cost", cost_after, cost_below=_LOW_COST),
    Chart(8, TSPLIB, *_TIME),
    Chart(9, TSPLIB, *_GAIN),
)
FAMILY_NAMES = {RANDOM: "Random instances", TSPLIB: "TSPLIB instances"}


def file_name(stem: str, reading: str, suffix: str) -> str:
    return stem + ("" if reading == AMENDED else "-as-printed") + suffix


def draw(rows: list[StudyRow], out: ReportFolder) -> Iterator[str]:
    """Write the figures of one family in one reading, and give the Markdown that shows each."""
    for chart in _CHARTS:
        shown = [r for r in rows if all((r.mean(c, cost_after) or 0) < chart.cost_below for c in THESIS_CLUSTERINGS)]
        if chart.family == rows[0].family and any(row.has_runs for row in shown):
            yield _draw_chart(chart, shown, out)


def draw_failures(rows: list[StudyRow], out: ReportFolder) -> str:
    """Draw the failures of both families and both readings, by the sizes of Table 5.1."""
    groups = grouped(
        rows, lambda row: f"{'TSPLIB' if row.family == TSPLIB else 'random'}\n{size_class(row.sites)} sites"
    )
    labels = sorted(groups, key=lambda label: (groups[label][0].family, groups[label][0].sites))
    series = []
    for clustering, reading in product(THESIS_CLUSTERINGS, READINGS):
        own = ([row for row in groups[label] if row.reading == reading] for label in labels)
        series.append(_Bars(clustering, [mean_over(group, clustering, failed) for group in own], reading=reading))
    title = "Runs that found no design"
    return _shown(out, "failures.png", title, _bars(title, "% of the runs", labels, series, slanted=False))


def _shown(out: ReportFolder, name: str, title: str, image: bytes) -> str:
    out.save(name, image)
    return f"![{title}]({name})"


def _draw_chart(chart: Chart, rows: list[StudyRow], out: ReportFolder) -> str:
    def bars(clustering: str) -> _Bars:
        deviations = None if chart.log else [row.deviation(clustering, chart.measure) for row in rows]
        return _Bars(clustering, [row.mean(clustering, chart.measure) for row in rows], deviations)

    reading = rows[0].reading
    title = f"Figure 5.{chart.number}. {FAMILY_NAMES[chart.family]}, {reading}: {chart.title}"
    series = [bars(clustering) for clustering in THESIS_CLUSTERINGS]
    image = _bars(title, chart.unit, [row.name for row in rows], series, log=chart.log)
    return _shown(out, file_name(f"figure-5.{chart.number}", reading, ".png"), title, image)


def _bars(
    title: str, unit: str, labels: list[str], series: list[_Bars], *, log: bool = False, slanted: bool = True
) -> bytes:
    """Draw a group of bars for each label. Beside amended bars, those as printed are paler."""
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Patch

    drawing, axes = plots.new_axes(title, unit, (10, 4.4))
    width = 0.8 / len(series)
    legend = []
    for place, bars in enumerate(series):
        name, full_colour = plots.METHOD_STYLES[bars.clustering]
        colour = to_rgba(full_colour, 0.4 if bars.reading == AS_PRINTED else 1)
        legend.append(Patch(facecolor=colour, label=f"{name}, {bars.reading}" if bars.reading else name))
        for i, height in enumerate(bars.heights):
            if height is not None:
                x = i - 0.4 + (place + 0.5) * width
                deviation = bars.deviations[i] if bars.deviations else None
                axes.bar(x, height, width, yerr=deviation, color=colour, error_kw={"linewidth": 0.7, "ecolor": "#555"})
    if slanted:
        axes.set_xticks(range(len(labels)), labels, rotation=50, ha="right", rotation_mode="anchor", fontsize=8)
    else:
        axes.set_xticks(range(len(labels)), labels)
    axes.set_xlim(-0.7, len(labels) - 0.3)
    if log and axes.patches:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,g}")
    else:
        axes.set_ylim(bottom=0)
    drawing.legend(handles=legend, loc="outside lower center", ncols=len(THESIS_CLUSTERINGS), frameon=False)
    return plots.as_png(drawing)
