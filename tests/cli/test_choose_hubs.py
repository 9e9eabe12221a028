"""`--choose-hubs` from the file to the outputs."""

import csv
import json
from pathlib import Path

import pytest

import hrnp
import hrnp.report
from hrnp.model.design import layers_in

POINTS = [(0, 0), (9, 1), (5, 8), (14, 3), (12, 9), (18, 6), (3, 13), (8, 15), (1, 6)]


def write_sites(layers=(), tops=()):
    columns = [dict(layers), dict(tops)]
    rows = (f"s{i},{x},{y}," + ",".join(str(own.get(i, "")) for own in columns) for i, (x, y) in enumerate(POINTS))
    Path("sites.csv").write_text("\n".join(["id,x,y,layer,top layer", *rows]))


def test_a_file_without_layers_is_pointed_to_the_option_and_needs_no_other(run):
    write_sites()
    assert "--choose-hubs" in run("info sites.csv").stdout
    assert "To solve" not in run("info sites.csv --choose-hubs").stdout
    assert "--choose-hubs" in run("solve sites.csv").stderr
    solved = run("solve sites.csv --choose-hubs --time-limit 30")
    assert solved.exit_code == 0
    assert "using --layers 3" in solved.stderr
    assert "optimal: checked, and proven cheapest\n" in solved.stdout


def test_clustered_layers_limit_what_a_proof_says(run):
    write_sites()
    assert "proven cheapest for these layers" in run("solve sites.csv --layers 3,3 --time-limit 30").stdout
    Path("links.csv").write_text("from,to\n" + "\n".join(f"s{i},s{(i + 1) % 9}" for i in range(9)))
    refused = run("solve sites.csv --links links.csv --layers 3,3 --time-limit 1 --json")
    assert refused.exit_code == 1
    assert "--choose-hubs" in json.loads(refused.stdout)["reason"]


def test_pins_and_bars_are_kept_and_check_finds_the_choice_in_the_design(run):
    write_sites({5: 1, 0: 3}, {1: 2, 2: 3})
    assert run("solve sites.csv --choose-hubs --layers 3,3 --time-limit 30 --out a.json").exit_code == 0
    stored = json.loads(Path("a.json").read_text())
    layers = {site: chain["layer"] for chain in stored["chains"] for site in chain["nodes"]}
    assert "s5" in stored["backbone"]
    assert (layers["s0"], layers["s2"], layers["s1"] > 1) == (3, 3, True)
    assert (stored["choose_hubs"], stored["layers"], stored["fixed_layers_bound"]) == (True, [3, 3], stored["cost"])
    assert run("check sites.csv a.json").stdout.startswith("valid")
    assert "(layers)" in run("check sites.csv a.json --layers 4,2").stdout
    write_sites({5: 2})
    assert (
        "(layer) these sites are not in the layer that they are pinned to: s5" in run("check sites.csv a.json").stdout
    )


@pytest.mark.parametrize("suffix", ["gml", "graphml", "geojson", "xlsx"])
def test_a_written_design_reads_back_as_pins(suffix):
    write_sites()
    instance = hrnp.read("sites.csv", choose_hubs=True)
    result = hrnp.solve(instance, site_cost=[9, 3, 0, 50], time_limit=30)
    hrnp.report.write(f"design.{suffix}", instance, result)
    again = hrnp.read(f"design.{suffix}", choose_hubs=True)
    assert again.choice.pinned.all()
    assert dict(zip(again.ids, again.choice.top.tolist(), strict=True)) == layers_in(result.design)


def test_the_link_list_the_page_and_the_plot_show_the_chosen_layers(run):
    write_sites({5: 1})
    line = "solve sites.csv --choose-hubs --layers 3,3 --time-limit 30 --out a.csv --out a.html --plot a.svg"
    assert run(line).exit_code == 0
    with Path("a.csv").open(encoding="utf-8-sig") as lines:
        assert {row["source_layer"] for row in csv.DictReader(lines) if row["source"] == "s5"} == {"1"}
    assert "9 sites in 3 layers" in Path("a.html").read_text()
    assert "Layer 3: 3 sites" in Path("a.svg").read_text()


