import struct
from datetime import date, timedelta

import pytest

from hrnp import InputError
from hrnp.io import limits
from hrnp.io.formats.workbook import lost_value_notes
from tests.io.field import (
    LINK_ROWS,
    LINKS,
    SITE_ROWS,
    SITES,
    assert_network,
    assert_sites,
    noted,
    ods,
    unzipped,
    xlsx,
    zipped,
)

CLEAN = {"Sites": SITE_ROWS, "Links": LINK_ROWS}
SHEET = "xl/worksheets/sheet1.xml"


def each_site(change):
    return CLEAN | {"Sites": [SITE_ROWS[0], *(change(*site) for site in SITES)]}


HABITS = {
    "clean": CLEAN,
    "any names and order": {"Read me": [["Name", "Plan"]], "B": LINK_ROWS, "Empty": [], "A": SITE_ROWS},
    "titles and margins": {
        name: [["Plan for 2030"], ["Location"], [], *(("", *row) for row in rows)] for name, rows in CLEAN.items()
    },
    "numbers as text": each_site(lambda *site: [f" {cell}".replace(".", ",") for cell in site]),
    "some numbers as text": each_site(lambda v, y, x, k: (v, f"{y}".replace(".", ",") if k == 1 else y, x, k)),
    "degrees as durations": each_site(lambda v, y, x, k: (v, *((timedelta(hours=c), "[h]:mm:ss") for c in (y, x)), k)),
    "other case": {"SITES": [[h.upper() for h in SITE_ROWS[0]], *SITES], "x": [map(str.lower, r) for r in LINK_ROWS]},
    "dates": {
        "Sites": [(*SITE_ROWS[0], "Built"), *((*site, (date(2020, 1, 2), "d.m.yy")) for site in SITES)],
        "Fibre": LINK_ROWS,
    },
    "units and totals": CLEAN | {"Sites": [SITE_ROWS[0], ("", "deg", "deg", "-"), *SITES, ("Total", "", "", 9)]},
    "side by side": {"Plan": [(*site, "", *link) for site, link in zip(SITE_ROWS, LINK_ROWS, strict=True)]},
    "links below": {"Plan": [["Sites"], [], *SITE_ROWS[:3], [], *SITES[2:], [], ["Fibre"], [], *LINK_ROWS]},
    "a header of two rows": CLEAN | {"Sites": [("Site", "Position", "", "Layer"), ("", "Lat", "Lon"), *SITES]},
    "links above": {"Plan": [*LINK_ROWS, [], ["Sites"], *SITE_ROWS]},
    "over several sheets": {
        "Core": [SITE_ROWS[0][:3], *(site[:3] for site in SITES[:3])],
        "Access": [("lon", "lat", "Name"), *(site[2::-1] for site in SITES[3:])],
        "North": LINK_ROWS[:3],
        "South": [("Node A", "Node Z"), *LINKS[2:]],
    },
    "beside other tables": {
        "Services": [("Source", "Destination"), ("Aby", "Gryt")],
        "Customers": [SITE_ROWS[0], ("Mill", 58, 15, 2)],
        "Schedule": [("Start", "End"), ("May", "June")],
        "Nodes": SITE_ROWS,
        "Sheet5": LINK_ROWS,
    },
}


@pytest.mark.parametrize("habit", HABITS)
def test_workbooks_as_people_keep_them(read, habit):
    assert_network(read("a.xlsx", xlsx(HABITS[habit])))


def test_the_content_tells_the_format(read):
    assert_network(read("a.ods", ods(CLEAN)))
    assert_network(read("a.csv", xlsx(CLEAN)))
    assert_sites(read("a.xls", "".join("\t".join(map(str, row)) + "\n" for row in SITE_ROWS)))


def test_a_note_says_which_sheets_count_if_there_was_a_choice(read):
    assert not read("a.xlsx", xlsx(CLEAN)).notes
    assert read("a.xlsx", xlsx(HABITS["beside other tables"])).notes == (
        "of the sheets, took the sites from 'Nodes' and the links from 'Sheet5'; "
        "not used: 'Services', 'Customers', 'Schedule'",
    )
    instance = read("a.xlsx", xlsx(CLEAN, hidden=["Links"]))
    assert not len(instance.ends)
    assert noted(instance, "hidden sheets are not read: Links")


def test_a_number_cell_is_never_read_another_way(read):
    links = [("From", "To", "Cost"), ("Aby", "Berga", 1.234), ("Aby", "Dala", "2,5"), ("Aby", "Fors", "1.500")]
    assert read("a.xlsx", xlsx(CLEAN | {"Links": links})).costs.tolist() == [1.234, 2.5, 1500]


