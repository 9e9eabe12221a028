"""A first design on listed links, grown at random: a cycle, then paths between two sites of a ring, layer by layer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from random import Random

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from hrnp.model.design import Chain
from hrnp.model.problem import Problem

Path = list[int]

_CYCLE_STEPS_PER_SITE = 30
_EAR_STEPS = 60
_LONGEST_CYCLE = 150  # that is aimed at; where the backbone's sites are not dearer, a long one saves links
_MOST_GUIDES = 200  # pinned sites, whose distances lead a cycle to them
_NOISE = 2.5  # in links: how far a cycle strays from the shortest way


class Ears:
    def __init__(self, problem: Problem) -> None:
        instance, peers = problem.instance, problem.peers
        assert instance.choice
        self._problem = problem
        self._choice = instance.choice
        self._linked = [run.tolist() for run in np.split(peers.site, peers.start[1:-1])]
        self._required = {(u, v) for pair in instance.required_ends.tolist() for u, v in (pair, pair[::-1])}
        self._allows = [instance.choice.allows(layer).tolist() for layer in range(instance.layer_count + 1)]
        self._pins: list[int] = np.flatnonzero(instance.choice.pinned_to(1)).tolist()
        indices = peers.site.astype(np.int32), peers.start.astype(np.int32)
        self._graph = csr_array((np.ones(len(peers.site)), *indices), shape=(instance.site_count,) * 2)
        self._hops: dict[int, list[float]] = {}

    def cycle(self, rng: Random) -> Path | None:
        """Through all sites that are pinned to the backbone, and of its size if that is given."""
        count, may_enter, pins = len(self._linked), self._allows[1], set(self._pins)
        origin = rng.choice(self._pins or [site for site in range(count) if may_enter[site]])
        least = most = self._choice.sizes[0] if self._choice.sizes else 0
        if not most:
            least, most = self._problem.rules.least_backbone, count - 1
            prices = self._problem.rules.site_cost
            is_dear = prices.get(1, 0) > min(prices.values(), default=0)
            longest = 2 * math.sqrt(count) if is_dear or count > _LONGEST_CYCLE else most
            least = max(least, round(rng.random() ** 2 * longest))
        home = self._hops_to(origin)

        def onward(path: Path) -> list[int]:
            missing = pins.difference(path)
            room = most - len(path)
            fitting = [v for v in self._linked[path[-1]] if may_enter[v] and home[v] <= room]
            fitting = [v for v in fitting if len(missing) - (v in missing) < room]
            if missing and len(pins) <= _MOST_GUIDES:
                guide = min(map(self._hops_to, sorted(missing)), key=lambda hops: hops[path[-1]])
                return self._in_order(path[-1], fitting, lambda v: guide[v] + _NOISE * rng.random())
            pull = float(len(path) + 1 >= least)
            return self._in_order(path[-1], fitting, lambda v: pull * home[v] + _NOISE * rng.random())

        for path in _walks([origin], onward, _CYCLE_STEPS_PER_SITE * count):
            if len(path) >= least and home[path[-1]] == 1 and pins.issubset(path):
                return path
        return None

    def chains(self, backbone: Path, rng: Random) -> list[Chain[int]]:
        """Below each ring in turn, as many as are found. They keep the rules on sizes, and know no others."""
        instance = self._problem.instance
        is_free = [True] * instance.site_count
        for site in backbone:
            is_free[site] = False
        chains: list[Chain[int]] = []
        rings = [backbone]
        for layer in range(2, instance.layer_count + 1):
            room, first = instance.most_sites_in(layer), len(chains)
            hubs = [(hub, members) for members in map(set, rings) for hub in sorted(members)] * 2
            rng.shuffle(hubs)
            for hub, ring in hubs:
                if chain := self._ear(hub, ring, layer, room, is_free, rng):
                    chains.append(chain)
                    room -= len(chain.nodes)
                    for site in chain.nodes:
                        is_free[site] = False
            rings = [list(chain.nodes) for chain in chains[first:]]
        return chains

    def _ear(
        self, hub: int, ring: set[int], layer: int, room: int, is_free: list[bool], rng: Random
    ) -> Chain[int] | None:
        least, most = self._problem.sizes[layer]
        may_enter, most = self._allows[layer], min(most, room)
        wanted = rng.randint(least, max(least, most))

        def onward(path: Path) -> list[int]:
            fitting = [v for v in self._linked[path[-1]] if is_free[v] and may_enter[v]] if len(path) <= most else []
            return self._in_order(path[-1], fitting, lambda _: rng.random())

        found = None
        for path in _walks([hub], onward, _EAR_STEPS):
            closing = [v for v in self._linked[path[-1]] if v in ring and v != hub]
            if closing and len(path) > least and (found is None or len(path) > len(found.nodes) + 1):
                found = Chain(layer, (hub, closing[0]), tuple(path[1:]))
                if len(path) > wanted:
                    break
        return found

    def _in_order(self, site: int, onward: list[int], rank: Callable[[int], float]) -> list[int]:
        return sorted(onward, key=lambda other: ((site, other) not in self._required, rank(other)))

    def _hops_to(self, site: int) -> list[float]:
        if (hops := self._hops.get(site)) is None:
            hops = np.ravel(shortest_path(self._graph, unweighted=True, indices=site)).tolist()
            if len(self._hops) < _MOST_GUIDES:
                self._hops[site] = hops
        return hops


def _walks(path: Path, onward: Callable[[Path], list[int]], steps: int) -> Iterator[Path]:
    """The paths that go on from this one, depth first. It is the same list each time."""
    on_path, untried = set(path), [iter(onward(path))]
    while untried and steps:
        site = next((site for site in untried[-1] if site not in on_path), None)
        if site is None:
            untried.pop()
            on_path.remove(path.pop())
            continue
        steps -= 1
        path.append(site)
        on_path.add(site)
        yield path
        untried.append(iter(onward(path)))
