import re

import pytest

from hrnp import InputError
from tests.io.samples import EXPECTED, LINKS_CSV, SITES_CSV, contents


def each_row(text, change):
    return "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


HABITS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: each_row(text, lambda row: [f'"{c}"' for c in row]).replace(".", ","),
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: 'Site list, "final",,\nName,Q3 plan\n,,,\n' + text,
    "empty rows and columns": lambda text: each_row(text, lambda row: ["", *row, "", "\n,,"]),
    "spaces": lambda text: each_row(text, lambda row: [f" {cell}\u00a0" for cell in row]),
    "column order": lambda text: each_row(text, lambda row: row[::-1]),
    "other headers": lambda text: text.replace("id,x,y,layer", "SITE,X (km),Y [km],Tier").replace(
        "source,target", "From,TO"
    ),
    "remarks": lambda text: each_row(text, lambda row: [*row, '"one, two,\nthree"']) + "# the end\n",
    "header twice": lambda text: text + text.partition("\n")[0],
    "guarded zeros": lambda text: text.replace("007", '"=""007"""'),
}


@pytest.mark.parametrize("habit", HABITS)
def test_tables_as_people_save_them(read, habit):
    assert contents(read("a.csv", HABITS[habit](SITES_CSV), HABITS[habit](LINKS_CSV))) == EXPECTED


def costs_read(read, cells, separator):
    rows = [("from", "to", "cost"), *(("hub", f"s{row}", f'"{cell}"') for row, cell in enumerate(cells))]
    sites = "id,layer\nhub,1\n" + "".join(f"s{row},2\n" for row in range(len(cells)))
    return read("a.csv", sites, "\n".join(map(separator.join, rows))).costs.tolist()


@pytest.mark.parametrize(
    ("cells", "separator", "costs"),
    [
        (["1,234", "2,5"], ",", [1.234, 2.5]),
        (["1,234", "2.5"], ",", [1234, 2.5]),
        (["1,234", "1,234,567"], ",", [1234, 1234567]),
        (["1.234", "980"], ",", [1.234, 980]),
        (["1.234", "2,5"], ";", [1234, 2.5]),
        (["1.234", "2.5"], ";", [1.234, 2.5]),
        (["1,234", "980"], ";", [1.234, 980]),
        (["1.234,50 €", "1\u202f200", "1,5E+03"], ";", [1234.5, 1200, 1500]),
        (["$1,200.50", "1'200", "１．５"], "\t", [1200.5, 1200, 1.5]),
    ],
)
def test_decimal_and_thousands_marks(read, cells, separator, costs):
    assert costs_read(read, cells, separator) == costs


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1,234", "\t"), ("1.234", ";")])
def test_a_number_that_reads_two_ways_is_refused(read, cell, separator):
    with pytest.raises(InputError, match=rf"links.csv, line 3: .*{re.escape(cell)}.*thousands or decimals"):
        costs_read(read, ["980", cell], separator)


def test_a_row_of_totals_goes_but_a_site_named_total_stays(read):
    sites = "name,x,y\na,1,2\nb,3,4\nTotal,4,{}\n"
    assert read("a.csv", sites.format(7), layers=[1]).ids == ("a", "b", "Total")
    instance = read("a.csv", sites.format(6), "from,to,cost\na,b,5\nSum:,,5\n", layers=[1])
    assert (instance.ids, instance.costs.tolist(), len(instance.notes)) == (("a", "b"), [5], 2)


def test_degrees_as_people_type_them(read):
    instance = read("a.csv", "name;lat;long;layer\na;52°30'36\"N;0,125 W;1\nb;S 33.5°;−70,250;2\n")
    assert instance.positions.ravel().tolist() == pytest.approx([-0.125, 52.51, -70.25, -33.5])


@pytest.mark.parametrize(("typed", "ids"), [(("1", "20"), (1, 20)), (("1", "007"), ("1", "007")), (("NA", "1e3"),) * 2])
def test_ids_stay_as_typed(read, typed, ids):
    assert read("a.csv", "id,x,y,layer\n{},0,0,1\n{},1,1,2\n".format(*typed)).ids == ids


def test_links_may_use_names_or_another_case_unless_two_sites_fit(read):
    sites = "id,name,x,y,layer\nA1,Bonn,0,0,1\nA2,Ulm,0,1,2\nA3,Ulm,0,2,2\n"
    assert read("a.csv", sites, "from,to\nBONN,a3\n").ends.tolist() == [[0, 2]]
    with pytest.raises(InputError, match="Ulm, which could be any of the sites A2, A3"):
        read("a.csv", sites, "from,to\nBonn,Ulm\n")


def test_a_table_of_links_alone_is_an_instance(read):
    instance = read("a.csv", "id,from,to,cost\n1,a,b,1\n2,b,c,1\n", layers=[1])
    assert (instance.ids, instance.layers.tolist()) == (("a", "b", "c"), [2, 1, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,1,2,1\nb,3,4,2\n", "line 1: found no header row"),
        ("id,x,y,layer\na,1,5,2,5,1\n", "line 2: this row has 6 cells, but the header has 4"),
        ("id,x,y,x,layer\na,1,2,3,1\n", r"line 2: a site has both 'x' and 'x \(column 4\)'"),
        ('id,x,y,layer\n"a,1,2,1\nb,3,4,2\n', "line 2: a quotation mark"),
        ("id,x,y,layer\na,1,2,1\n\nb,three,4,2\n", "line 4: site b has x 'three', which is not a number"),
        ("id,x,y,layer\na,1,2,1\na,3,4,2\n", r"line 3: site a is listed twice \(first on line 2\)"),
        ("id,x,y,layer\na,1,2,1\n,3,4,2\n", "line 3: site number 2 has no id"),
        ("id,lat,lon,layer\na,139.7,35.7,1\n", "line 2: site a has lat 139.7.*swapped"),
        ("id,lat,lon,layer\na,13 E,52 N,1\n", "line 2: site a has lon '52 N'"),
        ("id,lat,laenge\na,1,2\n", "lat, but no column for the longitude"),
    ],
)
def test_unusable_tables(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.csv", text)
