"""Heuristic 2, subtour search (Algorithm 4.4): paths of unused sites between two hubs of one ring."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.links import Adjacency
from hrnp.runtime.budget import Budget
from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel
from hrnp.thesis.clustering import Dendrogram
from hrnp.thesis.rings.cluster_tree import ClusterTree, TreeRing

_SHORT_ROUND_FILL = 0.75  # of the longest length
_STEPS_PER_PAIR = 5_000
_LINKS_PER_STEP = 8  # looking at a site with more links than this counts as several steps
_STEPS_PER_SLICE = 200_000  # between two looks at the clock
_MOST_REACHED = 5_000  # sites around a hub
_FAR = 2**62
_NO_HUB = -1


class _SubtourRound(NamedTuple):
    """The input of one round of searches in one layer."""

    peers: Adjacency
    downlinks: Adjacency
    unused: Bools
    cluster_of: Ints
    worth: Floats  # of placing the site now: the fewer links it has, the likelier it is to be left over
    least: int
    most: int
    takes_first: bool  # of the paths found, and not the one of most worth


class _Goal(NamedTuple):
    """The distances from the unused sites to the hub at which paths must end."""

    sites_to_go: Ints  # the fewest sites on a path to the hub, the site itself included
    cost_to_go: Floats  # along such a path
    reached: Ints  # the sites within reach, nearest first


class _Subtour(NamedTuple):
    route: Ints  # from the starting hub
    on_route: Bools  # by site
    tried: Bools  # by link, as a place in the peers or downlinks of the site that the path leaves by it
    best: Ints


def subtour_searches(tree: ClusterTree, layer: int, dendrogram: Dendrogram, budget: Budget) -> Iterator[SubtourSearch]:
    """Yield a search for each round. The short one takes no single sites, and leaves room for Heuristic 3."""
    problem = tree.problem
    in_layer = problem.instance.layers == layer
    least, most = problem.sizes[layer]
    cluster_of = np.full(len(in_layer), -1)
    for cluster, _ in dendrogram.clusters_holding(in_layer, most):
        cluster_of[dendrogram.sites(cluster)] = cluster
    worth = 1 / (1 + np.diff(problem.peers.start) + np.diff(problem.uplinks.start))
    takes_first = not tree.amendments.worthiest_path
    full = _SubtourRound(problem.peers, problem.downlinks, tree.unused, cluster_of, worth, least, most, takes_first)
    short = full._replace(least=max(least, 2), most=int(_SHORT_ROUND_FILL * most))
    for each in (short, full) if tree.amendments.short_round else (full,):
        if each.least <= each.most:
            yield SubtourSearch(tree, layer, each, budget)


class SubtourSearch:
    def __init__(self, tree: ClusterTree, number: int, layer: _SubtourRound, budget: Budget) -> None:
        problem = tree.problem
        size = problem.instance.site_count
        self._tree = tree
        self._number = number
        self._layer = layer
        self._budget = budget
        self._goal = _Goal(sites_to_go=np.full(size, _FAR), cost_to_go=np.zeros(size), reached=np.zeros(size, np.int64))
        self._walk = _Subtour(
            route=np.zeros(size + 1, np.int64),
            on_route=np.zeros(size, np.bool_),
            tried=np.zeros(len(problem.peers.site) + len(problem.downlinks.site), np.bool_),
            best=np.zeros(size + 1, np.int64),
        )

    def hang_chains_from(self, ring: TreeRing) -> None:
        """Add chains between the ring's pairs of hubs for as long as there are any."""
        added = self._try_each_pair(ring)
        while added and not self._tree.amendments.same_pair_again:
            added = self._try_each_pair(ring)

    def _try_each_pair(self, ring: TreeRing) -> bool:
        """Seek chains between each pair of the ring's sites in turn. Return whether any was added."""
        added = False
        hubs = np.array(ring.sites)
        for i, goal in enumerate(ring.sites[:-1]):
            start = i + 1
            while start < len(hubs) and not self._budget.over():
                start, size = _next_chain(self._layer, self._goal, self._walk, goal, hubs, start)
                if size:
                    self._tree.add(self._number, [*self._walk.best[: size + 1].tolist(), goal])
                    added = True
                    start += not self._tree.amendments.same_pair_again
        return added


