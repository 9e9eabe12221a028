import csv
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from experiments.folder import ReportFolder
from experiments.gap import report
from experiments.gap.__main__ import main
from experiments.runner.log import open_log
from hrnp.generate import random_instance
from hrnp.io.gml import format_instance
from tests.experiments.records import record, table_rows

STORED = Path(__file__).parent / "format-1"


def gap(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def read_csv(folder):
    return {line["method"]: line for line in csv.DictReader((folder / "gap.csv").read_text().splitlines())}


def test_it_measures_every_method_and_rebuilds_its_reports_from_the_log_alone(tmp_path):
    instance, first, second = tmp_path / "tiny.gml", tmp_path / "first", tmp_path / "second"
    instance.write_text(format_instance(random_instance((3, 4, 7), max_chain=4).instance))
    result = gap(instance, "--runs", 1, "--jobs", 1, "--out", first)
    assert result.exit_code == 0
    lines = read_csv(first)
    assert set(lines) == {"girvan-newman", "kernighan-lin", "kmeans", "search", "exact", "edge model on CBC"}
    assert {line["gap_to"] for line in lines.values()} == {"optimum"}
    assert float(lines["kmeans"]["mean_gap_percent"]) >= float(lines["exact"]["mean_gap_percent"]) == 0
    assert table_rows(result.stdout)[-1][-1] == "agree"

    instance.unlink()
    second.mkdir()
    shutil.copy(first / "runs.jsonl", second)
    assert gap("--report-only", "--out", second).exit_code == 0
    for name in ("gap.csv", "gap.md", "gap.png"):
        assert (second / name).read_bytes() == (first / name).read_bytes()


def test_a_stored_log_of_format_1_still_opens(tmp_path):
    shutil.copy(STORED / "runs.jsonl", tmp_path)
    assert gap("--report-only", "--out", tmp_path).exit_code == 0
    lines = read_csv(tmp_path)
    assert (len(lines), lines["exact"]["gap_to"]) == (6, "optimum")
    assert float(lines["exact"]["reference"]) == pytest.approx(1299.25, abs=0.01)


@pytest.mark.parametrize(
    ("exact", "against", "shown"),
    [
        ({"status": "optimal", "cost": 100, "lower_bound": 100}, "optimum 100.000", "20.00%"),
        ({"status": "feasible", "cost": 100, "lower_bound": 80}, "bound 80.0000", "<= 50.00%"),
        ({"status": "unknown", "cost": None, "lower_bound": None}, "no bound", "–"),
        ({"status": "optimal", "cost": 115, "lower_bound": 115}, "CONFLICT", "–"),
        ({"status": "infeasible", "cost": None, "lower_bound": None}, "CONFLICT", "–"),
    ],
)
def test_a_gap_says_what_it_is_a_gap_to(tmp_path, exact, against, shown):
    runs = [record({"cost": cost}, seed=seed, method="kmeans") for seed, cost in enumerate((110, None, 130))]
    text = report.write([*runs, record(exact, method="exact")], ReportFolder(tmp_path))
    assert table_rows(text)[2][4:8] == ["2/3", "120.000", against, shown]


def test_solvers_that_contradict_each_other_fail_the_command(tmp_path):
    with open_log(tmp_path) as log:
        for method, cost in (("exact", 100), ("edge model on CBC", 90)):
            log.append(
                record({"status": "optimal", "cost": cost, "lower_bound": cost}, method=method, experiment="gap")
            )
    result = gap("--report-only", "--out", tmp_path)
    assert (result.exit_code, table_rows(result.stdout)[-1][-1]) == (1, "DISAGREE")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.gml"], "nowhere.gml"),
        (["--model", "chain", "--solver", "cbc"], "HiGHS only"),
        (["--min-chain", "9", "--max-chain", "3"], "above --max-chain"),
        (["--time-limit", "nan"], "--time-limit"),
        (["--report-only"], "cannot read the log"),
    ],
)
def test_bad_input_is_explained_before_anything_runs(tmp_path, arguments, cause):
    result = gap(*arguments, "--out", tmp_path)
    assert (result.exit_code, cause in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


def log_one_run(folder, name):
    run = record({"cost": 5.0, "seconds": 1.0}, method="search", experiment="gap")
    with open_log(folder) as log:
        log.append(replace(run, instance=run.instance | {"name": name}))


def test_a_report_that_cannot_be_written_spares_the_others(tmp_path):
    log_one_run(tmp_path, "toy")
    (tmp_path / "gap.csv").mkdir()
    result = gap("--report-only", "--out", tmp_path)
    assert (result.exit_code, "gap.csv: cannot be written" in result.stderr) == (2, True)
    assert (tmp_path / "gap.md").read_text(encoding="utf-8") == result.stdout
    assert (tmp_path / "gap.png").exists()


def test_a_name_harms_neither_the_console_nor_a_spreadsheet(tmp_path):
    log_one_run(tmp_path, "=東京\nFORGED;=1")
    command = [sys.executable, "-m", "experiments.gap", "--report-only", "--out", tmp_path]
    surroundings = os.environ | {"PYTHONIOENCODING": "latin-1"}
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], env=surroundings)
    assert rb"| =\u6771\u4eac FORGED;=1 |" in printed
    assert "\"'=東京\nFORGED;'=1\"," in (tmp_path / "gap.csv").read_text(encoding="utf-8")
