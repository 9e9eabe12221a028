"""A campaign of instant runs, which a test can hold up, crash or kill at a known point."""

import logging
import os
import random
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import hrnp
from exact.solvers.process import run_process
from experiments.runner.campaign import run_campaign
from experiments.runner.run import Run, Subject
from hrnp.generate import random_instance

RUNS, GATE_AT = 12, 5


def draw(instance, *, seed, trouble=None):
    """With TOY_FOLDER set, notes each start there, and run `GATE_AT` waits for a file named "go"."""
    if trouble == "raise":
        raise ValueError("no such luck")
    if trouble == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if folder := os.environ.get("TOY_FOLDER"):
        with Path(folder, "started").open("a") as started:
            started.write(f"{seed} {os.getpid()}\n")
        if seed == GATE_AT:
            wait_for(Path(folder, "go").exists)
    print("noise on standard output")
    return {"cost": random.Random(seed).random() * float(instance.costs.sum())}


def stall(instance, *, seed):
    """Solves with a schedule that only runs a solver's process, the way CBC is run. That notes its id and sleeps."""
    folder = Path(os.environ["TOY_FOLDER"])
    program = "import os, time; print(0, os.getpid(), file=open('started', 'w'), flush=True); time.sleep(200)"

    def schedule(steps):
        logging.getLogger("hrnp").warning("compiling")
        run_process([sys.executable, "-c", program], folder, steps.budget)

    with mock.patch("hrnp.hybrid.call.run_schedule", schedule):
        hrnp.solve(instance, time_limit=200)


def runs():
    subject = Subject("toy", random_instance((3, 4, 6)).instance)
    return [Run(draw, subject, {}, seed) for seed in range(RUNS)]


def started(folder):
    """The seed and process of each start."""
    path = folder / "started"
    return [tuple(map(int, line.split())) for line in path.read_text().splitlines()] if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def main_stalling():
    run_campaign([replace(runs()[0], task=stall)], Path(sys.argv[1]))


def main():
    run_campaign(runs(), Path(sys.argv[1]))
