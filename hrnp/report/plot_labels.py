"""Site names on a figure, each where it covers least."""

from __future__ import annotations

from collections.abc import Container, Sequence

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.textpath import text_to_path

from hrnp.model.arrays import Floats
from hrnp.model.instance import Instance
from hrnp.model.words import shorten
from hrnp.report.drawing import Canvas, colour_of
from hrnp.report.rings import PickedRing, name_of, ring_numbers

_MOST_LABELS = 70
_LONGEST_NAME = 23
_HEIGHT = 6.5  # points, as are all lengths here
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def label_sites(axes: Axes, canvas: Canvas, instance: Instance, rings: Sequence[PickedRing], lines: Floats) -> None:
    to_points = 72 / axes.figure.dpi
    sites = axes.transData.transform(canvas.points) * to_points
    corner = np.array(axes.bbox.size) * to_points
    ends = axes.transData.transform(lines.reshape(-1, 2)).reshape(-1, 2, 2) * to_points
    steps = np.linspace(0, 1, 60 if len(ends) < 1000 else 5)[:, None, None]
    ink = (ends[:, 0] * steps + ends[:, 1] * (1 - steps)).reshape(-1, 2)
    font = font_manager.FontProperties(size=_HEIGHT)
    letters = font_manager.get_font(font_manager.findfont(font)).get_charmap()
    taken = np.empty((0, 4))  # the centre and half the size of each label so far
    served = ring_numbers(rings)

    for site in _worth_naming(instance, served):
        if not (name := _drawable_name(instance, site, letters)):
            continue
        half = np.array([text_to_path.get_text_width_height_descent(name, font, False)[0] + 1, _HEIGHT]) / 2
        radius = 6.5 if rings and site not in served else 5.5 if instance.layers[site] == 1 else 4
        clearance = radius / np.linalg.norm(_DIRECTIONS, axis=1, keepdims=True)
        centres = sites[site] + _DIRECTIONS * (half + clearance)
        blocked = _covered(centres, half + taken[:, 2:] + (2, 0), taken[:, :2]) > 0
        blocked |= ((centres < half) | (centres > corner - half)).any(axis=1)
        hidden = _covered(centres, half + 2, sites)
        # The backbone is named even in a crowd.
        blocked |= (hidden > 0) & (instance.layers[site] > 1)
        if blocked.all():
            continue
        best = np.where(blocked, np.inf, 20 * hidden + _covered(centres, half + 1, ink)).argmin()
        taken = np.vstack([taken, [*centres[best], *half]])
        axes.annotate(
            name,
            tuple(canvas.points[site]),
            tuple(centres[best] - sites[site]),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            size=_HEIGHT,
            color=tuple(0.6 * part for part in to_rgb(colour_of(instance.layers[site]))),
            bbox={"boxstyle": "round,pad=0.08", "facecolor": "white", "alpha": 0.7, "linewidth": 0},
            zorder=3.5 if hidden[best] == 0 else 7,
        )


def _drawable_name(instance: Instance, site: int, letters: Container[int]) -> str:
    """Return the site's name, or else its id, if the font has all its letters."""
    for text in (name_of(instance, site), str(instance.plain_ids[site])):
        name = shorten(" ".join(text.split()), _LONGEST_NAME)
        if all(ord(letter) in letters for letter in name):
            return name
    return ""


def _covered(centres: Floats, half: Floats, points: Floats) -> Floats:
    """Count the points that lie in the box round each centre."""
    return np.asarray((np.abs(centres[:, None] - points) < half).all(axis=2).sum(axis=1), float)


def _worth_naming(instance: Instance, served: Container[int]) -> list[int]:
    """Pick all sites if they are few, else the unserved and the top layers, unless their names are mere numbers."""
    order = np.argsort(instance.layers, kind="stable").tolist()
    if len(order) <= _MOST_LABELS:
        return list(order)
    unserved = [site for site in order if site not in served]
    chosen = unserved if len(unserved) <= _MOST_LABELS else []
    for layer in range(1, instance.layer_count + 1):
        sites = instance.sites_in(layer).tolist()
        if len(chosen) + len(sites) > _MOST_LABELS:
            break
        chosen += [site for site in sites if site in served and not name_of(instance, site).isdigit()]
    return chosen
