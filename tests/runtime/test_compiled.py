"""Each import of the toy kernels stands for a new run: it makes new dispatchers, which look in the cache."""

import importlib
import re
import runpy
import sys
from typing import Any, NamedTuple

import numba
import numpy as np
import pytest
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher, cpu_target

from hrnp.runtime import cache, compiled, linking
from hrnp.runtime.budget import clock

SOURCES = {
    "toy.constants": "STEP = 1\nUNREAD = 1\n",
    "toy.table": "import numpy as np\nOFFSETS = np.zeros(5000, np.int64)\n",
    "toy.inner_record": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    low: int\n    high: int\n",
    "toy.record": "from typing import NamedTuple\nfrom toy.inner_record import Pair\n"
    "class State(NamedTuple):\n    pair: Pair\nSTART = State(Pair(low=1, high=7))\n",
    "toy.other_folder.callee": "from hrnp.runtime.compiled import inner_kernel\nfrom toy.constants import STEP\n"
    "from toy import table\n@inner_kernel\ndef step(x):\n    return x + STEP + table.OFFSETS[2500]\n",
    "toy.caller": "from hrnp.runtime.compiled import kernel\nfrom toy.other_folder.callee import step\n"
    "from toy.record import State\n@kernel\ndef run(state):\n    return step(state.pair.low)\n",
}


def path_of(name, folder):
    return folder.joinpath(*name.split(".")).with_suffix(".py")


def forget_toys():
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    cache.warn_once.cache_clear()
    compiled._lean_options.cache_clear()
    compiled._knows_private_options.cache_clear()


