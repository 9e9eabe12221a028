"""The LP over the whole pool picks the promising chains, and a short MIP chooses among those."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import highspy
import numpy as np

from exact.recombination.chain_table import ChainTable
from exact.recombination.partition import partition_lp
from exact.solvers.highs import run_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.arrays import Ints
from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget

_LEAST_GAIN = 1e-9  # of the cost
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
    """Offer the board the best partition into chains of the pool and of its own design.

    Each chain must keep the rules that concern it alone.
    """
    best = cheaper_partition(board.problem, board.chains or (), pool, budget)
    # Within its tolerances HiGHS may overload a chain.
    if best and board.chains_are_valid(best):
        board.offer_chains(best)


def cheaper_partition(
    problem: Problem,
    incumbent: Sequence[Chain[int]],
    pool: Sequence[Chain[int]],
    budget: Budget,
    costs: Mapping[Chain[int], float] | None = None,
) -> list[Chain[int]]:
    """Empty if none was found. Without `costs`, a chain costs what its links do."""
    if not pool:
        return []
    chains = [*incumbent, *pool]
    table = ChainTable.of(problem, chains)
    cost = table.cost if costs is None else np.array([costs[chain] for chain in chains])
    table = table._replace(cost=cost * cost_scale(cost))
    table = table.take(np.union1d(np.arange(len(incumbent)), table.cheapest_of_each_kind(problem)))
    table = table.take(_promising(problem, table, len(incumbent), budget))
    if table.size <= len(incumbent):
        return []
    best = [chains[place] for place in _best_partition(problem, table, len(incumbent), budget).tolist()]
    return [] if best == list(incumbent) else best


def _promising(problem: Problem, table: ChainTable, incumbents: int, budget: Budget) -> Ints:
    """The incumbent's chains, which stand first, and those that could be in a cheaper design. Or none."""
    lp = partition_lp(problem, table)
    cost = table.cost[:incumbents].sum() if incumbents else np.inf
    if run_highs(lp, budget) != highspy.HighsModelStatus.kOptimal or lp.getObjectiveValue() >= cost * (1 - _LEAST_GAIN):
        return np.zeros(0, np.int64)
    reduced = np.array(lp.getSolution().col_dual[: table.size])
    reduced[:incumbents] = -np.inf
    best = np.argsort(reduced, kind="stable")[: incumbents + _MOST_COLUMNS]
    return best[reduced[best] < cost - lp.getObjectiveValue()]


def _best_partition(problem: Problem, table: ChainTable, incumbents: int, budget: Budget) -> Ints:
    """The origins of its chains. Empty if no partition was found."""
    mip = partition_lp(problem, table)
    columns = np.arange(table.size, dtype=np.int32)
    mip.changeColsIntegrality(table.size, columns, np.ones(table.size, np.uint8))
    for name, value in _MIP_OPTIONS.items():
        mip.setOptionValue(name, value)
    if incumbents:
        mip.setSolution(table.size, columns, (columns < incumbents).astype(np.float64))
    run_highs(mip, budget)
    if mip.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return np.zeros(0, np.int64)
    return table.origin[np.array(mip.getSolution().col_value[: table.size]) > 0.5]
