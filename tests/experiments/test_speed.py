import pytest
from click.testing import CliRunner

from experiments.folder import ReportFolder
from experiments.runner.run import perform
from experiments.speed import plan, racers, report
from experiments.speed.__main__ import main
from experiments.speed.rows import Row, read_reference
from hrnp import InputError
from hrnp.generate import random_instance
from hrnp.io.gml import format_instance
from tests.experiments.records import record, table_rows

HEADER = "instance,nodes,min_chain,max_chain_2,max_chain_3,best_known,lower_bound,proven\n"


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


def test_a_reference_gives_rows_without_opening_their_files(tmp_path):
    path = tmp_path / "reference.csv"
    path.write_text(HEADER + "random/a,34,2,5,7,1343.5,,no\n")
    assert list(read_reference(path)) == [
        Row("random/a", tmp_path / "random/a.gml", {"min_chain": 2, "max_chain": [5, 7]}, 1343.5, 34)
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instance,cost\n", "line 1: the header lacks nodes"),
        (HEADER + "a,34,1,5\n", "line 2: .*whole numbers"),
        (HEADER + "a,34,1,5,5,nan,,no\n", "line 2: .*no cost"),
    ],
)
def test_a_bad_reference_is_explained(tmp_path, text, cause):
    (tmp_path / "reference.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        list(read_reference(tmp_path / "reference.csv"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--stop-early"], "--reference"), (["--part", "proof", "--only", "zzz"], "no row"), (["--only", "("], "regular")],
)
def test_bad_options_are_explained(tmp_path, arguments, cause):
    result = CliRunner().invoke(main, [*arguments, "--out", str(tmp_path)], catch_exceptions=False)
    assert (result.exit_code, cause in result.stderr) == (2, True)
