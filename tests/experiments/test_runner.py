import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from experiments.runner.campaign import run_campaign
from experiments.runner.log import LOG_NAME, open_log, read_log
from experiments.runner.run import Subject, perform
from hrnp import InputError
from tests.experiments import toy_campaign as toy

ROOT = Path(__file__).parents[2]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and locks")


@pytest.fixture(scope="module")
def runs():
    return toy.runs()


@pytest.fixture(scope="module")
def undisturbed(runs):
    return sorted((run.key, perform(run).outcome["cost"]) for run in runs)


def logged(folder):
    """Line by line, so that a repeated run shows."""
    lines = map(json.loads, (folder / LOG_NAME).read_text().splitlines())
    return sorted((line["key"], line["outcome"]["cost"]) for line in lines)


def write_log(folder, runs):
    with open_log(folder) as log:
        for run in runs:
            log.append(perform(run))
    return folder / LOG_NAME


def process_at_gate(folder):
    return toy.wait_for(lambda: dict(toy.started(folder)).get(toy.GATE_AT))


@posix_only
def test_a_campaign_killed_mid_run_and_mid_line_resumes(tmp_path, monkeypatch, runs, undisturbed):
    monkeypatch.setenv("TOY_FOLDER", str(tmp_path))
    command = [sys.executable, "-c", "from tests.experiments.toy_campaign import main; main()", tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE) as campaign:
        process_at_gate(tmp_path)
        campaign.kill()
        campaign.communicate(timeout=60)  # the pipe closes only once the worker has died too
    assert len(read_log(tmp_path)) == toy.GATE_AT
    with (tmp_path / LOG_NAME).open("a") as log:
        log.write('{"format":1,"key":"a1')
    assert len(read_log(tmp_path)) == toy.GATE_AT

    (tmp_path / "go").touch()
    run_campaign(runs, tmp_path, jobs=2)
    assert logged(tmp_path) == undisturbed
    assert sorted(seed for seed, _ in toy.started(tmp_path)) == sorted([*range(toy.RUNS), toy.GATE_AT])


@posix_only
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_solver_outlives_its_campaign(tmp_path, monkeypatch, ending):
    monkeypatch.setenv("TOY_FOLDER", str(tmp_path))
    program = "from tests.experiments.toy_campaign import main_stalling; main_stalling()"
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], cwd=ROOT, stderr=subprocess.PIPE) as campaign:
        [(_, solver)] = toy.wait_for(lambda: toy.started(tmp_path))
        campaign.send_signal(signal.Signals[ending])
        _, messages = campaign.communicate(timeout=60)  # the pipe closes only once the worker has died too
    with pytest.raises(ProcessLookupError):
        os.kill(solver, signal.SIGKILL)
    assert not read_log(tmp_path)
    assert b"note: compiling" in messages


@posix_only
def test_a_dask_campaign_survives_a_killed_worker(tmp_path, runs, undisturbed):
    distributed = pytest.importorskip("distributed")
    environment = {"TOY_FOLDER": str(tmp_path), "PYTHONPATH": str(ROOT)}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", env=environment
        ) as cluster,
        ThreadPoolExecutor(1) as thread,
    ):
        campaign = thread.submit(run_campaign, runs, tmp_path, scheduler=cluster.scheduler_address)
        try:
            victim = process_at_gate(tmp_path)
            assert victim in {nanny.pid for nanny in cluster.workers.values()}
            os.kill(victim, signal.SIGKILL)
        finally:
            (tmp_path / "go").touch()
        campaign.result(timeout=120)
    assert logged(tmp_path) == undisturbed
    assert len({process for seed, process in toy.started(tmp_path) if seed == toy.GATE_AT}) == 2


@posix_only
def test_failures_are_recorded_and_repeated_only_on_request(tmp_path, runs):
    planned = [replace(runs[0], settings={"trouble": trouble}) for trouble in ("raise", "die", None)]
    raised, died, fine = run_campaign(planned, tmp_path)
    assert "ValueError: no such luck" in raised.error
    assert "died" in died.error
    assert fine.error is None
    assert run_campaign(planned, tmp_path) == [raised, died, fine]
    again, kept = run_campaign(planned[::2], tmp_path, retry_failed=True)
    assert (again.finished > raised.finished, kept) == (True, fine)
    assert read_log(tmp_path) == [again, died, fine]


def test_a_whole_last_line_without_its_newline_is_kept(tmp_path, runs, undisturbed):
    path = write_log(tmp_path, runs[:3])
    path.write_bytes(path.read_bytes().rstrip())
    write_log(tmp_path, runs[3:])
    assert logged(tmp_path) == undisturbed


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{oops", "not a line of JSON"),
        ("[]", "not the record"),
        ('{"format":2}', "format 2"),
        ('{"format":1}', "lacks"),
    ],
)
def test_a_damaged_log_is_refused_and_left_as_it_is(tmp_path, runs, line, cause):
    path = write_log(tmp_path, runs[:1])
    content = path.read_text() + line + "\n"
    path.write_text(content)
    with pytest.raises(InputError, match=f"{LOG_NAME}, line 2: .*{cause}"):
        run_campaign(runs, tmp_path)
    assert path.read_text() == content


@posix_only
def test_two_campaigns_cannot_share_a_log(tmp_path, runs):
    with open_log(tmp_path), pytest.raises(InputError, match="another campaign"):
        run_campaign(runs, tmp_path)


def test_any_change_makes_another_run(runs):
    run, instance = runs[0], runs[0].subject.instance
    dearer = Subject("toy", replace(instance, costs=2 * instance.costs))
    changed = [replace(run, seed=99), replace(run, settings={"trouble": None}), replace(run, subject=dearer)]
    assert len({run.key, *(other.key for other in changed)}) == 4
    assert toy.runs()[0].key == run.key
