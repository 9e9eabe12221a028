"""PyVRP must solve our problem, or comparing with it says nothing."""

import random
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from click.testing import CliRunner

import hrnp
from experiments.folder import ReportFolder
from experiments.runner.log import read_log
from experiments.runner.process import Process
from experiments.runner.run import Subject
from experiments.speed import plan, racers, report, vehicle_routing
from experiments.speed.__main__ import main
from hrnp.model.problem import Problem
from tests import brute_force
from tests.experiments.records import record, table_rows

needs_pyvrp = pytest.mark.skipif(not find_spec("pyvrp"), reason="needs PyVRP")
DEPOT = [(0, 0)] * 3
# With two sites a chain, each arm is one route, of length 4 or 8.
ARMS = [(1, 0), (2, 0), (-3, 0), (-4, 0)]


def routing_file(folder, customers=ARMS, backbone=DEPOT):
    """The customers come first, so that no index is right by chance."""
    sites = [*((*at, 2) for at in customers), *((*at, 1) for at in backbone)]
    lines = (f"s{i},{x},{y},{layer}\n" for i, (x, y, layer) in enumerate(sites))
    (folder / "depot.csv").write_text("id,x,y,layer\n" + "".join(lines))
    return folder / "depot.csv"


def routing_problem(folder, *sites, **rules):
    return Problem.of(hrnp.read(routing_file(folder, *sites)), **rules)


def with_demands(problem, demands, capacity):
    instance = replace(problem.instance, demands=np.array([*demands, 0, 0, 0], float))
    return Problem.of(instance, max_chain=problem.rules.max_chain[2], capacity=capacity)


def speed(*arguments):
    return CliRunner().invoke(main, ["--part", "routing", *map(str, arguments)], catch_exceptions=False)


def test_only_vehicle_routing_is_taken_for_it(tmp_path):
    def obstacle(instance, **rules):
        return vehicle_routing.obstacle(Problem.of(instance, **rules))

    plain = hrnp.read(routing_file(tmp_path))
    uplink = {"ends": np.array([[0, 4]]), "costs": np.array([1.0]), "required": np.array([False])}
    assert obstacle(plain, max_chain=2) is None
    assert obstacle(replace(plain, **uplink)) is None
    assert obstacle(replace(plain, demands=np.ones(7), capacity=2)) is None
    for rule in ("min_chain", "max_length", "ports", "chain_cost", "site_cost"):
        assert rule in obstacle(plain, **{rule: 2})
    assert "ports" in obstacle(replace(plain, ports=np.full(7, 2.0)), ports=np.inf)
    assert "3 layers" in obstacle(replace(plain, layers=np.array([2, 2, 3, 3, 1, 1, 1])))
    assert "no link" in obstacle(replace(plain, **uplink, new_link_factor=None))
    assert "required" in obstacle(replace(plain, **uplink | {"required": np.array([True])}))
    assert "one spot" in obstacle(replace(plain, **uplink | {"costs": np.array([0.5])}))
    assert "one spot" in obstacle(hrnp.read(routing_file(tmp_path, ARMS, [(0, 1), (0, 1), (0, -1)])))


def test_whole_distances_stay_and_others_are_scaled(tmp_path):
    assert vehicle_routing.distances(routing_problem(tmp_path))[0].tolist() == [0, 1, 2, 3, 4]
    for customers in ([(0.5, 0), (2, 0)], [(10**6, 0), (4 * 10**6, 0)]):
        assert vehicle_routing.distances(routing_problem(tmp_path, customers))[0].tolist() == [0, 5_000, 20_000]


def test_a_load_is_given_only_if_it_can_fill_a_chain_and_is_never_rounded_down(tmp_path):
    assert vehicle_routing.loads(routing_problem(tmp_path, max_chain=2)) == [([1, 1, 1, 1], 2)]
    problem = routing_problem(tmp_path, max_chain=9)
    assert vehicle_routing.loads(problem) == []
    assert vehicle_routing.loads(with_demands(problem, [3, 0, 4, 5], 7)) == [([3, 0, 4, 5], 7)]
    fractions = with_demands(problem, [0.07, 0.28, 1 / 3, 0], 0.57)
    assert vehicle_routing.loads(fractions) == [([7_000, 28_000, 33_334, 0], 57_000)]


