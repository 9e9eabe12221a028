"""The counterparts of Figures 5.1 to 5.9, and the gaps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from experiments import plots
from experiments.folder import ReportFolder
from experiments.tasks import THESIS_CLUSTERINGS
from experiments.thesis.instances import RANDOM, TSPLIB
from experiments.thesis.plan import HYBRID
from experiments.thesis.summary import Measure, StudyRow, cost_after, gain, left_over, milliseconds

_LOW_COST = 10_000  # Figure 5.7 shows the instances that vanish in Figure 5.6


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


def draw(family: str, rows: list[StudyRow], out: ReportFolder) -> Iterator[str]:
    """Write the family's figures, and give the Markdown that shows each."""
    for chart in _CHARTS:
        shown = [r for r in rows if all((r.mean(c, cost_after) or 0) < chart.cost_below for c in THESIS_CLUSTERINGS)]
        if chart.family == family and any(runs for row in shown for runs in row.runs.values()):
            yield _draw_chart(chart, shown, out)
    if solved := [row for row in rows if row.hybrid]:
        title = f"{FAMILY_NAMES[family]}: gap to the proven optimum (*) or to the lower bound"
        labels = [row.name + " *" * (row.optimum.kind == "optimum") for row in solved]
        methods = (*THESIS_CLUSTERINGS, HYBRID)
        image = _bars(title, "% above", solved, labels, methods, lambda row, method: (row.gap(method), None))
        yield _shown(out, f"gaps-{family}.png", title, image)


def _shown(out: ReportFolder, name: str, title: str, image: bytes) -> str:
    out.save(name, image)
    return f"![{title}]({name})"


def _draw_chart(chart: Chart, rows: list[StudyRow], out: ReportFolder) -> str:
    def bar(row: StudyRow, clustering: str) -> tuple[float | None, float | None]:
        return row.mean(clustering, chart.measure), None if chart.log else row.deviation(clustering, chart.measure)

    title = f"Figure 5.{chart.number}. {FAMILY_NAMES[chart.family]}: {chart.title}"
    image = _bars(title, chart.unit, rows, [row.name for row in rows], THESIS_CLUSTERINGS, bar, chart.log)
    return _shown(out, f"figure-5.{chart.number}.png", title, image)


def _bars(
    title: str,
    unit: str,
    rows: list[StudyRow],
    labels: list[str],
    methods: tuple[str, ...],
    bar: Callable[[StudyRow, str], tuple[float | None, float | None]],
    log: bool = False,
) -> bytes:
    """A group of bars for each instance. `bar` gives a height and a deviation."""
    from matplotlib.patches import Patch

    drawing, axes = plots.new_axes(title, unit, (10, 4.4))
    width, legend = 0.8 / len(methods), []
    for place, method in enumerate(methods):
        name, colour = plots.METHOD_STYLES[method]
        legend.append(Patch(color=colour, label=name))
        for i, row in enumerate(rows):
            height, deviation = bar(row, method)
            if height is not None:
                x = i - 0.4 + (place + 0.5) * width
                axes.bar(x, height, width, yerr=deviation, color=colour, error_kw={"linewidth": 0.7, "ecolor": "#555"})
    axes.set_xticks(range(len(rows)), labels, rotation=50, ha="right", rotation_mode="anchor", fontsize=8)
    axes.set_xlim(-0.7, len(rows) - 0.3)
    if log and axes.patches:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:,g}")
    else:
        axes.set_ylim(bottom=0)
    drawing.legend(handles=legend, loc="outside lower center", ncols=len(methods), frameon=False)
    return plots.as_png(drawing)
