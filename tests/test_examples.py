"""The files in examples/ run, and say what they promise."""

import csv
import runpy
from pathlib import Path

import exact

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_spreadsheet_to_map(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "spreadsheet_to_map.py"))
    assert capsys.readouterr().out.startswith(("optimal: cost", "feasible: cost"))
    assert "Kestrel Point" in (tmp_path / "island.html").read_text(encoding="utf-8")
    links = csv.DictReader((tmp_path / "island.csv").read_text(encoding="utf-8").splitlines())
    assert {link["kind"] for link in links} == {"new", "existing"}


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
