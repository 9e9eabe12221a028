"""Recombination: the cheapest design made of chains that the search has seen, by set partitioning."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import highspy
import numpy as np

from exact.solvers.highs import new_highs, run_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.arrays import Floats
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget

_MOST_COLUMNS = 1200
# Limits on work, not on time, so that a run without a clock is repeatable.
_MIP_OPTIONS: dict[str, bool | int | float] = {
    "mip_max_nodes": 200,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


def recombine(board: Board, budget: Budget, pool: Sequence[Chain[int]]) -> None:
    """Offer the board the best partition into chains of the pool and of its own design."""
    problem, incumbent = board.problem, board.chains or ()
    chains = [*incumbent, *pool]
    costs = _costs(problem, chains)
    costs *= cost_scale(costs)
    kept = _cheapest_of_each_kind(chains, costs, len(incumbent))
    chains, costs = [chains[i] for i in kept], costs[kept]

    relaxed = _partition_model(problem, chains, costs)
    if run_highs(relaxed, budget) != highspy.HighsModelStatus.kOptimal:
        return
    gap = costs[: len(incumbent)].sum() - relaxed.getObjectiveValue() if incumbent else np.inf
    if gap <= 1e-9 * costs.sum():
        return
    reduced = np.array(relaxed.getSolution().col_dual[: len(chains)])
    reduced[: len(incumbent)] = -np.inf
    promising = np.argsort(reduced, kind="stable")[: len(incumbent) + _MOST_COLUMNS]
    kept = promising[reduced[promising] < gap].tolist()
    chains = [chains[i] for i in kept]

    model = _partition_model(problem, chains, costs[kept])
    columns = np.arange(len(chains), dtype=np.int32)
    model.changeColsIntegrality(len(chains), columns, np.ones(len(chains), np.uint8))
    for name, value in _MIP_OPTIONS.items():
        model.setOptionValue(name, value)
    if incumbent:
        model.setSolution(len(chains), columns, (columns < len(incumbent)).astype(np.float64))
    run_highs(model, budget)
    if model.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        values = model.getSolution().col_value
        board.offer_chains(chain for chain, value in zip(chains, values, strict=False) if value > 0.5)


def _costs(problem: Problem, chains: list[Chain[int]]) -> Floats:
    first, second = np.array([link for chain in chains for link in chain.links()]).T
    starts = [0, *accumulate(len(chain.nodes) + 1 for chain in chains[:-1])]
    return np.add.reduceat(problem.link_costs(first, second), starts)


def _cheapest_of_each_kind(chains: list[Chain[int]], costs: Floats, protected: int) -> list[int]:
    """Chains are alike if they hold the same sites and, below layer 2, have the same hubs."""
    cheapest: dict[frozenset[int], int] = {}
    for i in np.argsort(costs, kind="stable").tolist():
        chain = chains[i]
        cheapest.setdefault(frozenset(chain.nodes if chain.layer == 2 else chain.nodes + chain.hubs), i)
    return sorted({*range(protected), *cheapest.values()})


def _partition_model(problem: Problem, chains: list[Chain[int]], costs: Floats) -> highspy.Highs:
    """One column for each chain, then one for each pair of hubs that says whether they share a chain."""
    through: defaultdict[int, set[int]] = defaultdict(set)
    hanging: defaultdict[tuple[int, ...], set[int]] = defaultdict(set)
    for column, chain in enumerate(chains):
        for site in chain.nodes:
            through[site].add(column)
        if chain.layer > 2:
            hanging[tuple(sorted(chain.hubs))].add(column)

    # A row is (lower, upper, columns with coefficient 1, a column with coefficient -1 or none).
    rows: list[tuple[float, float, list[int], list[int]]] = [
        (1, 1, sorted(through[site]), []) for site in np.flatnonzero(problem.instance.layers > 1).tolist()
    ]
    for together, ((hub, other), columns) in enumerate(hanging.items(), start=len(chains)):
        if through[hub] != through[other]:
            rows.append((0, np.inf, sorted(through[hub] & through[other]), [together]))
            ends = {chains[column].nodes[end] for column in columns for end in (0, -1)}
            rivals = {frozenset(columns & through[end]) for end in ends}
            rows += [(-np.inf, 0, sorted(r), [together]) for r in rivals if not any(r < more for more in rivals)]

    highs, count = new_highs(), len(chains) + len(hanging)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(len(chains), np.arange(len(chains), dtype=np.int32), costs)
    lower, upper, plus, minus = zip(*rows, strict=True)
    entries = np.array([column for p, m in zip(plus, minus, strict=True) for column in p + m], np.int32)
    starts = np.cumsum([0, *(len(p) + len(m) for p, m in zip(plus, minus, strict=True))], dtype=np.int32)[:-1]
    signs = np.where(entries < len(chains), 1.0, -1.0)
    highs.addRows(len(rows), np.array(lower, float), np.array(upper, float), len(entries), starts, entries, signs)
    return highs
