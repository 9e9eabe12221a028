"""From a problem to the search's records, and from designs to paths."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from hrnp.model.arrays import Bools, Floats, owners, ranks
from hrnp.model.design import Chain
from hrnp.model.geometry import curve_ranks
from hrnp.model.links import Links, adjacency
from hrnp.model.problem import Problem
from hrnp.search.chains.labelling import label_all
from hrnp.search.chains.records import (
    EDIT,
    FIRST_PENALTY,
    LABEL,
    LINK,
    NOBODY,
    PATH,
    PINNED,
    SITE,
    WORK,
    Records,
    State,
)

_MOST_UPLINKS = 12
_SPARSE_PEERS = 7
_LEAST_HEAT = 0.45
_NEAR_PEERS = 4
_SMOOTHING_ROUNDS = 3
_LOCAL_WEIGHT = 0.5  # a site's unit lies halfway, geometrically, between the mean and its neighbourhood's


class Layout:
    """What all states of one problem share. Costs are in units of a typical link."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._layers = layers = problem.instance.layers
        self._scale, units = _units(problem)
        links = _candidate_links(problem)
        self._blank = np.zeros(len(layers) + 1, SITE)
        self._blank["awake"][NOBODY] = True
        sites = self._blank[1:]
        sites["layer"], sites["unit"], sites["penalty"] = layers, units, FIRST_PENALTY * units
        for layer, most in problem.rules.max_chain.items():
            sites["least"][layers == layer] = min(problem.rules.min_chain[layer], len(layers))
            sites["most"][layers == layer] = min(most, len(layers))
        self._links = self._index_links(links)
        self._price_ends()
        # The order for sweeping over all sites: neighbours in turn, while their records are in the CPU's cache.
        positions = problem.instance.positions
        order = np.arange(len(layers)) if positions is None else np.argsort(curve_ranks(positions))
        self.sweep_order = order[layers[order] > 1] + 1
        lowest = sites[layers == layers.max()]
        # More links to choose from melt a design at a lower temperature.
        self.heat = max(_LEAST_HEAT, _SPARSE_PEERS / max(_SPARSE_PEERS, len(problem.peers.site) / len(layers)))
        self.uplink_units = float(lowest["end_cost"].mean() / lowest["unit"].mean())

    def _index_links(self, links: Links) -> Records:
        """Lay each site's peers, uplinks and downlinks side by side. Required uplinks come first."""
        sites = self._blank[1:]
        peers, downlinks = adjacency(links, self._layers, 0), adjacency(links, self._layers, 1)
        uplinks = adjacency(links._replace(costs=np.where(links.required, -1.0, links.costs)), self._layers, -1)
        runs = (peers, uplinks, downlinks)
        order = np.argsort(np.concatenate([owners(run.start) for run in runs]), kind="stable")
        indexed = np.zeros(len(order), LINK)
        indexed["site"] = np.concatenate([run.site for run in runs])[order] + 1
        indexed["cost"] = links.costs[np.concatenate([run.link for run in runs])[order]] / self._scale
        sites["first_peer"] = peers.start[:-1] + uplinks.start[:-1] + downlinks.start[:-1]
        sites["first_uplink"] = sites["first_peer"] + np.diff(peers.start)
        sites["first_downlink"] = sites["first_uplink"] + np.diff(uplinks.start)
        sites["links_stop"] = sites["first_downlink"] + np.diff(downlinks.start)
        required = np.bincount(owners(uplinks.start)[links.required[uplinks.link]], minlength=len(sites))
        sites["uplinks_stop"] = np.where(required, sites["first_uplink"] + 1, sites["first_downlink"])
        sites["pinned_ends"] = required
        np.bitwise_or.at(sites["peer_bits"], owners(peers.start), 1 << ((peers.site + 1) & 63))
        return indexed

    def _price_ends(self) -> None:
        sites = self._blank[1:]
        homed = sites["first_uplink"] < sites["first_downlink"]
        sites["end_cost"][homed] = self._links["cost"][sites["first_uplink"][homed]]
        for layer in self.problem.rules.max_chain:  # a site with no uplink counts as a little dearer than the mean
            known = sites["end_cost"][homed & (self._layers == layer)]
            lacking = ~homed & (self._layers == layer)
            sites["end_cost"][lacking] = known.sum() / max(len(known), 1) + sites["unit"][lacking]
        sites["held"] = np.where(sites["pinned_ends"][:, None] > np.arange(2), PINNED, sites["end_cost"][:, None])

    def new_state(self, seed: int) -> State:
        count = len(self._blank)
        work = np.zeros(1, WORK)[0]
        work["random"] = seed
        work["lowest_layer"] = self.problem.instance.layer_count
        work["penalty_cap"] = 1e3 * (1 + self._links["cost"].max(initial=0))
        work["debug"] = bool(os.environ.get("HRNP_DEBUG"))
        journal = 4 * count + 1000
        lists = np.zeros(journal, EDIT), np.zeros(journal, LABEL), np.zeros(count, PATH)
        return State(
            self._blank.copy(), self._links, *lists, np.zeros(count, np.int64), np.zeros(count, np.int64), work
        )

    def lay(self, state: State, chains: Iterable[Chain[int]]) -> bool:
        instance, layers = self.problem.instance, self._layers
        required = instance.required_ends
        required = required[(layers[required[:, 0]] == layers[required[:, 1]]) & (layers[required[:, 0]] > 1)]
        wanted = np.array([pair for chain in chains for pair in pairwise(chain.nodes)], np.int64).reshape(-1, 2)
        costs = instance.link_costs(wanted[:, 0], wanted[:, 1]) / self._scale
        usable = np.isfinite(costs) & (layers[wanted[:, 0]] == layers[wanted[:, 1]]) & (layers[wanted[:, 0]] > 1)
        paths = _PathBuilder(self._blank)
        if not all(paths.join(u, v, PINNED) for u, v in (required + 1).tolist()):
            return False
        for (u, v), cost in zip((wanted[usable] + 1).tolist(), costs[usable].tolist(), strict=True):
            paths.join(u, v, cost)
        state.sites[:] = self._blank
        state.sites["mate"], state.sites["held"] = paths.mates, paths.held
        label_all(state)
        return bool(self._blank["pinned_ends"].max() <= 2)


