"""From a problem to the search's records, and from designs to paths.

Only this file knows of required links. The kernels see pinned slots, and shortened runs of uplinks.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints, owners, ranks
from hrnp.model.design import Chain
from hrnp.model.geometry import curve_ranks
from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem
from hrnp.model.resources import SIZE, Resource
from hrnp.search.chains import records
from hrnp.search.chains.records import FIRST_PENALTY, NOBODY, PINNED, Records, State
from hrnp.search.chains.units import units_of
from hrnp.search.chains.whole_state import derive_chains
from hrnp.search.outliers import ordinary_mean
from hrnp.search.path_builder import PathBuilder

_MOST_UPLINKS = 12  # of each site; dearer ones only slow the choice of hubs on a dense graph
# More links to choose from melt a design at a lower temperature.
_SPARSE_PEERS = 7
_LEAST_HEAT = 0.45
_PENALTY_CAP = 1e3  # times the dearest link, since mending a chain may take any link, and many of them
# One move can journal every site and every chain below it, and `has_room` asks for half to be free.
_JOURNAL_PER_SITE = 4
_LEAST_JOURNAL = 1000


class Layout:
    """What all states of one problem share. Costs are in units of a typical link."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._layers = layers = problem.instance.layers
        self._scale, units = units_of(problem)
        self._blank = np.zeros(len(layers) + 1, records.SITE)  # every site is a chain of its own
        self._blank["awake"][NOBODY] = True
        sites = self._blank[1:]
        sites["layer"] = layers
        sites["unit"] = units
        sites["penalty"] = FIRST_PENALTY * units
        sites["least"] = self._by_site({layer: sizes.least for layer, sizes in problem.sizes.items()})
        sites["most"] = self._by_site({layer: sizes.most for layer, sizes in problem.sizes.items()})
        self._usage = self._usage_of(problem.resources[SIZE + 1 :])
        self._links = self._index_links()
        self._set_end_costs()
        self._required_uplinks = self._pin_uplinks()
        self._penalty_cap = _PENALTY_CAP * (1 + self._links["cost"].max(initial=0))

        lowest = layers == layers.max()
        self.uplink_units = ordinary_mean(sites["end_cost"][lowest]) / float(units[lowest].mean())
        self.heat = max(_LEAST_HEAT, _SPARSE_PEERS / max(_SPARSE_PEERS, len(problem.peers.site) / len(layers)))
        # Neighbours in turn, while their records are in the CPU's cache.
        positions = problem.instance.positions
        order = np.arange(len(layers)) if positions is None else np.argsort(curve_ranks(positions))
        self.sweep_order = order[layers[order] > 1] + 1

    def new_state(self, seed: int) -> State:
        """It has no paths until they are laid or copied."""
        count = len(self._blank)
        journal = _JOURNAL_PER_SITE * count + _LEAST_JOURNAL
        work = np.zeros(1, records.WORK)[0]
        work["random_state"] = seed
        work["lowest_layer"] = self.problem.instance.layer_count
        work["penalty_cap"] = self._penalty_cap
        work["debug"] = bool(os.environ.get("HRNP_DEBUG"))
        return State(
            sites=np.zeros(count, records.SITE),
            links=self._links,
            usage=self._usage,
            edits=np.empty(journal, records.EDIT),
            snapshots=np.empty(journal, records.SNAPSHOT),
            paths=np.empty(count, records.PATH),
            watched=np.zeros(count, np.int64),
            region=np.zeros(count, np.int64),
            ejection=np.zeros(1, records.EJECTION)[0],
            work=work,
        )

    def lay(self, state: State, chains: Iterable[Chain[int]]) -> bool:
        """Start from the required links and as much of the chains as fits. False if the former do not fit."""
        instance = self.problem.instance
        state.sites.view(np.uint8)[:] = self._blank.view(np.uint8)
        mates, slot_costs = state.sites["mate"][1:], state.sites["slot_cost"][1:]
        resources = [(resource.at_site, self._by_site(resource.limit)) for resource in self.problem.resources]
        builder = PathBuilder(2 - self._required_uplinks, resources)

        def link(u: int, v: int, cost: float) -> bool:
            if joined := builder.join(u, v):
                for site, mate in ((u, v), (v, u)):
                    slot = 1 - builder.room_at(site)
                    mates[site, slot] = mate + 1
                    slot_costs[site, slot] = cost
            return joined

        if not all(link(u, v, PINNED) for u, v in self._between_peers(instance.required_ends).tolist()):
            return False
        pairs = [pair for chain in chains for pair in pairwise(chain.nodes)]
        wanted = self._between_peers(np.array(pairs, np.int64).reshape(-1, 2))
        costs = instance.link_costs(wanted[:, 0], wanted[:, 1]) / self._scale
        exists = np.isfinite(costs)
        for (u, v), cost in zip(wanted[exists].tolist(), costs[exists].tolist(), strict=True):
            link(u, v, cost)
        derive_chains(state)
        return bool(self._required_uplinks.max() <= 2)

    def _between_peers(self, pairs: Ints) -> Ints:
        first, second = self._layers[pairs].T
        return pairs.compress((first == second) & (first > 1), axis=0)

    def _by_site(self, by_layer: dict[int, float]) -> Floats:
        values = [by_layer.get(layer, 0) for layer in range(self.problem.instance.layer_count + 1)]
        return np.array(values, np.float64).take(self._layers)

    def _usage_of(self, resources: tuple[Resource, ...]) -> Records:
        usage = np.zeros((len(self._blank), len(resources)), records.USAGE)
        for column, resource in zip(usage[1:].T, resources, strict=True):
            typical = {layer: ordinary_mean(resource.at_site[self._layers == layer]) or 1.0 for layer in resource.limit}
            column["amount"] = resource.at_site
            column["limit"] = self._by_site(resource.limit)
            column["typical"] = self._by_site(typical)
        return usage

    def _index_links(self) -> Records:
        """Lay each site's peers, uplinks and downlinks side by side, each cheapest first."""
        problem = self.problem
        sites = self._blank[1:]
        kept = problem.links.required.copy()
        kept[problem.uplinks.link[ranks(problem.uplinks.start) < _MOST_UPLINKS]] = True
        peers = problem.peers
        uplinks = _required_first(_among(problem.uplinks, kept), problem.links.required)
        downlinks = _among(problem.downlinks, kept)
        sites["first_peer"] = peers.start[:-1] + uplinks.start[:-1] + downlinks.start[:-1]
        sites["first_uplink"] = sites["first_peer"] + np.diff(peers.start)
        sites["first_downlink"] = sites["first_uplink"] + np.diff(uplinks.start)
        sites["links_stop"] = sites["first_downlink"] + np.diff(downlinks.start)

        links = np.zeros(sites["links_stop"][-1], records.LINK)
        for run, first in ((peers, "first_peer"), (uplinks, "first_uplink"), (downlinks, "first_downlink")):
            places = np.arange(len(run.site)) + np.repeat(sites[first] - run.start[:-1], np.diff(run.start))
            links["site"][places] = run.site + 1
            links["cost"][places] = run.cost / self._scale
        linked = np.diff(peers.start) > 0
        sites["peer_bits"][linked] = np.bitwise_or.reduceat(1 << ((peers.site + 1) & 63), peers.start[:-1][linked])
        return links

    def _set_end_costs(self) -> None:
        sites = self._blank[1:]
        homed = sites["first_uplink"] < sites["first_downlink"]
        sites["end_cost"][homed] = self._links["cost"][sites["first_uplink"][homed]]
        for layer in self.problem.sizes:  # a site with no uplink counts as a little dearer than the mean
            known = sites["end_cost"][homed & (self._layers == layer)]
            lacking = ~homed & (self._layers == layer)
            sites["end_cost"][lacking] = ordinary_mean(known) + sites["unit"][lacking]
        sites["slot_cost"] = sites["end_cost"][:, None]

    def _pin_uplinks(self) -> Ints:
        """Make each required uplink the only choice for one slot of its site. Returns how many each site has."""
        sites = self._blank[1:]
        ends = self.problem.instance.required_ends
        lower_ends = ends[self._layers[ends] > self._layers[ends[:, ::-1]]]
        counts = np.bincount(lower_ends, minlength=len(sites))
        sites["uplinks_stop"] = np.where(counts >= 1, sites["first_uplink"] + 1, sites["first_downlink"])
        sites["second_uplinks_stop"] = np.where(counts >= 2, sites["first_uplink"] + 2, sites["first_downlink"])
        sites["slot_cost"][counts[:, None] > np.arange(2)] = PINNED
        return counts


def _among(run: Adjacency, kept: Bools) -> Adjacency:
    """The entries whose links are kept."""
    entries = np.flatnonzero(kept[run.link])
    return Adjacency(np.searchsorted(entries, run.start), run.site[entries], run.cost[entries], run.link[entries])


def _required_first(run: Adjacency, required: Bools) -> Adjacency:
    order = np.argsort(2 * owners(run.start) - required[run.link], kind="stable")
    return Adjacency(run.start, run.site[order], run.cost[order], run.link[order])
