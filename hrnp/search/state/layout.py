"""From a problem to the search's records."""

from __future__ import annotations

import os
from dataclasses import replace
from itertools import permutations

import numpy as np

from hrnp.model.arrays import Floats, Ints, owners, ranks
from hrnp.model.geometry import curve_ranks, embed
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD
from hrnp.routing.dead_ends import dead_ends_of
from hrnp.routing.records import DeadEnds, new_router
from hrnp.routing.relaxation import ShortestRoutes
from hrnp.search.outliers import ordinary_mean
from hrnp.search.state import records
from hrnp.search.state.layer_rules import layer_rules, set_rules
from hrnp.search.state.limits import LEAST_EXCESS, MOST_EXCESS, NO_ROOM
from hrnp.search.state.links import index_links, pair_table
from hrnp.search.state.open_layers import choice_of, with_room_for_lists
from hrnp.search.state.pairs import METRICS, NO_METRIC
from hrnp.search.state.records import FIRST_PENALTY, LEAST_EXCESS_WEIGHT, NOBODY, Records, Routing, State
from hrnp.search.state.units import in_units, units_of

# More links to choose from melt a design at a lower temperature.
_SPARSE_PEERS = 7
_LEAST_HEAT = 0.45
_ORDINARY_PRICE = 30.0  # in units: up to this, penalties soon outgrow a price, and the search does better with low ones
_LEAST_PENALTY = 0.25  # times what the dearest price has beyond that
_PENALTY_CAP = 1e3  # times the dearest link or price, since mending a chain may take any link, and many of them
# One move can journal every site and every chain below it, and `has_room` asks for half to be free.
_JOURNAL_PER_SITE = 4
_JOURNAL_PER_SITE_AND_LAYER = 40  # with shared hubs, each of those chains also journals the hubs and chains above it
_JOURNAL_FOR_ROUTES = 3  # times as much, since routing goes over those chains again
_LEAST_JOURNAL = 4000
_MOST_LISTED = 32  # of each site's links, where the layers are open and a table has the others
_FIRST_MEAN_SIZE = 5.0  # of a chain, until a run has measured it
_MOST_PATHS = 64  # that one ejection chain can make


