"""Every model, under every rule, from a cold start: wherever it is stopped, all that it has posted is true."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact.backend import ExactBackend
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from tests import brute_force
from tests.budgets import Polls
from tests.ruled import core_pair_problems, ruled_problems


class Witness(Board):
    """Holds each bound to the optimum as it is posted."""

    def __init__(self, problem):
        super().__init__(problem, Budget())
        self.optimum = brute_force.chains_optimum(problem)

    def bound_chains(self, bound):
        assert bound <= self.optimum * (1 + 1e-9)
        super().bound_chains(bound)

    def prove_infeasible(self, reason):
        assert math.isinf(self.optimum)
        super().prove_infeasible(reason)


@pytest.mark.parametrize(("model", "solver"), [("chain", "highs"), ("edge", "highs"), ("edge", "cbc")])
@settings(max_examples=settings.default.max_examples)
@given(problem=ruled_problems() | core_pair_problems(), share=st.floats(0, 1))
def test_all_that_is_posted_is_true(model, solver, problem, share):
    whole, board = Polls(10**9), Witness(problem)
    ExactBackend().solve_chains(board, whole, model, solver)
    assert board.infeasible or board.chains_proven
    ExactBackend().solve_chains(Witness(problem), Polls(int(share * whole.asked)), model, solver)
