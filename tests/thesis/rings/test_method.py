import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrnp.generate import random_instance
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.thesis.options import AMENDED, AS_PRINTED, CLUSTERINGS
from hrnp.thesis.rings import thesis_method
from tests.budgets import Polls
from tests.extremes import extreme_problems
from tests.strategies import build_instance, problems
from tests.thesis.rings.helpers import assert_only_coverage_is_missing

VARIANTS = [(clustering, variant) for clustering, variants in CLUSTERINGS.items() for variant in variants]
SEEDS = st.integers(0, 1000)


def complete_problem():
    return Problem.of(replace(random_instance([4, 8, 14]).instance, new_link_factor=1.0))


@pytest.mark.parametrize(("clustering", "variant"), VARIANTS)
@given(
    problem=st.one_of(problems(), problems("medium", layer_count=2)),
    seed=SEEDS,
    amendments=st.sampled_from([AMENDED, AS_PRINTED]),
)
def test_a_design_is_valid_or_lists_what_is_left_over(clustering, variant, problem, seed, amendments):
    options = {"clustering": clustering, "variant": variant, "amendments": amendments, "seed": seed}
    design, stages = thesis_method(problem, **options, budget=Budget())
    assert_only_coverage_is_missing(problem, design)
    if design.backbone:
        assert stages[-1].cost == pytest.approx(problem.cost(design.links()), rel=1e-9, abs=0)
    if not design.unassigned:
        assert nx.is_biconnected(design.to_networkx())


@pytest.mark.parametrize(("clustering", "variant"), VARIANTS)
def test_the_seed_decides_the_design(clustering, variant):
    problem = Problem.of(random_instance([4, 10, 20]).instance)
    first, again, *others = (
        thesis_method(problem, clustering=clustering, variant=variant, seed=seed, budget=Budget()).design
        for seed in (1, 1, 2, 3)
    )
    assert first == again
    assert any(other != first for other in others)


def test_the_stages_follow_algorithm_4_1():
    stages = thesis_method(complete_problem(), budget=Budget()).stages
    layers = [f"layer {k}: {step}" for k in (2, 3) for step in ("heuristic 1", "heuristic 2", "heuristic 3", "merge")]
    assert [stage.name for stage in stages] == ["clustering", "backbone", *layers, "2-opt", "3-opt", "node exchange"]
    assert stages[0].cost is None
    improving = [stage.cost for stage in stages[-4:]]
    assert improving == sorted(improving, reverse=True)
    assert improving[-1] < improving[0]


@pytest.mark.parametrize("clustering", CLUSTERINGS)
def test_what_it_has_is_handed_over_whenever_time_runs_out(clustering):
    problem, left_over = complete_problem(), []
    for looks in range(0, 700, 23):
        design = thesis_method(problem, clustering=clustering, budget=Polls(looks - 1)).design
        assert_only_coverage_is_missing(problem, design)
        left_over.append(len(design.unassigned))
    assert (left_over[0], left_over[-1]) == (26, 0)
    assert any(0 < count < 26 for count in left_over)


def test_without_a_backbone_every_site_is_left_over():
    problem = Problem.of(build_instance([1, 1, 1, 2], [(0, 1), (1, 2), (0, 3), (2, 3)]))
    design = thesis_method(problem, budget=Budget()).design
    assert (design.backbone, design.chains, design.unassigned) == ((), (), (0, 1, 2, 3))


def test_a_long_sparse_backbone_is_found():
    problem = Problem.of(random_instance([300, 30]).instance)
    design = thesis_method(problem, budget=Budget()).design
    assert len(design.backbone) == 300
    assert_only_coverage_is_missing(problem, design)


def test_the_default_clustering_needs_neither_networkx_nor_scipy_graphs():
    script = """
import sys
from hrnp import read
from hrnp.runtime.budget import Budget
from hrnp.model.problem import Problem
from hrnp.thesis.rings import thesis_method
thesis_method(Problem.of(read(sys.argv[1])), budget=Budget())
print([name for name in ("networkx", "scipy.spatial", "scipy.sparse.csgraph") if name in sys.modules])
"""
    sample = Path(__file__).resolve().parents[3] / "instances" / "sample.gml"
    run = subprocess.run([sys.executable, "-c", script, sample], capture_output=True, text=True, check=True)
    assert run.stdout == "[]\n"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    problem=extreme_problems() | extreme_problems("medium", layer_count=2),
    method=st.sampled_from(VARIANTS),
    amendments=st.sampled_from([AMENDED, AS_PRINTED]),
)
def test_extreme_costs_and_positions_give_a_valid_design(problem, method, amendments):
    problem = Problem.of(problem.instance, max_chain=problem.rules.keywords()["max_chain"])
    clustering, variant = method
    design, _ = thesis_method(problem, clustering=clustering, variant=variant, amendments=amendments, budget=Budget())
    assert_only_coverage_is_missing(problem, design)
