"""`hrnp check --ducts` audits a design, also one that a planner drew."""

import json

import pytest

from tests.streets import SQUARE, geojson, hamlet_design, hamlet_ducts, hamlet_sites, node_link, table

CHECK = "check sites.json design.json --ducts ducts.json"


@pytest.fixture(autouse=True)
def files(folder):
    (folder / "sites.json").write_text(node_link(hamlet_sites()))
    (folder / "ducts.json").write_text(node_link(hamlet_ducts()))


@pytest.fixture
def draw(folder):
    def draw(routes):
        design = {"backbone": list("abc"), "chains": [{"layer": 2, "hubs": list("bc"), "nodes": list("de")}]}
        (folder / "design.json").write_text(json.dumps(design | {"routes": routes}, indent=1))

    return draw


def routes_of(design):
    return [{"link": route.link, "via": route.via} for route in design.routes]


def test_a_valid_design_gets_its_cost_and_exposure(run, draw):
    draw(routes_of(hamlet_design()))
    checked = run(CHECK)
    assert checked.exit_code == 0
    assert checked.stdout.startswith("valid: cost 170")
    assert "2 sites, behind 4 ducts" in checked.stdout


def test_a_ring_that_shares_a_duct_is_invalid_and_shown_what_that_exposes(run, draw):
    draw(routes_of(hamlet_design("etsrbpac")))
    checked = run(CHECK)
    assert checked.exit_code == 1
    assert "(ducts) chain [d, e] uses 1 duct more than once" in checked.stdout
    assert "2 sites, behind 5 ducts" in checked.stdout


def test_a_design_without_routes_is_invalid(run, draw):
    draw(None)
    checked = run(CHECK)
    assert checked.exit_code == 1
    assert "the design has no routes" in checked.stdout


def test_a_routed_design_is_not_checked_without_its_ducts(run, draw):
    draw(routes_of(hamlet_design()))
    checked = run("check sites.json design.json")
    assert checked.exit_code == 2
    assert "design.json: this design has routes; pass the --ducts" in checked.stderr


@pytest.mark.parametrize("route", [7, {"link": ["a"], "via": []}, {"link": ["a", "b"]}, {"link": [1, 2], "via": [[1]]}])
def test_a_damaged_route_is_named_with_its_line(run, draw, route):
    draw([route])
    checked = run(CHECK)
    assert checked.exit_code == 2
    assert "design.json, line 21: route number 1" in checked.stderr


def test_a_planner_may_give_coordinates_in_either_direction_and_leave_out_joints(run, draw, folder):
    (folder / "ducts.json").write_text(geojson(SQUARE))
    sites = table(a=(30, -4), b=(104, 50), c=(0, 100), d=(50, 104), e=(60, 104))
    (folder / "sites.csv").write_text(sites.replace("50,2", "50,1").replace("100,2", "100,1"))
    courses = {
        "ab": ["a", [100, 0.1], "b"],
        "bc": [[0, 100], [100, 100], [104, 50]],
        "ca": ["c", "0 0", "a"],
        "bd": ["b", [100, 0], [0, 0], "c", "d"],
        "de": ["d", "e"],
        "ec": ["e", "c"],
    }
    draw([{"link": list(link), "via": via} for link, via in courses.items()])
    checked = run("check sites.csv design.json --ducts ducts.json")
    assert [line[:9] for line in checked.stdout.splitlines() if line.startswith("(")] == ["(ducts) c"] * 2
    draw([{"link": list(link), "via": via} for link, via in (courses | {"de": ["d", [55, 90], "e"]}).items()])
    assert "no node of the ducts: [55, 90]" in run("check sites.csv design.json --ducts ducts.json").stdout


def test_a_solved_design_checks_and_serves_as_a_start(run, folder):
    solve = "solve sites.json --ducts ducts.json --method search --iterations 1"
    assert run(f"{solve} --out design.json").exit_code == 0
    stored = json.loads((folder / "design.json").read_text())
    assert len(stored["routes"]) == 6
    assert {"duct": ["r", "s"], "sites": ["d", "e"]} in stored["exposed"]
    assert stored["cost"] == 10 * stored["cable_length"] > 10 * stored["trench_length"]
    assert run(CHECK).exit_code == 0
    assert json.loads(run(f"{solve} --start design.json --json").stdout)["cost"] <= stored["cost"]


def test_the_ducts_are_never_overwritten(run):
    assert "this is an input file" in run("solve sites.json --ducts ducts.json --out ducts.json").stderr
