"""The files in examples/ and the command of `make run` run, and say what they promise."""

import csv
import json
import runpy
import shlex
from pathlib import Path

from click.testing import CliRunner

import exact
from hrnp.cli import commands

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_spreadsheet_to_map(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "spreadsheet_to_map.py"))
    assert capsys.readouterr().out.startswith(("optimal: cost", "feasible: cost"))
    assert "Kestrel Point" in (tmp_path / "island.html").read_text(encoding="utf-8")
    links = csv.DictReader((tmp_path / "island.csv").read_text(encoding="utf-8").splitlines())
    assert {link["kind"] for link in links} == {"new", "existing"}


def test_make_run_does_the_planners_whole_job(tmp_path, monkeypatch):
    recipe = (EXAMPLES.parent / "Makefile").read_text(encoding="utf-8").replace("\\\n", " ")
    command = next(line for line in recipe.splitlines() if "/hrnp solve" in line)
    arguments = [word.replace("out/", f"{tmp_path.as_posix()}/") for word in shlex.split(command)[1:]]
    monkeypatch.chdir(EXAMPLES.parent)
    assert CliRunner().invoke(commands, [*arguments, "--method", "search", "--iterations", "4"]).exit_code == 0
    assert {path.suffix for path in tmp_path.iterdir()} == {".html", ".xlsx", ".kmz", ".json", ".png"}
    plan = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
    assert {site for duct in plan["exposed"] for site in duct["sites"]} == {"High Farm", "Lighthouse"}
    assert CliRunner().invoke(commands, ["check", *arguments[1:4], str(tmp_path / "plan.json")]).exit_code == 0


def test_own_clustering(capsys):
    runpy.run_path(str(EXAMPLES / "own_clustering.py"))
    lines = capsys.readouterr().out.splitlines()
    assert [line.partition(": ")[0] for line in lines] == ["kmeans", "halve_the_longer_side", "by_cheap_links"]
    assert len({line.partition(": ")[2] for line in lines}) == 3


def test_from_networkx(capsys):
    runpy.run_path(str(EXAMPLES / "from_networkx.py"))
    assert capsys.readouterr().out == "optimal: cost 22\nviolations: []\nsurvives any one failure: True\n"


def test_own_constraint(monkeypatch, capsys):
    monkeypatch.chdir(EXAMPLES.parent)
    program = runpy.run_path(str(EXAMPLES / "own_constraint.py"))
    hubs = [hub for chain in program["result"].design.chains if chain.layer == 2 for hub in chain.hubs]
    assert capsys.readouterr().out.startswith("optimal: cost")
    assert min(map(hubs.count, program["result"].design.backbone)) >= 2
    assert program["result"].cost > exact.PulpModel(program["instance"], max_chain=5).solve(time_limit=600).cost
