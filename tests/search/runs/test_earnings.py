"""Effort goes to the move that earns more."""

import pytest

from hrnp.search.runs.earnings import Earnings, Move


@pytest.mark.parametrize(("ejection_gain", "ruin_gain", "share"), [(1, 0, 0.1), (0, 1, 0.9), (0, 0, 0.5)])
def test_the_share_of_ruins_follows_the_gains(ejection_gain, ruin_gain, share):
    """A run of ruins takes five iterations here, and one of ejection chains takes one."""
    earnings = Earnings()
    for _ in range(1000):
        move = earnings.due()
        earnings.charge(move, 5 if move is Move.RUIN else 1)
        earnings.credit(move, ruin_gain if move is Move.RUIN else ejection_gain)
    assert earnings.effort[Move.RUIN] / sum(earnings.effort.values()) == pytest.approx(share, abs=0.02)
