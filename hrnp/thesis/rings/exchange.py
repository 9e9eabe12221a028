"""Node exchange (section 4.1 of the thesis): swap two sites between chains of one layer where that saves cost."""

from __future__ import annotations

from hrnp.runtime.budget import Budget
from hrnp.thesis.rings.cluster_tree import ClusterTree, TreeRing
from hrnp.thesis.rings.lookup import cheaper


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
