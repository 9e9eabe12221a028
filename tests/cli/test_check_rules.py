"""`hrnp check` and `--start` under the engineering rules."""

import json
from pathlib import Path

import pytest

from hrnp.io.formats.gml_writer import format_instance
from hrnp.report.design_json import format_json
from tests.report.samples import ruled_village


@pytest.fixture
def stored():
    instance, result = ruled_village()
    Path("ruled.gml").write_text(format_instance(instance))
    Path("design.json").write_text(format_json(instance, result))
    return json.loads(Path("design.json").read_text())


def test_the_stored_rules_apply(run, stored):
    done = run("check ruled.gml design.json")
    assert done.exit_code == 0
    assert done.stdout.startswith("valid: cost 245 (")
    assert "links 9 + chains 30 + sites 206" in done.stdout


@pytest.mark.parametrize(
    ("rule", "value", "says"),
    [
        ("capacity", 6, "(capacity) chain [2, 3, 4, 5] has a load of 6.5, more than 6"),
        ("max_length", 9.5, "(max_length) chain [2, 3, 4, 5] has a length of 10, more than 9.5"),
        ("ports", 0, "(ports) hub 0 has 1 uplink and 0 ports"),
        ("chain_cost", 1, "(1.12) the stated cost is 245.0, but the design costs 217.0"),
        ("site_cost", 0, "(1.12) the stated cost is 245.0, but the design costs 39.0"),
    ],
)
def test_a_rule_comes_from_its_option_or_else_from_the_design(run, stored, rule, value, says):
    by_option = run(f"check ruled.gml design.json --{rule.replace('_', '-')} {value}")
    Path("design.json").write_text(json.dumps(stored | {rule: [value]}))
    for done in by_option, run("check ruled.gml design.json"):
        assert done.exit_code == 1
        assert says in done.stdout


def test_a_core_pair_needs_its_rule(run, stored):
    del stored["core_pair"]
    Path("design.json").write_text(json.dumps(stored))
    assert [run(f"check ruled.gml design.json {flag}").exit_code for flag in ("", "--core-pair")] == [1, 0]


@pytest.mark.parametrize(
    "bad", [{"capacity": [-1]}, {"capacity": 0}, {"capacity": [1, 2, 3]}, {"ports": "4"}, {"core_pair": "yes"}]
)
def test_a_bad_stored_rule_is_bad_input(run, stored, bad):
    Path("design.json").write_text(json.dumps(stored | bad))
    done = run("check ruled.gml design.json")
    assert done.exit_code == 2
    assert f'design.json: "{next(iter(bad))}"' in done.stderr


def test_a_start_points_out_the_rules_that_are_not_given_again(run, stored):
    line = "solve ruled.gml --start design.json --method search --iterations 1 --workers 1 --core-pair --ports 2"
    note = "note: this run leaves out --capacity and --site-cost, which design.json was made with"
    assert note in run(f"{line} --max-length 10 --chain-cost 1").stderr
    assert "leaves out" not in run(f"{line} --max-length 10 --chain-cost 1 --capacity 9 --site-cost 0").stderr
