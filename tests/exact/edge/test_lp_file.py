import math
import tempfile
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import given

from exact.edge.lp_file import format_lp
from exact.solvers.highs import new_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.problem import Problem
from tests import brute_force
from tests.exact.edge.cases import near_links_only, scattered
from tests.ruled import core_pair_problems, ruled_problems
from tests.strategies import allowed_pairs, build_instance, problems


def optimum_of_file(problem):
    highs = new_highs()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.lp").write_text(format_lp(problem), encoding="ascii")
        assert highs.readModel(str(Path(folder, "model.lp"))) != highspy.HighsStatus.kError
    costs = np.array(highs.getLp().col_cost_)
    highs.changeColsCost(len(costs), np.arange(len(costs)), cost_scale(costs) * costs)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    return costs @ np.rint(highs.getSolution().col_value)


@given(problems() | ruled_problems() | core_pair_problems())
def test_the_file_alone_has_the_optimum_of_the_brute_force(problem):
    assert optimum_of_file(problem) == pytest.approx(brute_force.optimum(problem), rel=1e-6, abs=0)


@pytest.mark.parametrize(("layers", "links"), [([1, 2], []), ([1, 1, 2], [(0, 1), (0, 2), (1, 2)])])
def test_a_backbone_of_too_few_sites_is_infeasible_in_the_file(layers, links):
    assert optimum_of_file(Problem.of(build_instance(layers, links))) == math.inf


def test_ids_that_would_collide_as_names_stand_in_comments():
    layers = [1, 1, 1, 2]
    instance = build_instance(layers, allowed_pairs(layers), ids=["A-B", "A B", "A_B", "Zürich\nEnd"])
    assert optimum_of_file(Problem.of(instance)) == 5


def test_a_file_of_thinned_links_says_so(caplog):
    with near_links_only():
        assert "none for the instance" in format_lp(scattered(0, [4, 5]))
    assert "near sites" in caplog.text
