from collections import Counter

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import ttest_ind

import hrnp
from experiments import tasks
from experiments.runner.run import perform
from experiments.thesis import controls, instances, plan, reuse, summary, tables
from experiments.thesis.__main__ import main
from hrnp.thesis.clustering import cluster
from hrnp.thesis.options import Amendments
from tests.experiments.records import record, table_rows


def test_the_plan_has_the_3000_random_runs_of_the_thesis_in_each_reading():
    recipes = list(instances.recipes(None))
    runs = list(plan.runs(recipes, None, [plan.CLUSTERINGS], plan.Effort(30, 30, 1, 1.0)))
    counts = Counter((run.settings["clustering"], summary.reading_of(run)) for run in runs)
    assert list(counts.values()) == [3000] * 6
    assert len({run.key for run in runs}) == len(runs)
    sizes = {(run.subject.instance.site_count, len(run.subject.instance.costs)) for run in runs}
    assert sizes == {(recipe.sites, recipe.links) for recipe in recipes}


def test_the_tsplib_instances_have_the_sizes_of_the_thesis(shared):
    recipes = [recipe for recipe in instances.recipes(shared / "tsplib") if recipe.file]
    assert len(recipes) == 31
    for recipe in recipes[::6]:
        instance = recipe.generate(shared / "tsplib").instance
        assert (instance.site_count, *np.bincount(instance.layers)[1:3], len(instance.costs)) == recipe[:4]


def test_missing_tsplib_files_are_left_out_with_a_note(tmp_path, caplog):
    assert len(list(instances.recipes(tmp_path))) == 20
    assert "lacks ulysses22.tsp" in caplog.text


@pytest.mark.parametrize("name", [name for name in controls.CONTROLS if "links" in name])
def test_a_control_changes_links_but_keeps_the_planted_design(name):
    planted = next(instances.recipes(None)).generate(None)
    changed = controls.CONTROLS[name].instance(planted)
    assert len(changed.ends) == len(planted.instance.ends) * (2 if "twice" in name else 1)
    assert not np.array_equal(changed.ends, planted.instance.ends)
    assert hrnp.check(changed, planted.design) == []


def test_a_run_costs_the_same_every_time():
    runs = list(plan.runs([next(instances.recipes(None))], None, [plan.CLUSTERINGS], plan.Effort(2, 2, 1, 1.0)))
    first, second = ([perform(run).outcome for run in order] for order in (runs, runs[::-1]))
    assert [outcome["cost"] for outcome in first] == [outcome["cost"] for outcome in second[::-1]]
    assert any(outcome["cost"] and outcome["cost"] < outcome["cost_unimproved"] for outcome in first)


def test_reusing_a_dendrogram_changes_no_result_and_hides_no_time(monkeypatch):
    def counted(problem, clustering, *others):
        built[clustering] += 1
        clock[0] += 7
        return cluster(problem, clustering, *others)

    def fresh(run):
        reuse._latest.clear()
        return perform(run).outcome | {"seconds": 0}

    built, clock = Counter(), [0]
    monkeypatch.setattr(reuse, "cluster", counted)
    monkeypatch.setattr(reuse.time, "process_time", lambda: clock[0])
    runs = list(plan.runs(list(instances.recipes(None))[4:6], None, [plan.CLUSTERINGS], plan.Effort(2, 2, 1, 1.0)))
    reused = [perform(run).outcome | {"seconds": 0} for run in runs]
    assert built == {"girvan-newman": 4, "kernighan-lin": 4, "kmeans": 8}
    assert {outcome["cpu_seconds"] for outcome in reused} == {7}
    assert reused == [fresh(run) for run in runs]


def test_as_printed_is_without_every_amendment():
    instance = next(instances.recipes(None)).generate(None).instance

    def costs(**reading):
        return [tasks.thesis(instance, seed=seed, clustering="kmeans", **reading)["cost"] for seed in range(5)]

    assert costs(as_printed=True) == costs(without=Amendments._fields) != costs()


def test_the_t_test_is_students_at_five_percent():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(40):
        first, second = rng.normal(10, 1, 8).tolist(), rng.normal(rng.uniform(8, 12), 2, 5).tolist()
        test = ttest_ind(first, second)
        seen.add(sign := summary.t_test(first, second))
        assert sign == ("≈" if test.pvalue >= 0.05 else "<" if test.statistic < 0 else ">")
    assert seen == {"<", "≈", ">"}
    assert [summary.t_test([1, 1], other) for other in ([1, 1], [2, 2], [2])] == ["≈", "<", "–"]


def run(cost, name="toy", seed=0, **settings):
    outcome = {"cost": cost, "cost_unimproved": 200, "unassigned": 0 if cost else 3, "cpu_seconds": 1}
    return record(outcome, name=name, seed=seed, settings={"clustering": "kmeans"} | settings)


def k_means_findings(rows):
    return {line[0]: line[-1] for line in table_rows(tables.findings(rows))}


def test_a_bound_is_set_only_against_runs_with_its_chain_lengths():
    hybrid = record({"status": "feasible", "cost": 101, "lower_bound": 100, "seconds": 1})
    rows = summary.rows([run(120), run(None), run(80, max_chain=[8, 8]), hybrid], plan.AMENDED)
    assert table_rows(tables.excess(rows))[2][-3:] == ["– (–)", "– (–)", "<= 20.0% (50%)"]
    counts = k_means_findings(rows)
    assert (counts["No design"], counts["Mean gain from local improvement"]) == ("33%", "50.0%")
    assert not any("excess" in name for name in counts)


def test_each_reading_has_its_excess_beside_its_failures():
    hybrid = record({"status": "optimal", "cost": 100, "lower_bound": 100, "seconds": 1})
    records = [run(120), run(150, as_printed=True), run(None, as_printed=True), hybrid]
    for reading, expected in (plan.AMENDED, ("20.0%", "0%")), (plan.AS_PRINTED, ("50.0%", "50%")):
        counts = k_means_findings(summary.rows(records, reading))
        assert (counts["Median excess over 1 proven optima"], counts["No design in those same runs"]) == expected


def test_every_instance_weighs_the_same():
    rows = summary.rows([run(None, "large"), *(run(1, "small", seed) for seed in range(9))], plan.AMENDED)
    assert k_means_findings(rows)["No design"] == "50%"


def test_runs_that_share_a_seed_are_one_observation():
    def verdict(seeds):
        costs = {"kmeans": (100, 104) * 6, "kernighan-lin": (103, 107) * 6}
        runs = [run(cost, seed=i % seeds, clustering=c) for c in costs for i, cost in enumerate(costs[c])]
        return summary.rows(runs, plan.AMENDED)[0].compare("kmeans", "kernighan-lin", summary.cost_after)

    assert (verdict(12), verdict(2)) == ("<", "≈")


def test_the_hybrid_can_be_added_to_a_log_later(tmp_path):
    common = ["--only", "random34", "--runs", "1", "--time-limit", "0.3", "--out", str(tmp_path)]
    for part, lines in (("clusterings", 12), ("hybrid", 13)):
        result = CliRunner().invoke(main, [*common, "--part", part], catch_exceptions=False)
        assert (result.exit_code, len((tmp_path / "runs.jsonl").read_text().splitlines())) == (0, lines)
    assert "leaving out the TSPLIB instances" in result.stderr
    for page in ("random.md", "random-as-printed.md"):
        assert all(heading in (tmp_path / page).read_text() for heading in ("Table 6.2", "Table 6.5", "### Excess"))
    assert all(
        (tmp_path / name).stat().st_size for name in ("figure-5.1.png", "figure-5.4-as-printed.png", "failures.png")
    )
