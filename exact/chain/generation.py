"""Column generation: solve a node's LP over all of its chains, and bound the node on the way."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field

import numpy as np

from exact.chain.columns import Columns
from exact.chain.cuts import Decision
from exact.chain.ledger import Ledger
from exact.chain.limits import Limits
from exact.chain.master import Master, Snapshot, Solution
from exact.chain.network import Network
from exact.chain.prices import Duals, layer_prices
from exact.chain.pricing import TOLERANCE, Labeller, Priced, reduced_costs, scan
from hrnp.arrays import Floats

_WIDTHS = (12, 150, 2_000, 30_000)


@dataclass
class Node:
    start: Snapshot
    decisions: tuple[Decision, ...] = ()
    bound: float = 0.0
    listed: list[Columns] | None = None  # by layer, all chains that a design below the cutoff could use
    centre: Floats | None = None  # good duals for the sites
    unlistable_gap: float = math.inf


class Generation:
    def __init__(self, network: Network, limits: Limits, ledger: Ledger, node: Node) -> None:
        self.network, self.limits, self.ledger, self.node = network, limits, ledger, node
        self.master = Master(network, limits, 1.05 * ledger.cutoff, node.start)
        self.certified: tuple[Duals, float] | None = None  # the last duals that were priced exactly, and their bound
        self._level = [0] * len(network.layers)

    @property
    def settled(self) -> bool:
        return self.node.bound >= self.ledger.cutoff

    def converge(self, thorough: bool, radius: float = math.inf) -> Solution:
        """Add chains until few are missing. Unless thorough, the search for them is quick and may miss some."""
        master, node = self.master, self.node
        if math.isfinite(radius):
            master.hold_duals(node.centre, radius)
        self.certified = None
        trimmed_at = math.inf
        its = 0
        while True:
            its += 1
            solution = master.solve()
            gap = self.ledger.cutoff - solution.value
            enough = 0.05 * min(gap, 0.02 * solution.value) if gap > 0 else 0.0
            columns, bound, guess = self._price(solution.duals, thorough or gap <= 0, enough)
            if self.settled:
                break
            if not len(columns) or solution.value - guess <= enough:
                if not solution.boxed:
                    break
                radius *= 1.5
                master.hold_duals(solution.duals.sites, radius if radius < 1e4 else math.inf)
            if solution.value < trimmed_at - TOLERANCE and self.trim(solution):
                trimmed_at = solution.value
            master.add_columns(columns)
        if math.isfinite(radius):
            master.hold_duals(node.centre, math.inf)
        node.centre = solution.duals.sites
        self.its = its
        return solution

    def trim(self, solution: Solution) -> bool:
        """Keep the LP small, by dropping the chains with the highest reduced costs."""
        kept = int(2.0 * (len(self.network.covered) + len(self.master.cuts))) + 100
        if len(solution.reduced) <= 1.5 * kept:
            return False
        dropped = solution.reduced > max(np.partition(solution.reduced, kept)[kept], TOLERANCE)
        self.master.drop_columns(dropped)
        return True

    def _price(self, duals: Duals, thorough: bool, enough: float) -> tuple[Columns, float, float]:
        network, node = self.network, self.node
        bound = guess = self.master.dual_value(duals)
        parts, exact = [], True
        prices = [layer_prices(network, layer, self.master.cuts, duals, node.decisions) for layer in network.layers]
        if node.listed is not None:
            found = [scan(network, *each, self.limits) for each in zip(prices, node.listed)]
        else:
            labellers = [Labeller(network, layer, own, self.limits) for layer, own in zip(network.layers, prices)]
            found = [None] * len(labellers)
            for level, width in enumerate(_WIDTHS[: None if thorough else 2]):
                for at, labeller in enumerate(labellers):
                    if found[at] is None or not (found[at].exact or len(found[at].reduced) > 20):
                        found[at] = labeller.negative(width)
                    elif not found[at].exact and level and lack <= enough:
                        found[at] = labeller.negative(width)
                self._level = level
                lack = -sum(
                    len(layer.sites) * (f.reduced / f.columns.sizes()).min(initial=0)
                    for layer, f in zip(network.layers, found)
                )
                if lack > enough and (level or sum(len(f.reduced) for f in found) > 20):
                    break
        for layer, priced in zip(network.layers, found):
            bound += len(layer.sites) * priced.floor
            guess += len(layer.sites) * (priced.reduced / priced.columns.sizes()).min(initial=0)
            parts.append(_varied(network, priced, int(0.4 * len(layer.sites)) + 20))
        if all(priced.exact for priced in found):
            self.certified = duals, bound
        if bound > node.bound:
            node.bound = bound
            self.ledger.post(bound)
        return Columns.joined(parts), bound, guess

    def list_chains(self) -> None:
        """List the chains that the gap leaves room for, or shorten the list."""
        if self.certified is None:
            return
        network, node, (duals, bound) = self.network, self.node, self.certified
        gap = self.ledger.cutoff - bound + TOLERANCE
        if node.listed is None and gap > 0.7 * node.unlistable_gap:
            return
        listed = []
        for at, layer in enumerate(network.layers):
            prices = layer_prices(network, layer, self.master.cuts, duals, node.decisions)
            if node.listed is not None:
                listed.append(node.listed[at][reduced_costs(network, prices, node.listed[at], gap, self.limits) < gap])
            elif (columns := Labeller(network, layer, prices, self.limits).all_below(gap, 5000, 200_000)) is not None:
                listed.append(columns)
            else:
                node.unlistable_gap = gap
                return
        node.listed = listed


def _varied(network: Network, priced: Priced, count: int) -> Columns:
    """Good chains that spread over the layer: first those that are the best through some site."""
    order = np.argsort(priced.reduced)[: 20 * count]
    columns = priced.columns[order]
    picked, left = [], np.arange(len(columns))
    if 1:
        while len(left) and sum(map(len, picked)) < count:
            best = np.full(network.site_count + 1, len(columns))
            np.minimum.at(best, columns.sites[left], left[:, None])
            picked.append(np.unique(best[:-1][best[:-1] < len(columns)]))
            left = np.setdiff1d(left, picked[-1], assume_unique=True)
        columns = columns[np.concatenate([*picked, left[:0]])[:count]]
    else:
        columns = columns[:count]
    return columns[columns.distinct(network)]
