"""What `hrnp solve` says while it runs."""

import io
import json
import logging
import sys
from pathlib import Path

import pytest

from hrnp.cli import progress
from hrnp.model.result import Progress
from hrnp.runtime.budget import clock
from hrnp.runtime.threads import ThreadGroup


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def last_line(monkeypatch):
    """Gives the live line as a solve leaves it, after the function that stands for that solve."""

    def last_line(solve):
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(sys, "stderr", screen := Terminal())
        with progress.SolveWatcher(told=()).watching() as on_improvement:
            solve(on_improvement)
        return screen.getvalue().rpartition("0:00:")[2]

    return last_line


def test_the_line_shows_the_stage_and_the_cost_and_bound_so_far(last_line):
    def solve(on_improvement):
        logging.getLogger("hrnp.stage").debug("backbone proof")
        on_improvement(Progress(0.1, 1200.0, 1100.0))

    assert "solving   (no design yet)" in last_line(lambda _: None)
    assert "backbone proof   cost 1,200   bound 1,100" in last_line(solve)


def test_the_line_shows_the_wait_for_the_compiler(last_line, monkeypatch):
    monkeypatch.setattr(progress, "_LONG_PAUSE_SECONDS", 0.0)
    clock.pause()
    try:
        assert "waiting for the compiler" in last_line(lambda _: None)
    finally:
        clock.resume()
    assert "compiler" not in last_line(lambda _: None)


def test_notes_on_the_input_come_once_and_before_the_run_and_stay_in_the_result(run, monkeypatch):
    def beginning(*arguments, run_threads=ThreadGroup.run, **options):
        logging.getLogger("hrnp").warning("the run begins")
        logging.getLogger("hrnp.stage").debug("a stage")
        run_threads(*arguments, **options)

    run("solve village.gml --method thesis --chain-cost 1 --out old.json")
    Path("village.gml").write_text(Path("village.gml").read_text().replace("max_chain 3", ""))
    monkeypatch.setattr(ThreadGroup, "run", beginning)
    done = run("solve village.gml --method search --time-limit 0.1 --workers 256 --start old.json --json")
    before, _, after = done.stderr.partition("the run begins")
    for words in "leaves out --chain-cost", "no --max-chain given", "--workers 256":
        assert (before.count(words), after.count(words)) == (1, 0)
    assert after
    assert "a stage" not in done.stderr
    assert any("no --max-chain given" in note for note in json.loads(done.stdout)["notes"])
