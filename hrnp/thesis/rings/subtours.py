"""Heuristic 2, subtour search (Algorithm 4.4): paths of unused sites between two hubs of one ring."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.links import Adjacency
from hrnp.runtime.budget import Budget
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.thesis.clustering import Dendrogram
from hrnp.thesis.rings.cluster_tree import ClusterTree, Ring

_FIRST_ROUND_FILL = 0.75  # of the longest length
_STEPS_PER_PAIR = 5_000
_LINKS_PER_STEP = 8  # looking at a site with more links than this counts as several steps
_STEPS_PER_SLICE = 200_000  # between two looks at the clock
_MOST_REACHED = 5_000  # sites around a hub
_FAR = 2**62


class _Layer(NamedTuple):
    peers: Adjacency
    downlinks: Adjacency
    required: Bools
    owed: Ints
    unused: Bools
    cluster_of: Ints
    worth: Floats  # of placing the site now: the fewer links it has, the likelier it is to be left over
    least: int
    most: int


class _Goal(NamedTuple):
    """How the unused sites lie to the hub at which paths must end."""

    sites_to_go: Ints  # the fewest sites on a path to the hub, the site itself included
    cost_to_go: Floats  # along such a path
    required_uplink: Bools
    reached: Ints  # the sites within reach, nearest first


class _Walk(NamedTuple):
    route: Ints  # from the starting hub
    owing: Ints  # at each place, the site's required links that the path has not used to reach it
    on_route: Bools  # by site
    tried: Bools  # by link, as a place in the peers or downlinks of the site that the path leaves by it
    best: Ints


def subtour_searches(tree: ClusterTree, layer: int, dendrogram: Dendrogram, budget: Budget) -> Iterator[SubtourSearch]:
    """Two rounds. The first takes no single sites, and leaves room in its chains for Heuristic 3."""
    problem, in_layer = tree.problem, tree.problem.instance.layers == layer
    least, most = problem.rules.min_chain[layer], min(problem.rules.max_chain[layer], int(in_layer.sum()))
    cluster_of = np.full(len(in_layer), -1)
    for cluster, _ in dendrogram.clusters_holding(in_layer, most):
        cluster_of[dendrogram.sites(cluster)] = cluster
    worth = 1 / (1 + np.diff(problem.peers.start) + np.diff(problem.uplinks.start))
    links = problem.peers, problem.downlinks, problem.links.required, tree.network.owed
    for lengths in ((max(least, 2), int(_FIRST_ROUND_FILL * most)), (least, most)):
        if lengths[0] <= lengths[1]:
            yield SubtourSearch(tree, layer, _Layer(*links, tree.unused, cluster_of, worth, *lengths), budget)


class SubtourSearch:
    def __init__(self, tree: ClusterTree, number: int, layer: _Layer, budget: Budget) -> None:
        problem, size = tree.problem, tree.problem.instance.site_count
        self._tree, self._number, self._layer, self._budget = tree, number, layer, budget
        self._goal = _Goal(np.full(size, _FAR), np.zeros(size), np.zeros(size, np.bool_), np.zeros(size, np.int64))
        route, owing, best = np.zeros((3, size + 1), np.int64)
        tried = np.zeros(len(problem.peers.site) + len(problem.downlinks.site), np.bool_)
        self._walk = _Walk(route, owing, np.zeros(size, np.bool_), tried, best)

    def hang_chains_from(self, ring: Ring) -> None:
        """Go through the ring's pairs of hubs in order, and add chains between each pair while there are any."""
        hubs = np.array(ring.sites)
        for i, goal in enumerate(ring.sites[:-1]):
            start = i + 1
            while start < len(hubs) and not self._budget.over():
                start, size = _next_chain(self._layer, self._goal, self._walk, goal, hubs, start)
                if size:
                    self._tree.add(self._number, [*self._walk.best[: size + 1].tolist(), goal])


@lean_kernel
def _next_chain(layer: _Layer, goal: _Goal, walk: _Walk, goal_hub: int, hubs: Ints, start: int) -> tuple[int, int]:
    """Search from `hubs[start]` onwards for one slice of work. Returns where to go on, and the size of any chain."""
    reached = _measure_distances(layer, goal, goal_hub)
    size, work = 0, 0
    if not reached:
        start = len(hubs)
    while start < len(hubs) and not size and work < _STEPS_PER_SLICE:
        size, steps = _search(layer, goal, walk, hubs[start])
        work += steps
        start += not size
    for i in range(reached):
        goal.sites_to_go[goal.reached[i]], goal.required_uplink[goal.reached[i]] = _FAR, False
    return start, size


@inner_kernel
def _measure_distances(layer: _Layer, goal: _Goal, hub: int) -> int:
    """Breadth-first from the hub through unused sites. Returns how many it reached."""
    done, reached = -1, 0
    while done < reached < _MOST_REACHED:
        site = hub if done < 0 else goal.reached[done]
        links = layer.downlinks if done < 0 else layer.peers
        further, behind = (1, 0.0) if done < 0 else (goal.sites_to_go[site] + 1, goal.cost_to_go[site])
        if further > layer.most:
            break
        for at in range(links.start[site], links.start[site + 1]):
            other, cost = links.site[at], behind + links.cost[at]
            if layer.unused[other] and goal.sites_to_go[other] == _FAR:
                goal.sites_to_go[other], goal.cost_to_go[other], goal.reached[reached] = further, cost, other
                goal.required_uplink[other] = done < 0 and layer.required[links.link[at]]
                reached += 1
            elif goal.sites_to_go[other] == further and cost < goal.cost_to_go[other]:
                goal.cost_to_go[other] = cost
        done += 1
    return reached


@inner_kernel
def _search(layer: _Layer, goal: _Goal, walk: _Walk, hub: int) -> tuple[int, int]:
    """Depth-first from the hub for the chain of most worth. Fills `walk.best`; returns its size and the steps."""
    route, owing, on_route, tried, best = walk
    route[0], place, size, steps, arrived = hub, 0, 0, 0, True
    best_worth = -np.inf
    while place >= 0:
        steps += 1
        site = route[place]
        links, offset = (layer.peers, 0) if place else (layer.downlinks, len(layer.peers.site))
        closes = place >= layer.least and goal.sites_to_go[site] == 1 and owing[place] == goal.required_uplink[site]
        if arrived and closes:
            worth = 0.0
            for i in range(1, place + 1):
                worth += layer.worth[route[i]]
            if worth > best_worth:
                size, best_worth = place, worth
                for i in range(size + 1):
                    best[i] = route[i]
        chosen, chosen_inside, chosen_cost = -1, False, np.inf
        if steps < _STEPS_PER_PAIR:
            steps += (links.start[site + 1] - links.start[site]) // _LINKS_PER_STEP
            for at in range(links.start[site], links.start[site + 1]):
                other = links.site[at]
                tried[offset + at] &= not arrived
                if tried[offset + at] or on_route[other] or place + goal.sites_to_go[other] > layer.most:
                    continue
                if place and owing[place] != layer.required[links.link[at]]:
                    continue
                inside = layer.cluster_of[other] == layer.cluster_of[site]
                cost = links.cost[at] + goal.cost_to_go[other]
                if inside > chosen_inside or (inside == chosen_inside and cost < chosen_cost):
                    chosen, chosen_inside, chosen_cost = at, inside, cost
        arrived = chosen >= 0
        if arrived:
            place += 1
            other = route[place] = links.site[chosen]
            tried[offset + chosen] = on_route[other] = True
            owing[place] = layer.owed[other] - layer.required[links.link[chosen]]
        else:
            on_route[site] = False
            place -= 1
    return size, steps
