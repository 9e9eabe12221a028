"""Headers, tiers, repeated sites, and ids as other programs write them."""

import pytest

from hrnp import InputError
from hrnp.model.rules import Rules
from tests.io.field import LINK_ROWS, LINKS, SITE_ROWS, SITES, SITES_CSV, assert_network, assert_sites, csv, noted

GERMAN = csv([("Standort", "Breite", "Länge", "Ebene"), *SITES])


@pytest.mark.parametrize(
    "header",
    [
        ("Site", "Site Latitude", "Site Longitude", "Site Tier"),
        ("Station ID", "GPS_LAT_WGS84", "GPS_LON_WGS84", "Network Layer"),
        ("NAME", "towerLat", "towerLng", "level"),
        ("Site", "Latitude（deg）", "Longitude（deg）", "Layer"),
    ],
)
def test_headers_with_more_words(read, header):
    assert_sites(read("a.csv", csv([header, *SITES])))


def test_a_table_parted_by_spaces_is_not_one_column_of_positions(read):
    sites = "".join(" ".join(map(str, row)) + "\n" for row in SITE_ROWS)
    assert_network(read("a.txt", sites, "# source target\n" + "".join(f"{u} {v}\n" for u, v in LINKS)))
    assert read("a.txt", "site lat lon\n1 50 7\n2 51 8\n", layers=1).ids == (1, 2)


@pytest.mark.parametrize("ends", [("Node A", "Node Z"), ("A-Site", "Z-Site"), ("start_node", "end_node")])
def test_headers_of_ends(read, ends):
    assert_network(read("a.csv", SITES_CSV, csv([ends, *LINKS])))


def test_any_header_can_be_given_its_role(read):
    roles = {"id": "Standort", "lat": "breite", "longitude": "Länge", "layer": "Ebene", "to": "Nach"}
    links = csv([("From", "Nach"), *LINKS])
    assert_network(read("a.csv", GERMAN, links, column=roles))
    assert_network(read("a.csv", GERMAN, links, column=[f"{role}={name}" for role, name in roles.items()]))


def test_a_chosen_column_comes_before_a_known_one(read):
    text = csv([(*SITE_ROWS[0], "East", "North"), *((*site, 1000 * row, 5) for row, site in enumerate(SITES))])
    assert read("a.csv", text, column={"x": "East", "y": "North"}).positions[1].tolist() == [1000, 5]


@pytest.mark.parametrize(
    ("sites", "links", "column", "message"),
    [
        (GERMAN, None, None, "line 1: .* no column for the id and latitude and longitude among Standort, Breite"),
        (SITES_CSV.replace("Longitude", "Länge"), None, None, "no column for the longitude .* --column longitude=NAME"),
        (SITES_CSV, "From,Nach\nAby,Dala\n", None, r"links\.csv, line 1: .* no column for the target among From, Nach"),
        (SITES_CSV, None, "demand=Last", "--column demand=Last: the sites have only Site, Latitude"),
        (SITES_CSV, csv(LINK_ROWS), "cost=Preis", r"links\.csv: --column cost=Preis: the links have only From, To"),
        (SITES_CSV, None, "colour=Farbe", "--column takes ROLE=NAME, not 'colour=Farbe'; the roles are id, name"),
        (SITES_CSV, None, ["x=A", "x=B"], "two columns for the x"),
        (SITES_CSV, None, 3, "`column` must be a dict"),
        ("id,Old Lat,Old Lon,New Lat,New Lon\na,1,2,3,4\n", None, None, "several positions: .*--column latitude"),
    ],
    ids=range(9),
)
def test_what_is_missing_is_named(read, sites, links, column, message):
    with pytest.raises(InputError, match=message):
        read("a.csv", sites, links, column=column)


def with_tiers(header, tiers):
    return csv([(*SITE_ROWS[0][:3], header), *((*site[:3], tier) for site, tier in zip(SITES, tiers, strict=True))])


@pytest.mark.parametrize(
    ("header", "tiers", "layers"),
    [
        ("Tier", "Core core CORE. Access access Access", [1, 1, 1, 2, 2, 2]),
        ("Tier", "Access Backbone Core Aggregation Distribution Access", [3, 1, 1, 2, 2, 3]),
        ("Tier", "agg agg agg access access access", [1, 1, 1, 2, 2, 2]),
        ("Layer", "core 1 1 2 2 access", [1, 1, 1, 2, 2, 3]),
        ("Layer", "Tier1 T1 L1 layer_2 L2 L3", [1, 1, 1, 2, 2, 3]),
        ("Site Type", "Core Core Core Access Access Access", [1, 1, 1, 2, 2, 2]),
    ],
)
def test_tiers_by_name(read, header, tiers, layers):
    instance = read("a.csv", with_tiers(header, tiers.split()))
    assert instance.layers.tolist() == layers
    assert noted(instance, "as layer 1")


