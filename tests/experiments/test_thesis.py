from collections import Counter

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import ttest_ind

import hrnp
from experiments.runner.run import perform
from experiments.thesis import controls, instances, plan, summary, tables
from experiments.thesis.__main__ import main
from tests.experiments.records import record, table_rows


def test_the_plan_has_the_3000_random_runs_of_the_thesis():
    recipes = list(instances.recipes(None))
    runs = list(plan.runs(recipes, None, [plan.CLUSTERINGS], plan.Effort(30, 30, 1, 1.0)))
    assert list(Counter(run.settings["clustering"] for run in runs).values()) == [3000] * 3
    assert len({(run.subject, run.settings["clustering"], run.seed) for run in runs}) == len(runs)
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


def test_the_t_test_is_students_at_five_percent():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(40):
        first, second = rng.normal(10, 1, 8).tolist(), rng.normal(rng.uniform(8, 12), 2, 5).tolist()
        test = ttest_ind(first, second)
        seen.add(sign := summary.t_test(first, second))
        assert sign == ("≈" if test.pvalue >= 0.05 else "<" if test.statistic < 0 else ">")
    assert seen == {"<", "≈", ">"}
    assert [summary.t_test([1, 1], other) for other in ([1, 1], [2, 2], [2])] == ["≈", "<", "–"]


def test_a_bound_is_set_only_against_runs_with_its_chain_lengths():
    def run(cost, **settings):
        outcome = {"cost": cost, "cost_unimproved": 200, "unassigned": 0 if cost else 3, "cpu_seconds": 1}
        return record(outcome, settings={"clustering": "kmeans"} | settings)

    hybrid = record({"status": "feasible", "cost": 101, "lower_bound": 100, "seconds": 1})
    rows = summary.rows([run(120), run(None), run(80, max_chain=[8, 8]), hybrid])
    assert table_rows(tables.gaps(rows))[2][-4:] == ["<= 1.0%", "–", "–", "<= 20.0%"]
    counts = {line[0]: line[-1] for line in table_rows(tables.findings(rows))}
    assert counts["Runs that found no design"] == "1 of 3 (33%)"
    assert counts["Mean gain from local improvement"] == "50.0%"


def test_the_hybrid_can_be_added_to_a_log_later(tmp_path):
    common = ["--only", "random34", "--runs", "1", "--time-limit", "0.3", "--out", str(tmp_path)]
    for part, lines in (("clusterings", 6), ("hybrid", 7)):
        result = CliRunner().invoke(main, [*common, "--part", part], catch_exceptions=False)
        assert (result.exit_code, len((tmp_path / "runs.jsonl").read_text().splitlines())) == (0, lines)
    assert "leaving out the TSPLIB instances" in result.stderr
    page = (tmp_path / "random.md").read_text()
    assert all(heading in page for heading in ("Table 6.2", "Table 6.5", "### Gaps"))
    assert all((tmp_path / name).stat().st_size for name in ("figure-5.1.png", "figure-5.4.png", "gaps-random.png"))
