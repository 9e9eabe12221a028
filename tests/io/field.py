"""A made-up network on the globe, and the means to write it as planners' programs do."""

import io
import json
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import xlsxwriter

from hrnp.model import geometry

SITES = [  # name, latitude, longitude, layer
    ("Aby", 58.5, 15.25, 1),
    ("Berga", 58.75, 16.125, 1),
    ("Dala", 58.125, 16.5, 1),
    ("Ekeby", 58.0, 15.5, 2),
    ("Fors", 59.125, 15.375, 2),
    ("Gryt", 58.25, 16.875, 2),
]
LINKS = [("Aby", "Berga"), ("Berga", "Dala"), ("Dala", "Aby"), ("Aby", "Ekeby"), ("Ekeby", "Dala"), ("Fors", "Gryt")]
NAMES = tuple(name for name, *_ in SITES)
LAYERS = [layer for *_, layer in SITES]
AT = {name: [longitude, latitude] for name, latitude, longitude, _ in SITES}
SITE_ROWS = [("Site", "Latitude", "Longitude", "Layer"), *SITES]
LINK_ROWS = [("From", "To"), *LINKS]


def km(*points):
    """The length of a line."""
    course = np.array(points, float)
    return float(geometry.distances(geometry.GREAT_CIRCLE, course[:-1], course[1:]).sum())


def projected(code):
    """The sites' coordinates in another system."""
    from pyproj import Transformer

    transformer = Transformer.from_crs(4326, code, always_xy=True)
    return {name: list(transformer.transform(*at)) for name, at in AT.items()}


def assert_sites(instance):
    assert (instance.ids, instance.layers.tolist(), instance.metric) == (NAMES, LAYERS, geometry.GREAT_CIRCLE)
    np.testing.assert_allclose(instance.positions, list(AT.values()), atol=1e-7)


def links_of(instance):
    """Each listed link's cost, by its ends in the order of the alphabet."""
    pairs = (tuple(sorted(instance.ids[site] for site in ends)) for ends in instance.ends.tolist())
    return dict(zip(pairs, instance.costs.tolist(), strict=True))


def assert_network(instance):
    assert_sites(instance)
    assert list(links_of(instance)) == [tuple(sorted(link)) for link in LINKS]
    np.testing.assert_allclose(instance.costs, [km(AT[u], AT[v]) for u, v in LINKS])


def noted(instance, words):
    """The notes that hold these words."""
    return [note for note in instance.notes if words in note]


def csv(rows):
    return "".join(",".join('"' + str(cell).replace('"', '""') + '"' for cell in row) + "\n" for row in rows)


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def points(at=AT):
    return [feature("Point", at[name], name=name, layer=layer) for name, *_, layer in SITES]


def lines(at=AT):
    return [feature("LineString", [at[u], at[v]]) for u, v in LINKS]


def geojson(features, crs=None):
    declared = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **declared, "features": features})


def xlsx(sheets, hidden=()):
    """A cell may be a value, or a value and its number format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for line, row in enumerate(rows):
                for place, cell in enumerate(row):
                    value, style = cell if isinstance(cell, tuple) else (cell, None)
                    sheet.write(line, place, value, style and workbook.add_format({"num_format": style}))
            if name in hidden:
                sheet.hide()
    return file.getvalue()


def ods(sheets):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def table(name, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{body}</table:table>'

    tables = "".join(table(name, rows) for name, rows in sheets.items())
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content><office:spreadsheet>{tables}</office:spreadsheet>"
            "</office:document-content>",
        }
    )


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def placemark(name, kind, *vertices, **data):
    facts = "".join(f'<Data name="{key}"><value>{value}</value></Data>' for key, value in data.items())
    coordinates = " ".join(f"{x},{y},0" for x, y in vertices)
    shape = f"<{kind}><coordinates>{coordinates}</coordinates></{kind}>"
    return f"<Placemark><name>{name}</name><ExtendedData>{facts}</ExtendedData>{shape}</Placemark>\n"


def kml(*elements):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{"".join(elements)}</Document></kml>\n'


SITES_CSV = csv(SITE_ROWS)
KML_POINTS = [placemark(name, "Point", AT[name], layer=layer) for name, *_, layer in SITES]
KML_LINES = [placemark("Cable", "LineString", AT[u], AT[v]) for u, v in LINKS]
KML = kml(*KML_POINTS, *KML_LINES)
