import csv
import io

from hypothesis import example, given
from hypothesis import strategies as st

from hrnp.io.formats.csv_text import format_rows, unguarded


def cells(text, separator):
    return [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]


@given(st.text("a=+-@;,\t\r\n '\""))
@example("a;=1+1")
@example('a;"=1+1";')
@example("a\n\t@b")
@example("';'=")
def test_no_separator_lays_a_formula_bare_and_the_text_reads_back(name):
    text = format_rows([[1, name, "z"]])
    for separator in ",;\t":
        assert not [cell for cell in cells(text, separator) if cell.lstrip().startswith(tuple("=+-@"))]
    assert list(map(unguarded, cells(text, ","))) == ["1", name, "z"]


def test_numbers_stay_numbers_and_other_separators_are_quoted():
    assert format_rows([[-1, -0.25, None, "-1", "a;b"]]) == '-1,-0.25,,\'-1,"a;b"\r\n'