@lean_kernel
def _next_chain(
    layer: _SubtourRound, goal: _Goal, walk: _Subtour, goal_hub: int, hubs: Ints, start: int
) -> tuple[int, int]:
    """Search from `hubs[start]` onwards for one slice of work. Return where to go on, and the size of any chain."""
    reached = _measure_distances(layer, goal, goal_hub)
    size = 0
    work = 0
    if not reached:
        start = len(hubs)
    while start < len(hubs) and not size and work < _STEPS_PER_SLICE:
        size, steps = _search(layer, goal, walk, hubs[start], goal_hub)
        work += steps
        start += not size
    for i in range(reached):
        goal.sites_to_go[goal.reached[i]] = _FAR
    return start, size


@inner_kernel
def _measure_distances(layer: _SubtourRound, goal: _Goal, hub: int) -> int:
    """Measure breadth first from the hub through unused sites. Return how many were reached."""
    done = -1  # the hub comes before the sites in `goal.reached`
    reached = 0
    while done < reached < _MOST_REACHED:
        site = hub if done < 0 else goal.reached[done]
        links = layer.downlinks if done < 0 else layer.peers
        further = 1 if done < 0 else goal.sites_to_go[site] + 1
        behind = 0.0 if done < 0 else goal.cost_to_go[site]
        if further > layer.most:
            break
        for at in range(links.start[site], links.start[site + 1]):
            other = links.site[at]
            cost = behind + links.cost[at]
            if layer.unused[other] and goal.sites_to_go[other] == _FAR:
                goal.sites_to_go[other] = further
                goal.cost_to_go[other] = cost
                goal.reached[reached] = other
                reached += 1
            elif goal.sites_to_go[other] == further and cost < goal.cost_to_go[other]:
                goal.cost_to_go[other] = cost
        done += 1
    return reached


@inner_kernel
def _search(layer: _SubtourRound, goal: _Goal, walk: _Subtour, hub: int, goal_hub: int) -> tuple[int, int]:
    """Search depth first from the hub to the goal. Put the chain into `walk.best`; return its size and the steps."""
    route, on_route, tried, best = walk
    route[0] = hub
    place = size = steps = 0
    arrived = True  # at this place for the first time, and not back from a later one
    best_worth = -np.inf
    while place >= 0:
        steps += 1
        site = route[place]
        links, offset = (layer.peers, 0) if place else (layer.downlinks, len(layer.peers.site))
        if arrived:
            for at in range(links.start[site], links.start[site + 1]):
                tried[offset + at] = False
        may_end = place >= layer.least and goal.sites_to_go[site] == 1
        settled = layer.takes_first and size > 0
        chosen = -1
        if steps < _STEPS_PER_PAIR and not settled:
            steps += (links.start[site + 1] - links.start[site]) // _LINKS_PER_STEP
            chosen = _next_link(layer, goal, walk, place, goal_hub if layer.takes_first and may_end else _NO_HUB)
        if may_end and not settled and (chosen < 0 if layer.takes_first else arrived):
            worth = 0.0
            for i in range(1, place + 1):
                worth += layer.worth[route[i]]
            if worth > best_worth:
                size = place
                best_worth = worth
                for i in range(size + 1):
                    best[i] = route[i]
        arrived = chosen >= 0
        if arrived:
            place += 1
            route[place] = links.site[chosen]
            on_route[route[place]] = True
            tried[offset + chosen] = True
        else:
            on_route[site] = False
            place -= 1
    return size, steps


@inline_kernel
def _next_link(layer: _SubtourRound, goal: _Goal, walk: _Subtour, place: int, rival_hub: int) -> int:
    """Pick the untried link from this place that leads to the goal at least cost, within the cluster if it can.

    Return -1 if there is none, or if the goal is given as `rival_hub` and ranks first as a neighbour.
    """
    site = walk.route[place]
    links, offset = (layer.peers, 0) if place else (layer.downlinks, len(layer.peers.site))
    chosen = -1
    chosen_inside = False
    chosen_cost = np.inf
    if rival_hub != _NO_HUB:
        chosen_inside = layer.cluster_of[rival_hub] == layer.cluster_of[site]
        chosen_cost = goal.cost_to_go[site]
    for at in range(links.start[site], links.start[site + 1]):
        other = links.site[at]
        if walk.tried[offset + at] or walk.on_route[other] or place + goal.sites_to_go[other] > layer.most:
            continue
        inside = layer.cluster_of[other] == layer.cluster_of[site]
        cost = links.cost[at] + goal.cost_to_go[other]
        if inside > chosen_inside or (inside == chosen_inside and cost < chosen_cost):
            chosen, chosen_inside, chosen_cost = at, inside, cost
    return chosen
