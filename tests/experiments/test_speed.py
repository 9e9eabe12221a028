import math
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from experiments.folder import ReportFolder
from experiments.rows import Row
from experiments.runner.log import read_log
from experiments.runner.run import perform
from experiments.speed import plan, racers, report
from experiments.speed.__main__ import main
from experiments.tables import lengths_label
from hrnp.generate import random_instance
from hrnp.io.formats.gml_writer import format_instance
from tests.experiments.records import record, table_rows


def test_a_miss_counts_as_its_limit_and_never_as_a_win(tmp_path):
    def race(name, racer, trace, limit=60):
        outcome = {"trace": trace, "cost": trace[-1][1] if trace else None}
        return record(outcome, name=name, settings={"time_limit": limit}, part="designs", racer=racer, best_known=100)

    runs = [
        *(race("a", "hrnp", [(0.1, 150), (0.5, 101)]), race("a", "CP-SAT", [(2, 150), (9, 101.5)])),
        *(race("b", "hrnp", [(0.1, 150)], limit=5), race("b", "CP-SAT", [])),
    ]
    first, near = table_rows(report.write(runs, ReportFolder(tmp_path)))[2:4]
    assert first == ["first valid design", "all", "CP-SAT", "2 of 2", "1 of 2", "310"]  # of 20 and 600
    assert near == ["within 1%", "all", "CP-SAT", "1 of 2", "0 of 2", "60.5"]  # of 120 and 1


def test_two_workers_are_compared_with_one_seed_by_seed(tmp_path):
    def run(seed, workers, seconds):
        outcome = {"trace": [(seconds, 100)] if seconds else [], "cost": 100 if seconds else None}
        return record(outcome, seed=seed, settings={"workers": workers}, part="workers", best_known=100, gap=0.5)

    times = [(4, 2), (3, 3), (None, 10), (None, None)]
    runs = [run(seed, workers, pair[workers - 1]) for seed, pair in enumerate(times) for workers in (1, 2)]
    assert table_rows(report.write(runs, ReportFolder(tmp_path)))[4] == ["0.5%", "3", "1 / 0", "4.00", "3.00", "2.00"]


def test_the_proofs_name_the_rows_that_only_a_peer_proves(tmp_path):
    def run(racer, status, bound, finished):
        outcome = {"status": status, "cost": 100, "lower_bound": bound, "seconds": 2}
        return record(outcome, part="proof", racer=racer, finished=finished)

    runs = [run("CP-SAT", "optimal", 100, "1"), run("hrnp", "feasible", 90, "2")]
    assert "Proven by CP-SAT and not by hrnp: toy." in report.write(runs, ReportFolder(tmp_path))
    assert "Proven by CP-SAT and not by hrnp: none." in report.write(
        [*runs, run("hrnp", "optimal", 100, "3")], ReportFolder(tmp_path)
    )


def test_hrnp_stops_at_the_first_design_that_is_cheap_enough():
    instance = random_instance((4, 12, 30)).instance
    outcome = racers.race_hrnp(instance, seed=0, stop_at=1e300, method="search", workers=1, time_limit=600)
    assert outcome["cost"] == outcome["trace"][-1][1] > 0


def test_every_clustering_is_timed_beside_its_peer(tmp_path):
    path = tmp_path / "tiny.gml"
    path.write_text(format_instance(random_instance((3, 4, 7)).instance))
    options = plan.RaceOptions(60, 60, runs=1, workers=1, method="auto", stop_early=False, gap=1, scale_sites=())
    records = [perform(run) for run in plan.runs("clusterings", [Row("tiny", path, {})], options)]
    assert [record.outcome["finished"] for record in records] == [True] * 8
    assert [line[2] for line in table_rows(report.write(records, ReportFolder(tmp_path)))[2:]] == ["networkx"] * 3 + [
        "scipy"
    ]


@pytest.mark.parametrize(
    ("source", "name", "best_known"), [(["--benchmark"], "random/random34", 1343.384714), ([], "sample34", None)]
)
def test_without_files_it_takes_the_samples_or_the_benchmark_set(tmp_path, source, name, best_known):
    arguments = ["--part", "workers", "--method", "search", "--sites", "34", "34", "--time-limit", "0.2"]
    assert CliRunner().invoke(main, [*arguments, *source, "--out", str(tmp_path)]).exit_code == 0
    assert {(run.name, run.tags["best_known"]) for run in read_log(tmp_path)} == {(name, best_known)}


def test_a_peer_is_left_out_of_a_row_whose_rules_it_cannot_keep(tmp_path):
    path = tmp_path / "tiny.gml"
    path.write_text(format_instance(random_instance((3, 4, 7)).instance))
    options = plan.RaceOptions(60, 60, runs=1, workers=1, method="auto", stop_early=False, gap=1, scale_sites=())
    [run] = plan.runs("designs", [Row("tiny", path, {"max_chain": 5, "ports": (4, math.inf)})], options)
    assert (run.tags["racer"], lengths_label(run.settings)) == ("hrnp", "5,5 ports 4,inf")


def test_only_the_thesis_method_is_left_out_where_links_are_required(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "find_spec", lambda package: package)  # as if OR-Tools were installed
    instance, path = random_instance((3, 4, 7)).instance, tmp_path / "kept.gml"
    path.write_text(format_instance(replace(instance, required=np.arange(len(instance.costs)) == 0)))
    options = plan.RaceOptions(60, 60, runs=1, workers=1, method="auto", stop_early=False, gap=1, scale_sites=())
    assert [run.tags["racer"] for run in plan.runs("designs", [Row("kept", path, {})], options)] == ["hrnp", "CP-SAT"]


def test_a_peers_excess_comes_with_the_share_of_its_runs_that_found_nothing(tmp_path):
    tags = {"part": "designs", "racer": "thesis method", "best_known": 100}
    runs = [record({"cost": cost}, seed=seed, **tags) for seed, cost in enumerate((120, None))]
    assert table_rows(report.write(runs, ReportFolder(tmp_path)))[-1][-2:] == ["–", "20.0% (50%)"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.gml", "--stop-early"], "--reference"),
        (["a.gml", "--benchmark"], "name the instances"),
        (["--part", "proof", "--only", "zzz"], "no row"),
        (["--only", "("], "regular"),
    ],
)
def test_bad_options_are_explained(tmp_path, arguments, cause):
    result = CliRunner().invoke(main, [*arguments, "--out", str(tmp_path)], catch_exceptions=False)
    assert (result.exit_code, cause in result.stderr) == (2, True)
