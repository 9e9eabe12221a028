"""Solve one node: rounds of cuts, each followed by column generation."""

from __future__ import annotations

import math

import numpy as np

from exact.chain.generation import Generation
from exact.chain.master import Solution
from exact.chain.separation import ZERO, Fractional, ring_cuts, size_cuts, subset_cuts


def tighten(work: Generation, rng: np.random.Generator) -> tuple[Solution, Fractional] | None:
    """Cut until it no longer pays. Return the fractional solution, or None if the node needs no branching."""
    network, master, node, ledger = work.network, work.master, work.node, work.ledger
    root = not node.decisions
    if not root:
        forbidden = ~node.decisions[-1].allows(master.columns)
        master.forbid(forbidden)
        master.solve()
        master.drop_columns(forbidden)
        if node.listed is not None:
            node.listed = [part[node.decisions[-1].allows(part)] for part in node.listed]
    solution = work.converge(True, 10.0 if root else math.inf)
    values = [solution.value]
    while not work.settled:
        work.list_chains()
        fractional = Fractional(network, master.columns, solution.weights)
        if not any(fractional.split_pairs(layer).any() for layer in network.layers):
            if not (cuts := ring_cuts(fractional, 10 * ZERO)):
                before = ledger.cutoff
                _offer(work, fractional)
                if ledger.cutoff == before:
                    return None
        else:
            back = 3 if root else 1
            if len(values) > back and values[-1] - values[-1 - back] < back * (0.02 if root else 0.1) * min(
                ledger.cutoff - values[-1], 0.01 * values[-1]
            ):
                return solution, fractional
            cuts = [*ring_cuts(fractional), *size_cuts(fractional, rng)]
            if len(cuts) < 0.1 * len(network.covered) or not root or len(values) > 8:
                cuts += subset_cuts(fractional, rng, 3)
                if 1:
                    cuts += subset_cuts(fractional, rng, 5)
            if not cuts:
                return solution, fractional
        master.drop_cuts(master.basic()[1] & (solution.slack > 1e-6))
        master.add_cuts(cuts)
        solution = work.converge(True, math.inf)
        values.append(solution.value)
    return None


def _offer(work: Generation, fractional: Fractional) -> None:
    """Every pair of sites is together or apart, so the sets of sites are settled: take the cheapest hubs for each."""
    ring_of: dict[int, int] = {}
    design = []
    for layer in work.network.layers:
        columns = fractional.columns[layer.number]
        used = np.flatnonzero(fractional.supports[layer.number].weight > 100 * ZERO)
        for chain in columns[used[np.argsort(columns.costs[used])]].chains(work.network):
            if ring_of.keys().isdisjoint(chain.nodes) and ring_of.get(chain.hubs[0]) == ring_of.get(chain.hubs[1]):
                ring_of |= dict.fromkeys(chain.nodes, len(design))
                design.append(chain)
    if len(ring_of) == len(work.network.covered):
        work.ledger.board.offer_chains(design)
