"""What only a real process shows: its imports, its terminal, its signals and its end."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hrnp

HRNP = [sys.executable, "-m", "hrnp"]
PATIENCE = 300  # seconds, only so that a fault cannot hang the tests


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=PATIENCE)


def test_version():
    assert subprocess.check_output([*HRNP, "--version"], text=True) == f"hrnp {hrnp.__version__}\n"


def test_help_loads_no_heavy_library():
    loaded = python("import sys, hrnp.cli; print(*sys.modules)").stdout.split()
    assert "click" in loaded
    assert not {"numpy", "numba", "rich", "matplotlib", "networkx", "scipy"} & set(loaded)


def test_the_process_cleans_up_but_does_not_wait_for_a_busy_thread():
    done = python(
        "import atexit, sys, threading, hrnp.cli\n"
        "threading.Thread(target=threading.Event().wait).start()\n"
        "atexit.register(print, 'cleaned up')\n"
        "sys.argv[1:] = ['info', 'missing.gml']\n"
        "hrnp.cli.main()"
    )
    assert (done.returncode, done.stdout) == (2, "cleaned up\n")


def test_a_pipe_gets_no_progress(run):
    done = run("solve village.gml --method search --iterations 5")
    assert done.exit_code == 0
    assert "cost" not in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_design(run, folder, interruption):
    run("generate random --sizes 5,30,120 --out large.gml")
    (scratch := folder / "scratch").mkdir()
    screen, terminal = os.openpty()
    command = [*HRNP, "solve", "large.gml", "--method", "search", "--time-limit", "120", "--out", "best.json"]
    surroundings = os.environ | {"TERM": "xterm", "TMPDIR": str(scratch)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=surroundings, text=True) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"0:\d\d:\d\d.* cost \d.* bound ", shown) and process.poll() is None:
            shown += os.read(screen, 4096)
        process.send_signal(interruption)
        printed, _ = process.communicate(timeout=PATIENCE)
    os.close(screen)
    assert process.returncode == 130
    assert "on Ctrl-C" in printed
    assert json.loads(Path("best.json").read_text())["stopped"] == "interrupt"
    assert run("check large.gml best.json").exit_code == 0
    assert not list(scratch.iterdir())


def test_the_library_prints_nothing_itself():
    done = python("import logging, hrnp; logging.getLogger('hrnp').warning('compiling')")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_child_process_can_be_interrupted_however_the_tests_were_started():
    assert python("import signal; print(signal.getsignal(signal.SIGINT) == signal.SIG_IGN)").stdout == "False\n"