def test_pins_count_from_0_if_a_site_has_that():
    write_sites({0: 0, 1: 1}, {2: 2})
    assert hrnp.read("sites.csv", choose_hubs=True).choice.top.tolist() == [1, 2, 3, 1, 1, 1, 1, 1, 1]


def test_no_link_is_dropped_for_skipping_a_layer():
    write_sites({0: 1, 1: 3})
    Path("links.csv").write_text("from,to\ns0,s1\ns1,s2")
    assert len(hrnp.read("sites.csv", links="links.csv", choose_hubs=True).ends) == 2
    Path("links.csv").write_text("from,to,required\ns0,s1,yes")
    with pytest.raises(hrnp.InputError, match=r"line 2: .* is required, but .* skips a layer"):
        hrnp.read("sites.csv", links="links.csv", choose_hubs=True)


@pytest.mark.parametrize(
    ("layers", "tops", "options", "words"),
    [
        (dict.fromkeys(range(4), 1), {}, "--layers 3,3", "layer 1 3 sites, but 4 are pinned to it: s0, s1, s2, s3"),
        (
            {},
            dict.fromkeys(range(7), 2),
            "--layers 3,3",
            "layer 1 needs 3 sites, but `layer` and `top layer` let only 2",
        ),
        ({}, dict.fromkeys(range(7), 2), "--site-cost 1,0", "take it: s7 and s8"),
        ({}, dict.fromkeys(range(5), 3), "--layers 3,3", "the layers above need 3 of those: s5, s6, s7, s8"),
        ({4: 4}, {}, "--site-cost 3,2,1", "only 3 layers, but `layer` or `top layer` puts these sites lower: s4"),
        ({4: 1}, {4: 2}, "", "sites.csv, line 6: site s4 is pinned to a layer above its top layer"),
        ({}, {3: 1.5}, "", "sites.csv, line 5: site s3 has top layer 1.5"),
        ({}, {}, "--layers 4,5", "leaves none of the 9 sites"),
        ({}, {}, "--layers 3,3 --site-cost 1,0", "--site-cost has 2 numbers"),
    ],
)
def test_a_contradiction_is_bad_input(run, layers, tops, options, words):
    write_sites(layers, tops)
    refused = run(f"solve sites.csv --choose-hubs {options}")
    assert refused.exit_code == 2
    assert words in refused.stderr


@pytest.mark.parametrize(
    ("layers", "tops"), [({}, {0: "access"}), ({0: "access", 1: "core"}, {}), ({1: "core"}, {0: "Access"})]
)
def test_access_leaves_room_for_a_layer_of_free_sites(layers, tops):
    write_sites(layers, tops)
    assert hrnp.read("sites.csv", choose_hubs=True).choice.top[0] == 3
    assert hrnp.read("sites.csv", choose_hubs=True, layers=[3]).choice.top[0] == 2


def test_check_reads_the_file_as_the_run_did_that_picked_the_sizes(run):
    """With `--layers`, a CVRP file would lose its depot."""
    places = [f"{i} {x} {y}" for i, (x, y) in enumerate(POINTS[:6], start=1)]
    demands = [f"{i} {int(i > 1)}" for i in range(1, 7)]
    head = ["TYPE : CVRP", "DIMENSION : 6", "EDGE_WEIGHT_TYPE : EUC_2D", "CAPACITY : 3"]
    lines = [*head, "NODE_COORD_SECTION", *places, "DEMAND_SECTION", *demands, "DEPOT_SECTION", "1", "-1"]
    Path("a.vrp").write_text("\n".join(lines))
    for sizes in "", "--layers 3":
        assert run(f"solve a.vrp --choose-hubs {sizes} --time-limit 30 --out a.json").exit_code == 0
        assert json.loads(Path("a.json").read_text())["layers"] == [3]
        assert run("check a.vrp a.json").stdout.startswith("valid")
