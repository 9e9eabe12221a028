"""What the numbers of sites and chains in each layer imply, whichever sites they are."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exact.layerings.rows import Rows, summed
from exact.solvers.highs_mip import solve_with_highs
from exact.solvers.scaling import cost_scale
from hrnp.model.problem import Problem
from hrnp.model.resources import LOAD
from hrnp.runtime.budget import Budget

_SOLVER_ERROR = 1e-6  # after scaling
_SLACK = 1e-4  # in chains: keeps the solver's tolerances from counting one too many


class Least(NamedTuple):
    """The least equipment and links of any design. The equipment is infinite where the numbers allow no design."""

    equipment: float  # the cost of sites and chains
    links: int


def least_counts(problem: Problem, budget: Budget) -> Least:
    instance, rules = problem.instance, problem.rules
    rows, sites, chains = _counting_rows(problem)
    prices, is_chain = np.zeros(rows.width), np.zeros(rows.width)
    for variables, costs in ((sites, rules.site_cost), (chains, rules.chain_cost)):
        prices[[variables[layer] for layer in costs]] = list(costs.values())
    is_chain[list(chains.values())] = 1.0
    fewest = solve_with_highs(rows.program(is_chain), None, budget).bound
    if fewest == math.inf:
        return Least(math.inf, 0)
    scale = cost_scale(prices)
    equipment = solve_with_highs(rows.program(scale * prices), None, budget).bound if prices.any() else 0.0
    # Each chain has one link more than it has sites. A cycle has as many, and a core pair one fewer.
    may_be_pair = rules.core_pair and instance.choice is not None and instance.choice.sizes[:1] in ((), (2,))
    links = instance.site_count + math.ceil(max(fewest, 1.0) - _SLACK) - may_be_pair
    return Least(max(0.0, equipment - _SOLVER_ERROR) / scale, links)


def _counting_rows(problem: Problem) -> tuple[Rows, dict[int, int], dict[int, int]]:
    """State the rows on the numbers. Return them with the variables for each layer's sites, and for its chains."""
    instance, choice, load = problem.instance, problem.instance.choice, problem.resource(LOAD)
    assert choice
    count, rows = instance.site_count, Rows()
    sites = {k: rows.variable(int(choice.pinned_to(k).sum()), count) for k in range(1, instance.layer_count + 1)}
    chains = {layer: rows.variable(least=int(layer == 2), most=count) for layer in problem.sizes}
    rows.exactly(summed(sites.values()), count)
    rows.at_least(summed([sites[1]]), problem.rules.least_backbone)
    for layer, size in enumerate(choice.all_sizes, start=1):
        rows.exactly(summed([sites[layer]]), size)
    for layer, (least, most) in problem.sizes.items():
        above = [sites[upper] for upper in range(1, layer)]
        rows.at_most(summed(above), int((choice.top < layer).sum()))
        rows.at_most([(sites[layer], 1), (chains[layer], -most)], 0)
        rows.at_least([(sites[layer], 1), (chains[layer], -least)], 0)
        if layer > 2:  # some chain above has two sites
            is_used = rows.variable()
            rows.at_most([(chains[layer], 1), (is_used, -count)], 0)
            rows.at_least([(sites[layer - 1], 1), (chains[layer - 1], -1), (is_used, -1)], 0)
        ports = problem.ports_in(layer - 1)[choice.allows(layer - 1)].max(initial=0)
        rows.at_most([(chains[layer], 2), (sites[layer - 1], -min(ports, 2 * count))], 0)
        # All load that is not above passes these chains.
        if load and (total := load.at_site.sum()) > load.proof_limit[layer]:
            capacity = load.proof_limit[layer]
            if total < count**2 * capacity:  # or the solver could not be trusted with the row
                heaviest = load.at_site.max() / capacity
                rows.at_least([(chains[layer], 1), *summed(above, max(heaviest, _SLACK))], total / capacity - _SLACK)
    return rows, sites, chains
