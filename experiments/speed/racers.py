"""The timed runs of hrnp, the thesis method, CP-SAT and PyVRP."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import hrnp
from experiments import tasks
from experiments.runner.process import Process
from experiments.runner.run import Outcome
from experiments.speed.milestones import Milestones
from experiments.tasks import take_rules
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.model.result import Progress
from hrnp.model.rules import RuleValue
from hrnp.runtime.budget import Budget
from hrnp.thesis.options import DEFAULT_CLUSTERING
from hrnp.thesis.rings import thesis_method

_THESIS_RESTARTS = 30  # as many runs as the thesis gave each setting


def race_hrnp(instance: Instance, *, seed: int, stop_at: float | None, **options: Any) -> Outcome:
    """Run `hrnp.solve`, and end it as by Ctrl-C once its cost is at most `stop_at`."""
    tasks.warm_up_solve(options["method"], None, None)

    def stop_when_there(progress: Progress) -> None:
        if stop_at is not None and progress.cost is not None and progress.cost <= stop_at:
            raise KeyboardInterrupt

    milestones = Milestones(stop_at)
    for progress in hrnp.solve(instance, seed=seed, on_improvement=stop_when_there, **options).trace:
        milestones.note(progress.seconds, progress.cost)
    return milestones.outcome()


def race_thesis(
    instance: Instance, *, seed: int, time_limit: float, stop_at: float | None, **rules: RuleValue
) -> Outcome:
    """Run the thesis method with its fastest clustering, restarted with new seeds."""
    tasks.warm_up_thesis(DEFAULT_CLUSTERING)
    budget, milestones = Budget(time_limit), Milestones(stop_at)
    problem = Problem.of(instance, **rules)
    for restart in range(seed * _THESIS_RESTARTS, (seed + 1) * _THESIS_RESTARTS):
        if budget.over() or milestones.reached:
            break
        design = thesis_method(problem, seed=restart, budget=budget).design
        if design.backbone and not design.unassigned:
            milestones.note(budget.spent(), tasks.checked_cost(problem, design))
    return milestones.outcome() | {"gave_up": budget.spent()}


def race_cp_sat(instance: Instance, **options: Any) -> Outcome:
    rules = take_rules(options)
    with Process() as process:
        return process.call(solve_with_cp_sat, Problem.of(instance, **rules), options)


def solve_with_cp_sat(problem: Problem, options: dict[str, Any]) -> Outcome:
    from experiments.speed import cp_sat

    return cp_sat.solve(problem, **options)


def race_pyvrp(instance: Instance, *, seed: int, workers: int, time_limit: float, **rules: RuleValue) -> Outcome:
    """Run PyVRP, which has one thread, in a process for each worker. Each has its own seed, and the best counts."""
    problem = Problem.of(instance, **rules)
    with ThreadPoolExecutor(workers) as threads, ExitStack() as running:
        processes = [running.enter_context(Process()) for _ in range(workers)]
        calls = [
            threads.submit(process.call, solve_with_pyvrp, problem, own_seed, time_limit)
            for own_seed, process in enumerate(processes, start=seed * workers)
        ]
        outcomes = [call.result() for call in calls]
    costs = [outcome["cost"] for outcome in outcomes]
    return {
        "cost": min((cost for cost in costs if cost is not None), default=None),
        "costs": costs,
        "seconds": round(max(outcome["seconds"] for outcome in outcomes), 6),
        "cpu_seconds": round(sum(outcome["cpu_seconds"] for outcome in outcomes), 6),
    }


def solve_with_pyvrp(problem: Problem, seed: int, time_limit: float) -> Outcome:
    from experiments.speed import pyvrp_peer

    return pyvrp_peer.solve(problem, seed, time_limit)


def first_design(instance: Instance, **options: Any) -> Outcome:
    """Run hrnp up to its first valid design, in a fresh process so that the peak memory is this run's."""
    tasks.warm_up_solve(options["method"], None, None)  # any compiling happens here, and not in that process
    with Process() as process:
        return process.call(_with_memory, instance, options)


def _with_memory(instance: Instance, options: dict[str, Any]) -> Outcome:
    outcome = race_hrnp(instance, stop_at=sys.float_info.max, **options)
    return outcome | {"peak_megabytes": _peak_megabytes()}


def _peak_megabytes() -> float | None:
    with suppress(OSError):  # on Linux, getrusage would count the parent's peak too
        status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
        if "VmHWM" in status:
            return int(status["VmHWM"].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
