"""Every flag that the release of commit 5558b5b added, and the keys, columns and sheets of what it writes."""

import csv
import json
import zipfile
from pathlib import Path

from python_calamine import CalamineWorkbook

SEARCH = "--method search --iterations 1 --workers 1"


def columns_of(file):
    """The headers of a CSV file, or those of each sheet of a workbook with the sheet's name."""
    if file.endswith(".csv"):
        return set(next(csv.reader(Path(file).read_text(encoding="utf-8-sig").splitlines())))
    workbook = CalamineWorkbook.from_path(file)
    return {(name, cell) for name in workbook.sheet_names for cell in workbook.get_sheet_by_name(name).to_python()[0]}


def properties_of(file):
    collection = json.loads(Path(file).read_text(encoding="utf-8"))
    return {*collection, *(key for feature in collection["features"] for key in feature["properties"])}


def test_the_reading_flags(run):
    Path("german.csv").write_text(Path("sites.csv").read_text().replace("Latitude,Longitude", "Breite,Laenge"))
    reading = "--column latitude=Breite --column longitude=Laenge --crs EPSG:4326 --choose-hubs"
    assert "24" in run(f"info german.csv {reading}")
    assert json.loads(run("info wendmouth.csv --ducts wendmouth-streets.geojson --choose-hubs --json"))


def test_the_rules_reach_every_output(run):
    limits = "--layers 4,10 --max-chain 5,6 --capacity inf,20 --max-length 8,5 --ports 4,4"
    rules = f"{limits} --chain-cost 0.2 --site-cost 1,0.5,0"
    run(f"solve wendmouth.csv {rules} {SEARCH} --start ruled-design.json --out a.json --out a.csv --out a.xlsx")
    written, released = (json.loads(Path(name).read_text()) for name in ("a.json", "ruled-design.json"))
    assert written.keys() >= released.keys()
    assert written["cost_by_kind"].keys() >= released["cost_by_kind"].keys()
    for key in "chains", "hubs":
        assert written[key][0].keys() >= released[key][0].keys()
    for key in "capacity", "max_length", "ports", "chain_cost", "site_cost":
        assert written[key] == released[key]
    for suffix in "csv", "xlsx":
        assert columns_of(f"a.{suffix}") >= columns_of(f"ruled-design.{suffix}")
    run(f"check wendmouth.csv a.json {rules}")


def test_routes_reach_every_output(run):
    reading = "wendmouth.csv --ducts wendmouth-streets.geojson --choose-hubs"
    outputs = " ".join(f"--out a.{suffix}" for suffix in ("json", "csv", "xlsx", "geojson", "kmz", "html"))
    run(f"solve {reading} --capacity 60,20 --max-length 8,5 {SEARCH} --start routed-design.json {outputs}")
    for suffix in "csv", "xlsx":
        assert columns_of(f"a.{suffix}") >= columns_of(f"routed-design.{suffix}")
    assert properties_of("a.geojson") >= properties_of("routed-design.geojson")
    with zipfile.ZipFile("a.kmz") as written, zipfile.ZipFile("routed-design.kmz") as released:
        assert set(written.namelist()) >= set(released.namelist())
    run(f"check {reading} a.json")


def test_a_core_pair(run):
    rules = "--choose-hubs --layers 2,6 --core-pair --max-chain 4"
    result = json.loads(run(f"solve sites.csv {rules} {SEARCH} --start pair-design.json --json"))
    assert (len(result["backbone"]), result["core_pair"], result["layers"]) == (2, True, [2, 6])


def test_the_flags_of_the_thesis_method(run):
    line = "solve random22.gml --method exact --warm-start thesis --as-printed --time-limit 60 --json"
    assert json.loads(run(line))["status"] == "optimal"
    run("solve wendmouth.csv --layers 4,10 --method thesis --capacity 20", status=2)
