"""The peer must solve our problem, or comparing with it says nothing."""

import math
import random
from importlib.util import find_spec

import pytest

from experiments.runner.process import Process
from experiments.speed.racers import solve_with_cp_sat
from hrnp.model.problem import Problem
from tests import brute_force
from tests.strategies import random_planted, random_unplanted

pytestmark = pytest.mark.skipif(not find_spec("ortools"), reason="needs OR-Tools")
OPTIONS = {"seed": 0, "workers": 1, "time_limit": 60, "stop_at": None}


@pytest.fixture(scope="module")
def process():
    with Process() as process:
        yield process


def test_it_finds_the_optimum_and_the_verdict_of_the_brute_force(process):
    verdicts = set()
    for seed in range(40):
        rng = random.Random(seed)
        problem = random_planted(rng).problem if seed % 2 else random_unplanted(rng)
        outcome, optimum = process.call(solve_with_cp_sat, problem, OPTIONS), brute_force.optimum(problem)
        verdicts.add(outcome["status"])
        if math.isinf(optimum):
            assert outcome["status"] == "infeasible", seed
        else:
            assert outcome["status"] == "optimal", seed
            assert outcome["cost"] == pytest.approx(optimum, rel=1e-6, abs=0), seed
            assert outcome["lower_bound"] <= optimum * (1 + 1e-12), seed
    assert verdicts == {"optimal", "infeasible"}


def test_its_cost_and_its_bound_include_the_equipment(process):
    plain = random_planted(random.Random(1)).problem
    problem = Problem.of(plain.instance, **plain.rules.keywords(), chain_cost=7, site_cost=100)
    outcome = process.call(solve_with_cp_sat, problem, OPTIONS)
    assert (outcome["status"], outcome["cost"]) == ("optimal", pytest.approx(brute_force.optimum(problem), rel=1e-6))


def test_it_stops_at_a_design_that_is_cheap_enough(process):
    problem = random_planted(random.Random(1)).problem
    outcome = process.call(solve_with_cp_sat, problem, OPTIONS | {"stop_at": 1e300})
    assert (outcome["status"], outcome["lower_bound"], len(outcome["trace"])) == ("feasible", None, 1)