@pytest.fixture
def fresh_run(tmp_path, monkeypatch):
    """Gives the toy kernel's result, and whether it came from the cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    for name, source in SOURCES.items():
        path_of(name, tmp_path).parent.mkdir(parents=True, exist_ok=True)
        path_of(name, tmp_path).write_text(source)

    def run():
        forget_toys()
        kernel = importlib.import_module("toy.caller").run
        return kernel(sys.modules["toy.record"].START), bool(kernel.stats.cache_hits)

    yield run
    forget_toys()


def test_only_the_first_run_compiles_and_says_so(fresh_run, caplog):
    assert fresh_run() == (2, False)
    assert fresh_run() == (2, True)
    assert caplog.text.count("compiling kernels") == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("toy.other_folder.callee", "x + STEP", "x + 5", (6, False)),
        ("toy.constants", "STEP = 1", "STEP = 5", (6, False)),
        ("toy.table", "zeros", "ones", (3, False)),
        ("toy.inner_record", "low: int\n    high: int", "high: int\n    low: int", (2, False)),
        ("toy.constants", "UNREAD = 1", "UNREAD = 5", (2, True)),
    ],
    ids=["callee", "constant", "module imported whole", "order of fields", "nothing that a kernel reads"],
)
def test_the_cache_follows_a_change(fresh_run, tmp_path, name, old, new, expected):
    fresh_run()
    path_of(name, tmp_path).write_text(SOURCES[name].replace(old, new))
    assert fresh_run() == expected


def test_an_inner_kernel_is_compiled_once_for_all_runs_and_callers(fresh_run, tmp_path):
    fresh_run()
    path_of("toy.caller", tmp_path).write_text(SOURCES["toy.caller"].replace("pair.low", "pair.high"))
    assert fresh_run() == (8, False)
    assert sys.modules["toy.other_folder.callee"].step.stats.cache_hits


def test_a_damaged_inner_kernel_is_compiled_again(fresh_run, tmp_path):
    fresh_run()
    (path,) = (tmp_path / "cache").rglob("*.part")
    path.write_bytes(path.read_bytes()[:40])
    path_of("toy.caller", tmp_path).write_text(SOURCES["toy.caller"].replace("pair.low", "pair.high"))
    assert fresh_run() == (8, False)


def test_code_with_bounds_checks_has_a_cache_of_its_own(fresh_run, monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 0)
    fresh_run()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    assert fresh_run() == (2, False)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_heals(fresh_run, tmp_path, pattern):
    fresh_run()
    (path,) = (tmp_path / "cache").rglob(pattern)
    path.write_bytes(path.read_bytes()[:40])
    assert fresh_run() == (2, False)
    assert fresh_run() == (2, True)


def test_an_unwritable_cache_costs_only_a_warning(fresh_run, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the folder's place, which stops even root")
    assert fresh_run() == (2, False)
    assert caplog.text.count("set NUMBA_CACHE_DIR") == 1


def test_compilation_is_kept_off_the_clock(fresh_run, monkeypatch):
    calls = []
    monkeypatch.setattr(clock, "pause", lambda: calls.append("pause"))
    monkeypatch.setattr(clock, "resume", lambda: calls.append("resume"))
    fresh_run()
    assert calls.count("pause") == calls.count("resume") >= 2
    assert (calls[0], calls[-1]) == ("pause", "resume")


def test_the_pinned_numba_has_the_private_parts(fresh_run):
    """Without them all would still work, but slower, and no other test would notice."""
    fresh_run()
    callee = sys.modules["toy.other_folder.callee"].step
    assert callee.targetoptions["_nrt"] is False
    assert "get_call_template" in vars(callee)
    assert all(result.library.is_part for result in callee.overloads.values())


class Four(NamedTuple):
    first: Any
    second: Any
    third: Any
    grid: Any


class Nest(NamedTuple):
    flag: bool
    four: Four
    nothing: None


Four.__module__ = Nest.__module__ = "hrnp.toy"  # only hrnp's own tuples are passed by address


@pytest.mark.parametrize("decorator", [compiled.lean_kernel, numba.njit(_nrt=False)], ids=["lean", "plain"])
def test_large_tuples_are_values_although_they_are_passed_by_address(decorator):
    @compiled.inner_kernel
    def rotated(four):
        four.grid[1, 0] += four.first[-1]
        return Four(four.second, four.third, four.first, four.grid)

    @compiled.inline_kernel
    def difference(one, other):
        return one.first[0] - other.first[np.uint32(0)]

    def run(nest, turns):
        four, total = nest.four, 0
        for _ in range(turns if nest.flag else 0):
            earlier, four = four, rotated(four)
            total = 100 * total + abs(difference(earlier, four)) + difference(nest.four, nest.four)
        return total

    four = Four(np.array([1, 10]), np.array([3, 20]), np.array([7, 40]), np.zeros((2, 2)))
    assert decorator(run)(Nest(True, four, None), 3) == 2_04_06
    assert four.grid.tolist() == [[0, 0], [70, 0]]


def test_an_inner_kernel_can_print_and_raise(capsys):
    @compiled.inner_kernel
    def complain(number):
        print("got", number)
        if number < 1:
            raise ValueError("too small")

    with pytest.raises(ValueError, match="too small"):
        compiled.lean_kernel(lambda number: complain(number))(0)
    assert capsys.readouterr().out == "got 0\n"


def test_other_numba_code_is_compiled_as_ever_after_a_kernel_has_failed():
    with pytest.raises(numba.TypingError):
        compiled.lean_kernel(lambda number: number.missing)(1)
    plain = numba.njit(lambda count: np.arange(count).sum())
    assert plain(4) == 6
    assert not hasattr(plain.overloads[plain.signatures[0]].library, "is_part")


def test_a_numba_with_another_compiler_keeps_its_own(fresh_run, monkeypatch):
    with pytest.raises(ImportError, match="lacks a_method_of_old"):
        linking.require(CPUDispatcher, "compile", "a_method_of_old")
    monkeypatch.setitem(sys.modules, "hrnp.runtime.pipeline", None)
    assert fresh_run() == (2, False)
    assert fresh_run() == (2, True)
    assert not compiled._lean_options()


def test_a_lean_kernel_keeps_its_copy_of_a_callee_to_itself():
    """A plain caller that reached that copy would crash. The callee recurs, so that it is not inlined."""

    @compiled.inner_kernel
    def steps_to_one(number):
        return 0 if number == 1 else 1 + steps_to_one(number // 2 if number % 2 == 0 else 3 * number + 1)

    def linkages(decorator):
        run = decorator(lambda number: steps_to_one(number))
        assert run(6) == 8
        return set(re.findall(r"define (\w+) .*steps_to_one", run.inspect_llvm(run.signatures[0])))

    assert linkages(compiled.lean_kernel) == {"private"}
    assert linkages(numba.njit) == {"linkonce_odr"}


def test_a_numba_without_a_private_option_still_compiles_and_caches(fresh_run, monkeypatch):
    (owner,) = [base for base in cpu_target.options.__mro__ if "_nrt" in vars(base)]
    monkeypatch.delattr(owner, "_nrt")
    assert fresh_run() == (2, False)
    assert fresh_run() == (2, True)


def test_a_numba_with_another_cache_keeps_its_own(fresh_run, monkeypatch):
    for owner in [base for base in FunctionCache.__mro__ if "flush" in vars(base)]:
        monkeypatch.delattr(owner, "flush")
    assert fresh_run() == (2, False)
    assert fresh_run() == (2, True)
    assert type(sys.modules["toy.caller"].run._cache) is FunctionCache


def test_a_numba_that_resolves_calls_in_another_way_is_left_to_it(fresh_run, monkeypatch):
    plain = CPUDispatcher.get_call_template
    monkeypatch.setattr(CPUDispatcher, "get_call_template", lambda self, *call: plain(self, *call))
    assert fresh_run() == (2, False)
    assert "get_call_template" not in vars(sys.modules["toy.other_folder.callee"].step)


def test_a_numba_without_compile_events_still_imports(monkeypatch):
    monkeypatch.delattr("numba.core.event.Listener")
    assert callable(runpy.run_path(compiled.__file__)["kernel"])
