import pytest

from tests.io.field import LINK_ROWS, SITE_ROWS, SITES, assert_network, assert_sites, csv, noted, xlsx

LAYOUTS = {
    "links above": [*LINK_ROWS, [], *SITE_ROWS],
    "a gap in the links": [*LINK_ROWS[:3], [], *LINK_ROWS[3:], [], *SITE_ROWS],
    "links right above": [*LINK_ROWS, *SITE_ROWS],
    "links below": [*SITE_ROWS[:3], [], *SITES[2:], [], ["Fibre"], *LINK_ROWS],
    "a title of two cells": [("Project", "North"), [], *LINK_ROWS, [], *SITE_ROWS],
    "side by side": [(*site, "", *link) for site, link in zip(SITE_ROWS, LINK_ROWS, strict=True)],
}


@pytest.fixture(params=["csv", "xlsx"])
def read_rows(request, read):
    return lambda rows: read(f"a.{request.param}", csv(rows) if request.param == "csv" else xlsx({"Plan": rows}))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_sites_and_links_share_a_grid(read_rows, layout):
    assert_network(read_rows(LAYOUTS[layout]))


def test_dates_are_no_links(read_rows):
    instance = read_rows([("From", "To"), ("May", "June"), [], *SITE_ROWS])
    assert_sites(instance)
    assert not len(instance.ends)
    assert not read_rows([(*SITE_ROWS[0], "From", "To"), *((*site, "May", "June") for site in SITES)]).notes


def test_links_that_touch_the_sites_get_a_note(read_rows):
    instance = read_rows([(*site, *link) for site, link in zip(SITE_ROWS, LINK_ROWS, strict=True)])
    assert noted(instance, "'From' and 'To' name sites, but are not read as links")


def test_sites_above_a_fuller_header_get_a_note(read_rows):
    instance = read_rows([*(row[:3] for row in SITE_ROWS[:3]), [], SITE_ROWS[0], *SITES[2:]])
    assert noted(instance, "did not read 2 rows of numbers from line 2, above the sites' header on line 5")


def test_a_csv_file_keeps_the_columns_beside_its_dates(read):
    header = (*SITE_ROWS[0][:3], "", "From", "To", "Layer")
    assert_sites(read("a.csv", csv([header, *((*site[:3], "", "May", "June", site[3]) for site in SITES)])))
