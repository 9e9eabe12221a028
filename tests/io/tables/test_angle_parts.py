import numpy as np
import pytest

from tests.io.field import AT, SITE_ROWS, SITES, assert_sites, csv, noted


def parts(degrees):
    return int(degrees), int(degrees % 1 * 60), degrees * 3600 % 60


@pytest.mark.parametrize("words", [("Deg", "Min", "Sec"), ("", "M", "S"), ("_DEGREES", "_MINUTES", "_SECONDS")])
def test_minutes_and_seconds_in_columns_of_their_own(read, words):
    header = ("Site", "Layer", *(f"{axis} {word}" for axis in ("Lat", "Long") for word in words))
    instance = read("a.csv", csv([header, *((v, k, *parts(y), *parts(x)) for v, y, x, k in SITES)]))
    assert_sites(instance)
    assert noted(instance, "took the latitude from the columns")


@pytest.mark.parametrize("sides", [("N/S", "E/W"), ("Lat Dir", "Longitude Hemisphere")])
def test_compass_letters_in_columns_of_their_own(read, sides):
    instance = read("a.csv", csv([(*SITE_ROWS[0], *sides), *((*site, "N", "W") for site in SITES)]))
    np.testing.assert_allclose(instance.positions, np.array(list(AT.values())) * (-1, 1))


def test_a_minimum_is_no_minutes(read):
    instance = read("a.csv", csv([(*SITE_ROWS[0], "Lat Min", "Lon Min"), *((*site, 58, 15) for site in SITES)]))
    assert_sites(instance)
    assert not instance.notes
