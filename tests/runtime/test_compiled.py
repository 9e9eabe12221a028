"""Each import of the toy kernels stands for a new run: it makes new dispatchers, which look in the cache."""

import importlib.util
import sys

import pytest

from hrnp.runtime import compiled
from hrnp.runtime.budget import clock

SOURCES = {
    "toy_callee": "from hrnp.runtime.compiled import inner_kernel\n@inner_kernel\ndef step(x):\n    return x + 1\n",
    "toy_caller": "from hrnp.runtime.compiled import kernel\nfrom toy_callee import step\n"
    "@kernel\ndef run(x):\n    return step(x)\n",
}


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source)

    def load():
        compiled._cache_folder.cache_clear()
        compiled._warn_once.cache_clear()
        for name in SOURCES:
            spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
            module = importlib.util.module_from_spec(spec)
            monkeypatch.setitem(sys.modules, name, module)
            spec.loader.exec_module(module)
        return module.run

    yield load
    compiled._cache_folder.cache_clear()


def result_and_hit(run):
    return run(1), bool(run.stats.cache_hits)


def test_only_the_first_run_compiles_and_says_so(fresh_kernel, caplog):
    assert result_and_hit(fresh_kernel()) == (2, False)
    assert result_and_hit(fresh_kernel()) == (2, True)
    assert caplog.text.count("compiling kernels") == 1


def test_a_changed_callee_leaves_no_stale_caller(fresh_kernel, tmp_path):
    assert fresh_kernel()(1) == 2
    (tmp_path / "toy_callee.py").write_text(SOURCES["toy_callee"].replace("+ 1", "+ 5"))
    assert fresh_kernel()(1) == 6


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_heals(fresh_kernel, tmp_path, pattern):
    fresh_kernel()(1)
    (path,) = (tmp_path / "cache").rglob(pattern)
    path.write_bytes(path.read_bytes()[:40])
    assert result_and_hit(fresh_kernel()) == (2, False)
    assert result_and_hit(fresh_kernel()) == (2, True)


def test_an_unwritable_cache_costs_only_a_warning(fresh_kernel, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the folder's place, which stops even root")
    assert fresh_kernel()(1) == 2
    assert caplog.text.count("set NUMBA_CACHE_DIR") == 1


def test_compilation_is_kept_off_the_clock(fresh_kernel, monkeypatch):
    calls = []
    monkeypatch.setattr(clock, "pause", lambda: calls.append("pause"))
    monkeypatch.setattr(clock, "resume", lambda: calls.append("resume"))
    fresh_kernel()(1)
    assert calls.count("pause") == calls.count("resume") >= len(SOURCES)
    assert (calls[0], calls[-1]) == ("pause", "resume")
