"""The peer: the same problem as a compact OR-Tools CP-SAT model.

Each lower layer is one routing constraint, whose depot stands for the layer above. Clauses carry a chain's last
hub back to its first site, where the two hubs must differ and share a ring.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from ortools.sat.python import cp_model

from hrnp.model.design import Chain, Design
from hrnp.model.links import Adjacency
from hrnp.model.problem import Problem

Literal = cp_model.IntVar
ByPair = dict[tuple[int, int], Literal]
BySite = dict[int, dict[int, Literal]]
_UNITS_PER_SITE = 2e6  # costs are rounded down to whole units, which loses under 1e-6 of a design's cost
_MOST_UNITS_PER_LINK = 1e13


class RingModel:
    """The CP-SAT model of the layers from the backbone down to `depth`."""

    def __init__(self, problem: Problem, depth: int) -> None:
        self.problem = problem
        self.model = cp_model.CpModel()
        self.scale = _scale(problem)
        self.arcs: ByPair = {}  # the second site follows the first
        self._first: BySite = {}  # by site and hub: the uplink that opens a chain
        self._last: BySite = {}
        self._opens: dict[int, Literal] = {}
        self._closes: dict[int, Literal] = {}
        self._same_ring: ByPair = {}
        self._uses: dict[int, list[Literal]] = defaultdict(list)  # by link
        self._add_backbone()
        for layer in range(2, depth + 1):
            arcs, near = self._add_routes(layer)
            self._add_homing(layer, arcs, near)
            if layer < depth:
                self._add_same_ring(layer, arcs, near)
        self._add_objective()

    def design(self, solution: Any) -> Design[int]:
        """Read the design in a solver's or a callback's solution."""
        after = dict(arc for arc, literal in self.arcs.items() if solution.boolean_value(literal))
        first, last = (
            {site: hub for site, hubs in uplinks.items() for hub in hubs if solution.boolean_value(hubs[hub])}
            for uplinks in (self._first, self._last)
        )

        def walk(start: int) -> tuple[int, ...]:
            sites = [start]
            while after.get(sites[-1], start) != start:
                sites.append(after[sites[-1]])
            return tuple(sites)

        instance = self.problem.instance
        chains = (Chain(int(instance.layers[p[0]]), (first[p[0]], last[p[-1]]), p) for p in map(walk, first))
        return Design(walk(int(instance.sites_in(1)[0])), tuple(chains))

    def _literals(self, site: int, links: Adjacency) -> Iterator[tuple[int, Literal]]:
        """Yield a new literal for each of the site's links, with the link's far end."""
        for at in range(links.start[site], links.start[site + 1]):
            literal = self.model.new_bool_var("")
            self._uses[int(links.link[at])].append(literal)
            yield int(links.site[at]), literal

    def _add_arcs(self, layer: int) -> tuple[dict[int, int], ByPair]:
        """Add the layer's arcs. Return each site's number within its layer, from 1, and the arcs."""
        node = {site: i for i, site in enumerate(self.problem.instance.sites_in(layer).tolist(), start=1)}
        arcs = {(u, v): literal for u in node for v, literal in self._literals(u, self.problem.peers)}
        self.arcs |= arcs
        return node, arcs

    def _add_backbone(self) -> None:
        node, arcs = self._add_arcs(1)
        loops = [(i, i, False) for i in node.values()]  # so that a site with no link is not overlooked
        self.model.add_circuit([*loops, *((node[u], node[v], literal) for (u, v), literal in arcs.items())])

    def _add_routes(self, layer: int) -> tuple[ByPair, dict[int, list[int]]]:
        """Cover the layer with chains of legal length. Return its arcs, and the sites that could share a chain."""
        model, least, most = self.model, self.problem.rules.min_chain[layer], self.problem.rules.max_chain[layer]
        node, arcs = self._add_arcs(layer)
        routes = [(node[u], node[v], literal) for (u, v), literal in arcs.items()]
        position = {site: model.new_int_var(1, most, "") for site in node}
        for (u, v), literal in arcs.items():
            model.add(position[v] >= position[u] + 1).only_enforce_if(literal)
            if least > 1:
                model.add(position[v] <= position[u] + 1).only_enforce_if(literal)
        for site in node:
            for uplinks, is_end in ((self._first, self._opens), (self._last, self._closes)):
                uplinks[site], is_end[site] = dict(self._literals(site, self.problem.uplinks)), model.new_bool_var("")
                model.add_exactly_one([~is_end[site], *uplinks[site].values()])
            routes += [(0, node[site], self._opens[site]), (node[site], 0, self._closes[site])]
            if least > 1:
                model.add(position[site] == 1).only_enforce_if(self._opens[site])
                model.add(position[site] >= least).only_enforce_if(self._closes[site])
        model.add_multiple_circuit(routes)
        model.add(sum(self._opens[site] for site in node) >= math.ceil(len(node) / most))
        graph = nx.Graph(list(arcs))
        graph.add_nodes_from(node)
        return arcs, {site: list(nx.single_source_shortest_path_length(graph, site, most - 1)) for site in node}

    def _add_homing(self, layer: int, arcs: ByPair, near: dict[int, list[int]]) -> None:
        model = self.model
        ends_at = {
            site: {
                hub: model.new_bool_var("") for hub in sorted({h for other in near[site] for h in self._last[other]})
            }
            for site in near
        }
        for (u, v), arc in arcs.items():
            for hub, literal in ends_at[v].items():
                model.add_bool_or([~arc, ~literal, ends_at[u].get(hub, False)])
        for site, last_hubs in ends_at.items():
            model.add_at_most_one(last_hubs.values())
            for hub, uplink in self._last[site].items():
                model.add_implication(uplink, last_hubs[hub])
            for first_hub, uplink in self._first[site].items():
                for last_hub, literal in last_hubs.items():
                    # Ascending hubs are distinct, and leave each chain one direction.
                    legal = first_hub < last_hub if layer == 2 else self._same_ring.get((first_hub, last_hub), False)
                    if legal is not True:
                        model.add_bool_or([~uplink, ~literal, legal])

    def _add_same_ring(self, layer: int, arcs: ByPair, near: dict[int, list[int]]) -> None:
        """Add a literal for each ascending pair of sites, true if they lie in one chain."""
        model = self.model
        before = {(u, v): model.new_bool_var("") for u in near for v in near[u] if u != v}
        for (u, v), arc in arcs.items():
            if (u, v) not in before:  # chains of one site
                continue
            model.add_implication(arc, before[u, v])
            for other in near[v]:
                if other not in (u, v):
                    model.add_bool_or([~arc, ~before[other, v], before.get((other, u), False)])
                    if (other, u) in before:
                        model.add_bool_or([~arc, ~before[other, u], before[other, v]])
        for (u, v), literal in before.items():
            model.add_bool_and([~self._closes[u], ~self._opens[v]]).only_enforce_if(literal)
            if u < v:
                self._same_ring[u, v] = model.new_bool_var("")
                model.add_exactly_one([~self._same_ring[u, v], literal, before[v, u]])
        for u in near:
            mates = [self._same_ring[min(u, v), max(u, v)] for v in near[u] if u != v]
            model.add(sum(mates) < self.problem.rules.max_chain[layer])

    def _add_objective(self) -> None:
        links = self.problem.links
        units = np.floor(links.costs * self.scale).astype(np.int64).tolist()
        for link, literals in self._uses.items():
            (self.model.add_exactly_one if links.required[link] else self.model.add_at_most_one)(literals)
        terms = [(literal, units[link]) for link, literals in self._uses.items() for literal in literals]
        self.model.minimize(cp_model.LinearExpr.weighted_sum([t[0] for t in terms], [t[1] for t in terms]))


def _scale(problem: Problem) -> float:
    """Choose how many whole units stand for each unit of cost."""
    links, site_count = problem.links, problem.instance.site_count
    if not links.costs.any():
        return 1.0
    cheapest = np.full(site_count, links.costs.max())
    np.minimum.at(cheapest, links.ends.ravel(), links.costs.repeat(2))
    return float(_UNITS_PER_SITE / max(cheapest.mean(), links.costs.max() * _UNITS_PER_SITE / _MOST_UNITS_PER_LINK))
