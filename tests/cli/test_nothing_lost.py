import errno
import json
import os
import signal
from dataclasses import replace
from pathlib import Path

import pytest

import hrnp
from hrnp.model.errors import BackendMissing
from tests.report.samples import village


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--out village.gml", "input file"),
        ("--out sub.json/../village.gml", "input file"),
        ("--out symbolic.gml", "input file"),
        ("--out hard.gml", "input file"),
        ("--write-lp village.gml", "input file"),
        ("--links links.csv --out links.csv", "input file"),
        ("--start old.json --out old.json", "input file"),
        ("--out a.json --out ./a.json", "twice"),
        ("--out nowhere/a.json", "no folder"),
        ("--out sub.json", "is a folder"),
        (f"--out {'a' * 300}.json", "too long"),
        ("--out a.docx", ".geojson"),
        ("--plot a.jpg", ".png"),
    ],
)
def test_a_bad_output_path_is_refused_before_solving(run, folder, monkeypatch, options, cause):
    monkeypatch.setattr(hrnp, "solve", lambda *_, **__: pytest.fail("solved"))
    Path("sub.json").mkdir()
    Path("symbolic.gml").symlink_to("village.gml")
    Path("hard.gml").hardlink_to("village.gml")
    Path("links.csv").write_text("from,to\n")
    Path("old.json").write_text("{}")
    before = {path: path.is_file() and path.read_bytes() for path in folder.iterdir()}
    done = run(f"solve village.gml {options}")
    assert done.exit_code == 2
    assert cause in done.stderr
    assert {path: path.is_file() and path.read_bytes() for path in folder.iterdir()} == before


def test_generate_does_not_overwrite_its_source(run):
    done = run("generate tsplib village.gml --out village.gml")
    assert done.exit_code == 2
    assert "input file" in done.stderr


def test_a_full_disk_keeps_the_old_file_and_prints_the_design(run, folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("design.json").write_text("earlier")
    monkeypatch.setattr(hrnp, "solve", lambda *_, **__: village()[1])
    monkeypatch.setattr(os, "fsync", full)
    done = run("solve village.gml --json --out design.json")
    assert (done.exit_code, json.loads(done.stdout)["cost"]) == (2, 14)
    assert "No space left" in done.stderr
    assert Path("design.json").read_text() == "earlier"
    assert len(list(folder.iterdir())) == 2


def test_a_hidden_backend_costs_only_the_lp_file(run, monkeypatch):
    def hidden():
        raise BackendMissing("exact.py hides hrnp's own package")

    monkeypatch.setattr("hrnp.hybrid.solving.load_backend", hidden)
    done = run("solve village.gml --method thesis --write-lp model.lp --out design.json")
    assert done.exit_code == 2
    assert "error: model.lp: cannot be made: exact.py hides" in done.stderr
    assert run("check village.gml design.json").exit_code == 0


def test_a_file_too_large_for_the_memory_costs_no_other(run, monkeypatch):
    def too_large(*_):
        raise MemoryError

    monkeypatch.setattr(hrnp, "solve", lambda *_, **__: village()[1])
    monkeypatch.setattr("hrnp.report.page.format_page", too_large)
    done = run("solve village.gml --out map.html --out design.json")
    assert done.exit_code == 2
    assert "error: map.html: cannot be made: there is not enough memory" in done.stderr
    assert json.loads(Path("design.json").read_text())["cost"] == 14


def test_an_interrupted_solve_is_written_and_exits_130(run, monkeypatch):
    monkeypatch.setattr(hrnp, "solve", lambda *_, **__: replace(village()[1], stopped="interrupt"))
    assert run("solve village.gml --out design.json").exit_code == 130
    assert json.loads(Path("design.json").read_text())["cost"] == 14


def send_while_writing(monkeypatch, *signals):
    """The signals arrive in the middle of the first file."""
    waiting = list(signals)

    def fsync(_):
        while waiting:
            signal.raise_signal(waiting.pop(0))

    monkeypatch.setattr(hrnp, "solve", lambda *_, **__: village()[1])
    monkeypatch.setattr(os, "fsync", fsync)


@pytest.fixture
def signals_as_in_the_process():
    """SIGTERM and SIGHUP interrupt, as `hrnp.cli.main` makes them."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    earlier = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    yield
    for number, handler in earlier.items():
        signal.signal(number, handler)


@pytest.mark.usefixtures("signals_as_in_the_process")
@pytest.mark.parametrize("names", ["SIGINT", "SIGTERM", "SIGHUP SIGHUP"])
def test_one_ctrl_c_while_writing_finishes_every_file(run, monkeypatch, names):
    if not all(hasattr(signal, name) for name in names.split()):
        pytest.skip("this system lacks the signal")
    send_while_writing(monkeypatch, *(getattr(signal, name) for name in names.split()))
    done = run("solve village.gml --out map.html --out design.json")
    assert (done.exit_code, "feasible" in done.stdout) == (130, True)
    assert Path("map.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
    assert json.loads(Path("design.json").read_text())["cost"] == 14
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_gives_up_the_files_and_still_prints_the_report(run, folder, monkeypatch):
    send_while_writing(monkeypatch, signal.SIGINT, signal.SIGINT)
    done = run("solve village.gml --out map.html --out design.json")
    assert (done.exit_code, "feasible" in done.stdout) == (130, True)
    assert [path.name for path in folder.iterdir()] == ["village.gml"]


def test_one_ctrl_c_while_generate_writes_finishes_both_files(run, monkeypatch):
    send_while_writing(monkeypatch, signal.SIGINT)
    assert run("generate random --sizes 3,4 --planted a.json --out a.gml").exit_code == 130
    assert run("check a.gml a.json").exit_code == 0


def test_ctrl_c_while_reading_exits_130(run, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("hrnp.io.reading.read", interrupted)
    done = run("solve village.gml")
    assert (done.exit_code, done.stderr) == (130, "interrupted\n")
