"""The runs that several experiments need: the thesis method, and `hrnp.solve`."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import cache
from typing import Any

import hrnp
from experiments.runner.run import Outcome
from experiments.thesis.reuse import ReusingClusterer
from hrnp.generate import random_instance
from hrnp.model.checker import violations
from hrnp.model.design import Design
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.model.result import Result
from hrnp.model.rules import RULES, Rules, RuleValue, as_json
from hrnp.runtime.budget import Budget
from hrnp.thesis.options import AMENDED, AS_PRINTED, DEFAULT_CLUSTERING
from hrnp.thesis.rings import thesis_method

THESIS_CLUSTERINGS = ("girvan-newman", "kernighan-lin", "kmeans")  # in the order of the thesis's tables
ALL_CLUSTERINGS = (*THESIS_CLUSTERINGS, "modularity")
_FIRST_IMPROVEMENT = "2-opt"


def rule_settings(instance: Instance, **given: RuleValue) -> dict[str, Any]:
    """Spell out the rules for each layer, so that a record says what it was solved with."""
    return as_json(Rules.of(instance, **given).keywords())


def take_rules(options: dict[str, Any]) -> dict[str, RuleValue]:
    """Take all rules out of these options, and return those that have a value."""
    return {rule.name: value for rule in RULES if (value := options.pop(rule.name, None)) is not None}


def thesis(
    instance: Instance,
    *,
    seed: int,
    clustering: str,
    variant: str | None = None,
    as_printed: bool = False,
    without: Sequence[str] = (),
    time_limit: float = math.inf,
    **rules: RuleValue,
) -> Outcome:
    """Run Algorithm 4.1 once. `solve` would go on to diagnose a failure, and that time is not the method's.

    `without` names single amendments to leave out. The times include the clustering's, also where it was reused.
    """
    warm_up_thesis(clustering, variant)
    amendments = (AS_PRINTED if as_printed else AMENDED)._replace(**dict.fromkeys(without, False))
    clusterer = ReusingClusterer(instance)
    budget = Budget(time_limit)
    started = time.process_time()
    problem = Problem.of(instance, **rules)
    design, stages = thesis_method(
        problem,
        clustering=clustering,
        variant=variant,
        amendments=amendments,
        seed=seed,
        budget=budget,
        cluster=clusterer,
    )
    cpu_seconds = time.process_time() - started + clusterer.saved.cpu_seconds
    seconds = budget.spent() + clusterer.saved.seconds
    outcome: Outcome = {
        "cost": None,
        "cost_unimproved": None,
        "unassigned": len(design.unassigned) if amendments.carry_on else _left_in_top_layer(instance, design),
        "seconds": round(seconds, 6),
        "cpu_seconds": round(cpu_seconds, 6),
    }
    if design.backbone and not design.unassigned:
        names = [stage.name for stage in stages]
        outcome["cost"] = checked_cost(problem, design)
        outcome["cost_unimproved"] = stages[names.index(_FIRST_IMPROVEMENT) - 1].cost
    return outcome


def _left_in_top_layer(instance: Instance, design: Design[int]) -> int:
    """Count the sites that stopped the method. Those of the layers below had no try."""
    layers = instance.layers[list(design.unassigned)].tolist()
    return int(layers.count(min(layers, default=0)))


def solve(instance: Instance, *, seed: int, **options: Any) -> Outcome:
    _warm_up_for(options)
    started = time.process_time()
    result = hrnp.solve(instance, seed=seed, **options)
    cpu_seconds = time.process_time() - started
    _check(instance, result, options)
    return outcome_of(result) | {"cpu_seconds": round(cpu_seconds, 6)}


def warm_result(instance: Instance, **options: Any) -> Result:
    """Run `hrnp.solve`, with no start-up on its clock."""
    _warm_up_for(options)
    return hrnp.solve(instance, **options)


def outcome_of(result: Result) -> Outcome:
    return {
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "seconds": round(result.seconds, 6),
    }


def _check(instance: Instance, result: Result, options: dict[str, Any]) -> None:
    """Check the result by the rules that were asked for, whichever it says that it kept."""
    if result.cost is None:
        return
    rules = Rules.of(instance, **take_rules(dict(options)))
    if broken := violations(instance, result.design or Design((), ()), rules, result.cost):
        raise AssertionError(f"an invalid design: {broken[0]}")


def _warm_up_for(options: dict[str, Any]) -> None:
    warm_up_solve(*(options.get(name) for name in ("method", "model", "solver")))
    if "clustering" in options or "thesis" in options.values():
        warm_up_thesis(options.get("clustering", DEFAULT_CLUSTERING), options.get("variant"))


def checked_cost(problem: Problem, design: Design[int]) -> float:
    if broken := problem.violations(design):
        raise AssertionError(f"an invalid design: {broken[0]}")
    return problem.cost(design.links()) + problem.site_cost


# Importing libraries and loading kernels is start-up, and must not be charged to a process's first run.
@cache
def warm_up_thesis(clustering: str, variant: str | None = None) -> None:
    for links in (200, 500):  # the improvements run only on a whole design, and the repairs only on a partial one
        problem = Problem.of(random_instance((4, 10, 26), links=links).instance)
        thesis_method(problem, clustering=clustering, variant=variant, budget=Budget())


@cache
def warm_up_solve(method: str | None, model: str | None, solver: str | None) -> None:
    instance = random_instance((4, 12, 30)).instance
    hrnp.solve(instance, method=method or "auto", model=model, solver=solver, time_limit=0.5)
