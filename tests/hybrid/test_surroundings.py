"""`solve` in a caller's program: wrong arguments, clashing names, too many workers, and exceptions."""

import subprocess
import sys
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import hrnp
from hrnp.generate import random_instance
from hrnp.hybrid import call, settings
from hrnp.hybrid.call import SolveCall

SAMPLE = Path(__file__).parents[2] / "instances" / "sample.gml"


@pytest.fixture(scope="module")
def instance():
    return random_instance((4, 10, 26), max_chain=5, seed=1).instance


def test_numpy_numbers_serve_as_plain_ones(instance):
    plain = hrnp.solve(instance, method="search", seed=1, iterations=4, workers=2, max_chain=[5, 6])
    numbers = {"seed": np.int64(1), "iterations": np.int8(4), "workers": np.uint8(2), "time_limit": np.float32(600)}
    result = hrnp.solve(instance, method="search", max_chain=np.array([5, 6]), **numbers)
    assert result.design == plain.design
    assert {type(most) for most in result.max_chain} == {int}


@pytest.mark.parametrize(("given", "advice"), [("a.gml", "hrnp.read"), (SAMPLE, "hrnp.read"), (nx.Graph(), "networkx")])
def test_what_is_no_instance_is_told_how_to_become_one(given, advice):
    with pytest.raises(hrnp.InputError, match=advice):
        hrnp.solve(given)
    with pytest.raises(hrnp.InputError, match=advice):
        hrnp.check(given, hrnp.Design((), ()))


def test_a_result_is_no_design(instance):
    result = hrnp.solve(instance, method="thesis")
    with pytest.raises(hrnp.InputError, match=r"`start`.*\.design"):
        hrnp.solve(instance, start=result)
    with pytest.raises(hrnp.InputError, match=r"`design`.*\.design"):
        hrnp.check(instance, result)


def test_the_chains_and_cost_of_a_stored_design_are_told_how_to_be_passed(instance):
    stored = {"layer": 2, "hubs": [0, 1], "nodes": [2]}
    with pytest.raises(hrnp.InputError, match=r"`design.chains\[0\]`.*hrnp.Chain\(\*\*chain\)"):
        hrnp.check(instance, hrnp.Design([0, 1, 3], [stored]))
    with pytest.raises(hrnp.InputError, match=r"`start.chains\[0\]`"):
        hrnp.solve(instance, start=hrnp.Design([0, 1, 3], [stored]))
    design = hrnp.Design([0, 1, 3], [hrnp.Chain(**stored)])
    assert hrnp.check(instance, design)
    with pytest.raises(hrnp.InputError, match="`cost` must be a number"):
        hrnp.check(instance, design, cost="3")


def test_workers_beyond_the_cores_are_not_started(instance, monkeypatch):
    monkeypatch.setattr(settings, "usable_cores", lambda: 2)
    before, counts = set(threading.enumerate()), []

    def count_workers(_):
        counts.append(sum(thread.name == "hrnp-worker" for thread in set(threading.enumerate()) - before))

    result = hrnp.solve(instance, workers=64, time_limit=600, on_improvement=count_workers)
    assert (result.status, max(counts)) == ("optimal", 2)
    assert any("--workers 64" in note for note in result.notes)


def test_a_timeout_in_the_caller_ends_the_workers(instance, monkeypatch):
    before, improved = set(threading.enumerate()), threading.Event()

    def time_out(_):
        if improved.is_set():
            raise TimeoutError

    monkeypatch.setattr(SolveCall, "_keep_time_to_finish", time_out)
    with pytest.raises(TimeoutError):
        hrnp.solve(instance, method="search", time_limit=3600, on_improvement=lambda _: improved.set())
    for thread in set(threading.enumerate()) - before:
        thread.join(300)  # it may be compiling
        assert not thread.is_alive()


@pytest.mark.parametrize(("file", "method"), [("exact.py", "auto"), ("exact/__init__.py", "exact")])
def test_a_module_named_exact_costs_only_the_bound(tmp_path, file, method):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('it ran')")
    program = f"""
import hrnp
result = hrnp.solve(hrnp.read({str(SAMPLE)!r}), method={method!r}, time_limit=600, gap=100)
print(result.status, *result.notes)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.startswith("feasible ")
    assert str(tmp_path / "exact") in done.stdout
    assert done.stderr == ""


def test_a_design_that_is_slow_to_check_ends_the_search_early(instance, monkeypatch):
    monkeypatch.setattr(call, "_CHECKS_AT_THE_END", 1e12)
    result = hrnp.solve(instance, method="search", time_limit=3600)
    assert (result.status, result.stopped) == ("feasible", "time")