class Layout:
    """What all states of one problem share. Costs are in units of a typical link.

    Along ducts the problem is that on shortest routes. Where its layers are open, all its sites stand in the lowest.
    """

    def __init__(self, problem: Problem, shortest: ShortestRoutes | None = None) -> None:
        self.problem = problem
        instance = problem.instance
        self._layers = layers = instance.layers
        self.holds_backbone = bool(instance.choice or shortest)  # else the backbone has a search of its own
        # A chain bears its own price here, and not its uplinks.
        links_alone = Problem(instance, replace(problem.rules, chain_cost={})) if problem.rules.chain_cost else problem
        self.scale, units = units_of(links_alone)
        self.blank = np.zeros(len(layers) + 1, records.SITE)  # every site is a chain of its own
        self.blank["awake"][NOBODY] = True
        self.blank["room"][NOBODY] = NO_ROOM
        self.blank["size"][NOBODY] = len(layers)  # a broken backbone serves no site
        sites = self.blank[1:]
        sites["layer"] = layers
        sites["unit"] = units
        self._links = index_links(links_alone, sites, self.scale)
        self._table = pair_table(links_alone, self.scale)
        self._metric = self._set_points(links_alone)
        self._set_end_costs()
        set_rules(problem, self.scale, sites, self._links)
        self._shorten_uplinks()
        self.heat = max(_LEAST_HEAT, _SPARSE_PEERS / max(_SPARSE_PEERS, len(links_alone.peers.site) / len(layers)))
        # Neighbours in turn, while their records are in the CPU's cache.
        order = np.arange(len(layers)) if instance.positions is None else np.argsort(curve_ranks(instance.positions))
        self.sweep_order = order[layers[order] > 1] + 1

        rules = layer_rules(problem, self.scale)
        dearest_price = max(rules["chain_cost"].max(), rules["site_cost"].max())
        self._least_penalty = _LEAST_PENALTY * max(0.0, dearest_price - _ORDINARY_PRICE)
        self.measure_uplinks(sites[layers == layers.max()])
        dearest = [self._links["cost"].max(initial=0), dearest_price]
        self.choice = None
        if instance.choice:
            if len(self._table):
                self._shorten_peers(links_alone.peers.start)
            self.choice = choice_of(problem, self.scale, self.blank, len(self._links), self.sweep_order)
        self.network = shortest.network if shortest else None
        if shortest:
            graph = shortest.network.graph(in_units(shortest.network.costs, self.scale))
            self._graph = graph._replace(table=in_units(shortest.table, self.scale))
            self.dead_ends = dead_ends_of(shortest.network)
            dearest.append(graph.stretches["cost"].max())
        self._penalty_cap = _PENALTY_CAP * (1 + max(dearest))

    @property
    def first_changing_link(self) -> int:
        """The links before this one are the same in all states."""
        return len(self._links)

    def first_penalties(self, sites: Records) -> Floats:
        """The `first_penalty` of each of these sites."""
        return np.asarray(np.maximum(FIRST_PENALTY * sites["unit"], self._least_penalty))

    def measure_uplinks(self, sites: Records) -> None:
        """Note what an uplink of these sites typically costs with half a chain's price, in units of penalty."""
        unit = float(self.first_penalties(sites).mean()) / FIRST_PENALTY
        self.uplink_units = ordinary_mean(sites["end_cost"] + sites["chain_cost"] / 2) / unit

    def new_state(self, seed: int) -> State:
        """A state that has no paths until they are laid or copied."""
        count = len(self.blank)
        problem = self.problem
        per_site = _JOURNAL_PER_SITE + problem.shares_hubs * _JOURNAL_PER_SITE_AND_LAYER * problem.instance.layer_count
        per_site *= _JOURNAL_FOR_ROUTES if self.network else 1
        journal = per_site * count + _LEAST_JOURNAL
        work = np.zeros(1, records.WORK)[0]
        work["random_state"] = seed
        work["lowest_layer"] = self.problem.instance.layer_count
        work["least_penalty"], work["penalty_cap"] = self._least_penalty, self._penalty_cap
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
        work["cost_per_distance"] = (problem.instance.new_link_factor or 0.0) / self.scale
        work["debug"] = bool(os.environ.get("HRNP_DEBUG"))
        ruin = np.zeros(1, records.RUIN)[0]
        ruin["mean_size"] = _FIRST_MEAN_SIZE
        return State(
            sites=np.zeros(count, records.SITE),
            links=with_room_for_lists(self._links, self.choice) if self.choice else self._links,
            table=self._table,
            edits=np.empty(journal, records.EDIT),
            snapshots=np.empty(journal, records.SNAPSHOT),
            paths=np.empty(_MOST_PATHS, records.PATH),
            watched=np.zeros(count, np.int64),
            region=np.zeros(count, np.int64),
            parts=np.zeros(count, records.PART),
            ejection=np.zeros(1, records.EJECTION)[0],
            ruin=ruin,
            work=work,
            routing=self._new_routing() if self.network else None,
        )

    def _new_routing(self) -> Routing:
        dead_ends = DeadEnds(np.append(0, self.dead_ends.innermost), self.dead_ends.records.copy())
        walk, ring = np.zeros((2, len(self.blank) + 2), np.int64)
        return Routing(new_router(self._graph), dead_ends, walk, ring)

    def _shorten_peers(self, start: Ints) -> None:
        kept = ranks(start) < _MOST_LISTED
        self._links = self._links[kept]
        stops = np.cumsum(np.bincount(owners(start)[kept], minlength=len(start) - 1))
        self.blank["first_listed"][2:], self.blank["listed_stop"][1:] = stops[:-1], stops

    def _set_points(self, problem: Problem) -> int:
        """Prepare what `peer_cost` needs without a table, and return the metric of the links that it computes."""
        instance, sites = self.problem.instance, self.blank[1:]
        if len(self._table):
            return NO_METRIC
        metric = NO_METRIC if instance.new_link_factor is None else METRICS.get(instance.metric, NO_METRIC)
        looked_up = problem.links.ends
        if metric != NO_METRIC and instance.positions is not None:
            points = embed(instance.metric, instance.positions)
            sites["point"][:, : points.shape[1]] = points
            looked_up = instance.ends
        bits = np.zeros(len(sites), np.int64)
        first, second = self._layers[looked_up].T
        for site, peer in permutations(looked_up[first == second].T):
            np.bitwise_or.at(bits, site, 1 << ((peer + 1) & 63))
        sites["peer_bits"] = bits
        return metric

    def _set_end_costs(self) -> None:
        sites = self.blank[1:]
        homed = sites["first_uplink"] < sites["first_downlink"]
        sites["end_cost"][homed] = self._links["cost"][sites["first_uplink"][homed]]
        for layer in self.problem.sizes:  # a site with no uplink counts as a little dearer than the mean
            known = sites["end_cost"][homed & (self._layers == layer)]
            lacking = ~homed & (self._layers == layer)
            sites["end_cost"][lacking] = ordinary_mean(known) + sites["unit"][lacking]
        sites["slot_cost"] = sites["end_cost"][:, None]

    def _shorten_uplinks(self) -> None:
        """Make each required uplink the only choice for one slot of its site."""
        sites, counts = self.blank[1:], required_uplinks(self.problem.instance, self._layers)
        sites["uplinks_stop"] = np.where(counts >= 1, sites["first_uplink"] + 1, sites["first_downlink"])
        sites["second_uplinks_stop"] = np.where(counts >= 2, sites["first_uplink"] + 2, sites["first_downlink"])


def required_uplinks(instance: Instance, layers: Ints) -> Ints:
    """How many required uplinks each site has in these layers."""
    ends = instance.required_ends
    return np.bincount(ends[layers[ends] > layers[ends[:, ::-1]]], minlength=len(layers))
