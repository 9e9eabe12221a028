"""The release of commit 5558b5b added rules, chosen hubs and ducts. It wrote these files in stored/, as follows:

hrnp solve wendmouth.csv --layers 4,10 --max-chain 5,6 --capacity inf,20 --max-length 8,5 --ports 4,4
    --chain-cost 0.2 --site-cost 1,0.5,0 --out ruled-design.{json,xlsx,kmz,gml,csv}
hrnp solve wendmouth.csv --ducts wendmouth-streets.geojson --choose-hubs --capacity 60,20 --max-length 8,5
    --out routed-design.{json,xlsx,kmz,geojson,graphml,csv}
hrnp solve sites.csv --choose-hubs --layers 2,6 --core-pair --max-chain 4 --out pair-design.json

The three modules test_hubs_and_ducts_*.py use only what its docs/reference.md listed, and pass on that commit.
"""

import json
from pathlib import Path

import pytest

import hrnp

STREETS = "--ducts wendmouth-streets.geojson"


def stored(name):
    return json.loads(Path(f"{name}-design.json").read_text(encoding="utf-8"))


def design_in(document):
    chains = [hrnp.Chain(chain["layer"], tuple(chain["hubs"]), tuple(chain["nodes"])) for chain in document["chains"]]
    return hrnp.Design(tuple(document["backbone"]), tuple(chains))


@pytest.mark.parametrize(
    "file",
    [
        *(f"ruled-design.{suffix}" for suffix in ("xlsx", "kmz", "gml")),
        *(f"routed-design.{suffix}" for suffix in ("xlsx", "kmz", "geojson", "graphml")),
    ],
)
def test_a_plan_opens_with_its_sites_layers_links_costs_and_demands(file):
    document, instance = stored(file.partition("-")[0]), hrnp.read(file)
    design = design_in(document)
    rules = {key: document.get(key) for key in ("max_chain", "capacity", "max_length", "chain_cost", "site_cost")}
    assert sorted(instance.ids) == sorted(hrnp.read("wendmouth.csv", choose_hubs=True).ids)
    assert hrnp.check(instance, design, cost=document["cost"], **rules) == []
    heaviest = max(chain["load"] for chain in document["chains"] if chain["layer"] == 3)
    assert hrnp.check(instance, design, **rules | {"capacity": [None, heaviest - 0.5]})


def test_a_plan_gives_its_layers_as_pins():
    document, instance = stored("routed"), hrnp.read("routed-design.xlsx", choose_hubs=True)
    result = hrnp.solve(instance, max_chain=document["max_chain"], time_limit=60)
    assert set(result.design.backbone) == set(document["backbone"])
    assert result.cost == pytest.approx(document["cost"])


@pytest.mark.parametrize("name", ["ruled", "routed"])
def test_a_table_of_links_opens_beside_its_sites(name):
    document = stored(name)
    instance = hrnp.read("wendmouth.csv", choose_hubs=True, links=f"{name}-design.csv")
    rules = {key: document.get(key) for key in ("max_chain", "chain_cost", "site_cost")}
    assert hrnp.check(instance, design_in(document), cost=document["cost"], **rules) == []


def test_check_finds_the_rules_and_the_choice_of_hubs_in_a_design(run):
    run("check wendmouth.csv ruled-design.json --layers 4,10")
    run("check sites.csv pair-design.json")
    run("check sites.csv pair-design.json --layers 3,5", status=1)
    document = stored("ruled")
    for rule, too_little in ("capacity", [None, 10]), ("max_length", [8, 0.1]), ("ports", [1, 1]):
        Path("tight.json").write_text(json.dumps(document | {rule: too_little}))
        run("check wendmouth.csv tight.json --layers 4,10", status=1)


def test_stored_routes_still_follow_the_streets(run):
    run(f"check wendmouth.csv routed-design.json {STREETS}")
    document = stored("routed")
    document["routes"].pop()
    Path("cut.json").write_text(json.dumps(document))
    run(f"check wendmouth.csv cut.json {STREETS}", status=1)


def test_a_routed_design_serves_as_a_start_and_every_key_is_still_written(run):
    rules = "--choose-hubs --capacity 60,20 --max-length 8,5"
    search = "--start routed-design.json --method search --iterations 1 --workers 1"
    released, result = stored("routed"), json.loads(run(f"solve wendmouth.csv {STREETS} {rules} {search} --json"))
    assert result["cost"] <= released["cost"] + 1e-9
    assert result.keys() >= released.keys()
    for key in "chains", "routes", "lead_ins":
        assert result[key][0].keys() >= released[key][0].keys()
    for key in "format", "cost_source", "choose_hubs", "layers", "layers_assumed", "capacity", "max_length":
        assert result[key] == released[key]