def test_an_unknown_tier_is_not_guessed(read):
    tiers = ["Core", "Core", "Core", "Pre-aggregation", "Access", "Access"]
    with pytest.raises(InputError, match="line 5: site Ekeby has Tier 'Pre-aggregation'"):
        read("a.csv", with_tiers("Tier", tiers))
    with pytest.raises(InputError, match="the sites have no layers"):
        read("a.csv", with_tiers("Type", tiers))


def test_whole_numbers_with_a_point_find_their_sites(read):
    sites = "id,x,y,layer\n1,0,0,1\n2,300,0,2\n3,0,400,2\n"
    assert read("a.csv", sites, "from;to\n1.0;2,0\n3.00;1\n").ends.tolist() == [[0, 1], [0, 2]]
    assert read("a.csv", sites.replace("\n1,", "\n1.0,"), "from,to\n1,2\n").ends.tolist() == [[0, 1]]
    assert read("a.csv", "from,to,cost\n1,2.0,5\n2,3.0,5\n3,1.0,5\n", layers=1).ids == (1, 2, 3)


def sectors(**changes):
    """Each site on two rows; the changes are to Berga's second."""
    rows = [dict(zip(SITE_ROWS[0], site, strict=True), Cell=cell, Demand=4) for site in SITES for cell in "ab"]
    rows[3].update(changes)
    return csv([rows[0], *(row.values() for row in rows)])


@pytest.mark.parametrize("changes", [{}, {"Layer": "1.0", "Latitude": "58:45"}, {"Layer": "", "Longitude": ""}])
def test_rows_of_one_site_that_agree_are_merged(read, changes):
    instance = read("a.csv", sectors(**changes))
    assert_sites(instance)
    assert instance.demands.tolist() == [4] * 6
    assert noted(instance, "merged 6 repeated rows into the first of each site: Aby, Berga")


@pytest.mark.parametrize(("changes", "what"), [({"Latitude": 58.8}, "position"), ({"Layer": 2}, "Layer")])
def test_rows_that_differ_are_refused(read, changes, what):
    with pytest.raises(
        InputError, match=rf"line 5: site Berga is listed twice \(first on line 4\), with another {what}"
    ):
        read("a.csv", sectors(**changes))


def test_demands_that_differ_count_only_under_their_rule(read):
    instance = read("a.csv", sectors(Demand=9))
    with pytest.raises(InputError, match="site Berga has more than one Demand"):
        Rules.of(instance, capacity=50)


def test_a_link_between_sites_named_as_columns_is_no_header(read):
    assert read("a.csv", "from,to,cost\nx,y,1\ny,lat,2\n", layers=1).ids == ("x", "y", "lat")


@pytest.mark.parametrize("header", ["CAPEX", "Kosten (EUR)", "Route Length", "Fibre km"])
def test_a_column_that_may_be_the_cost_is_pointed_out(read, header):
    instance = read("a.csv", SITES_CSV, links=f"From,To,{header}\nAby,Berga,5\n")
    assert noted(instance, f"pass --cost-key {header!r}")


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_x_and_y_that_say_which_is_the_latitude(read, crs):
    assert_sites(read("a.csv", csv([("Site", "X (lat)", "Y [Longitude]", "Layer"), *SITES]), crs=crs))


def test_a_site_repeated_with_a_decimal_point(read):
    rows = "id,x,y,layer\n1,0,0,1\n2,5,0,2\n1.0,0,0,1\n"
    assert read("a.csv", rows).ids == (1, 2)
    assert len(read("a.csv", rows + "2.0,7,7,2\n").ids) == 3


def test_a_top_layer_may_be_named_and_have_any_header(read):
    text = with_tiers("Höchstens", ["", "", "Core", "Aggregation", "Access", ""])
    instance = read("a.csv", text, column={"top layer": "Höchstens"}, choose_hubs=True)
    assert instance.choice.top.tolist() == [1, 1, 1, 2, 3, 1]
