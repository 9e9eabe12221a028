"""The edge model's LP. It holds only the links and cuts that have proved useful, and grows round by round."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from exact.edge.cuts import Cuts
from exact.edge.duals import DualBound, DualBounder, Duals
from exact.edge.part import LinkList, Part
from exact.edge.ranking import lowest_at_each
from exact.edge.separation import Separator
from hrnp.model.arrays import Bools, Floats
from hrnp.runtime.budget import Budget

_FIRST_PEERS = 5
_FIRST_HUBS = 3
_IDLE_ROUNDS = 2  # a cut with no price for so long leaves the LP


class Answer(NamedTuple):
    values: Floats  # of the links
    prices: Floats  # of the rows: first the degrees, then the cuts, whose prices are at most 0


class Engine(Protocol):
    """A solver for the LP. It starts with the degree rows, and may leave a site short of links at a high cost."""

    exact: bool  # whether it reaches the optimum in one call

    def add_links(self, links: LinkList, columns: sparse.csc_array) -> None: ...

    def add_cuts(self, cuts: Cuts, rows: sparse.csr_array) -> None: ...

    def keep_rows(self, kept: Bools) -> None: ...

    def solve(self, budget: Budget) -> Answer | None: ...


class EdgeRelaxation:
    def __init__(self, part: Part, engine: Engine, separator: Separator) -> None:
        self.part = part
        self.links = part.links.take(slice(0))
        self.cuts = Cuts.listed(part)
        self.answer: Answer | None = None
        self._engine, self._separator, self._bounder = engine, separator, DualBounder(part)
        self._idle = np.zeros(0, np.int64)
        self._add_links(_cheap_links(part))

    def rounds(self, budget: Budget) -> Iterator[DualBound]:
        """Solve, price and cut, until nothing is left to add. Every bound on the way is valid."""
        best = -np.inf
        while not budget.over() and (answer := self._engine.solve(budget)):
            self.answer, prices = answer, self._prices(answer)
            if not (dual_bound := self._bounder.bound(prices, budget)):
                return
            yield dual_bound
            links, cuts = self._wanted_links(dual_bound), self._separator.violated(self.links, answer.values, budget)
            if budget.over():
                return
            if self._engine.exact and not cuts.size and not links.size:
                return
            # Among optimal solutions of one cost, cuts that leave the LP could take turns for ever.
            if not self._engine.exact or dual_bound.bound > best:
                self._retire_cuts(prices.penalty)
            best = max(best, dual_bound.bound)
            self.add_cuts(cuts)
            if budget.over():
                return
            self._add_links(links)

    def _prices(self, answer: Answer) -> Duals:
        sites = self.part.sites
        site_prices = np.zeros(len(self.part.layer_of))
        site_prices[sites] = answer.prices[: len(sites)]
        return Duals(site_prices, self.cuts, np.maximum(-answer.prices[len(sites) :], 0.0))

    def _wanted_links(self, dual_bound: DualBound) -> LinkList:
        new = ~np.isin(dual_bound.links.keys(), self.links.keys(), assume_unique=True)
        links = dual_bound.links.take(new)
        return links.take(lowest_at_each(links.site, dual_bound.reduced[new], 3))

    def _retire_cuts(self, penalty: Floats) -> None:
        self._idle = np.where(penalty > 0, 0, self._idle + 1)
        kept = self._idle < _IDLE_ROUNDS
        if not kept.all():
            self._engine.keep_rows(np.append(np.ones(len(self.part.sites), np.bool_), kept))
            self.cuts, self._idle = self.cuts.take(kept), self._idle[kept]

    def add_cuts(self, cuts: Cuts) -> None:
        if cuts.size:
            self._engine.add_cuts(cuts, cuts.rows(self.part, self.links).tocsr())
            self.cuts, self._idle = self.cuts.join(cuts), np.append(self._idle, np.zeros(cuts.size, np.int64))

    def _add_links(self, links: LinkList) -> None:
        if links.size:
            blocks = [self.part.degree_rows(links).tocsc(), self.cuts.rows(self.part, links)]
            self._engine.add_links(links, sparse.csc_array(sparse.vstack(blocks, format="csc")))
            self.links = self.links.join(links)


def _cheap_links(part: Part) -> LinkList:
    """Pick the required links, and the cheapest few at each site."""
    links = part.links
    chosen = links.required.copy()
    peers, uplinks = np.flatnonzero(~part.is_uplink(links)), np.flatnonzero(part.is_uplink(links))
    ends, twice = np.append(links.site[peers], links.partner[peers]), np.tile(peers, 2)
    chosen[twice[lowest_at_each(ends, links.cost[twice], _FIRST_PEERS)]] = True
    chosen[uplinks[lowest_at_each(links.site[uplinks], links.cost[uplinks], _FIRST_HUBS)]] = True
    return links.take(chosen)


def has_stalled(bounds: list[float], rounds: int, gain: float) -> bool:
    """Tell whether the best bound rose by less than this fraction in so many rounds."""
    return len(bounds) > rounds and bounds[-1] - bounds[-1 - rounds] <= gain * abs(bounds[-1])
