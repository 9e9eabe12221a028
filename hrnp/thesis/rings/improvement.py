"""Local improvement (section 4.1 of the thesis): 2-opt and 3-opt within each ring, and node exchange between chains."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from hrnp.runtime.budget import Budget
from hrnp.thesis.rings.cluster_tree import ClusterTree, TreeRing
from hrnp.thesis.rings.lookup import cheaper

_NEAREST = 24  # candidates for a new link; every move is tried in a ring with no more sites than this


class _RingTour:
    """A ring's route by place. Link i joins the places i and i + 1."""

    def __init__(self, tree: ClusterTree, ring: TreeRing) -> None:
        self.route = list(ring.route)
        self._links = tree.links
        self._hubs = () if ring.layer == 1 else (ring.route[0], ring.route[-1])
        self._place = {site: place for place, site in enumerate(self.route)}  # the backbone's start counts as last
        self._most_near = _NEAREST if tree.amendments.nearest_links else None
        self._near: dict[int, list[int]] = {}

    def cost(self, first: int, second: int) -> float:
        return self._links.cost(self.route[first], self.route[second])

    def linked_after(self, place: int, limit: int) -> list[int]:
        """List the places beyond `limit` whose sites have a link to the site at this place."""
        site = self.route[place]
        if site not in self._near:
            if site in self._hubs:
                linked = [other for other in self.route[1:-1] if site in self._links.uplinks[other]]
                self._near[site] = sorted(linked, key=lambda other: self._links.uplinks[other][site])[: self._most_near]
            else:
                peers = (other for other in self._links.peers[site] if other in self._place)
                hubs = (hub for hub in self._hubs if hub in self._links.uplinks[site])
                self._near[site] = [*islice(peers, self._most_near), *hubs]
        return [other for other in map(self._place.__getitem__, self._near[site]) if other > limit]

    def rewrite(self, first: int, sites: list[int]) -> None:
        """Put these sites in from this place on."""
        stop = first + len(sites)
        self.route[first:stop] = sites
        self._place.update(zip(sites, range(first, stop), strict=True))


# The cheaper ways to go on after place i, each as the new order of the sites from place i + 1.
_Moves = Callable[[_RingTour, int], Iterator[list[int]]]


def two_opt(tree: ClusterTree, budget: Budget) -> None:
    _descend(tree, [_two_opt_moves], budget)


def three_opt(tree: ClusterTree, budget: Budget) -> None:
    _descend(tree, [_two_opt_moves, _three_opt_moves], budget)


def _descend(tree: ClusterTree, kinds: list[_Moves], budget: Budget) -> None:
    """Make saving moves in each ring. The hubs stay, and the uplinks are exchanged like any other link."""
    for ring in tree.all_rings():
        tour = _RingTour(tree, ring)
        improved = True
        while improved and not budget.over():
            improved = False
            for i in range(len(tour.route) - 3):
                while not budget.over() and (sites := next((new for moves in kinds for new in moves(tour, i)), None)):
                    tour.rewrite(i + 1, sites)
                    improved = True
        if tour.route != ring.route:
            tree.reroute(ring, tour.route)


def _two_opt_moves(tour: _RingTour, i: int) -> Iterator[list[int]]:
    """Replace the links i and j, and reverse what lies between."""
    cost = tour.cost
    for j in tour.linked_after(i, i + 1):
        if j < len(tour.route) - 1 and cheaper(cost(i, j) + cost(i + 1, j + 1), cost(i, i + 1) + cost(j, j + 1)):
            yield tour.route[j:i:-1]


def _three_opt_moves(tour: _RingTour, i: int) -> Iterator[list[int]]:
    """Replace the links i < j < k, so that the two pieces between them turn round, change places, or both.

    The new links from the places i and i + 1 lead to p and q. Those two settle j, k and the third new link.
    """
    cost = tour.cost
    route = tour.route
    last = len(route) - 1
    seconds = [(q, cost(i + 1, q)) for q in tour.linked_after(i + 1, i + 1)]
    first_old = cost(i, i + 1)
    for p in tour.linked_after(i, i + 1):
        if p == last:
            continue
        first_new = cost(i, p)
        before_p = first_old + cost(p - 1, p)
        after_p = first_old + cost(p, p + 1)
        for q, second_new in seconds:
            new = first_new + second_new
            if p < q < last and cheaper(new + cost(p + 1, q + 1), after_p + cost(q, q + 1)):
                yield route[p:i:-1] + route[q:p:-1]
            if p <= q < last and cheaper(new + cost(p - 1, q + 1), before_p + cost(q, q + 1)):
                yield route[p : q + 1] + route[i + 1 : p]
            if p < q and cheaper(new + cost(p - 1, q - 1), before_p + cost(q - 1, q)):
                yield route[p:q] + route[p - 1 : i : -1]
            if q <= p and cheaper(new + cost(q - 1, p + 1), after_p + cost(q - 1, q)):
                yield route[p : q - 1 : -1] + route[i + 1 : q]


def exchange_nodes(tree: ClusterTree, budget: Budget) -> None:
    """Swap sites until no swap saves. A hub stays where it is, as the chain below it would lose its ring."""
    chains = [ring for ring in tree.all_rings() if ring.layer > 1]
    hubs = {hub for ring in chains for hub in (ring.route[0], ring.route[-1])}
    improved = True
    while improved:
        improved = False
        for ring in chains:
            for place in range(1, len(ring.route) - 1):
                if budget.over():
                    return
                if ring.route[place] not in hubs:
                    improved |= _exchange(tree, ring, place, hubs)


def _exchange(tree: ClusterTree, ring: TreeRing, place: int, hubs: set[int]) -> bool:
    """Swap the site at this place for the first one found that makes the two rings cheaper."""
    cost = tree.links.cost
    before, site, after = ring.route[place - 1 : place + 2]
    moved_out = cost(before, site) + cost(site, after)
    # A swap that saves makes one of its two places cheaper, and is found when that place has its turn.
    for other, first_link in (tree.links.peers if place > 1 else tree.links.downlinks)[before].items():
        if first_link >= moved_out:
            break
        moved_in = first_link + cost(other, after)
        if moved_in >= moved_out or other in hubs or tree.ring_of[other] == ring.number:
            continue
        partner = tree.rings[ring.layer][int(tree.ring_of[other])]
        its_place = partner.route.index(other)
        its_before, _, its_after = partner.route[its_place - 1 : its_place + 2]
        old = moved_out + cost(its_before, other) + cost(other, its_after)
        if cheaper(moved_in + cost(its_before, site) + cost(site, its_after), old):
            route, its_route = list(ring.route), list(partner.route)
            route[place], its_route[its_place] = other, site
            tree.reroute(ring, route)
            tree.reroute(partner, its_route)
            return True
    return False
