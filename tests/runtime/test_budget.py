import math
from types import SimpleNamespace

import pytest

from hrnp.runtime import budget
from hrnp.runtime.budget import Budget


@pytest.fixture(autouse=True)
def time(monkeypatch):
    """A clock that the test winds."""
    fake = SimpleNamespace(seconds=100.0, monotonic=lambda: fake.seconds)
    monkeypatch.setattr(budget, "time", fake)
    monkeypatch.setattr(budget, "clock", type(budget.clock)())
    return fake


def test_a_budget_runs_out(time):
    whole = Budget(10)
    time.seconds += 4
    assert (whole.spent(), whole.left(), whole.over()) == (4, 6, False)
    time.seconds += 7
    assert (whole.left(), whole.over()) == (0, True)


def test_a_part_never_outlasts_the_whole(time):
    whole = Budget(10)
    time.seconds += 2
    assert (whole.share(0.25).left(), whole.within(3).left(), whole.within(30).left()) == (2, 3, 8)
    assert Budget().share(0.1).left() == math.inf


def test_cancelling_reaches_the_parts_but_not_the_whole():
    whole = Budget()
    part, sibling = whole.within(5), whole.within(5)
    nested = part.share(0.5)
    part.cancel()
    assert (whole.over(), sibling.over(), part.over(), nested.over()) == (False, False, True, True)


def test_overlapping_pauses_are_left_out_once(time):
    whole = Budget(10)
    for step in budget.clock.pause, budget.clock.pause, budget.clock.resume:
        step()
        time.seconds += 20
        assert whole.spent() == 0
    budget.clock.resume()
    time.seconds += 1
    assert whole.spent() == 1


@pytest.mark.parametrize(("passes_after", "left"), [(1, 7), (2.5, 0)])
def test_only_work_that_passes_its_trial_in_time_gets_the_rest(time, passes_after, left):
    whole = Budget(10)
    trial = budget.Trial(2, whole, lambda: whole.spent() >= passes_after)
    for _ in range(3):
        trial.over()
        time.seconds += 1
    assert trial.left() == left
