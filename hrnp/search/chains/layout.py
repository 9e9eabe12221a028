"""From a problem to the search's records, and from designs to paths.

Only this file knows of required links. The kernels see pinned slots, and shortened runs of uplinks.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import pairwise, permutations

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints, owners, ranks
from hrnp.model.design import Chain
from hrnp.model.geometry import curve_ranks, embed
from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD
from hrnp.search.chains import records
from hrnp.search.chains.limits import MOST_EXCESS, NO_ROOM
from hrnp.search.chains.pair_table import pair_table
from hrnp.search.chains.pairs import METRICS, NO_METRIC
from hrnp.search.chains.records import FIRST_PENALTY, NOBODY, PINNED, UNLIMITED_PORTS, Records, State
from hrnp.search.chains.tune import t
from hrnp.search.chains.units import units_of
from hrnp.search.chains.whole_state import derive_chains
from hrnp.search.outliers import ordinary_mean
from hrnp.search.path_builder import PathBuilder

_MOST_UPLINKS = 12  # of each site; dearer ones only slow the choice of hubs on a dense graph
_MOST_SHARED_UPLINKS = 24  # where the nearest hubs may be full
# More links to choose from melt a design at a lower temperature.
_SPARSE_PEERS = 7
_LEAST_HEAT = 0.45
_PENALTY_CAP = 1e3  # times the dearest link, since mending a chain may take any link, and many of them
# One move can journal every site and every chain below it, and `has_room` asks for half to be free.
_JOURNAL_PER_SITE = 4
_JOURNAL_PER_SITE_AND_LAYER = 40  # with shared hubs, each of those chains also journals the hubs and chains above it
_LEAST_JOURNAL = 4000
_MOST_PATHS = 64  # that one ejection chain can make


class Layout:
    """What all states of one problem share. Costs are in units of a typical link."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._layers = layers = problem.instance.layers
        self._scale, units = units_of(problem)
        self._blank = np.zeros(len(layers) + 1, records.SITE)  # every site is a chain of its own
        self._blank["awake"][NOBODY] = True
        self._blank["room"][NOBODY] = NO_ROOM
        sites = self._blank[1:]
        sites["layer"] = layers
        sites["unit"] = units
        sites["penalty"] = FIRST_PENALTY * units
        sites["least"] = self.problem.by_site({layer: sizes.least for layer, sizes in problem.sizes.items()})
        sites["most"] = self.problem.by_site({layer: sizes.most for layer, sizes in problem.sizes.items()})
        self._links = self._index_links()
        self._table = pair_table(problem, self._scale)
        self._metric = self._set_points()
        self._set_end_costs()
        self._set_limits()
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
        problem = self.problem
        per_site = _JOURNAL_PER_SITE + problem.shares_hubs * _JOURNAL_PER_SITE_AND_LAYER * problem.instance.layer_count
        journal = per_site * count + _LEAST_JOURNAL
        work = np.zeros(1, records.WORK)[0]
        work["random_state"] = seed
        work["lowest_layer"] = self.problem.instance.layer_count
        work["penalty_cap"] = self._penalty_cap
        work["most_excess"] = MOST_EXCESS
        load = problem.resource(LOAD)
        work["has_loads"] = load is not None
        work["has_lengths"] = problem.resource(LENGTH) is not None
        work["nests_loads"] = load is not None and load.from_below
        work["shares_hubs"] = problem.shares_hubs
        work["has_hub_rules"] = problem.shares_hubs or work["has_lengths"]
        work["metric"] = self._metric
        work["cost_per_distance"] = (problem.instance.new_link_factor or 0.0) / self._scale
        work["debug"] = bool(os.environ.get("HRNP_DEBUG"))
        ruin = np.zeros(1, records.RUIN)[0]
        for name, value in dict(
            t_removed=10, t_string=10, t_split=50, t_keep=50, t_near=20, t_margin=6, t_sampled=2, t_blink=1, mean_size=5
        ).items():
            ruin[name] = t(name, value)
        for name in ("t_lone", "t_adapt", "t_abort"):
            ruin[name] = t(name, 0)
        return State(
            sites=np.zeros(count, records.SITE),
            links=self._links,
            table=self._table,
            edits=np.empty(journal, records.EDIT),
            snapshots=np.empty(journal, records.SNAPSHOT),
            paths=np.empty(_MOST_PATHS, records.PATH),
            watched=np.zeros(count, np.int64),
            region=np.zeros(count, np.int64),
            ejection=np.zeros(1, records.EJECTION)[0],
            ruin=ruin,
            work=work,
        )

    def lay(self, state: State, chains: Iterable[Chain[int]]) -> bool:
        """Start from the required links and as much of the chains as fits. False if the former do not fit."""
        instance = self.problem.instance
        state.sites.view(np.uint8)[:] = self._blank.view(np.uint8)
        mates, slot_costs = state.sites["mate"][1:], state.sites["slot_cost"][1:]
        resources = [(resource.at_site, self.problem.by_site(resource.limit)) for resource in self.problem.resources]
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
        chains = list(chains)
        self._suggest_hubs(state, chains)
        pairs = [pair for chain in chains for pair in pairwise(chain.nodes)]
        wanted = self._between_peers(np.array(pairs, np.int64).reshape(-1, 2))
        costs = instance.link_costs(wanted[:, 0], wanted[:, 1]) / self._scale
        exists = np.isfinite(costs)
        for (u, v), cost in zip(wanted[exists].tolist(), costs[exists].tolist(), strict=True):
            link(u, v, cost)
        derive_chains(state)
        return bool(self._required_uplinks.max() <= 2)

    def _suggest_hubs(self, state: State, chains: list[Chain[int]]) -> None:
        """Where hubs are shared, each chain's own choice could leave others without."""
        layers = self._layers
        for chain in chains if self.problem.shares_hubs else ():
            head = chain.nodes[0]
            if len(set(chain.hubs)) == len(chain.hubs) == 2 and all(
                layers[hub] == layers[head] - 1 for hub in chain.hubs
            ):
                record = state.sites[head + 1]
                record["head"], record["head_hub"], record["tail_hub"] = (site + 1 for site in (head, *chain.hubs))

    def _between_peers(self, pairs: Ints) -> Ints:
        first, second = self._layers[pairs].T
        return pairs.compress((first == second) & (first > 1), axis=0)

    def _index_links(self) -> Records:
        """Lay each site's peers, uplinks and downlinks side by side, each cheapest first."""
        problem = self.problem
        sites = self._blank[1:]
        kept = problem.links.required.copy()
        kept[
            problem.uplinks.link[
                ranks(problem.uplinks.start) < (_MOST_SHARED_UPLINKS if problem.shares_hubs else _MOST_UPLINKS)
            ]
        ] = True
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
            if problem.resource(LENGTH):
                links["length"][places] = problem.instance.link_lengths(owners(run.start), run.site)
        return links

    def _set_points(self) -> int:
        """Prepare what `peer_cost` needs without a table, and return the metric of the links that it computes."""
        instance, sites = self.problem.instance, self._blank[1:]
        if len(self._table):
            return NO_METRIC
        metric = NO_METRIC if instance.new_link_factor is None else METRICS.get(instance.metric, NO_METRIC)
        looked_up = self.problem.links.ends
        if metric != NO_METRIC and instance.positions is not None:
            points = embed(instance.metric, instance.positions)
            sites["point"][:, : points.shape[1]] = points
            looked_up = instance.ends
        bits = np.zeros(len(sites), np.int64)
        for site, peer in permutations(self._between_peers(looked_up).T):
            np.bitwise_or.at(bits, site, 1 << ((peer + 1) & 63))
        sites["peer_bits"] = bits
        return metric

    def _set_limits(self) -> None:
        problem, sites = self.problem, self._blank[1:]
        load, length = problem.resource(LOAD), problem.resource(LENGTH)
        sites["ports"] = np.minimum(problem.ports, UNLIMITED_PORTS)
        sites["capacity"] = problem.by_site(load.limit if load else {}, np.inf)
        sites["max_length"] = problem.by_site(length.limit if length else {}, np.inf)
        sites["typical_demand"] = sites["typical_length"] = 1.0
        if load:
            sites["demand"] = load.at_site
            sites["typical_demand"] = self._layer_means(load.at_site)
        if length:
            sites["end_length"] = self._shortest_between("first_uplink", "first_downlink")
            sites["typical_length"] = self._layer_means(self._shortest_between("first_peer", "first_downlink"))

    def _shortest_between(self, first: str, stop: str) -> Floats:
        """For each site the least length in this part of its links, or 0 if there is none."""
        sites = self._blank[1:]
        spans = np.stack([sites[first], sites[stop]], axis=1).astype(np.int64)
        shortest = np.minimum.reduceat(np.append(self._links["length"], 0.0), spans.ravel())[::2]
        return np.where(sites[first] < sites[stop], shortest, 0.0)

    def _layer_means(self, amounts: Floats) -> Floats:
        means = {layer: ordinary_mean(amounts[self._layers == layer]) or 1.0 for layer in self.problem.sizes}
        return self.problem.by_site(means, 1.0)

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
