"""Processes that share the work of compiling. Each script runs without a guard for `__main__`."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import pytest

import hrnp
from hrnp.runtime.cache import locked
from hrnp.runtime.compiled import inner_kernel
from hrnp.runtime.helpers import Guesser

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs file locks")

TOY = """
from typing import Any, NamedTuple
from hrnp.runtime.compiled import inner_kernel, lean_kernel

class State(NamedTuple):
    counts: Any

@lean_kernel
def first(state: State) -> int:
    return state.counts[0]

@inner_kernel
def least(state: State, step: int) -> int:
    return min(state.counts[0], step)

@inner_kernel
def twice(state: State, step: int) -> int:
    return 2 * least(state, step)

@lean_kernel
def later(state: State, step: int) -> int:
    return twice(state, step) + 1
"""
START = """
import os, signal, numpy as np, toy
from hrnp.runtime import compiled, helpers
helpers._LEAST_JOBS, helpers.usable_cores = 1, lambda: {cores}
state = toy.State(np.array([5]))
assert toy.first(state) == 5
"""


@pytest.fixture
def start(tmp_path):
    """Starts a script that has called the first toy kernel."""
    (tmp_path / "toy.py").write_text(TOY)
    path = os.pathsep.join([str(Path(hrnp.__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": path}

    def started(rest, cores=2, **options):
        (tmp_path / "script.py").write_text(START.format(cores=cores) + rest)
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True, **options)

    return started


def test_a_helper_compiles_what_comes_later(start):
    script = start(
        "import pathlib, time\n"
        "(helper,) = compiled._helpers.processes\n"
        "while helper.poll() is None and not list(pathlib.Path(os.environ['NUMBA_CACHE_DIR']).rglob('*later*.nbc')):\n"
        "    time.sleep(0.05)\n"
        "print(toy.later(state, 3), len(toy.later.stats.cache_hits))\n"
        "print(compiled.lean_kernel(lambda state: toy.twice(state, 9))(state), len(toy.least.stats.cache_hits))\n"
    )
    assert script.communicate()[0] == "7 1\n10 1\n"


@pytest.mark.parametrize("ending", ["", "os.kill(os.getpid(), signal.SIGKILL)"], ids=["exit", "killed"])
def test_a_helper_ends_with_its_parent(start, ending):
    """This helper would never tire of waiting, and it holds the parent's output open for as long as it lives."""
    script = start(
        "import subprocess\n"
        "compiled._helpers.stop()\n"
        "subprocess.DEVNULL = None\n"
        "patient = '; serve.__globals__.update(_IDLE_SECONDS=None); serve()'\n"
        "helpers._PROGRAM = helpers._PROGRAM.replace('; serve()', patient)\n"
        "compiled._helpers._send(b'')\n"
        f"print(len(compiled._helpers.processes), flush=True)\n{ending}"
    )
    assert script.communicate(timeout=300)[0] == "1\n"


@pytest.mark.parametrize(("cores", "has_cache"), [(1, True), (2, False)], ids=["one core", "no cache"])
def test_no_helper_starts_where_it_would_be_of_no_use(start, tmp_path, cores, has_cache):
    if not has_cache:
        (tmp_path / "cache").write_text("a file in the folder's place")
    assert start("print(toy.later(state, 3), compiled._helpers.processes)", cores).communicate()[0] == "7 []\n"


def test_processes_that_start_together_compile_a_kernel_once(start):
    scripts = [start("print(len(toy.first.stats.cache_misses))", cores=1) for _ in range(2)]
    assert sorted(script.communicate()[0] for script in scripts) == ["0\n", "1\n"]


def test_a_lock_that_is_never_given_up_is_not_waited_for_forever(tmp_path, monkeypatch):
    import fcntl

    monkeypatch.setattr("hrnp.runtime.cache._LONGEST_WAIT", 0.5)
    waits = []
    with (tmp_path / "lock").open("w") as others:
        fcntl.flock(others, fcntl.LOCK_EX)
        with locked(tmp_path / "lock", lambda: waits.append(1)):
            assert waits


class State(NamedTuple):
    counts: Any


class Choice(NamedTuple):
    layers: Any


class Schedule(NamedTuple):
    heat: float
    repairs: bool


def test_signatures_follow_from_annotations_and_the_records_that_were_seen():
    @inner_kernel
    def anneal(state: State, choice: Choice | None, schedule: Schedule, sweeps: int) -> None: ...

    @inner_kernel
    def unclear(state: State, array: Any) -> None: ...

    state, choice, schedule = map(numba.typeof, (State(np.zeros(1)), Choice(np.zeros(1)), Schedule(1.0, True)))
    guesser = Guesser()
    assert guesser.signature(anneal) is None
    guesser.learn([state])
    assert guesser.signature(anneal) == (state, numba.none, schedule, numba.int64)
    guesser.learn([choice])
    assert guesser.signature(anneal) == (state, choice, schedule, numba.int64)
    assert guesser.signature(unclear) is None
