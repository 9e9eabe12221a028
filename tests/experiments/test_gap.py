import csv
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner

from exact import PulpModel
from experiments.folder import ReportFolder
from experiments.gap import cbc, plan, report
from experiments.gap.__main__ import main
from experiments.gap.cbc import prove_with_cbc
from experiments.runner.log import open_log
from experiments.runner.run import Subject
from hrnp.generate import random_instance
from hrnp.io.formats.gml_writer import format_instance
from hrnp.thesis.options import CLUSTERINGS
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
    assert set(lines) == {*CLUSTERINGS, "search", "exact", "edge model on CBC"}
    assert {line["gap_to"] for line in lines.values()} == {"optimum"}
    assert float(lines["kmeans"]["mean_gap_percent"]) >= float(lines["exact"]["mean_gap_percent"]) == 0
    assert table_rows(result.stdout)[-1][-1] == "agree"
    starts = {line["start"]: line for line in csv.DictReader((first / "starts.csv").read_text().splitlines())}
    assert list(starts) == ["none", "girvan-newman", "kernighan-lin", "kmeans", "modularity", "search"]
    for start in ("none", "kmeans", "search"):
        assert (starts[start]["proven_runs"], float(starts[start]["mean_rounds"]) >= 1) == ("1", True)
    assert starts["kmeans"]["mean_start_excess_percent"] == lines["kmeans"]["mean_gap_percent"]

    instance.unlink()
    second.mkdir()
    shutil.copy(first / "runs.jsonl", second)
    assert gap("--report-only", "--out", second).exit_code == 0
    for name in ("gap.csv", "starts.csv", "gap.md", "gap.png"):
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
def test_an_excess_says_what_it_is_over(tmp_path, exact, against, shown):
    runs = [record({"cost": cost}, seed=seed, method="kmeans") for seed, cost in enumerate((110, None, 130))]
    text = report.write([*runs, record(exact, method="exact")], ReportFolder(tmp_path))
    assert table_rows(text)[2][4:9] == ["2/3", "33%", "120.000", against, shown]


def test_a_start_is_judged_by_the_seeds_that_gave_one(tmp_path):
    def run(start, seed, start_cost=None, status=None, rounds=0, seconds=0):
        outcome = {"start_cost": start_cost}
        if status:
            bound = 100 if status == "optimal" else 90
            outcome |= {"status": status, "cost": 100, "lower_bound": bound, "rounds": rounds, "seconds": seconds}
            outcome["cpu_seconds"] = seconds / 2
        return record(outcome, seed=seed, settings={"start": start}, method="edge model on CBC")

    runs = [
        run("none", 0, None, "feasible", 9, 60),
        run("girvan-newman", 0),
        *(run("kmeans", 0, 110, "optimal", 2, 4), run("kmeans", 1), run("kmeans", 2, 130, "optimal", 3, 8)),
    ]
    assert [line[1:] for line in table_rows(report.write(runs, ReportFolder(tmp_path)))[-3:]] == [
        ["none", "–", "–", "–", "0/1", "> 9.0", "> 60", "> 30"],
        ["girvan-newman", "100%", "–", "–", "no start", "–", "–", "–"],
        ["kmeans", "33%", "20.00%", "–", "2/2", "2.5", "6.0", "3.0"],
    ]
    assert read_csv(tmp_path)["edge model on CBC"]["runs"] == "1"


def test_cbc_gets_the_heuristics_design_and_does_not_run_without_one(monkeypatch):
    instance = random_instance((3, 4, 7), max_chain=4).instance
    results = []
    solve = PulpModel.solve
    monkeypatch.setattr(PulpModel, "solve", lambda *args, **kw: results.append(solve(*args, **kw)) or results[-1])
    outcome = prove_with_cbc(instance, seed=0, start="kmeans", start_limit=60, time_limit=60)
    start = results[-1].stages[0]
    assert (start.name, start.cost) == ("start", pytest.approx(outcome["start_cost"]))
    assert results[-1].stages[-1].name == f"round {outcome['rounds']}"
    impossible = {"min_chain": 5, "max_chain": 5}
    assert prove_with_cbc(instance, seed=0, start="kmeans", start_limit=60, time_limit=60, **impossible) == {
        "start_cost": None
    }


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not count the time of child processes")
def test_cbcs_cpu_time_includes_its_own_process(monkeypatch):
    instance = random_instance((3, 4, 7), max_chain=4).instance
    readings = iter([os.times_result((1, 1, 1, 1, 0)), os.times_result((2, 3, 5, 9, 99))])
    monkeypatch.setattr(cbc, "os", SimpleNamespace(times=readings.__next__))
    assert prove_with_cbc(instance, seed=0, start="none", start_limit=60, time_limit=60)["cpu_seconds"] == 15


def test_cbc_runs_on_the_instances_up_to_a_size():
    subjects = [Subject(str(last), random_instance((3, 4, last)).instance) for last in (7, 8, 9)]
    runs = plan.runs(subjects, {}, None, None, seeds=1, time_limit=None, cbc_sites=15)
    assert {run.subject.name for run in runs if run.task is prove_with_cbc} == {"7", "8"}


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
        (["--ports", "4"], "thesis method cannot keep --ports"),
        (["--time-limit", "nan"], "--time-limit"),
        (["--report-only"], "cannot read the log"),
    ],
)
def test_bad_input_is_explained_before_anything_runs(tmp_path, arguments, cause):
    result = gap(*arguments, "--out", tmp_path)
    assert (result.exit_code, cause in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_the_thesis_method_is_left_out_where_links_are_required():
    instance = random_instance((3, 4, 7)).instance
    subject = Subject("kept", replace(instance, required=np.arange(len(instance.costs)) == 0))
    runs = plan.runs([subject], {}, None, None, 1, None, 50)
    assert [run.settings.get("start", run.tags["method"]) for run in runs] == ["exact", "none", "search", "search"]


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
