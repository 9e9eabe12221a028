import math
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.figure
import numpy as np
import pytest
from hypothesis import given, settings
from matplotlib.colors import to_hex

from hrnp.report import plot
from hrnp.report.drawing import Canvas
from hrnp.report.plot import draw, render_plot
from hrnp.report.rings import rings_of
from tests.report.samples import AWKWARD, pacific_village, solved, village, without_last_chain


def texts(instance, result):
    picture = ElementTree.fromstring(render_plot(instance, result, "svg"))
    return [text.text for text in picture.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_each_format_is_the_same_on_every_run(kind, start):
    picture = render_plot(*village(), kind)
    assert picture.startswith(start)
    assert picture == render_plot(*village(), kind)


def test_each_layer_has_its_links_in_its_own_colour():
    (axes,) = draw(*village()).axes
    drawn = {to_hex(lines.get_color()[0]): len(lines.get_segments()) for lines in axes.collections if lines.get_paths()}
    assert list(drawn.values()) == [3, 4, 3, 1]  # the last is the unused link


def test_names_stay_text():
    shown = texts(*village(labels=(*AWKWARD[7:], "a\x00b"), name=r"$\frac$ 5"))
    assert {"$a^$", "</script>", "<b>&amp;", "Köln", "a b", r"$\frac$ 5"} <= set(shown)
    assert "6" in shown  # the font has no letters for this site's name, so its id stands in


def test_a_map_keeps_its_proportions_across_the_date_line():
    instance, result = pacific_village()
    (axes,) = draw(instance, result).axes
    axes.apply_aspect()
    drawn = axes.transData.transform(Canvas.of(instance, []).points)
    width, height = np.ptp(drawn, axis=0)
    assert width / height == pytest.approx(12 * math.cos(math.radians(60)) / 8)
    assert drawn[2, 0] < drawn[7, 0]  # 175°E lies left of 173°W
    assert {"180°", "60°N"} <= set(texts(instance, result))


def test_a_link_round_the_back_of_the_globe_does_not_cross_the_map():
    canvas = Canvas(np.array([(-170.0, 0), (170, 10), (0, 0)]), degree=1)
    lines = canvas.segments(np.array([(0, 1), (0, 2)])).tolist()
    assert lines == [[[-170, 0], [-190, 10]], [[-170, 0], [0, 0]], [[190, 0], [170, 10]]]


def test_a_missing_or_partial_design_says_so():
    instance, result = village()
    assert {"Unserved: 2 sites", "No valid design found: time ran out"} <= set(
        texts(instance, without_last_chain(result))
    )
    none = replace(result, status="infeasible", cost=None, design=None, reason="Barn has one link")
    assert "No design exists: Barn has one link" in texts(replace(instance, positions=None), none)


def test_sites_that_all_coincide_can_be_drawn():
    assert "North" in texts(*village(positions=[(5, 5)] * 8))


@settings(max_examples=settings().max_examples // 8)  # each layout is an optimisation
@given(sample=solved())
def test_a_schematic_gives_each_site_a_place_of_its_own(sample):
    instance, result = replace(sample[0], positions=None), sample[1]
    for design in (result.design, without_last_chain(result).design, None):
        points = Canvas.of(instance, rings_of(instance, design)).points
        assert np.isfinite(points).all()
        assert len(np.unique(points, axis=0)) == instance.site_count


def test_overlapping_calls_leave_the_settings_of_the_process_alone(monkeypatch):
    """If both calls get in, the first leaves first, and the second would restore the style that it found."""
    first_in, second_in, first_out = threading.Event(), threading.Event(), threading.Event()

    def draw(*_):
        if first_in.is_set():
            second_in.set()
            first_out.wait()
        else:
            first_in.set()
            second_in.wait(0.5)
        return matplotlib.figure.Figure((1, 1))

    def render():
        plot.render_plot(*village(), "svg")
        first_out.set()

    monkeypatch.setattr(plot, "draw", draw)
    before = matplotlib.rcParams["font.size"], list(warnings.filters)
    with ThreadPoolExecutor(2) as threads:
        first = threads.submit(render)
        first_in.wait()
        threads.submit(render).result()
        first.result()
    assert (matplotlib.rcParams["font.size"], warnings.filters) == before
