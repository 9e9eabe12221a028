"""Segments of a disc, in polar coordinates."""

from __future__ import annotations

import math
from random import Random
from typing import NamedTuple

RADIUS = 100.0


class Segment(NamedTuple):
    first_angle: float = 0.0
    last_angle: float = math.tau
    inner: float = 0.0
    outer: float = RADIUS

    def divide(self, count: int) -> list[Segment]:
        """Segments of equal area: sectors, cut across as well where they would become slivers."""
        if count <= 1:
            return [self] * count
        half = count // 2
        if 2 * self.outer * (self.last_angle - self.first_angle) >= self.outer - self.inner:
            angle = self._angle(half / count)
            first, second = self._replace(last_angle=angle), self._replace(first_angle=angle)
        else:
            radius = self._radius(half / count)
            first, second = self._replace(outer=radius), self._replace(inner=radius)
        return first.divide(half) + second.divide(count - half)

    def random_position(self, rng: Random) -> tuple[float, float]:
        """Uniform over the area, and rounded so that a file holds it exactly."""
        angle, radius = self._angle(rng.random()), self._radius(rng.random())
        return round(radius * math.cos(angle), 3), round(radius * math.sin(angle), 3)

    def _angle(self, share: float) -> float:
        return self.first_angle + share * (self.last_angle - self.first_angle)

    def _radius(self, share: float) -> float:
        return math.sqrt(self.inner**2 + share * (self.outer**2 - self.inner**2))