@needs_pyvrp
def test_its_routes_are_the_designs_that_the_brute_force_finds_best(tmp_path):
    with Process() as process:
        for seed in range(6):
            rng = random.Random(seed)
            customers = [(rng.uniform(-9, 9), rng.uniform(-9, 9)) for _ in range(5)]
            problem = routing_problem(tmp_path, customers, max_chain=seed + 1)
            if seed % 2:
                problem = with_demands(problem, [rng.choice((0.5, 1, 2)) for _ in customers], 3.5)
            outcome = process.call(racers.solve_with_pyvrp, problem, seed, 0.3)
            assert outcome["cost"] == pytest.approx(brute_force.optimum(problem), rel=1e-4), seed
        too_heavy = with_demands(problem, [9] * 5, 3.5)
        assert process.call(racers.solve_with_pyvrp, too_heavy, 0, 0.01)["cost"] is None


def test_each_process_has_its_own_seed_and_the_best_counts(tmp_path, monkeypatch):
    costs = {6: 30, 7: None, 8: 20}
    monkeypatch.setattr(Process, "call", lambda _, __, ___, seed, limit: dict(cost=costs[seed], **times))
    times = {"seconds": 5, "cpu_seconds": 4}
    outcome = racers.race_pyvrp(hrnp.read(routing_file(tmp_path)), seed=2, workers=3, time_limit=5)
    assert outcome == {"cost": 20, "costs": [30, None, 20], "seconds": 5, "cpu_seconds": 12}


@needs_pyvrp
def test_the_search_and_pyvrp_race_on_the_routing_rows_of_a_table(tmp_path):
    routing_file(tmp_path)
    table = tmp_path / "rows.csv"
    table.write_text("instance,options,best_known\ndepot.csv,--max-chain 2,10\ndepot.csv,--min-chain 2,12\n")
    result = speed("--reference", table, "--method", "search", "--time-limit", 0.3, "--out", tmp_path)
    assert (result.exit_code, "1 of 2 rows are not vehicle routing" in result.stderr) == (0, True)
    means = {line[0]: line[5] for line in table_rows(result.stdout)[2:4]}
    assert means == {"PyVRP": "20.000%", "hrnp search": "20.000%"}


def test_without_pyvrp_hrnp_runs_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "find_spec", lambda _: None)
    result = speed(routing_file(tmp_path), "--method", "search", "--time-limit", 0.1, "--out", tmp_path)
    assert (result.exit_code, "pip install pyvrp" in result.stderr) == (0, True)
    assert [run.tags["racer"] for run in read_log(tmp_path)] == ["hrnp"]


def test_with_no_routing_row_the_part_is_refused(tmp_path):
    result = speed("--out", tmp_path)
    assert (result.exit_code, "only vehicle routing" in result.stderr, "3 layers" in result.stderr) == (2, True, True)


def test_other_demands_make_another_run(tmp_path):
    problem = routing_problem(tmp_path)
    instances = [problem.instance, *(with_demands(problem, [demand] * 4, 9).instance for demand in (1, 2))]
    assert len({Subject("depot", instance).description["hash"] for instance in instances}) == 3


def test_each_limit_has_its_own_mean_excess(tmp_path):
    def run(name, cost, limit):
        outcome = {"cost": cost, "seconds": limit, "cpu_seconds": 2 * limit}
        settings = {"time_limit": limit, "workers": 2}
        return record(outcome, name=name, settings=settings, part="routing", racer="PyVRP", best_known=100)

    runs = [run("a", 101, 10), run("b", 104, 10), run("a", 100.5, 60), run("b", None, 60)]
    table = table_rows(report.write(runs, ReportFolder(tmp_path)))
    assert table[2] == ["PyVRP", "10 s", "2", "2", "0%", "2.500%", "4.000%", "10.0", "20.0"]
    assert table[3] == ["PyVRP", "60 s", "2", "2", "50%", "0.500%", "0.500%", "60.0", "120"]
    assert table[-1][-2:] == ["4.000%", "– (100% found nothing)"]
