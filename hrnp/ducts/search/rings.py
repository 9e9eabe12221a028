"""A design whose rings bear their routed cost, and the trial of a change to it under every rule."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise

from hrnp.ducts.routing.router import Walk
from hrnp.ducts.search.appraiser import backbone_walk, walks_of
from hrnp.ducts.search.terms import Terms
from hrnp.model.design import Chain, Design

_NEAREST_HUBS = 6
_MOST_HUBS_SORTED = 40  # of more, the nearest are found sooner among the site's neighbours
_MOST_HOMES_ROUTED = 5
_FAULTY_HOME = 3  # counts as so many, as routing takes longest where it fails

Sites = tuple[int, ...]
Home = tuple[float, Sites]  # what its uplinks cost on their shortest routes, and the hubs


@dataclass(eq=False, slots=True)
class Ring:
    """A draft has no hubs or score yet."""

    layer: int
    sites: Sites
    hubs: Sites = ()
    score: float = 0.0  # the routed cost, with equipment and with the charges for faults and exposure
    is_faulty: bool = False

    @property
    def walk(self) -> Walk:
        return self.walk_from(self.hubs)

    def walk_from(self, hubs: Sites) -> Walk:
        return (hubs[0], *self.sites, hubs[1]) if hubs else backbone_walk(self.sites)


class Rings:
    """It keeps every rule but those on routes: a faulty ring uses a duct twice, or is too long."""

    def __init__(self, terms: Terms, design: Design[int]) -> None:
        self.terms = terms
        self.all: dict[Ring, None] = {}
        self.ring_of: dict[int, Ring] = {}
        self._members: list[set[int]] = [set() for _ in range(terms.depth + 1)]
        self._hanging: list[list[Ring]] = [[] for _ in terms.costs]
        for layer, walk in walks_of(design):
            ring = Ring(1, design.backbone) if layer == 1 else Ring(layer, walk[1:-1], (walk[0], walk[-1]))
            score, ring.is_faulty = terms.score(layer, walk)
            ring.score = score + terms.equipment(layer, len(ring.sites))
            self.exchange((), [ring])

    def score(self) -> float:
        return math.fsum(ring.score for ring in self.all)

    def faulty(self) -> list[Ring]:
        return [ring for ring in self.all if ring.is_faulty]

    def design(self) -> Design[int]:
        backbone = next(ring.sites for ring in self.all if ring.layer == 1)
        return Design(backbone, tuple(Chain(ring.layer, ring.hubs, ring.sites) for ring in self.all if ring.hubs))

    def restore(self, earlier: dict[Ring, None]) -> None:
        self.exchange([r for r in self.all if r not in earlier], [r for r in earlier if r not in self.all])

    def exchange(self, old: Iterable[Ring], new: Iterable[Ring]) -> None:
        for ring in old:
            del self.all[ring]
            self._members[ring.layer].difference_update(ring.sites)
            for hub in ring.hubs:
                self._hanging[hub].remove(ring)
        for ring in new:
            self.all[ring] = None
            self._members[ring.layer].update(ring.sites)
            self.ring_of.update(dict.fromkeys(ring.sites, ring))
            for hub in ring.hubs:
                self._hanging[hub].append(ring)

    def try_change(self, old: list[Ring], drafts: list[Ring], allowance: float) -> float | None:
        """Put the drafts in place of the old rings, if the score rises by less than the allowance. Return the rise.

        Each draft gets its best hubs, and so does each chain that loses its own. The drafts list then holds them all.
        """
        terms = self.terms
        if not all(map(self._fits, drafts)):
            return None
        paths = [terms.path_cost(draft.layer, draft.sites) for draft in drafts]
        if sum(paths) + sum(map(self._least_uplinks, drafts)) >= sum(ring.score for ring in old) + allowance:
            return None
        self.exchange(old, drafts)
        orphans = self._orphans(old)
        adopted = [Ring(orphan.layer, orphan.sites) for orphan in orphans]
        self.exchange(orphans, adopted)
        old += orphans
        drafts += adopted
        paths += [terms.path_cost(draft.layer, draft.sites) for draft in adopted]
        before = sum(ring.score for ring in old)
        if self._home_all(drafts, paths, before + allowance) and self._keeps_loads(drafts) and len(self.all) > 1:
            return sum(draft.score for draft in drafts) - before
        self.exchange(drafts, old)
        return None

    def _fits(self, draft: Ring) -> bool:
        terms = self.terms
        least, most = terms.sizes[draft.layer]
        if not least <= len(draft.sites) <= most:
            return False
        return not terms.demands or sum(terms.demands[site] for site in draft.sites) <= terms.capacity[draft.layer]

    def _least_uplinks(self, draft: Ring) -> float:
        if draft.layer == 1:
            return 0.0
        first, last, costs = draft.sites[0], draft.sites[-1], self.terms.costs
        hubs = self._near_hubs(first, draft.layer, 1) + self._near_hubs(last, draft.layer, 1)
        return costs[first][hubs[0]] + costs[last][hubs[1]] if len(hubs) == 2 else math.inf

    def _near_hubs(self, site: int, layer: int, count: int) -> list[int]:
        hubs, costs = self._members[layer - 1], self.terms.costs[site]
        if (
            len(hubs) > _MOST_HUBS_SORTED
            and len(near := list(islice(filter(hubs.__contains__, costs), count))) == count
        ):
            return near
        return sorted(hubs, key=costs.__getitem__)[:count]

    def _orphans(self, old: list[Ring]) -> list[Ring]:
        """The chains whose hubs no longer lie on one ring of the layer above."""
        ring_of = self.ring_of
        below = dict.fromkeys(chain for ring in old for site in ring.sites for chain in self._hanging[site])
        return [
            chain
            for chain in below
            if (upper := ring_of[chain.hubs[0]]) is not ring_of[chain.hubs[1]] or upper.layer != chain.layer - 1
        ]

    def _home_all(self, drafts: list[Ring], paths: list[float], ceiling: float) -> bool:
        """Shortest routes say what each costs at least, so routing stops as soon as the ceiling is out of reach."""
        homes, spare = [], ceiling - sum(paths)
        for draft in drafts:
            homes.append(own := self._homes(draft))
            if not own or (spare := spare - own[0][0]) <= 0:
                return False
        for draft, path, own in zip(drafts, paths, homes, strict=True):
            spare += path + own[0][0]
            if not self._home(draft, path, own, spare):
                return False
            spare -= draft.score
        return True

    def _homes(self, draft: Ring) -> list[Home]:
        """The cheapest first."""
        terms, ring_of, first, last = self.terms, self.ring_of, draft.sites[0], draft.sites[-1]
        homes: list[Home] = [(0.0, ())]
        if draft.layer > 1:
            heads, tails = self._hubs_for(first, draft.layer), self._hubs_for(last, draft.layer)
            to_head, to_tail = terms.costs[first], terms.costs[last]
            homes = sorted(
                (to_head[head] + to_tail[tail], (head, tail))
                for head in heads
                for tail in tails
                if ring_of[head] is ring_of[tail] and (head < tail if first == last else head != tail)
            )
        return [home for home in homes if self._keeps_required(draft, home[1])] if terms.required else homes

    def _hubs_for(self, site: int, layer: int) -> list[int]:
        required = [hub for hub in self.terms.required.get(site, ()) if self.ring_of[hub].layer == layer - 1]
        near = self._near_hubs(site, layer, self.terms.hub_reach * _NEAREST_HUBS)
        return required + [hub for hub in near if hub not in required and self._has_port(hub, layer - 1)]

    def _has_port(self, hub: int, layer: int) -> bool:
        return len(self._hanging[hub]) < self.terms.ports[layer][hub]

    def _home(self, draft: Ring, path: float, homes: list[Home], ceiling: float) -> bool:
        equipment, best = self.terms.equipment(draft.layer, len(draft.sites)), None
        free = (home for home in homes if all(self._has_port(hub, draft.layer - 1) for hub in home[1]))
        tries = _MOST_HOMES_ROUTED
        for uplinks, hubs in free:
            if tries <= 0 or path + uplinks >= ceiling:
                break
            score, is_faulty = self.terms.score(draft.layer, draft.walk_from(hubs), ceiling - equipment)
            tries -= _FAULTY_HOME if is_faulty and math.isfinite(score) else 1
            if score + equipment < ceiling:
                best, ceiling, draft.is_faulty = hubs, score + equipment, is_faulty
        if best is None:
            return False
        draft.hubs, draft.score = best, ceiling
        for hub in best:
            self._hanging[hub].append(draft)
        return True

    def _keeps_required(self, draft: Ring, hubs: Sites) -> bool:
        """A required uplink is the concern of the lower ring."""
        links = set(pairwise(draft.walk_from(hubs)))
        return all(
            (site, partner) in links or (partner, site) in links or self.ring_of[partner].layer > draft.layer
            for site in draft.sites
            for partner in self.terms.required.get(site, ())
        )

    def _keeps_loads(self, drafts: list[Ring]) -> bool:
        for ring in drafts if self.terms.demands else ():
            while ring.hubs:
                if self._load(ring) > self.terms.capacity[ring.layer]:
                    return False
                ring = self.ring_of[ring.hubs[0]]
        return True

    def _load(self, ring: Ring) -> float:
        below = (chain for site in ring.sites for chain in self._hanging[site] if chain.hubs[0] == site)
        return sum(self.terms.demands[site] for site in ring.sites) + sum(map(self._load, below))
