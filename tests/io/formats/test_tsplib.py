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


def with_edges(text, layout, data):
    return text.replace(" EOF\n", "") + f"EDGE_DATA_FORMAT: {layout}\nEDGE_DATA_SECTION\n{data}\nEOF\n"


@pytest.mark.parametrize(
    ("layout", "data"), [("EDGE_LIST", "1 2\n01 3\n4 2\n-1"), ("ADJ_LIST", "1 2 3 -1\n2 1\n4 -1\n-1")]
)
def test_listed_edges_are_the_only_links(read, layout, data):
    for text, costs in (TSPLIB, [2.5, 10, 8.73212]), (TSPLIB_MATRIX, [1, 2, 5]):
        instance = read("a.tsp", with_edges(text, layout, data), layers=[3])
        assert (instance.ends.tolist(), instance.new_link_factor) == ([[0, 1], [0, 2], [1, 3]], None)
        assert instance.costs.tolist() == pytest.approx(costs)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("1 2\n2 9\n-1", "line 16: link 2 – 9 ends at 9, which is not a site"),
        ("1 2\n3\n-1", "line 16: .* only one end"),
        ("1 2", "cut short"),
        ("-1", "lists no edge"),
    ],
)
def test_malformed_edges(read, data, message):
    with pytest.raises(InputError, match=message):
        read("a.tsp", with_edges(TSPLIB, "EDGE_LIST", data), layers=[3])
