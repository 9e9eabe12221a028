import pytest

from hrnp import InputError
from tests.io.samples import TSPLIB, TSPLIB_MATRIX


def test_coordinates_are_plain_euclidean_unless_asked(read):
    plain, own = (read("a.tsp", TSPLIB, layers=[3], metric=metric) for metric in ("euclidean", "tsplib"))
    assert (plain.name, plain.ids, len(plain.ends)) == ("five", (1, 2, 3, 4, 5), 0)
    assert plain.link_costs([0, 2], [1, 3]).tolist() == [2.5, 0]
    assert own.link_costs([0, 2], [1, 3]).tolist() == [3, 0]  # half rounds up, not to even


@pytest.mark.parametrize(
    ("layouts", "numbers"),
    [
        (["FULL_MATRIX"], "0 1 2 3\n1 0 4 5\n2 4 0 6\n3 5 6 0"),
        (["UPPER_ROW", "LOWER_COL"], "1 2 3 4 5 6"),
        (["LOWER_ROW", "UPPER_COL"], "1 2 4 3 5 6"),
        (["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], "0 1 2 3 0 4 5 0 6 0"),
        (["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_matrix_layout(read, layouts, numbers):
    for layout in layouts:
        text = TSPLIB_MATRIX.replace("UPPER_ROW", layout).replace("1 2 3\n4 5\n6", numbers)
        instance = read("a.tsp", text, layers=[3])
        assert instance.link_costs([0, 0, 0, 1, 1, 2], [1, 2, 3, 2, 3, 3]).tolist() == [1, 2, 3, 4, 5, 6]


def test_display_coordinates_do_not_set_costs(read):
    instance = read("a.tsp", TSPLIB_MATRIX + "DISPLAY_DATA_SECTION\n1 0 0\n2 0 9\n3 9 0\n4 9 9\n", layers=[3])
    assert (instance.costs.tolist(), instance.new_link_factor) == ([1, 2, 3, 4, 5, 6], None)
    assert instance.positions[3].tolist() == [9, 9]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TSPLIB.replace("5 7 7.2\n", ""), "line 11: DIMENSION is 5, but 4 sites"),
        (TSPLIB.replace("3 10 0", "3 10"), "line 10: expected a site's number, x and y"),
        (TSPLIB.replace("3 10 0", "3 10 o"), "line 10: site 3 has y 'o'"),
        (TSPLIB_MATRIX.replace("6\n", ""), "has 6 numbers, but this one has 5"),
        (TSPLIB_MATRIX.replace("4 5", "4 -5"), "line 7: the matrix holds -5"),
        (TSPLIB_MATRIX.replace("UPPER_ROW", "FULL_MATRIX") + "1 " * 10, "from 1 to 2 differs from the way back"),
    ],
    ids=range(6),
)
def test_malformed(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.tsp", text, layers=[3])
