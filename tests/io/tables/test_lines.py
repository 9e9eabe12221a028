from tests.io.field import AT, feature, geojson, links_of, noted, points


def test_a_line_through_a_third_site_gets_a_note(read):
    through = feature("LineString", [AT["Aby"], AT["Berga"], AT["Dala"]])
    past = feature("LineString", [AT["Aby"], [15.6, 58.0], AT["Gryt"]])
    instance = read("a.geojson", geojson([*points(), through, past]))
    assert list(links_of(instance)) == [("Aby", "Dala"), ("Aby", "Gryt")]
    assert noted(instance, "1 line through other sites as one link each: Aby – Dala;")
