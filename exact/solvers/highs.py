"""HiGHS, set up for proofs and run under a budget."""

from __future__ import annotations

import threading

import highspy

from hrnp.runtime.budget import Budget

_POLL_SECONDS = 0.03
_OPTIONS: dict[str, bool | int | float] = {
    "output_flag": False,
    "threads": 1,  # HiGHS refuses a second value within one process
    "mip_rel_gap": 1e-7,
    "mip_abs_gap": 0.0,
}


def new_highs() -> highspy.Highs:
    """Make a quiet solver on one thread, whose "optimal" is tight enough for a proof."""
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    return highs


def run_highs(highs: highspy.Highs, budget: Budget) -> highspy.HighsModelStatus:
    """Solve the LP or MIP and return its status, which is `kTimeLimit` if the budget ended first."""
    finished = threading.Event()

    def watch() -> None:
        # An interrupt callback would take the GIL at every simplex iteration. HiGHS reads its time limit as often.
        while not finished.wait(_POLL_SECONDS):
            if budget.over():
                highs.setOptionValue("time_limit", 0.0)

    watcher = threading.Thread(target=watch, name="hrnp-highs-watch", daemon=True)
    watcher.start()
    try:
        while True:
            left = budget.left()
            # The limit of an LP counts all earlier runs as well.
            highs.setOptionValue("time_limit", highs.getRunTime() + left if left else 0.0)
            highs.run()
            status = highs.getModelStatus()
            # The budget's clock stands still while another thread compiles; that of HiGHS does not.
            if status != highspy.HighsModelStatus.kTimeLimit or budget.over():
                return status
    finally:
        finished.set()
        watcher.join()
