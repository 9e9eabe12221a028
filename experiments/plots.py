"""The look that the experiments' figures share."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each method's name and colour. The colours are Okabe and Ito's, which stay apart for colour-blind readers.
METHOD_STYLES = {
    "girvan-newman": ("Girvan-Newman", "#0072B2"),
    "kernighan-lin": ("Kernighan-Lin", "#E69F00"),
    "kmeans": ("k-means", "#009E73"),
    "modularity": ("modularity", "#D55E00"),
    "search": ("search", "#CC79A7"),
    "hybrid": ("hybrid", "#222222"),
}


def new_axes(title: str, y_label: str, size: tuple[float, float] = (9, 4.5)) -> tuple[Figure, Axes]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(title, loc="left")
    axes.set_ylabel(y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e4e4e4")
    axes.set_axisbelow(True)
    return figure, axes


def as_png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    return image.getvalue()


def label_sizes(axes: Axes, sites: list[int]) -> None:
    """Make x the number of sites, on a logarithmic scale if they span a wide range."""
    from matplotlib import ticker

    axes.set_xlabel("sites")
    if max(sites) > 8 * min(sites):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_locator(ticker.NullLocator())
        axes.set_xlim(min(sites) / 1.2, max(sites) * 1.2)
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        axes.set_xlim(min(sites) * 0.9, max(sites) * 1.05)
    axes.xaxis.set_major_formatter("{x:,.0f}")