class _PathBuilder:
    """Joins sites into paths, and refuses a third link, a cycle or excess length."""

    def __init__(self, blank: Records) -> None:
        self.mates, self.held = blank["mate"].tolist(), blank["held"].tolist()
        self._used, self._most = blank["pinned_ends"].tolist(), blank["most"].tolist()
        self._other_end, self._size = list(range(len(blank))), [1] * len(blank)

    def join(self, u: int, v: int, cost: float) -> bool:
        size, ends = self._size[u] + self._size[v], (self._other_end[u], self._other_end[v])
        if max(self._used[u], self._used[v]) >= 2 or ends[0] == v or size > self._most[u]:
            return False
        for site, mate in ((u, v), (v, u)):
            self.mates[site][self._used[site]], self.held[site][self._used[site]] = mate, cost
            self._used[site] += 1
        for end, other in (ends, ends[::-1]):
            self._other_end[end], self._size[end] = other, size
        return True


def _candidate_links(problem: Problem) -> Links:
    """The problem's links without each site's dearest uplinks, which only slow the pricing of a dense graph."""
    links, uplinks = problem.links, problem.uplinks
    kept: Bools = np.ones(len(links.costs), np.bool_)
    kept[uplinks.link[ranks(uplinks.start) >= _MOST_UPLINKS]] = False
    kept |= links.required
    return Links(links.ends[kept], links.costs[kept], links.required[kept], False)


def _units(problem: Problem) -> tuple[float, Floats]:
    """The mean second-cheapest link at a site, and each site's own unit as a multiple of it."""
    layers, peers, uplinks = problem.instance.layers, problem.peers, problem.uplinks
    second = np.zeros(len(layers))
    for run in (uplinks, peers):  # uplinks serve a site with no peers
        linked = np.diff(run.start) > 0
        second[linked] = run.cost[np.minimum(run.start[:-1] + 1, run.start[1:] - 1)[linked]]
    scale = float(second[layers > 1].mean() or problem.links.costs.max(initial=0) or 1)
    near = ranks(peers.start) < _NEAR_PEERS
    origins, partners = owners(peers.start)[near], peers.site[near]
    units = second / scale
    for _ in range(_SMOOTHING_ROUNDS):
        units = (units + np.bincount(origins, units[partners], len(units))) / (
            1 + np.bincount(origins, minlength=len(units))
        )
    return scale, np.maximum(units, 0.01) ** _LOCAL_WEIGHT
