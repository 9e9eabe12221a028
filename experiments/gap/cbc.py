"""The run that times CBC on the PuLP model, from one kind of start."""

from __future__ import annotations

import os
import sys
from functools import cache

from exact import PulpModel
from experiments import tasks
from experiments.runner.run import Outcome
from hrnp.generate import random_instance
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.model.rules import RuleValue

COLD, SEARCH = "none", "search"
STARTS = (COLD, *tasks.ALL_CLUSTERINGS, SEARCH)


def prove_with_cbc(
    instance: Instance, *, seed: int, start: str, start_limit: float, time_limit: float, **rules: RuleValue
) -> Outcome:
    """Time CBC's proof, unless the heuristic finds no design. The CPU time includes PuLP's and the separators'."""
    _warm_up()
    outcome: Outcome = {}
    design = None
    if start != COLD:
        first = _heuristic(instance, start, seed, start_limit, rules)
        if first.cost is None:
            return {"start_cost": None}
        outcome = {"start_cost": first.cost, "start_seconds": round(first.seconds, 6)}
        design = first.design
    model = PulpModel(instance, **rules)
    before = _cpu_seconds()
    result = model.solve(time_limit=time_limit, start=design)
    if sys.platform != "win32":  # which does not count the time of child processes
        outcome["cpu_seconds"] = round(_cpu_seconds() - before, 2)
    rounds = sum(stage.name.startswith("round") for stage in result.stages)
    return outcome | tasks.outcome_of(result) | {"rounds": rounds}


def _cpu_seconds() -> float:
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def _heuristic(instance: Instance, start: str, seed: int, time_limit: float, rules: dict[str, RuleValue]) -> Result:
    method = {"method": "search", "workers": 1} if start == SEARCH else {"method": "thesis", "clustering": start}
    return tasks.warm_result(instance, seed=seed, time_limit=time_limit, **method, **rules)


@cache
def _warm_up() -> None:
    PulpModel(random_instance((3, 4, 7)).instance).solve()
