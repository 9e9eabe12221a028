"""What the workers of the routed search share: the best design, the chains seen, and the detours learnt from them."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random

from hrnp.ducts.relaxation import Pair
from hrnp.ducts.search.annealing import Annealer
from hrnp.ducts.search.appraiser import backbone_walk, chain_walk, upright, walks_of
from hrnp.ducts.search.rings import Rings
from hrnp.ducts.search.terms import Terms
from hrnp.model.design import Chain, Design, layers_in
from hrnp.model.words import counted, enumerated, named, shorten
from hrnp.runtime.budget import Budget
from hrnp.runtime.open_board import OpenBoard
from hrnp.search.chains.pool import Pool
from hrnp.search.chains.search import Posting

Partition = Callable[[Design[int], Mapping[Chain[int], float]], Sequence[Chain[int]]]

_LEAST_GAIN = 1e-9  # of the score
_DESCENT_SWEEPS = 15
_MOST_MENDING_RUNS = 5
_MOST_POLISHING_RUNS = 4
_WORTH_POLISHING = 0.05  # above the best score
_MOST_SAMPLED_DETOUR = 0.15  # of a chain's cost on shortest routes; routing gives up beyond that
_LEARNING_RATE = 0.5


class RoutedSearch:
    def __init__(self, board: OpenBoard, terms: Terms, seed: int) -> None:
        self.best: Design[int] | None = None  # without routes, and perhaps with faulty rings
        self.detours: dict[Pair, float] = {}  # what a link tends to cost beyond its shortest route
        self._board = board
        self._terms = terms
        self._rng = Random(seed)
        self._score = self._posted_score = math.inf
        self._is_faulty = True
        self._next_post = 0.0
        self._pool = Pool()
        self._lock = threading.RLock()

    def take_in(self, design: Design[int], budget: Budget) -> None:
        """Route and polish a design that is valid on shortest routes, and keep it if it is the best."""
        self._learn_detours(design)
        annealer = self._annealer(self._with_better_backbone(design))
        self._collect(annealer)
        for _ in range(_MOST_MENDING_RUNS):
            if annealer.rings.faulty():
                annealer.run(budget)
        known = set(walks_of(self.best)) if self.best else set()
        new = [site for ring in annealer.rings.all if (ring.layer, ring.walk) not in known for site in ring.sites]
        annealer.descend(new, _DESCENT_SWEEPS, budget)
        for _ in range(_MOST_POLISHING_RUNS):
            if self._score < annealer.rings.score() < (1 + _WORTH_POLISHING) * self._score:
                annealer.run(budget)
        self._collect(annealer)

    def anneal(self, budget: Budget, runs: float = math.inf) -> None:
        """From the best design, also where another worker finds a better one meanwhile."""
        annealer, own = None, None
        while self.best and runs > 0 and not budget.over():
            if annealer is None or self.best is not own:
                annealer = self._annealer(own := self.best)
            annealer.run(budget)
            own = self._collect(annealer) or own
            runs -= 1

    def keep_layers(self) -> None:
        """From now on no site changes its layer."""
        self._terms.choice = None

    def sample(self, chains: Sequence[Chain[int]], budget: Budget) -> None:
        """Route the chains that the search on shortest routes has seen, the latest first."""
        terms, routed = self._terms, []
        for chain in reversed(chains):
            if budget.over():
                break
            walk = chain_walk(chain)
            shortest = sum(terms.costs[site][onward] for site, onward in pairwise(walk))
            if not terms.score(chain.layer, walk, shortest * (1 + _MOST_SAMPLED_DETOUR))[1]:
                routed.append(chain)
        with self._lock:
            self._pool.add(reversed(routed))

    def recombine(self, partition: Partition) -> None:
        """Look for a cheaper design among the chains seen, within the best one's layers and by their routed costs."""
        with self._lock:
            best, pool = self.best, self._pool.draw()
            if best is None or self._is_faulty:
                return
        terms, layers, scores = self._terms, layers_in(best), {}
        for chain in (*best.chains, *pool):
            fits = all(layers[site] == chain.layer for site in chain.nodes)
            if fits and all(layers[hub] == chain.layer - 1 for hub in chain.hubs):
                routed, _ = terms.score(chain.layer, chain_walk(chain))
                scores[chain] = routed + terms.equipment(chain.layer, len(chain.nodes))
        if chains := partition(best, scores):
            # The annealing may have moved on, and the next recombination then joins the gains of both.
            self._collect(self._annealer(replace(best, chains=tuple(chains))))

    def post(self) -> None:
        with self._lock:
            if self.best is None or self._is_faulty or self._score >= self._posted_score:
                return
            started, self._posted_score = self._board.budget.spent(), self._score
            routes = (route for ring in walks_of(self.best) for route in self._terms.appraiser.routes(*ring))
            self._board.offer_design(replace(self.best, routes=tuple(routes)))
            self._next_post = started + (self._board.budget.spent() - started) / Posting.TIME_SHARE

    def fault(self) -> str | None:
        """What keeps the best design from being valid."""
        instance, appraiser = self._board.problem.instance, self._terms.appraiser
        faulty = Rings(self._terms, self.best).faulty() if self.best else []
        if not faulty:
            return None
        ring = min(faulty, key=lambda ring: ring.layer)
        name = f"the {'chain' if ring.hubs else 'backbone'} of {named(instance, ring.sites)}"
        others = f" ({counted(len(faulty), 'ring')} in all)" if len(faulty) > 1 else ""
        ducts = [appraiser.network.first_duct(stretch) for stretch in appraiser.clashing(ring.layer, ring.walk)]
        if not ducts:
            return f"no routes within --max-length were found for {name}{others}, unless its links share a duct"
        shared = enumerated(f"{shorten(first)} – {shorten(second)}" for first, second in ducts)
        noun = "duct" if len(ducts) == 1 else "ducts"
        return f"no disjoint routes were found for {name}{others}: its links share the {noun} {shared}"

    def _with_better_backbone(self, design: Design[int]) -> Design[int]:
        """The best design's order of the same sites may be the cheaper once routed."""
        if (best := self.best) is None or set(best.backbone) != set(design.backbone):
            return design
        backbone = min(design.backbone, best.backbone, key=lambda sites: self._terms.score(1, backbone_walk(sites)))
        return replace(design, backbone=backbone)

    def _annealer(self, design: Design[int]) -> Annealer:
        return Annealer(Rings(self._terms, design), Random(self._rng.getrandbits(64)))

    def _collect(self, annealer: Annealer) -> Design[int] | None:
        """Return its design, if that is the best now."""
        rings = annealer.rings
        seen = [ring for ring in (*annealer.seen, *rings.all) if ring.hubs and not ring.is_faulty]
        annealer.seen.clear()
        score = rings.score()
        with self._lock:
            self._pool.add(Chain(ring.layer, ring.hubs, ring.sites) for ring in seen)
            if score >= self._score * (1 - _LEAST_GAIN):
                return None
            self.best, self._score, self._is_faulty = rings.design(), score, bool(rings.faulty())
            if self._board.budget.spent() >= self._next_post:
                self.post()
            return self.best

    def _learn_detours(self, design: Design[int]) -> None:
        terms = self._terms
        for layer, walk in walks_of(design):
            appraisal = terms.appraiser.appraise(layer, walk)
            assert appraisal
            for (site, onward), cost in zip(pairwise(upright(walk)), appraisal.link_costs, strict=True):
                pair = min(site, onward), max(site, onward)
                known = self.detours.get(pair, 0.0)
                self.detours[pair] = known + _LEARNING_RATE * (max(0.0, cost - terms.costs[site][onward]) - known)
