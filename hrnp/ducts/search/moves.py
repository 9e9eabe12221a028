"""Changes to one or two rings, around a site. Each gives the rings' new sites, and leaves their hubs to the trial."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice, pairwise
from random import Random

from hrnp.ducts.search.rings import Ring, Rings, Sites

Change = list[tuple[Ring, Sites]]  # a ring may stand twice, and one without sites goes
_NEAREST = 12  # of the sites that a move pairs one with
_LONGEST_STRING = 3
_BLINK = 0.15  # the chance to overlook a place, as the cheapest by shortest routes need not be the best


class Moves:
    def __init__(self, rings: Rings, rng: Random) -> None:
        self._rings = rings
        self._terms = rings.terms
        self._rng = rng
        self._menu: list[Callable[[int], Change]] = [
            *[self.relocate] * 6,
            *[self.swap] * 5,
            *[self.reconnect] * 5,
            *[self.take_in_passed] * 1,
            self.rotate,
            self.split,
            self.rehome,
        ]

    def draw(self, site: int) -> Change:
        """It is empty if the move that was drawn does not apply."""
        return self._rng.choice(self._menu)(site)

    def relocate(self, site: int) -> Change:
        """A string from the site on goes beside a neighbour."""
        rng, other = self._rng, self._neighbour(site)
        ring, host = self._rings.ring_of[site], self._rings.ring_of[other]
        sites = self._either_way(ring.sites)
        at = sites.index(site)
        string = sites[at : at + rng.choice((1, rng.randint(1, _LONGEST_STRING)))]
        if other in string or not self._may_join(string, host, keeps_sizes=False):
            return []
        rest = sites[:at] + sites[at + len(string) :]
        around = self._either_way(rest if host is ring else host.sites)
        place = around.index(other) + 1
        joined = around[:place] + string + around[place:]
        return [(ring, joined)] if host is ring else [(ring, rest), (host, joined)]

    def swap(self, site: int) -> Change:
        """With a neighbour. In different rings, each goes to a cheap place."""
        other = self._neighbour(site)
        ring, host = self._rings.ring_of[site], self._rings.ring_of[other]
        if host is ring:
            return [(ring, tuple(other if own == site else site if own == other else own for own in ring.sites))]
        if not (self._may_join((site,), host) and self._may_join((other,), ring)):
            return []
        return [(ring, self._replaced(ring, site, other)), (host, self._replaced(host, other, site))]

    def reconnect(self, site: int) -> Change:
        """Link the site to a neighbour: 2-opt within a ring, or an exchange of tails between two chains."""
        other = self._neighbour(site)
        ring, host = self._rings.ring_of[site], self._rings.ring_of[other]
        if host.layer != ring.layer:
            return []
        sites = self._either_way(ring.sites)
        cut = sites.index(site) + 1
        if host is ring:
            stop = sites.index(other) + 1
            return [(ring, sites[:cut] + sites[cut:stop][::-1] + sites[stop:])] if stop > cut + 1 else []
        others = self._either_way(host.sites)
        place = others.index(other)
        head = others[:place] if self._rng.random() < 0.7 else others[:place][::-1]
        return [(ring, sites[:cut] + others[place:]), (host, head + sites[cut:])]

    def take_in_passed(self, site: int) -> Change:
        """A site that the ring's routes pass joins it there. From another layer, it trades places with this site."""
        ring, appraiser = self._rings.ring_of[site], self._terms.appraiser
        passed = appraiser.passed_sites(ring.layer, ring.walk)
        if not passed:
            return []
        link, other = self._rng.choice(passed)
        host, place = self._rings.ring_of[other], link + (not ring.hubs)
        trades = host.layer != ring.layer
        leaving = (other, site) if trades else (other,)
        before, after = (
            tuple(s for s in part if s not in leaving) for part in (ring.sites[:place], ring.sites[place:])
        )
        joined = (*before, other, *after)
        if host is ring:
            return [(ring, joined)]
        if not trades:
            return [(ring, joined), (host, tuple(own for own in host.sites if own != other))]
        if not (self._may_join((site,), host) and self._may_join((other,), ring)):
            return []
        return [(ring, joined), (host, self._replaced(host, other, site))]

    def rotate(self, site: int) -> Change:
        """The site becomes an end of its chain: the part before it is turned round, or goes to the other end."""
        ring = self._rings.ring_of[site]
        sites = self._either_way(ring.sites)
        at = sites.index(site)
        return [(ring, self._rng.choice((sites[at::-1] + sites[at + 1 :], sites[at:] + sites[:at])))]

    def split(self, site: int) -> Change:
        """The chain is cut at the site, or the site leaves it for a chain of its own."""
        ring = self._rings.ring_of[site]
        at = ring.sites.index(site)
        parts = (ring.sites[:at], ring.sites[at:]), (ring.sites[:at] + ring.sites[at + 1 :], (site,))
        return [(ring, part) for part in self._rng.choice(parts)] if ring.hubs else []

    def rehome(self, site: int) -> Change:
        ring = self._rings.ring_of[site]
        return [(ring, ring.sites)]

    def _neighbour(self, site: int) -> int:
        """A near site, of the same layer unless the layers are open."""
        ring_of, near = self._rings.ring_of, iter(self._terms.costs[site])
        if not self._terms.choice or self._rng.random() < 0.7:
            layer = ring_of[site].layer
            near = (other for other in near if ring_of[other].layer == layer)
        found = site
        for found in islice(near, 1 + int(_NEAREST * self._rng.random() ** 1.5)):  # noqa: B007
            pass
        return found

    def _either_way(self, sites: Sites) -> Sites:
        return sites if self._rng.random() < 0.5 else sites[::-1]

    def _may_join(self, sites: Sites, host: Ring, keeps_sizes: bool = True) -> bool:
        terms = self._terms
        if self._rings.ring_of[sites[0]].layer == host.layer:
            return True
        is_free = keeps_sizes or not (terms.choice and terms.choice.sizes)
        return is_free and all(terms.may_move(site, host.layer) for site in sites)

    def _replaced(self, ring: Ring, leaving: int, joining: int) -> Sites:
        """The ring's sites without one, and with another at a cheap place."""
        costs, rest = self._terms.costs, tuple(site for site in ring.sites if site != leaving)
        walk = (ring.hubs[0], *rest, ring.hubs[1]) if ring.hubs else (rest[-1], *rest)
        best, least = ring.sites.index(leaving), float("inf")
        for place, (before, after) in enumerate(pairwise(walk)):
            added = costs[joining][before] + costs[joining][after] - costs[before][after]
            if added < least and self._rng.random() > _BLINK:
                best, least = place, added
        return (*rest[:best], joining, *rest[best:])
