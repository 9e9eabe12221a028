"""One run: mend the faulty rings, or anneal a region by routed cost."""

from __future__ import annotations

import math
from itertools import islice
from random import Random

from hrnp.ducts.search.moves import Moves
from hrnp.ducts.search.rings import Ring, Rings
from hrnp.runtime.budget import Budget


class Run:
    REGION = 40  # sites around a seed; the rest of their chains comes with them
    SWEEPS = 40
    HOT = (0.4, 2.5)  # in units
    COLD = 0.08


class Mending:
    STEPS_PER_RING = 20
    MOVES = 8  # of a step
    HEAT = 3.0  # a ring often has to get dearer before a fault can go


class Annealer:
    def __init__(self, rings: Rings, rng: Random) -> None:
        self.rings = rings
        self.seen: list[Ring] = []  # all that were accepted
        self._rng = rng
        self._moves = Moves(rings, rng)

    def run(self, budget: Budget) -> None:
        if faulty := self.rings.faulty():
            self._mend(faulty, budget)
        else:
            self._anneal(self._region(), budget)

    def descend(self, sites: list[int], sweeps: int, budget: Budget) -> None:
        for site in sites * sweeps:
            if budget.over():
                break
            self._try_move(site, 0.0)

    def _mend(self, faulty: list[Ring], budget: Budget) -> None:
        """From the top, as a change to a ring may take their hubs from those below."""
        for layer in range(min(ring.layer for ring in faulty), self.rings.terms.depth + 1):
            waiting = [ring for ring in self.rings.faulty() if ring.layer == layer]
            for _ in range(Mending.STEPS_PER_RING * len(waiting)):
                if not waiting or budget.over():
                    break
                self._mend_ring(self._rng.choice(waiting), budget)
                waiting = [ring for ring in self.rings.faulty() if ring.layer == layer]

    def _mend_ring(self, ring: Ring, budget: Budget) -> None:
        """Move the sites at its clashes. Failing that, cut a chain in two: one of one site can always be routed."""
        rng, walk = self._rng, ring.walk
        links = self.rings.terms.appraiser.clashing_links(ring.layer, walk) or range(len(walk) - 1)
        suspects = [site for link in links for site in walk[link : link + 2] if site in ring.sites]
        for _ in range(Mending.MOVES):
            if ring in self.rings.all and not budget.over():
                self._try_move(rng.choice(suspects), Mending.HEAT)
        if ring in self.rings.all and ring.hubs and len(ring.sites) > 1:
            cut = min(max(rng.randint(links[0], links[-1]), 1), len(ring.sites) - 1)
            parts = [Ring(ring.layer, ring.sites[:cut]), Ring(ring.layer, ring.sites[cut:])]
            self.rings.try_change([ring], parts, math.inf)

    def _anneal(self, region: list[int], budget: Budget) -> None:
        """It ends in the best state that it has seen."""
        rings, hot = self.rings, math.exp(self._rng.uniform(*map(math.log, Run.HOT)))
        best, above_best = rings.all.copy(), 0.0
        for sweep in range(Run.SWEEPS):
            heat = hot * (Run.COLD / hot) ** (sweep / (Run.SWEEPS - 1))
            for site in () if budget.over() else region:
                above_best += self._try_move(site, heat)
                if above_best < 0:
                    best, above_best = rings.all.copy(), 0.0
        rings.restore(best)

    def _region(self) -> list[int]:
        costs, ring_of = self.rings.terms.costs, self.rings.ring_of
        seed = self._rng.randrange(len(costs))
        near = dict.fromkeys(ring_of[site] for site in (seed, *islice(costs[seed], Run.REGION)))
        return [site for ring in near for site in ring.sites]

    def _try_move(self, site: int, heat: float) -> float:
        """Return by how much the score has risen."""
        if not (change := self._moves.draw(site)):
            return 0.0
        old = list(dict.fromkeys(ring for ring, _ in change))
        drafts = [Ring(ring.layer, sites) for ring, sites in change if sites or ring.layer == 1]
        allowance = -heat * self.rings.terms.unit * math.log(1 - self._rng.random())
        if (rise := self.rings.try_change(old, drafts, allowance)) is None:
            return 0.0
        self.seen += drafts
        return rise
