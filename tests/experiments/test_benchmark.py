import csv
from dataclasses import replace

import pytest
from click.testing import CliRunner

import hrnp
from experiments import tasks
from experiments.benchmark import report
from experiments.benchmark.__main__ import main
from experiments.folder import ReportFolder
from experiments.runner.log import open_log, read_log
from hrnp.generate import random_instance
from hrnp.io.formats.gml_writer import format_instance
from tests.experiments.records import record, table_rows


def benchmark(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def run(status, cost, bound, seconds=1, *, name="a/toy", seed=0, known_bound=90):
    outcome = {"status": status, "cost": cost, "lower_bound": bound, "seconds": seconds}
    row = {"family": name.split("/")[0], "row_options": "", "best_known": 100, "known_bound": known_bound}
    return record(outcome, name=name, seed=seed, experiment="benchmark", solve_options="--cold", **row)


def test_a_shipped_row_is_solved_to_its_known_optimum(tmp_path):
    result = benchmark(
        *("--only", "random34", "--method", "exact", "--time-limit", 120, "--seed", 3, "--runs", 2, "--out", tmp_path)
    )
    assert (result.exit_code, "## hrnp solve --method exact --time-limit 120\n" in result.stdout) == (0, True)
    assert table_rows(result.stdout)[-1][:9] == ["all", "all", "1", "2/2", "0%", "2", "0.000%", "0.000%", "2"]
    lines = list(csv.DictReader((tmp_path / "benchmark.csv").read_text().splitlines()))
    assert [(line["seed"], line["status"]) for line in lines] == [("3", "optimal"), ("4", "optimal")]
    assert read_log(tmp_path)[0].settings["max_chain"] == [5, 5]
    assert benchmark("--report-only", "--out", tmp_path).stdout == result.stdout


def test_a_users_table_that_hrnp_contradicts_fails_the_command(tmp_path):
    (tmp_path / "tiny.gml").write_text(format_instance(random_instance((3, 4, 7)).instance))
    (tmp_path / "rows.csv").write_text("instance,options,best_known,lower_bound\ntiny.gml,--max-chain 7,1e9,1e9\n")
    result = benchmark(tmp_path / "rows.csv", "--method", "search", "--iterations", 1, "--out", tmp_path)
    assert (result.exit_code, "below the table's bound" in result.stdout) == (1, True)


@pytest.mark.parametrize("options", [("--method", "thesis"), ("--method", "exact", "--warm-start", "thesis")])
def test_a_row_that_the_thesis_method_cannot_keep_is_bad_input_and_no_fault(tmp_path, options):
    (tmp_path / "tiny.gml").write_text(format_instance(random_instance((3, 4, 7)).instance))
    (tmp_path / "rows.csv").write_text("instance,options,best_known\ntiny,,900\ntiny,--ports 2,900\n")
    result = benchmark(tmp_path / "rows.csv", *options, "--out", tmp_path / "out")
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert "line 3: the thesis method cannot keep --ports" in result.stderr


def test_the_summary_counts_runs_by_family_and_size(tmp_path):
    runs = [
        run("optimal", 100, 100, 1),
        run("feasible", 110, 88, 2, seed=1),
        run("unknown", None, 80, 9, seed=2),
        run("feasible", 95, None, 4, name="b/other"),
    ]
    runs[-1].instance["layers"] = [5, 20, 75]
    table = table_rows(report.write(runs, ReportFolder(tmp_path)))
    assert table[2] == ["a/toy", "", "80", "100.0000", "105.0000", "2/3", "5.000%", "1", "10.00%", "4.0"]
    assert [" ".join(line) for line in table[-5:]] == [
        "a under 100 1 2/3 33% 1 5.000% 10.000% 1 10.00% 20.00% 2.0 9.0",
        "b 100 to 199 1 1/1 0% 1 -5.000% -5.000% 0 – – 4.0 4.0",
        "all under 100 1 2/3 33% 1 5.000% 10.000% 1 10.00% 20.00% 2.0 9.0",
        "all 100 to 199 1 1/1 0% 1 -5.000% -5.000% 0 – – 4.0 4.0",
        "all all 2 3/4 25% 2 1.667% 10.000% 1 10.00% (2 of 3) 20.00% 3.0 9.0",
    ]


@pytest.mark.parametrize(
    ("runs", "fault"),
    [
        ([run("infeasible", None, None)], "called infeasible"),
        ([run("optimal", 100.01, 100.01)], "called 100.01 optimal, but a design of cost 100"),
        ([run("optimal", 100, 99)], "without a bound"),
        ([run("unknown", None, 100.01)], "gave the bound 100.01"),
        ([run("feasible", 89, None)], "below the table's bound of 90"),
        ([run("optimal", 100, 100), run("feasible", 95, None, seed=1)], "a design of cost 95"),
        ([replace(run("", 0, 0), outcome={}, error="Traceback\nValueError: oops")], "ValueError: oops"),
        ([run("optimal", 100.00005, 100.00005)], None),
        ([run("optimal", 95, 95)], None),
        ([run("unknown", None, None)], None),
    ],
)
def test_a_false_claim_is_named_and_fails_the_command(tmp_path, runs, fault):
    with open_log(tmp_path) as log:
        for one in runs:
            log.append(one)
    result = benchmark("--report-only", "--out", tmp_path)
    assert (result.exit_code, (fault or "No faults") in result.stdout) == (int(bool(fault)), True)


@pytest.mark.parametrize("damage", ["cost", "design", "rules"])
def test_an_answer_is_checked_again(monkeypatch, damage):
    instance = random_instance((3, 4, 7)).instance
    result = hrnp.solve(instance, method="search", iterations=1)
    changes = {"cost": {"cost": result.cost - 1}, "design": {"design": replace(result.design, chains=())}, "rules": {}}
    tasks.warm_up_solve("search", None, None)
    monkeypatch.setattr(hrnp, "solve", lambda *_, **__: replace(result, **changes[damage]))
    with pytest.raises(AssertionError, match="an invalid design"):
        tasks.solve(instance, seed=0, method="search", max_chain=1 if damage == "rules" else None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere.csv"], "nowhere.csv: cannot be read"),
        (["--only", "zzz"], "no row"),
        (["--quick", "--time-limit", "3"], "--quick takes no"),
        (["--time-limit", "nan"], "--time-limit"),
        (["--method", "search", "--model", "edge"], "--model goes with"),
    ],
)
def test_bad_input_is_explained_before_anything_runs(tmp_path, arguments, cause):
    result = benchmark(*arguments, "--out", tmp_path)
    assert (result.exit_code, cause in result.stderr, list(tmp_path.iterdir())) == (2, True, [])
