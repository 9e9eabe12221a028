"""These tests use only what docs/reference.md listed in release 0.1.0 (commit bb13b61), and pass on that release.

To see that, copy this folder into a checkout of it.
"""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with the project's own instances and the files that the release wrote."""
    for source in ROOT / "instances", ROOT / "examples", Path(__file__).parent / "stored":
        for path in source.glob("*.*"):
            if path.suffix != ".py":
                (tmp_path / path.name).write_bytes(path.read_bytes())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return tmp_path


@pytest.fixture
def run():
    """Runs a command line as a shell script would, checks its exit status, and gives what it printed."""

    def run(line, status=0, module="hrnp"):
        done = subprocess.run([sys.executable, "-m", module, *line.split()], capture_output=True, encoding="utf-8")
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done.stdout

    return run
