"""One layer as a plain graph, and linear-time walks over it.

Every solve waits for these. On a layer of 30,000 sites, `groups` and `cut_site` take 0.5 s of CPU. networkx takes 1.8 s
for components and articulation points, without the sites that are cut off, and a further 0.2 s to import.
"""

from __future__ import annotations

import numpy as np

from hrnp.diagnose.obstacle import Obstacle
from hrnp.model.instance import Instance
from hrnp.model.words import named

# For each site of one layer, the sites of that layer and the hubs that it has links to. Hubs are not keys.
Partners = dict[int, set[int]]

_ABOVE = -1  # stands for the rest of the network, which holds all hubs together
_FEW_SITES = 20


def partners_in(instance: Instance, layer: int) -> Partners | None:
    """Return the layer's links and uplinks, or None if they are so many that walking them would reveal nothing."""
    if instance.new_link_factor is not None:
        return None
    sites = instance.sites_in(layer)
    layers = instance.layers
    first, second = instance.ends[np.maximum(layers[instance.ends[:, 0]], layers[instance.ends[:, 1]]) == layer].T
    origin, target = np.concatenate([first, second]), np.concatenate([second, first])
    links = np.bincount(origin, minlength=instance.site_count)[sites]
    peers = np.bincount(origin[layers[target] == layer], minlength=instance.site_count)[sites]
    if len(sites) > _FEW_SITES and 2 * peers.min() > len(sites) and (layer == 1 or (links - peers).min() >= 2):
        return None
    partners: Partners = {site: set() for site in sites.tolist()}
    own = layers[origin] == layer
    for site, partner in zip(origin[own].tolist(), target[own].tolist(), strict=True):
        partners[site].add(partner)
    return partners


def all_partners(instance: Instance) -> Partners:
    """Return the listed links as one graph, whatever the layers."""
    partners: Partners = {site: set() for site in range(instance.site_count)}
    for first, second in instance.ends.tolist():
        partners[first].add(second)
        partners[second].add(first)
    return partners


def hubs_of(partners: Partners, site: int) -> list[int]:
    return [partner for partner in partners[site] if partner not in partners]


def groups(partners: Partners) -> list[list[int]]:
    """Return the sets of sites that hang together by links within the layer, each in breadth-first order."""
    found = []
    unseen = set(partners)
    for first in partners:
        if first in unseen:
            unseen.remove(first)
            group = [first]
            for site in group:
                fresh = partners[site] & unseen
                unseen -= fresh
                group += fresh
            found.append(group)
    return found


def cut_site(partners: Partners) -> tuple[int, list[int]] | None:
    """Find a site or hub whose loss cuts other sites off, and return it with those sites.

    They are cut off from all hubs or, in the backbone, from its other sites. Every group must reach a hub, or be all
    of the backbone. This is Hopcroft and Tarjan's depth-first search.
    """
    graph = {site: list(linked) for site, linked in partners.items()}
    for site in partners:
        for hub in hubs_of(partners, site):
            graph.setdefault(hub, [_ABOVE]).append(site)
    if hubs := [hub for hub in graph if hub not in partners]:
        graph[_ABOVE] = hubs
    root = _ABOVE if hubs else next(iter(graph))
    visited = [root]
    rank = {root: 0}  # each site's place in `visited`
    lowest = {root: 0}  # the least rank that a link reaches from the site or those below it
    stack = [(root, iter(graph[root]))]
    while True:
        site, untried = stack[-1]
        for other in untried:
            if other not in rank:
                rank[other] = lowest[other] = len(visited)
                visited.append(other)
                stack.append((other, iter(graph[other])))
                break
            lowest[site] = min(lowest[site], rank[other])
        else:
            stack.pop()
            if not stack:
                return None
            parent = stack[-1][0]
            separates = parent != root or (not hubs and len(visited) < len(graph))
            if separates and lowest[site] >= rank[parent]:
                return parent, visited[rank[site] :]
            lowest[parent] = min(lowest[parent], lowest[site])


def shortest_chains(partners: Partners) -> dict[int, int]:
    """Bound the size of each site's chain from below, by its two nearest hubs. Sites without two are left out."""
    steps = {site: dict.fromkeys(hubs_of(partners, site)[:2], 0) for site in partners}
    queue = [(site, hub) for site in partners for hub in steps[site]]
    for site, hub in queue:
        for other in partners[site]:
            if other in steps and len(steps[other]) < 2 and hub not in steps[other]:
                steps[other][hub] = steps[site][hub] + 1
                queue.append((other, hub))
    return {site: sum(ways.values()) + 1 for site, ways in steps.items() if len(ways) == 2}


def two_sides(partners: Partners) -> tuple[list[int], list[int]] | None:
    """Return the two sides of a connected layer, smaller first, if every link joins one side to the other."""
    (order,) = groups(partners)
    side = {order[0]: False}
    for site in order:
        if any(side.setdefault(other, not side[site]) == side[site] for other in partners[site]):
            return None
    first, second = [site for site in order if side[site]], [site for site in order if not side[site]]
    return (first, second) if len(first) <= len(second) else (second, first)


def check_two_ways(instance: Instance, partners: Partners, peers: str, rest: str) -> None:
    """Raise `Obstacle` unless the sites stay joined after the loss of any one. `peers` and `rest` are its wording."""
    if short := [site for site in partners if len(partners[site]) < 2]:
        raise Obstacle(f"fewer than two links lead from {named(instance, short)} to {peers}")
    if len(parts := sorted(groups(partners), key=len)) > 1:
        raise Obstacle(f"no link joins {named(instance, parts[0])} to {rest}")
    if cut := cut_site(partners):
        site, beyond = cut
        side = beyond if 2 * len(beyond) < len(partners) else partners.keys() - {site, *beyond}
        raise Obstacle(f"{named(instance, side)} can reach {rest} only through {named(instance, [site])}")
