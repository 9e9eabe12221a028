"""The files in stored/ were written by the release, with these commands:

hrnp solve instances/random22.gml --out random22-design.{json,gml,graphml,geojson,csv}
hrnp solve examples/sites.csv --layers 3,6 --links examples/fibre.csv --new-links 1.5 --max-chain 4
    --out towns-design.{json,gml,graphml,geojson,csv}
python -m experiments.gap instances/random22.gml --runs 1
"""

import csv
import json
from pathlib import Path

import pytest

import hrnp


def assert_holds_the_design(instance, name):
    stored = json.loads(Path(f"{name}-design.json").read_text(encoding="utf-8"))
    sites = [*stored["backbone"], *(site for chain in stored["chains"] for site in chain["nodes"])]
    assert sorted(instance.ids) == sorted(sites)
    chains = [hrnp.Chain(chain["layer"], tuple(chain["hubs"]), tuple(chain["nodes"])) for chain in stored["chains"]]
    design = hrnp.Design(tuple(stored["backbone"]), tuple(chains))
    assert hrnp.check(instance, design, max_chain=stored["max_chain"], cost=stored["cost"]) == []


@pytest.mark.parametrize("name", ["random22", "towns"])
@pytest.mark.parametrize("suffix", ["gml", "graphml", "geojson"])
def test_a_network_opens_with_all_its_sites_layers_links_and_costs(name, suffix):
    assert_holds_the_design(hrnp.read(f"{name}-design.{suffix}"), name)


def test_a_table_of_links_opens_beside_its_sites():
    assert_holds_the_design(hrnp.read("sites.csv", layers=[3, 6], links="towns-design.csv"), "towns")


def test_a_design_is_checked_and_serves_as_a_start(run):
    run("check random22.gml random22-design.json")
    result = json.loads(run("solve random22.gml --start random22-design.json --method search --iterations 1 --json"))
    assert result["changes"] == {"added": [], "removed": []}


def test_a_run_log_gives_its_report(run):
    run("--report-only --out .", module="experiments.gap")
    logged = [json.loads(line) for line in Path("runs.jsonl").read_text().splitlines()]
    rows = list(csv.DictReader(Path("gap.csv").read_text().splitlines()))
    assert {row["method"] for row in rows} == {record["tags"]["method"] for record in logged}
    assert [float(row["reference"]) for row in rows] == pytest.approx([1299.246] * len(rows), abs=0.01)
