"""A solver's process, run under a budget."""

from __future__ import annotations

import contextlib
import enum
import os
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path

from hrnp.runtime.budget import Budget

_POLL_SECONDS = 0.02
_MOST_SECONDS_TO_ANSWER = 1.0


class Ending(enum.Enum):
    FINISHED = enum.auto()
    INTERRUPTED = enum.auto()  # it stopped when asked, shortly before the budget's end
    KILLED = enum.auto()
    CRASHED = enum.auto()


def run_process(command: Sequence[str], folder: Path, budget: Budget) -> tuple[Ending, str]:
    """Run the command in the folder, and return how it ended and what it printed. It never outlives this call."""
    log = folder / "log.txt"
    time_to_answer = min(_MOST_SECONDS_TO_ANSWER, budget.left() / 10)
    interrupted = False
    with log.open("wb") as output:
        # In a session of its own it misses the terminal's Ctrl-C, so every interruption is known here.
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
        )
    try:
        while process.poll() is None and not budget.over():
            if not interrupted and budget.left() < time_to_answer and os.name == "posix":
                process.send_signal(signal.SIGINT)
                interrupted = True
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
        code = process.poll()
    finally:
        process.kill()
        process.wait()
    if code is None or (interrupted and code):
        ending = Ending.KILLED
    else:
        ending = Ending.CRASHED if code else Ending.INTERRUPTED if interrupted else Ending.FINISHED
    return ending, log.read_text(errors="replace")