def test_whole_numbers_are_ids(read):
    sheets = {"Sites": [("id", "layer"), (1, 1), ("2", 2)], "Links": [("From", "To", "Cost"), ("1", 2.0, 0)]}
    instance = read("a.xlsx", xlsx(sheets))
    assert (instance.ids, instance.costs.tolist()) == ((1, 2), [0])


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (CLEAN | {"Links": [[], [], *LINK_ROWS, ("Aby", "Hult")]}, "line 10: sheet 'Links': link Aby – Hult ends at"),
        (each_site(lambda v, y, x, k: (v, (date(2020, 2, 10), "d mmm"), x, k)), "line 2: .*'2020-02-10', which is not"),
        (CLEAN | {"Links": [("From", "Nach"), *LINKS]}, "line 1: sheet 'Links': .* no column for the target"),
        ({"Blatt": [["Plan"], ["Ort", "Breite"], ["Aby", 58]]}, "line 2: sheet 'Blatt': .* among Ort, Breite"),
        ({"Sheet1": []}, "the workbook is empty"),
    ],
    ids=range(5),
)
def test_an_error_names_sheet_and_row(read, sheets, message):
    with pytest.raises(InputError, match=message):
        read("a.xlsx", xlsx(sheets))


def edited(old, new):
    parts = unzipped(xlsx(CLEAN))
    assert old in parts[SHEET]
    return zipped(parts | {SHEET: parts[SHEET].replace(old, new)})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xlsx(CLEAN)[:-200], "damaged or cut short"),
        (edited(b"</sheetData>", b"<row"), "sheet 'Sites' cannot be read"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "the workbook cannot be read .* password"),
        (zipped({"letter.txt": "Dear"}), "no workbook, KMZ or shapefile: it holds letter.txt"),
        (edited(b"<sheetData>", b"<a>" * 101 + b"</a>" * 101 + b"<sheetData>"), "nested more than 100 deep"),
        (
            edited(b"</sheetData>", b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'),
            "sheet 'Sites' needs far more memory",
        ),
    ],
    ids=["cut short", "bad XML", "bad xls", "other archive", "deep", "stray cell"],
)
def test_damaged_and_oversized_workbooks(read, content, message):
    with pytest.raises(InputError, match=message):
        read("a.xlsx", content)


def test_limits_hold_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10**6)
    with pytest.raises(InputError, match="larger than 1 MB"):
        read("a.xlsx", edited(b"<sheetData>", b"<sheetData>" + b" " * 10**6))
    monkeypatch.setattr(limits, "MOST_SITES", 4)
    for sheets in CLEAN, HABITS["over several sheets"]:
        with pytest.raises(InputError, match="more than 4 sites"):
            read("a.xlsx", xlsx(sheets))


def test_a_cell_with_an_error_is_not_passed_over_in_silence(read):
    instance = read("a.xlsx", edited(b"</row></sheetData>", b'<c r="E7" t="e"><v>#REF!</v></c></row></sheetData>'))
    assert noted(instance, "took 1 cell with an error")


def test_errors_in_the_records_of_an_xls_file():
    def constant(value, is_error):
        return struct.pack("<5H2B", 0x205, 8, 1, 2, 15, value, is_error)

    def formula(kind, value):
        return struct.pack("<9H", 6, 29, 1, 2, 15, kind, value, 0, 0xFFFF)

    assert not lost_value_notes(constant(0, False) + formula(1, 0), None)
    assert "took 2 cells with an error" in lost_value_notes(constant(0x2A, True) + formula(2, 0x17), None)[0]


@pytest.mark.parametrize(
    ("cell", "is_noted"),
    [
        (b'<c r="E7"><f>2*3</f><v/></c>', True),
        (b'<c r="E7"><f>2*3</f></c>', True),
        (b'<c r="E7"><f>2*3</f><v>0</v></c>', True),
        (b'<c r="E7"><f>2*3</f><v>6</v></c><c r="F7"><f>2*0</f><v>0</v></c>', False),
        (b'<c r="E7" t="str"><f>""</f><v></v></c>', False),
    ],
)
def test_a_formula_that_was_never_calculated_gets_a_note(read, cell, is_noted):
    instance = read("a.xlsx", edited(b"</row></sheetData>", cell + b"</row></sheetData>"))
    assert bool(noted(instance, "1 formula with no saved result")) == is_noted


def test_a_cost_in_the_upper_row_of_a_header(read):
    links = [("Ends", "", "Cost"), ("From", "To"), ("Aby", "Berga", 5)]
    assert read("a.xlsx", xlsx(CLEAN | {"Links": links})).costs.tolist() == [5]


def test_sheets_in_different_units_get_a_note(read):
    north = [("From", "To", "Length (km)"), ("Aby", "Berga", 60)]
    south = [("From", "To", "Length (m)"), ("Aby", "Dala", 90_000)]
    instance = read("a.xlsx", xlsx({"Sites": SITE_ROWS, "North": north, "South": south}))
    assert noted(instance, "took 'Length (m)' and 'Length (km)' as one column")
