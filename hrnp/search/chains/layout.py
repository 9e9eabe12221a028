"""From a problem to the search's records, and from designs to paths.

Of required links, the kernels see only pinned slots, and shortened runs of uplinks.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import pairwise, permutations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain
from hrnp.model.geometry import curve_ranks, embed
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD
from hrnp.search.chains import records
from hrnp.search.chains.limits import LEAST_EXCESS, MOST_EXCESS, NO_ROOM
from hrnp.search.chains.link_runs import index_links
from hrnp.search.chains.pair_table import pair_table
from hrnp.search.chains.pairs import METRICS, NO_METRIC
from hrnp.search.chains.records import (
    FIRST_PENALTY,
    LEAST_EXCESS_WEIGHT,
    NOBODY,
    PINNED,
    Records,
    State,
)
from hrnp.search.chains.site_limits import set_limits
from hrnp.search.chains.units import units_of
from hrnp.search.chains.whole_state import derive_chains
from hrnp.search.outliers import ordinary_mean
from hrnp.search.path_builder import PathBuilder

# More links to choose from melt a design at a lower temperature.
_SPARSE_PEERS = 7
_LEAST_HEAT = 0.45
_PENALTY_CAP = 1e3  # times the dearest link, since mending a chain may take any link, and many of them
# One move can journal every site and every chain below it, and `has_room` asks for half to be free.
_JOURNAL_PER_SITE = 4
_JOURNAL_PER_SITE_AND_LAYER = 40  # with shared hubs, each of those chains also journals the hubs and chains above it
_LEAST_JOURNAL = 4000
_FIRST_MEAN_SIZE = 5.0  # of a chain, until a run has measured it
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
        self._links = index_links(problem, sites, self._scale)
        self._table = pair_table(problem, self._scale)
        self._metric = self._set_points()
        self._set_end_costs()
        set_limits(problem, sites, self._links)
        self._shorten_uplinks()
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
        work["upper_excess_weight"] = work["lowest_excess_weight"] = LEAST_EXCESS_WEIGHT
        work["upper_heat"] = 1.0
        work["least_excess"] = LEAST_EXCESS
        work["most_excess"] = MOST_EXCESS
        load = problem.resource(LOAD)
        work["has_loads"] = load is not None
        work["has_lengths"] = problem.resource(LENGTH) is not None
        work["nests_loads"] = load is not None and load.from_below
        work["shares_hubs"] = problem.shares_hubs
        work["has_hub_rules"] = problem.shares_hubs or work["has_lengths"]
        work["chooses_layers"] = problem.instance.choice is not None
        work["metric"] = self._metric
        work["cost_per_distance"] = (problem.instance.new_link_factor or 0.0) / self._scale
        work["debug"] = bool(os.environ.get("HRNP_DEBUG"))
        ruin = np.zeros(1, records.RUIN)[0]
        ruin["mean_size"] = _FIRST_MEAN_SIZE
        return State(
            sites=np.zeros(count, records.SITE),
            links=self._links_for_state(),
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
        state.sites.view(np.uint8)[:] = self._blank.view(np.uint8)
        if fits := self._lay_paths(state, chains, self._layers):
            derive_chains(state)
        return fits

    def _links_for_state(self) -> Records:
        return self._links

    def _lay_paths(self, state: State, chains: Iterable[Chain[int]], layers: Ints) -> bool:
        problem, instance = self.problem, self.problem.instance
        mates, slot_costs = state.sites["mate"][1:], state.sites["slot_cost"][1:]
        required_uplinks = self._required_uplinks(layers)
        slot_costs[required_uplinks[:, None] > np.arange(2)] = PINNED
        resources = [(each.at_site, problem.by_site(each.limit, layers=layers)) for each in problem.resources]
        builder = PathBuilder(2 - required_uplinks, resources)

        def link(u: int, v: int, cost: float) -> bool:
            if joined := builder.join(u, v):
                for site, mate in ((u, v), (v, u)):
                    slot = 1 - builder.room_at(site)
                    mates[site, slot] = mate + 1
                    slot_costs[site, slot] = cost
            return joined

        if not all(link(u, v, PINNED) for u, v in _between_peers(instance.required_ends, layers).tolist()):
            return False
        chains = list(chains)
        if problem.shares_hubs or instance.choice:
            _suggest_hubs(state, chains, layers)
        pairs = [pair for chain in chains for pair in pairwise(chain.nodes)]
        wanted = _between_peers(np.array(pairs, np.int64).reshape(-1, 2), layers)
        costs = instance.link_costs(wanted[:, 0], wanted[:, 1]) / self._scale
        exists = np.isfinite(costs)
        for (u, v), cost in zip(wanted[exists].tolist(), costs[exists].tolist(), strict=True):
            link(u, v, cost)
        return bool(required_uplinks.max() <= 2)

    def _required_uplinks(self, layers: Ints) -> Ints:
        """How many each site has."""
        ends = self.problem.instance.required_ends
        return np.bincount(ends[layers[ends] > layers[ends[:, ::-1]]], minlength=len(layers))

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
        for site, peer in permutations(_between_peers(looked_up, self._layers).T):
            np.bitwise_or.at(bits, site, 1 << ((peer + 1) & 63))
        sites["peer_bits"] = bits
        return metric

    def _set_end_costs(self) -> None:
        sites = self._blank[1:]
        homed = sites["first_uplink"] < sites["first_downlink"]
        sites["end_cost"][homed] = self._links["cost"][sites["first_uplink"][homed]]
        for layer in self.problem.sizes:  # a site with no uplink counts as a little dearer than the mean
            known = sites["end_cost"][homed & (self._layers == layer)]
            lacking = ~homed & (self._layers == layer)
            sites["end_cost"][lacking] = ordinary_mean(known) + sites["unit"][lacking]
        sites["slot_cost"] = sites["end_cost"][:, None]

    def _shorten_uplinks(self) -> None:
        """Make each required uplink the only choice for one slot of its site."""
        sites, counts = self._blank[1:], self._required_uplinks(self._layers)
        sites["uplinks_stop"] = np.where(counts >= 1, sites["first_uplink"] + 1, sites["first_downlink"])
        sites["second_uplinks_stop"] = np.where(counts >= 2, sites["first_uplink"] + 2, sites["first_downlink"])


def _between_peers(pairs: Ints, layers: Ints) -> Ints:
    first, second = layers[pairs].T
    return pairs.compress((first == second) & (first > 1), axis=0)


def _suggest_hubs(state: State, chains: list[Chain[int]], layers: Ints) -> None:
    """Where hubs are shared, each chain's own choice could leave others without. Where they move, it knows few."""
    for chain in chains:
        head = chain.nodes[0]
        is_above = (layers[hub] == layers[head] - 1 for hub in chain.hubs)
        if len(set(chain.hubs)) == len(chain.hubs) == 2 and all(is_above):
            record = state.sites[head + 1]
            record["head"], record["head_hub"], record["tail_hub"] = (site + 1 for site in (head, *chain.hubs))
