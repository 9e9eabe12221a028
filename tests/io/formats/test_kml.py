import struct

import pytest

from hrnp import InputError
from hrnp.io import limits
from tests.io.field import AT, KML, KML_LINES, KML_POINTS, SITES, assert_network, kml, noted, placemark, zipped


def network_link(target):
    return f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"


def folder(name, *elements):
    return f"<Folder><name>{name}</name>{''.join(elements)}</Folder>"


PLAIN_POINTS = [placemark(name, "Point", AT[name]) for name, *_ in SITES]
FORMS = {
    "a.kml": KML,
    "a.xml": '<?xml version="1.0"?>\n' + KML,
    "spaces.kml": KML.replace(",", " ,\n "),
    "prefixed.kml": KML.replace("<", "<k:").replace("<k:/", "</k:"),
    "schema.kml": KML.replace("<Data", "<SimpleData").replace("<value>", "").replace("</value></", "</Simple"),
    "folders.kml": kml(folder("Core sites", *PLAIN_POINTS[:3]), folder("Access", *PLAIN_POINTS[3:]), *KML_LINES),
    "a.kmz": zipped({"files/icon.png": b"\x89PNG", "plan.KML": KML, "__MACOSX/._plan.kml": b"\0\5"}),
    "parts.kmz": zipped({"doc.kml": kml(network_link("in/a.kml"), *KML_POINTS), "in/a.kml": kml(*KML_LINES)}),
}


@pytest.mark.parametrize("name", FORMS)
def test_placemarks_are_sites_and_links(read, name):
    instance = read(name, FORMS[name])
    assert_network(instance)
    assert not noted(instance, "network link")


def test_areas_are_dropped_and_network_links_are_not_followed(read, save):
    other = save("more.kml", kml(placemark("Hult", "Point", (15, 58), layer=2)))
    instance = read("a.kml", kml(KML_POINTS[0], placemark("Lake", "Polygon"), network_link(other), *KML_POINTS[1:]))
    assert len(instance.ids) == len(SITES)
    assert noted(instance, "dropped 1 feature")
    assert noted(instance, "did not follow 1 network link")
    with pytest.raises(InputError, match="no placemarks, and hrnp did not follow 1 network link"):
        read("a.kml", kml(network_link(other)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (KML.replace("16.125,58.75", "east,58.75", 1), "line 3: .*site Berga has x 'east'"),
        (KML.replace("16.125,58.75,0", "16.125", 1), "line 3: .*placemark 'Berga' must have"),
        (KML[:-30], "is the file cut short"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]>' + KML, "entities are not expanded"),
        (kml("<Folder>" * 101, "</Folder>" * 101), "nested more than 100 deep"),
    ],
    ids=range(5),
)
def test_faults_packed_or_not(read, text, message):
    for name, content in ("a.kml", text), ("a.kmz", zipped({"doc.kml": text})):
        with pytest.raises(InputError, match=message):
            read(name, content)


def test_an_archive_that_understates_its_size_is_not_unpacked_beyond_that(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10**6)
    text = KML + " " * 10**6
    content = zipped({"doc.kml": text})
    with pytest.raises(InputError, match="larger than 1 MB"):
        read("a.kmz", content)
    with pytest.raises(InputError, match="damaged"):
        read("a.kmz", content.replace(struct.pack("<I", len(text)), struct.pack("<I", len(KML))))
