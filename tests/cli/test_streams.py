"""Output that fails costs no other output."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import hrnp
from hrnp.io import atomic
from tests.report.samples import village

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
SOLVE = "solve village.gml --method thesis --out a.json --out a.gml"


def shell(line, first=":", stdout=subprocess.PIPE):
    command = f"{first}; exec {shlex.quote(sys.executable)} -m hrnp {line}"
    surroundings = os.environ | {"PYTHONPATH": str(Path(hrnp.__file__).parents[1])}
    return subprocess.run(command, shell=True, stdout=stdout, stderr=subprocess.PIPE, text=True, env=surroundings)


def assert_both_files_written():
    assert json.loads(Path("a.json").read_text())["cost"] == 14
    assert hrnp.read("a.gml").site_count == 8


def test_a_pipe_that_nobody_reads():
    reading, writing = os.pipe()
    os.close(reading)
    Path("village.gml").write_text(
        Path("village.gml").read_text().replace("max_chain 3", "")
    )  # so that a note comes first
    done = shell(f"{SOLVE} 2>&1", stdout=writing)
    os.close(writing)
    assert done.returncode == 2
    assert_both_files_written()


@full_device
def test_without_standard_error_the_results_are_all_there():
    done = shell(f"{SOLVE} --json 2>/dev/full")
    assert (done.returncode, json.loads(done.stdout)["cost"]) == (0, 14)
    assert_both_files_written()


@pytest.mark.parametrize(
    "line",
    [
        pytest.param("--help >/dev/full", marks=full_device),
        pytest.param("info village.gml >/dev/full", marks=full_device),
        "--version >&-",
        "generate random --sizes 3,4 <&- >&-",
    ],
)
def test_failed_standard_output_gets_a_message(line):
    done = shell(line)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("error: standard output cannot be written: ")
    assert "Traceback" not in done.stderr


def test_a_usage_error_keeps_its_status_with_both_streams_closed():
    assert shell("solve >&- 2>&-").returncode == 2


def test_a_limit_on_file_size_spares_the_small_files(folder):
    done = shell(f"{SOLVE} --write-lp big.lp --out big.html", first="ulimit -f 8")
    assert done.returncode == 2
    errors = [line.split(":")[1].strip() for line in done.stderr.splitlines() if line.startswith("error")]
    assert errors == ["big.lp", "big.html"]
    assert_both_files_written()
    assert {path.name for path in folder.iterdir()} == {"village.gml", "a.json", "a.gml"}


def test_generate_writes_the_instance_when_the_planted_design_fails(run, monkeypatch):
    def failing_for_json(target, content, replace=atomic._replace):
        if target.suffix == ".json":
            raise OSError("no room")
        replace(target, content)

    monkeypatch.setattr(atomic, "_replace", failing_for_json)
    done = run("generate random --sizes 3,4 --planted a.json --out a.gml")
    assert (done.exit_code, hrnp.read("a.gml").site_count) == (2, 7)
    assert "a.json: cannot be written: no room" in done.stderr


def test_a_plot_that_cannot_be_drawn_is_one_more_failed_file(run, monkeypatch):
    def no_cache(*_):
        raise OSError("Matplotlib requires access to a writable cache directory")

    monkeypatch.setattr(hrnp, "solve", lambda *_, **__: village()[1])
    monkeypatch.setattr("hrnp.report.plot.render_plot", no_cache)
    done = run("solve village.gml --out a.png --out a.json --out a.gml")
    assert (done.exit_code, "a.png: cannot be made" in done.stderr) == (2, True)
    assert_both_files_written()
