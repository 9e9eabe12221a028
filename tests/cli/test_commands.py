import inspect
import json
from pathlib import Path

import pytest

import hrnp
from hrnp.cli import commands
from tests.report.samples import village

QUICK = "--method search --iterations 5 --workers 1"


def test_solve_prints_json_alone_and_stores_the_same(run):
    done = run(f"solve village.gml {QUICK} --json --out design.json")
    assert done.exit_code == 0
    assert json.loads(done.stdout)["cost"] == 14
    assert done.stdout == Path("design.json").read_text()
    assert "wrote design.json" in done.stderr


def test_solve_writes_every_format_at_once(run, folder):
    names = ["a.json", "a.html", "a.CSV", "a.geojson", "a.gml", "a.graphml"]
    done = run(f"solve village.gml {QUICK} --plot a.svg " + " ".join(f"--out {name}" for name in names))
    assert done.exit_code == 0
    assert "Mill - Ford - Hill" in done.stdout or "Hill - Ford - Mill" in done.stdout
    assert {path.name for path in folder.iterdir()} == {"village.gml", "a.svg", *names}


def test_no_design_exits_1_and_leaves_an_earlier_link_list(run):
    Path("links.csv").write_text("earlier")
    done = run("solve village.gml --min-chain 3 --out links.csv --out why.json")
    assert done.exit_code == 1
    assert "infeasible" in done.stdout
    assert json.loads(Path("why.json").read_text())["reason"] in done.stdout
    assert Path("links.csv").read_text() == "earlier"
    assert "links.csv was not written" in done.stderr


def test_every_keyword_of_the_library_has_its_option():
    options = {option.name for option in commands.commands["solve"].params}
    keywords = {*inspect.signature(hrnp.solve).parameters, *inspect.signature(hrnp.read).parameters}
    assert keywords - options == {"instance", "path", "on_improvement"}


def test_the_reference_names_every_option():
    reference = (Path(__file__).parents[2] / "docs" / "reference.md").read_text(encoding="utf-8")
    leaves = [*commands.commands.values(), *commands.commands["generate"].commands.values()]
    flags = {flag for command in leaves for option in command.params for flag in option.opts if flag.startswith("--")}
    assert [flag for flag in flags if f"`{flag}" not in reference] == []


def test_start_reports_the_changes(run):
    assert run(f"solve village.gml {QUICK} --out first.json").exit_code == 0
    done = run(f"solve village.gml {QUICK} --start first.json --json")
    assert json.loads(done.stdout)["changes"] == {"added": [], "removed": []}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.gml", "missing.gml"),
        ("solve village.gml --max-chain 3,x", "such as 4,14"),
        ("solve village.gml --max-chain 3,3,3", "--max-chain has 3 numbers"),
        ("solve village.gml --time-limit -1", "--time-limit"),
        ("solve village.gml --start village.gml", "not valid JSON"),
        ("check village.gml missing.json", "missing.json"),
        ("info .", "cannot be read"),
        ("generate random --sizes 2,5", "at least 3"),
    ],
)
def test_bad_input_exits_2_with_the_cause(run, line, cause):
    done = run(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_check_uses_the_stored_lengths_unless_given_others(run):
    Path("design.json").write_text((Path(__file__).parents[1] / "report/format1/design.json").read_text())
    Path("village.gml").write_text(Path("village.gml").read_text().replace("max_chain 3", "max_chain 2"))
    done = run("check village.gml design.json")
    assert (done.exit_code, done.stdout[:14]) == (0, "valid: cost 14")
    done = run("check village.gml design.json --max-chain 2")
    assert done.exit_code == 1
    assert "(1.7) chain [3, 4, 5] has 3 sites, more than 2" in done.stdout


@pytest.mark.parametrize(
    ("extra", "status", "says"),
    [
        ({}, 0, "valid"),
        ({"cost": 13}, 1, "(1.12)"),
        ({"backbone": [0, 1, 99]}, 1, "99"),
        ({"max_chain": "x"}, 2, "max_chain"),
    ],
)
def test_check_needs_only_the_rings_and_judges_the_rest(run, extra, status, says):
    design = village()[1].design
    rings = {"backbone": design.backbone, "chains": [vars(chain) for chain in design.chains]}
    Path("design.json").write_text(json.dumps(rings | extra))
    done = run("check village.gml design.json")
    assert done.exit_code == status
    assert says in done.output


def test_info_says_what_was_read(run):
    assert "8 sites" in run("info village.gml").stdout
    assert json.loads(run("info village.gml --json").stdout)["links"] == 11


def test_a_generated_instance_passes_with_its_planted_design(run):
    made = "--min-chain 2 --max-chain 4 --link-count 90 --seed 3"
    assert run(f"generate random --sizes 4,8,20 {made} --out a.gml --planted a.json").exit_code == 0
    assert run(f"generate tsplib a.gml --layers 3,9 {made} --out b.gml --planted b.json").exit_code == 0
    for name in "ab":
        assert run(f"check {name}.gml {name}.json").stdout.startswith("valid")
        assert len(hrnp.read(f"{name}.gml").costs) == 90
    assert run(f"generate random --sizes 4,8,20 {made}").stdout == Path("a.gml").read_text()


def test_a_name_cannot_steer_the_terminal(run):
    Path("village.gml").write_text(Path("village.gml").read_text().replace("Mill", "Mi&#27;]0;&#7;ll"))
    printed = run(f"solve village.gml {QUICK}").stdout
    assert "]0;" in printed
    assert not {"\x1b", "\x07"} & set(printed)
