"""Solve one node: rounds of cuts, each followed by column generation."""

from __future__ import annotations

import numpy as np

from exact.chain.cuts import Cut
from exact.chain.generation import Generation
from exact.chain.master import Solution
from exact.chain.separation import ring_cuts, size_cuts, subset_cuts
from exact.chain.support import ZERO, Fractional

_DEEP_SHARE = 0.2  # of the time, for the exact pricing that turns a round's value into a bound
_PLAIN_ROUNDS = 2  # at the root, before subset cuts make pricing harder
_ROOT_PATIENCE, _ROOT_GAIN = 3, 0.01  # go on while so many rounds each close this share of the gap on average
_NODE_PATIENCE, _NODE_GAIN = 1, 0.07
_WIDEST_GAP = 0.005  # as a share of the LP's value


def tighten(work: Generation, rng: np.random.Generator) -> tuple[Solution, Fractional] | None:
    """Cut until it no longer pays. Return the solution to branch on, or None if there is no call to branch."""
    master, node, ledger = work.master, work.node, work.ledger
    if node.decisions:
        master.remove(~node.decisions[-1].allows(master.columns))
    started, values, thorough = work.limits.seconds(), [], not node.decisions
    while True:
        cutoff, thorough = ledger.cutoff, thorough or node.listed is not None
        solution = work.converge(thorough)
        if work.settled:
            return None
        values.append(solution.value)
        fractional = Fractional(work.network, master.columns, solution.weights)
        if whole := fractional.is_whole():
            cuts = ring_cuts(fractional, 10 * ZERO)
            if not cuts and (design := fractional.design()):
                ledger.board.offer_chains(design)
        else:
            cuts = _separate(work, fractional, rng, len(values)) if _gaining(work, values) else []
        known = set(master.cuts)
        if cuts := [cut for cut in cuts if cut not in known]:
            master.drop_cuts(solution.slack > ZERO)
            master.add_cuts(cuts)
            thorough = work.oracle.deep_seconds < _DEEP_SHARE * (work.limits.seconds() - started)
        elif not thorough or (whole and ledger.cutoff < cutoff):
            thorough = True
        else:
            return None if whole else (solution, fractional)


def _gaining(work: Generation, values: list[float]) -> bool:
    patience, gain = (_NODE_PATIENCE, _NODE_GAIN) if work.node.decisions else (_ROOT_PATIENCE, _ROOT_GAIN)
    gap = min(work.ledger.cutoff - values[-1], _WIDEST_GAP * values[-1])
    return len(values) <= patience or values[-1] - values[-1 - patience] > max(patience * gain * gap, ZERO)


def _separate(work: Generation, fractional: Fractional, rng: np.random.Generator, rounds: int) -> list[Cut]:
    cuts = ring_cuts(fractional)
    work.limits.check()
    cuts += size_cuts(fractional, rng)
    if work.node.decisions or rounds > _PLAIN_ROUNDS or 10 * len(cuts) < len(work.network.covered):
        for size in (3, 5):
            work.limits.check()
            cuts += subset_cuts(fractional, rng, size)
    return cuts
