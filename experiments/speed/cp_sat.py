"""Solve the CP-SAT model as someone would who wanted it to win.

Left to itself, CP-SAT spends much of its time before the first valid design. So it first designs the upper layers
alone, then finds any way to hang the last layer from them, and starts the full search from that.
Import this only in a process of its own: OR-Tools ships a HiGHS that can clash with highspy's.
"""

from __future__ import annotations

from typing import Any

from ortools.sat.python import cp_model

from experiments.runner.run import Outcome
from experiments.speed.cp_sat_model import RingModel
from experiments.speed.milestones import Milestones
from hrnp.model.problem import Problem
from hrnp.runtime.board import PROOF_TOLERANCE
from hrnp.runtime.budget import Budget

_UPPER_SHARE, _START_SHARE = 0.03, 0.25  # of the time
_WITH_CUTS: dict[str, Any] = {"linearization_level": 2}
_PLAIN_SAT: dict[str, Any] = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "search_branching": cp_model.PORTFOLIO_WITH_QUICK_RESTART_SEARCH,
}


def solve(problem: Problem, *, seed: int, workers: int, time_limit: float, stop_at: float | None) -> Outcome:
    """Solve until the cost is at most `stop_at`, or to the end. Building the models is off the clock."""
    depth = problem.instance.layer_count
    upper, whole = RingModel(problem, depth - 1), RingModel(problem, depth)
    budget, milestones = Budget(time_limit), Milestones(stop_at)
    designs = []

    class Watch(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            designs.append(whole.design(self))
            milestones.note(budget.spent(), problem.cost(designs[-1].links()) + problem.site_cost)
            if milestones.reached:
                budget.cancel()
                self.stop_search()

    def run(model: Any, part: Budget, *subsolvers: str, watch: bool = True, **options: Any) -> tuple[Any, Any]:
        solver = cp_model.CpSolver()
        options = {"num_workers": workers, "random_seed": seed, "max_time_in_seconds": part.left()} | options
        for name, value in options.items():
            setattr(solver.parameters, name, value)
        if workers < 8:  # more than that run the whole portfolio anyway
            solver.parameters.subsolvers.extend(subsolvers)
        return solver, solver.solve(model, Watch() if watch else None)

    found = (cp_model.OPTIMAL, cp_model.FEASIBLE)
    solver, status = run(upper.model, budget.share(_UPPER_SHARE), "max_lp", watch=False, relative_gap_limit=0.03)
    fixed: Any = whole.model.clone()
    fixed.clear_objective()
    if status in found:
        for arc, literal in upper.arcs.items():
            fixed.add(fixed.get_bool_var_from_proto_index(whole.arcs[arc].index) == solver.value(literal))
    solver, status = run(fixed, budget.share(_START_SHARE), num_workers=1, **_PLAIN_SAT)
    if status in found:
        for index, value in enumerate(solver.response_proto.solution):
            whole.model.add_hint(whole.model.get_int_var_from_proto_index(index), value)

    bound, status = None, cp_model.UNKNOWN
    if not budget.over():
        searches = ("max_lp", "quick_restart_no_lp")[:: 1 if designs else -1]
        solver, status = run(whole.model, budget, *searches, **(_WITH_CUTS if workers == 1 else {}))
        if status == cp_model.MODEL_INVALID:
            raise AssertionError(f"CP-SAT refused the model: {whole.model.validate()}")
        if status != cp_model.INFEASIBLE and problem.links.complete:
            bound = max(0.0, solver.best_objective_bound / whole.scale) + problem.site_cost
    seconds, cost = budget.spent(), milestones.cost
    if violations := [violation for design in designs for violation in problem.violations(design)]:
        raise AssertionError(f"CP-SAT gave an invalid design: {violations[0]}")
    if cost is None:
        verdict = "infeasible" if status == cp_model.INFEASIBLE and problem.links.complete else "unknown"
    else:
        verdict = "optimal" if bound is not None and bound >= cost * (1 - PROOF_TOLERANCE) else "feasible"
    return milestones.outcome() | {"status": verdict, "lower_bound": bound, "seconds": seconds}
