"""GeoPackages and shapefiles."""

import json
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest

import hrnp
from hrnp import InputError
from hrnp.io import limits
from tests.io.field import AT, LAYERS, LINKS, NAMES, assert_network, assert_sites, noted, projected, zipped

pyogrio = pytest.importorskip("pyogrio")
shapely = pytest.importorskip("shapely")
pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def write(path, shapes, crs, layer=None, **columns):
    fields = [np.array(values, object if isinstance(values[0], str) else None) for values in columns.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(path, shapely.to_wkb(shapes), fields, list(columns), layer=layer, geometry_type=kind, crs=crs)
    return path


def write_sites(path, code=4326, layer=None, part=slice(None), **columns):
    at = projected(code or 4326)
    shapes = [shapely.Point(at[name]) for name in NAMES[part]]
    return write(path, shapes, code and f"EPSG:{code}", layer, Site=NAMES[part], Layer=LAYERS[part], **columns)


def write_lines(path, code=4326, layer=None, **columns):
    at = projected(code)
    return write(path, [shapely.LineString([at[u], at[v]]) for u, v in LINKS], f"EPSG:{code}", layer, **columns)


@pytest.mark.parametrize("code", [4326, 4619, 3857])
def test_a_geopackage_holds_sites_and_lines_each_in_its_system(tmp_path, code):
    path = write_lines(tmp_path / "a.gpkg", 3006, "b")
    write_sites(path, code, "a")
    write(path, [shapely.box(0, 0, 1, 1)], "EPSG:4326", "lakes")
    assert_network(hrnp.read(path))


def test_layers_of_sites_are_joined_and_others_left_with_a_note(tmp_path):
    path = write_sites(tmp_path / "a.gpkg", 4326, "core", slice(3))
    write_sites(path, 3006, "access", slice(3, None))
    write(path, [shapely.Point(AT["Aby"])], "EPSG:4326", "manholes", name=["M1"])
    instance = hrnp.read(path)
    assert_sites(instance)
    assert noted(instance, "took the sites from 'core', 'access'; not used: 'manholes'")


def test_ends_may_name_the_key_of_a_table_and_be_nested(tmp_path):
    path = write_sites(tmp_path / "a.gpkg", layer="nodes")
    with closing(sqlite3.connect(path)) as database:
        database.execute("ALTER TABLE nodes RENAME COLUMN fid TO id")
    ends = [[json.dumps({"id": NAMES.index(link[side]) + 1}) for link in LINKS[::-1]] for side in (0, 1)]
    instance = hrnp.read(write_lines(path, layer="spans", start=ends[0], end=ends[1]))
    assert (instance.ids, instance.labels, instance.ends[0].tolist()) == ((1, 2, 3, 4, 5, 6), NAMES, [4, 5])


def test_shapefiles_side_by_side_or_zipped(tmp_path):
    sites, links = write_sites(tmp_path / "sites.shp", 3857), write_lines(tmp_path / "links.shp", 3006)
    assert_network(hrnp.read(sites, links=links))
    content = zipped({f"plan/{path.name.upper()}": path.read_bytes() for path in tmp_path.iterdir()})
    (tmp_path / "a.zip").write_bytes(content)
    assert_network(hrnp.read(tmp_path / "a.zip"))


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_without_a_declared_system_degrees_are_noted(tmp_path, name):
    path = write_sites(tmp_path / name, None)
    (note,) = hrnp.read(path).notes
    assert "--crs EPSG:4326" in note
    assert_sites(hrnp.read(path, crs="EPSG:4326"))


def test_an_error_names_layer_and_feature(tmp_path):
    path = write_sites(tmp_path / "a.gpkg", layer="sites")
    write_lines(path, layer="fibre", cost=[1, 1, -5, 1, 1, 1])
    with pytest.raises(InputError, match=r"a\.gpkg: layer 'fibre', feature 3: link Dala – Aby has cost -5"):
        hrnp.read(path)


def test_damaged_and_incomplete_files(tmp_path):
    package = write_sites(tmp_path / "a.gpkg")
    package.write_bytes(package.read_bytes()[:5000])
    with pytest.raises(InputError, match="no sound GeoPackage or shapefile"):
        hrnp.read(package)
    shapefile = write_sites(tmp_path / "a.shp")
    shapefile.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"a\.shp needs its \.dbf"):
        hrnp.read(shapefile)


def test_gdal_sees_no_file_that_points_to_another_and_runs_no_view(tmp_path):
    path = write_sites(tmp_path / "a.gpkg", layer="sites")
    pointer = f'<OGRVRTDataSource><OGRVRTLayer name="sites"><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>'
    (tmp_path / "a.zip").write_bytes(zipped({"b.gpkg": pointer + "</OGRVRTDataSource>"}))
    with pytest.raises(InputError, match=r"b\.gpkg is not what its name says"):
        hrnp.read(tmp_path / "a.zip")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("ALTER TABLE sites RENAME TO stored; CREATE VIEW sites AS SELECT * FROM stored")
    with pytest.raises(InputError, match="no sites"):
        hrnp.read(path)


def test_limits(tmp_path, monkeypatch):
    package, shapefile = write_sites(tmp_path / "a.gpkg"), write_sites(tmp_path / "a.shp")
    monkeypatch.setattr(limits, "MOST_SITES", 4)
    with pytest.raises(InputError, match="more than 4 sites"):
        hrnp.read(package)
    monkeypatch.setattr(limits, "MOST_BYTES", shapefile.with_suffix(".dbf").stat().st_size)
    with pytest.raises(InputError, match="larger than"):
        hrnp.read(shapefile)


def test_without_the_extra_the_message_says_what_to_install(tmp_path, monkeypatch):
    path = write_sites(tmp_path / "a.gpkg")
    monkeypatch.setitem(sys.modules, "pyogrio.errors", None)
    with pytest.raises(InputError, match=r"pip install '\.\[gis\]'"):
        hrnp.read(path)
