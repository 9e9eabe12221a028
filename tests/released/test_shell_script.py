"""Every released command and flag. Those of `generate` are in test_seeded_results.py."""

import json
from pathlib import Path

import pytest

OPTIMUM = pytest.approx(1299.246183)  # of random22.gml
TOWNS = "sites.csv --layers 3,6 --links fibre.csv --new-links 1.5 --unplaced neighbours --metric euclidean"


def test_version_and_info(run):
    assert "hrnp" in run("--version")
    assert "22" in run("info random22.gml")
    assert json.loads(run(f"info {TOWNS} --json"))


def test_solve_prints_and_writes_every_released_key(run):
    outputs = "--out a.json --out a.html --plot a.png --plot a.svg --write-lp a.lp"
    printed = json.loads(run(f"solve random22.gml --method auto --gap 0 --time-limit 60 --json {outputs}"))
    released = json.loads(Path("random22-design.json").read_text())
    assert printed == json.loads(Path("a.json").read_text())
    assert printed.keys() >= released.keys()
    for key in "chains", "stages", "trace":
        assert printed[key][0].keys() >= released[key][0].keys()
    for key in "format", "instance", "cost_source", "status", "stopped", "min_chain", "max_chain", "unassigned":
        assert printed[key] == released[key]
    assert printed["cost"] == OPTIMUM
    assert all(Path(f"a.{suffix}").stat().st_size for suffix in ("html", "png", "svg", "lp"))


def test_the_exact_flags(run):
    line = "solve random22.gml --method exact --model edge --solver cbc --cold --time-limit 60 --json"
    assert json.loads(run(line))["cost"] == OPTIMUM


def test_the_search_and_reading_flags(run):
    rules = "--min-chain 1,1 --max-chain 4"
    search = "--method search --clustering kernighan-lin --variant closeness --iterations 2 --seed 1 --workers 1"
    result = json.loads(run(f"solve {TOWNS} {rules} {search} --start towns-design.json --json --out new.json"))
    assert result["changes"].keys() == {"added", "removed"}
    run(f"check {TOWNS} new.json {rules}")


def test_the_exit_statuses(run):
    run("check random22-design.graphml random22-design.json --cost-key cost", status=0)
    run("check random22.gml random22-design.json --max-chain 2", status=1)
    run("solve random22.gml --method thesis --max-chain 1", status=1)
    run("solve missing.gml", status=2)
