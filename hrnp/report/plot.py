"""The design as a figure for print."""

from __future__ import annotations

import io
import textwrap
import threading
import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.spatial import KDTree

from hrnp.model.arrays import Floats
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.model.usage import routed_lengths
from hrnp.model.words import counted, shorten
from hrnp.report.drawing import (
    DUCT_COLOUR,
    TRENCH_COLOURS,
    Canvas,
    colour_of,
    layer_name,
    places_along,
    shows_new_links,
    spare_links,
)
from hrnp.report.figures import amount, percent
from hrnp.report.lanes import lanes_for, lanes_of
from hrnp.report.plot_labels import label_sites
from hrnp.report.rings import PickedRing, layer_totals, links_in, ring_numbers, rings_of
from hrnp.report.trenches import Trench, cable_and_trench, length_unit, trenches_of, worst_first

_STYLE = {
    "font.size": 8,
    "text.parse_math": False,  # a $ in a name is a dollar
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "hrnp",
    "agg.path.chunksize": 10_000,  # the ducts are one path, which can be too long to fill at once
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_INCHES = 5.8
_MARKERS = "sDo^vph"  # so that layers differ in greyscale too
_SPARE = "#cfd3d8"
_LANE = 2.1  # points
_MOST_VECTOR_DUCTS = 20_000  # more become a picture within an SVG or PDF file
_DASHES = (0, (2.2, 1.6))
# matplotlib's settings and Python's warning filters belong to the whole process: overlapping calls would restore each
# other's values and not the caller's.
_ONE_AT_A_TIME = threading.Lock()


def render_plot(instance: Instance, result: Result, kind: str) -> bytes:
    """Render the figure as a "png", "svg" or "pdf" file."""
    file = io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw(instance, result)
        figure.savefig(file, format=kind, dpi=250, bbox_inches="tight", metadata=_UNDATED.get(kind))
    return file.getvalue()


def draw(instance: Instance, result: Result) -> Figure:
    rings = rings_of(instance, result.design)
    canvas = Canvas.of(instance, rings)
    passed = list({place for link in links_in(rings) for place in places_along(instance, link)})
    axes = _frame(canvas, np.concatenate([canvas.points, canvas.places[passed]]))
    fineness = _fineness(axes, canvas)
    courses = _courses(axes, canvas, instance, rings, _LANE * fineness)
    key = _draw_layers(axes, canvas, instance, rings, courses, fineness)
    if canvas.shows_ducts:
        key += _draw_ducts(axes, canvas, instance, trenches_of(instance, rings, result.exposed), fineness)
    key += _draw_unused_and_unserved(axes, canvas, instance, rings)
    label_sites(axes, canvas, instance, rings, _segments(courses))

    def write(text: str, rise: float, **style: Any) -> None:
        axes.annotate(text, (0, 1), (0, rise), "axes fraction", "offset points", va="bottom", **style)

    caption = _caption(instance, result, canvas)
    write("\n".join(caption), 6, color="#444444")
    write(shorten(instance.name, 70), 9 + 10 * len(caption), size=11, weight="bold")
    drop = (22 if canvas.degree else 6) / 72 / axes.figure.bbox.height * axes.figure.dpi
    axes.legend(
        handles=key,
        loc="upper center",
        bbox_to_anchor=(0.5, -drop),
        ncols=3 if len(key) != 4 and axes.bbox.width > 5.5 * axes.figure.dpi else 2,
        frameon=False,
        borderaxespad=0,
        handlelength=2.6,
        columnspacing=1.4,
    )
    assert isinstance(axes.figure, Figure)
    return axes.figure


def _frame(canvas: Canvas, shown: Floats) -> Axes:
    """Make axes that fill a figure with the proportions of the points shown."""
    low, high = shown.min(axis=0), shown.max(axis=0)
    longest = float((high - low).max()) or 1.0
    spans = np.maximum(high - low + 0.12 * longest, (0.6 * longest, 0.3 * longest))
    if canvas.degree:
        spans[0] = min(spans[0], 360 * canvas.degree)
    # About the same area whatever the shape, so that a long thin map is not tiny.
    figure = Figure(figsize=tuple(_INCHES * spans / max(np.sqrt(spans.prod()), spans[0] / 1.7, spans[1] / 1.3)))
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1))
    left, right = (low + high - spans) / 2, (low + high + spans) / 2
    axes.set(xlim=(left[0], right[0]), ylim=(left[1], right[1]), xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set(color="#bbbbbb", linewidth=0.5)
    if canvas.degree:
        meridians = _degrees(left[0] / canvas.degree, right[0] / canvas.degree)
        parallels = _degrees(max(left[1], -90), min(right[1], 90))
        axes.set_xticks(
            [canvas.degree * x for x in meridians], [_bearing((x + 180) % 360 - 180, "WE") for x in meridians]
        )
        axes.set_yticks(parallels, [_bearing(y, "SN") for y in parallels])
        axes.tick_params(length=0, labelsize=7, labelcolor="#666666")
        if not canvas.shows_ducts:  # a grid would pass for streets
            axes.grid(color="#eeeeee", linewidth=0.5)
        axes.set_axisbelow(True)
    return axes


def _fineness(axes: Axes, canvas: Canvas) -> float:
    """Return the factor that shrinks marks and lines, by how near the sites lie on paper."""
    points = np.unique(axes.transData.transform(canvas.points), axis=0) * 72 / axes.figure.dpi
    spacing = np.median(KDTree(points).query(points, k=[2])[0])
    return float(np.clip(np.sqrt(spacing / 16), 0.2, 1))


def _degrees(low: float, high: float) -> list[float]:
    steps = [1, 2, 3, 6, 10] if high - low > 100 else [1, 2, 5, 10]
    return [float(tick) for tick in MaxNLocator(7, steps=steps).tick_values(low, high) if low <= tick <= high]


def _bearing(degrees: float, sides: str) -> str:
    size = round(abs(degrees), 6)
    return f"{size:.9g}°" + ("" if size in (0, 180) else sides[degrees > 0])


def _courses(axes: Axes, canvas: Canvas, instance: Instance, rings: Sequence[PickedRing], lane: float) -> list[Floats]:
    """Return the points of each link's line, with lanes this many points wide."""
    width = lane / 72 * axes.figure.dpi * np.ptp(axes.get_xlim()) / axes.bbox.width
    lanes = lanes_of(instance, canvas, links_in(rings))
    shifts = ([(bend.shift.real, bend.shift.imag) for bend in bends] for bends in lanes)
    places = ([bend.place for bend in bends] for bends in lanes)
    return [canvas.places[course] + width * np.array(shift) for course, shift in zip(places, shifts, strict=True)]


def _segments(courses: Sequence[Floats]) -> Floats:
    return np.array([segment for course in courses for segment in pairwise(course.tolist())]).reshape(-1, 2, 2)


def _on_the_canvas(canvas: Canvas, courses: Sequence[Floats]) -> list[Floats]:
    """Return the courses whole, or in segments if some go round the back of the globe."""
    segments = _segments(courses)
    wrapped = canvas.wrapped(segments)
    return list(courses if len(wrapped) == len(segments) else wrapped)


def _draw_layers(
    axes: Axes,
    canvas: Canvas,
    instance: Instance,
    rings: Sequence[PickedRing],
    courses: Sequence[Floats],
    fineness: float,
) -> list[Artist]:
    key: list[Artist] = []
    links, mixed = links_in(rings), shows_new_links(instance)
    for layer, site_count, ring_count, _, _ in layer_totals(instance, rings):
        colour, marker = colour_of(layer), _MARKERS[(layer - 1) % len(_MARKERS)]
        width, size = max(1.0, 2.9 / layer**0.9), max(4.6, 8 / layer**0.75)
        # Upper layers have few sites, and stay bold on a crowded figure.
        scale, height = fineness ** (0.5 if layer == 1 else 1), 2 + 1 / layer
        if canvas.shows_ducts:
            width = _LANE * max(0.55, 1.05 / layer**0.6)
        for dashed in (False, True):
            kinds = ((link.layer, mixed and link.new) for link in links)
            own = [course for course, kind in zip(courses, kinds, strict=True) if kind == (layer, dashed)]
            lines = LineCollection(_on_the_canvas(canvas, own), colors=colour, zorder=height, joinstyle="round")
            lines.set(linewidth=width * scale, linestyle=_DASHES if dashed else "-")
            lines.set_capstyle("butt" if dashed else "round")
            axes.add_collection(lines, autolim=False)
        look: dict[str, Any] = {"color": colour, "marker": marker, "markeredgecolor": "white"}
        x, y = canvas.points[instance.sites_in(layer)].T
        edge = 0.6 * scale if scale > 0.35 else 0
        axes.plot(x, y, linestyle="", markersize=size * scale, markeredgewidth=edge, zorder=height + 2, **look)
        text = f"{layer_name(layer)}: {counted(site_count, 'site')}"
        if layer > 1 and ring_count:
            text += f", {counted(ring_count, 'chain')}"
        key.append(Line2D([], [], linewidth=width, markersize=size, markeredgewidth=0.6, label=text, **look))
    if mixed and links:
        key.append(Line2D([], [], color="#444444", linewidth=1.2, label="Existing link"))
        key.append(Line2D([], [], color="#444444", linewidth=1.2, linestyle=_DASHES, label="New link"))
    return key


def _draw_ducts(
    axes: Axes, canvas: Canvas, instance: Instance, trenches: Sequence[Trench], fineness: float
) -> list[Artist]:
    def draw(segments: Floats, label: str, colour: str, width: float, height: float) -> list[Line2D]:
        gaps = np.full((len(segments), 1, 2), np.nan)
        x, y = np.concatenate([segments, gaps], axis=1).reshape(-1, 2).T
        look: dict[str, Any] = {"color": colour, "linewidth": width, "zorder": height, "solid_capstyle": "round"}
        return axes.plot(x, y, label=label, rasterized=len(segments) > _MOST_VECTOR_DUCTS, **look)

    assert instance.ducts
    ends = instance.site_count + instance.ducts.ends
    key: list[Artist] = [*draw(canvas.segments(ends), "Duct", DUCT_COLOUR, 0.8 * fineness, 1)]
    lane = _LANE * fineness
    if lead_ins := [duct for trench in trenches if trench.is_lead_in for duct in trench.ducts]:
        key += draw(canvas.segments(ends[lead_ins]), "Lead-in", TRENCH_COLOURS["lead-in"], 0.7 * lane, 3.2)
    exposed_by_width: dict[float, list[int]] = defaultdict(list)
    for trench in worst_first(trenches):
        exposed_by_width[lane * (lanes_for(len(trench.links)) + 1) + 1.5] += trench.ducts
    bands = [
        band
        for width, ducts in sorted(exposed_by_width.items())
        for band in draw(canvas.segments(ends[ducts]), "Exposed duct", TRENCH_COLOURS["exposed"], width, 1.5)
    ]
    key += bands[:1]
    return key


def _draw_unused_and_unserved(
    axes: Axes, canvas: Canvas, instance: Instance, rings: Sequence[PickedRing]
) -> list[Artist]:
    key: list[Artist] = []
    if len(spare := spare_links(instance, rings)) and (canvas.to_scale or not rings):
        lines = LineCollection(list(canvas.segments(spare)), colors=_SPARE, linewidths=0.5, zorder=1)
        axes.add_collection(lines, autolim=False)
        key.append(Line2D([], [], color=_SPARE, linewidth=1, label="Unused link"))
    if rings and len(unserved := np.setdiff1d(np.arange(instance.site_count), list(ring_numbers(rings)))):
        size = float(np.clip(60 / len(unserved) ** 0.5, 3, 10))
        look: dict[str, Any] = {"markersize": size, "markeredgewidth": size / 10, "fillstyle": "none", "zorder": 6}
        key += axes.plot(*canvas.points[unserved].T, "ko", label=f"Unserved: {counted(len(unserved), 'site')}", **look)
    return key


def _caption(instance: Instance, result: Result, canvas: Canvas) -> list[str]:
    if result.cost is None:
        text = "No design exists" if result.status == "infeasible" else "No valid design found"
        if result.reason:
            text += f": {result.reason}"
    else:
        text = f"Cost {amount(result.cost)}"
        if result.status == "optimal":
            text += ", proven optimal"
        elif result.lower_bound is not None:
            text += f", lower bound {amount(result.lower_bound)}, gap {percent(result.gap)}"
    lines = textwrap.wrap(shorten(text, 300), 90)
    if instance.ducts and result.design and result.cost is not None:
        lines.append(f"Cable {cable_and_trench(routed_lengths(instance, result.design), length_unit(instance))}")
    return lines if canvas.to_scale else [*lines, "Schematic: the input has no positions"]
