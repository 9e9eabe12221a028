import math

import numpy as np
import pytest

from hrnp.model import geometry

DEGREE_KM = geometry.EARTH_RADIUS_KM * math.pi / 180


@pytest.mark.parametrize(
    ("metric", "first", "second", "distance"),
    [
        ("euclidean", (0, 0), (1.5, 2), 2.5),
        ("great-circle", (179.5, 0), (-179.5, 0), DEGREE_KM),
        ("great-circle", (10, 89), (-170, 89), 2 * DEGREE_KM),
        ("great-circle", (0, 0), (180, 0), 180 * DEGREE_KM),
        ("great-circle", (0, 0), (0, 1e-7), 1e-7 * DEGREE_KM),
        ("EUC_2D", (0, 0), (1.5, 2), 3),
        ("CEIL_2D", (0, 0), (1, 1), 2),
        ("MAN_2D", (0, 0), (-1.2, 2.4), 4),
        ("MAX_2D", (0, 0), (-1.2, 2.4), 2),
        ("ATT", (0, 0), (10, 0), 4),
        ("GEO", (0, -0.30), (0, 0.30), 112),  # thirty minutes each side of the equator
    ],
)
def test_distances(metric, first, second, distance):
    assert geometry.distances(metric, np.array(first, float), np.array(second, float)) == pytest.approx(distance)
