"""The options for reading, and the files that a planner hands on."""

import csv
import json
import shlex
import subprocess
import sys

import pytest

from tests.io import field


def test_from_a_workbook_with_its_own_headers_to_a_workbook_and_a_map(run, folder):
    at = field.projected(3857)
    rows = [("Ort", "Ost", "Nord", "Tier"), *((name, *at[name], layer) for name, *_, layer in field.SITES)]
    (folder / "orte.xlsx").write_bytes(field.xlsx({"Orte": rows}))
    reading = "orte.xlsx --column id=Ort --column x=Ost --column y=Nord --crs EPSG:3857"
    assert "great-circle km" in run(f"info {reading}").stdout
    solved = run(f"solve {reading} --method thesis --out plan.xlsx --out plan.kmz --out plan.json")
    assert solved.exit_code == 0
    for source in reading, "plan.xlsx", "plan.kmz":
        assert run(f"check {source} plan.json").exit_code == 0


def test_a_kmz_that_cannot_be_made_is_refused_before_solving(run, folder):
    refused = run("solve village.gml --out plan.json --out plan.kmz")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "plan.kmz: a KMZ file needs the sites' places on the earth" in refused.stderr


def test_a_table_in_degrees_loads_none_of_the_libraries_for_other_formats(folder):
    (folder / "sites.csv").write_text(field.SITES_CSV)
    heavy = {"pyproj", "pyogrio", "shapely", "python_calamine", "xlsxwriter", "scipy"}
    script = f"import sys, hrnp.cli; hrnp.read('sites.csv'); print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_the_shared_cases_from_the_field(run, shared, monkeypatch):
    monkeypatch.chdir(shared / "cases" / "field")
    with (shared / "cases" / "field" / "expected.csv").open() as file:
        cases = list(csv.DictReader(file))
    for case in cases:
        if "--choose-hubs" in str(case) or case["file"] == "one-huge-cost.gml":
            continue  # these are about solving
        outcome = run(["solve", case["file"], *shlex.split(case["options"]), "--max-chain", "5", "--json"])
        assert outcome.exit_code == int(case["exit"]), case
        assert case["message_names"] in outcome.output.lower(), case
        if case["optimal_cost"]:
            assert json.loads(outcome.stdout)["cost"] == pytest.approx(float(case["optimal_cost"]), abs=0.01), case
