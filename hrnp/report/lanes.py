"""Links that share a duct run side by side, as the lines on a map of the underground do."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hrnp.model.instance import Instance
from hrnp.report.drawing import Canvas, places_along
from hrnp.report.rings import PickedLink, links_by_duct

_WIDEST = 7  # in lanes; more links than that move closer together
_LONGEST_MITRE = 2  # times the lane's distance from the middle of the duct
# Lines that have more bends than this in all, and on average more at each place, skip nodes and get no lanes.
_MOST_BENDS, _MOST_AT_A_PLACE = 200_000, 10


class Bend(NamedTuple):
    """A corner of a link's line: a place of the canvas, and how many lanes beside it the line passes."""

    place: int
    shift: complex


def lanes_of(instance: Instance, canvas: Canvas, links: Sequence[PickedLink]) -> list[list[Bend]]:
    """Return the line to draw for each link. A link with no route on the canvas is straight."""
    courses = [places_along(instance, link) for link in links]
    if not canvas.shows_ducts:
        return [[Bend(place, 0j) for place in course] for course in courses]
    if sum(map(len, courses)) > max(_MOST_BENDS, _MOST_AT_A_PLACE * len(set().union(*courses))):
        return [[Bend(place, 0j) for place in _thinned(course, _MOST_BENDS // len(courses))] for course in courses]
    points = (canvas.places @ (1, 1j)).tolist()
    lines = []
    for course, offsets in zip(courses, _offsets(instance, links), strict=True):
        steps = [points[end] - points[start] for start, end in pairwise(course)]
        lefts = [1j * step / (abs(step) or 1) for step in steps]
        lanes = [(0j, 0.0), *zip(lefts, offsets or [0.0], strict=True), (0j, 0.0)]
        corners = zip(course, pairwise(lanes), strict=True)
        lines.append([Bend(place, shift) for place, (before, after) in corners for shift in _corner(*before, *after)])
    return lines


def _thinned(course: list[int], most: int) -> list[int]:
    """Keep both ends of the course, and about this many places in all."""
    return [*course[: -1 : 1 + len(course) // max(most, 1)], course[-1]]


def lanes_for(link_count: int) -> int:
    """Return how many lanes wide a duct with this many links is drawn."""
    return min(link_count, _WIDEST)


def _offsets(instance: Instance, links: Sequence[PickedLink]) -> Iterator[list[float]]:
    """Yield for each link how far left of the middle it runs in each of its ducts. A lead-in has one lane for all."""
    assert instance.ducts
    users = links_by_duct(links)
    entrance: dict[int, int] = {}  # the node from which a duct's lanes count left to right
    runs_along = True
    for number, link in enumerate(links):
        offsets = []
        for duct, (start, end) in zip(link.ducts, pairwise(link.via), strict=True):
            if instance.ducts.is_lead_in[duct]:
                offsets.append(0.0)
                continue
            # A duct met for the first time continues the one before it, so that its links need not change sides.
            runs_along = entrance.setdefault(duct, start if runs_along else end) == start
            count = len(users[duct])
            offset = ((count - 1) / 2 - bisect_left(users[duct], number)) * lanes_for(count) / count
            offsets.append(offset if runs_along else -offset)
        yield offsets


def _corner(left_before: complex, before: float, left_after: complex, after: float) -> list[complex]:
    """Return the point where two lanes meet or, if that is far off, the end of one and the start of the other."""
    sine = (left_before.conjugate() * left_after).imag
    meeting = 1j * (after * left_before - before * left_after)
    if abs(meeting) < _LONGEST_MITRE * max(abs(before), abs(after)) * abs(sine) and abs(sine) > 1e-6:
        return [meeting / sine]
    return list(dict.fromkeys([before * left_before, after * left_after]))
