"""The peer for vehicle routing: PyVRP with its default parameters, and as many vehicles as it likes.

Import this only in a process of its own: PyVRP installs a log handler that prints.
"""

from __future__ import annotations

import time

import numpy as np
import pyvrp

from experiments.runner.run import Outcome
from experiments.speed import vehicle_routing
from experiments.tasks import checked_cost
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget


def solve(problem: Problem, seed: int, time_limit: float) -> Outcome:
    """Run PyVRP. Building the data is off the clock, but the first solution is on it, unlike in PyVRP's limit."""
    data = _problem_data(problem)
    budget = Budget(time_limit)
    started = time.process_time()
    best = pyvrp.solve(data, stop=lambda best_cost: budget.over(), seed=seed, collect_stats=False).best
    outcome: Outcome = {"cost": None, "seconds": budget.spent(), "cpu_seconds": time.process_time() - started}
    if best.is_feasible():
        routes = ([stop.idx for stop in route if stop.is_client()] for route in best.routes())
        outcome["cost"] = checked_cost(problem, vehicle_routing.as_design(problem, routes))
    return outcome


def _problem_data(problem: Problem) -> pyvrp.ProblemData:
    distances = vehicle_routing.distances(problem)
    loads = vehicle_routing.loads(problem)
    customers = range(len(distances) - 1)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in distances],  # its search looks only at the distances
        clients=[pyvrp.Client(i + 1, delivery=[load.demands[i] for load in loads]) for i in customers],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(len(customers), capacity=[load.capacity for load in loads])],
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
    )
