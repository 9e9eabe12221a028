"""The arc model: one mixed-integer program for the layers and the links, under every rule.

Each ring has a direction. Labels that are handed on along it give a site's place, its chain and its first hub.
Their rows are weak, so the model suits few links.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from exact.layerings.rows import Rows, summed
from hrnp.model.arrays import Floats
from hrnp.model.design import Chain, Design
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD

ALONG, DOWN, UP, PAIR = "along", "down", "up", "pair"  # within a ring; from a hub; to a hub; a core pair's link
_LEAST_SHARE = 1e-6  # of all demand; a solver would take a smaller capacity for none


class Arc(NamedTuple):
    variable: int
    kind: str
    layer: int  # of its ring
    origin: int
    target: int
    link: int

    def layer_at(self, site: int) -> int:
        is_hub = (self.kind == DOWN and site == self.origin) or (self.kind == UP and site == self.target)
        return self.layer - is_hub


class ArcModel:
    def __init__(self, problem: Problem) -> None:
        instance, choice = problem.instance, problem.instance.choice
        assert choice
        self._problem = problem
        self._sites = range(instance.site_count)
        self.rows = Rows()
        # By site and layer, where the site may take it.
        self._is_in = {
            (site, layer): self.rows.variable()
            for layer in range(1, instance.layer_count + 1)
            for site in np.flatnonzero(choice.allows(layer)).tolist()
        }
        self._lengths = instance.link_lengths(*problem.links.ends.T).tolist()
        self._arcs = list(self._possible_arcs())
        self._add_layers()
        self._add_links()
        self._add_places()
        self._add_hubs()
        self._add_ports()
        self._add_lengths()
        self._add_loads()

    def costs(self) -> Floats:
        rules, costs = self._problem.rules, np.zeros(self.rows.width)
        for (_, layer), variable in self._is_in.items():
            costs[variable] = rules.site_cost.get(layer, 0.0)
        for arc in self._arcs:
            of_chain = rules.chain_cost.get(arc.layer, 0.0) * (arc.kind == DOWN)
            costs[arc.variable] = self._problem.links.costs[arc.link] + of_chain
        return costs

    def design(self, solution: Floats) -> Design[int]:
        """Read a solution as a design. Within the solver's tolerances it may break a limit on loads or lengths."""
        picked = [arc for arc in self._arcs if solution[arc.variable] > 0.5]
        onward = {arc.origin: arc for arc in picked if arc.kind != DOWN}
        chains = []
        for first in (arc for arc in picked if arc.kind == DOWN):
            nodes = [first.target]
            while onward[nodes[-1]].kind == ALONG:
                nodes.append(onward[nodes[-1]].target)
            chains.append(Chain(first.layer, (first.origin, onward[nodes[-1]].target), tuple(nodes)))
        first = next(arc for arc in picked if arc.layer == 1)
        backbone = [first.origin, first.target]
        while first.kind == ALONG and onward[backbone[-1]].target != backbone[0]:
            backbone.append(onward[backbone[-1]].target)
        return Design(tuple(backbone), tuple(chains))

    def forbid(self, solution: Floats) -> None:
        picked = [arc.variable for arc in self._arcs if solution[arc.variable] > 0.5]
        self.rows.at_most(summed(picked), len(picked) - 1)

    def _possible_arcs(self) -> Iterable[Arc]:
        problem = self._problem
        length = problem.resource(LENGTH)
        for link, (u, v) in enumerate(problem.links.ends.tolist()):
            wanted = [(PAIR, 1, u, v)] if problem.rules.core_pair else []
            for origin, target in ((u, v), (v, u)):
                wanted.append((ALONG, 1, origin, target))
                for layer in problem.sizes:
                    if not length or self._lengths[link] <= length.proof_limit[layer]:
                        wanted += [(kind, layer, origin, target) for kind in (ALONG, DOWN, UP)]
            for kind, layer, origin, target in wanted:
                arc = Arc(-1, kind, layer, origin, target, link)
                if all((site, arc.layer_at(site)) in self._is_in for site in (u, v)):
                    yield arc._replace(variable=self.rows.variable())

    def _add_layers(self) -> None:
        """Each site takes one layer, and there one arc leads to it and one from it."""
        rows, choice = self.rows, self._problem.instance.choice
        assert choice
        arriving: dict[tuple[int, int], list[int]] = defaultdict(list)
        leaving: dict[tuple[int, int], list[int]] = defaultdict(list)
        for arc in self._arcs:
            for site, ends in ((arc.origin, leaving), (arc.target, arriving)):
                if arc.layer_at(site) == arc.layer:
                    ends[site, arc.layer].append(arc.variable)
            if arc.kind == PAIR:  # it also leads back
                arriving[arc.origin, 1].append(arc.variable)
                leaving[arc.target, 1].append(arc.variable)
        of_site, of_layer = defaultdict(list), defaultdict(list)
        for (site, layer), variable in self._is_in.items():
            of_site[site].append(variable)
            of_layer[layer].append(variable)
            for ends in (arriving, leaving):
                rows.exactly([*summed(ends[site, layer]), (variable, -1)], 0)
        for site in self._sites:
            rows.exactly(summed(of_site[site]), 1)
        for layer, size in enumerate(choice.all_sizes, start=1):
            rows.exactly(summed(of_layer[layer]), size)
        pairs = [arc.variable for arc in self._arcs if arc.kind == PAIR]
        rows.at_least([*summed(of_layer[1]), *summed(pairs)], 3)
        rows.at_most([*summed(of_layer[1]), *summed(pairs, len(self._sites) - 3)], len(self._sites) - 1)
        for layer, (least, most) in self._problem.sizes.items():
            chains = rows.variable(least=int(layer == 2), most=len(self._sites))
            firsts = (arc.variable for arc in self._arcs if arc.kind == DOWN and arc.layer == layer)
            rows.exactly([*summed(firsts), (chains, -1)], 0)
            rows.at_most([*summed(of_layer[layer]), (chains, -most)], 0)
            rows.at_least([*summed(of_layer[layer]), (chains, -least)], 0)

    def _add_links(self) -> None:
        """A link serves once, and only as its ends' layers allow."""
        links, by_end, by_link = self._problem.links, defaultdict(list), defaultdict(list)
        for arc in self._arcs:
            by_link[arc.link].append(arc.variable)
            for site in (arc.origin, arc.target):
                by_end[arc.link, site, arc.layer_at(site)].append(arc.variable)
        for (_, site, layer), variables in by_end.items():
            self.rows.at_most([*summed(variables), (self._is_in[site, layer], -1)], 0)
        for link, is_required in enumerate(links.required.tolist()):  # a variable of its own, for branching
            self.rows.exactly([*summed(by_link[link]), (self.rows.variable(least=int(is_required)), -1)], 0)

    def _add_places(self) -> None:
        """Places count up along a ring, but for the backbone's first site. So there is no other cycle."""
        rows, sizes, count = self.rows, self._problem.sizes, len(self._sites)
        place = self._labels(1, max(most for _, most in sizes.values()))
        has_least = any(least > 1 for least, _ in sizes.values())
        for (u, v), switches in self._switches(ALONG, sizes).items():
            (rows.exactly_if if has_least else rows.at_most_if)(switches, [(place[u], 1), (place[v], -1)], -1)
        if has_least:
            for (_, v), switches in self._switches(DOWN, sizes).items():
                rows.at_most_if(switches, [(place[v], 1)], 1)
        for layer, (least, most) in sizes.items():
            for (u, _), switches in self._switches(UP, [layer]).items():
                rows.at_most_if(switches, [(place[u], 1)], most)
                rows.at_most_if(switches, [(place[u], -1)], -least)

        turn, is_first = self._labels(1, count), [rows.variable() for _ in self._sites]
        rows.exactly(summed(is_first), 1)
        for site in self._sites:
            if (variable := self._is_in.get((site, 1))) is None:
                rows.at_most(summed([is_first[site]]), 0)
            else:  # it is the one with the lowest index
                rows.at_most([(is_first[site], 1), (variable, -1)], 0)
                rows.at_least([*summed(is_first[: site + 1]), (variable, -1)], 0)
        for (u, v), switches in self._switches(ALONG, [1]).items():
            rows.at_most_if(switches, [(turn[u], 1), (turn[v], -1), (is_first[v], -count)], -1)

    def _add_hubs(self) -> None:
        """A chain runs from its hub of lower index to the other. Below layer 2 they share a chain."""
        rows, layers, last = self.rows, list(self._problem.sizes), len(self._sites) - 1
        first_hub = self._labels(0, last)
        for (hub, site), switches in self._switches(DOWN, layers).items():
            rows.at_most_if(switches, [(first_hub[site], -1)], -hub)
        for (u, v), switches in self._switches(ALONG, layers).items():
            rows.at_most_if(switches, [(first_hub[u], 1), (first_hub[v], -1)], 0)
        for (site, hub), switches in self._switches(UP, layers).items():
            rows.at_most_if(switches, [(first_hub[site], 1)], hub - 1)

        own_chain, upper_chain = self._labels(0, last), self._labels(0, last)  # each named by its first site
        for (_, site), switches in self._switches(DOWN, layers[:-1]).items():
            rows.exactly_if(switches, [(own_chain[site], 1)], site)
        for label, labelled in ((own_chain, layers[:-1]), (upper_chain, layers[1:])):
            for (u, v), switches in self._switches(ALONG, labelled).items():
                rows.exactly_if(switches, [(label[u], 1), (label[v], -1)], 0)
        for kind in (DOWN, UP):
            for ends, switches in self._switches(kind, layers[1:]).items():
                hub, site = ends if kind == DOWN else ends[::-1]
                rows.exactly_if(switches, [(upper_chain[site], 1), (own_chain[hub], -1)], 0)

    def _add_ports(self) -> None:
        uplinks = defaultdict(list)
        for arc in self._arcs:
            if arc.kind in (DOWN, UP):
                uplinks[arc.origin if arc.kind == DOWN else arc.target, arc.layer - 1].append(arc.variable)
        for (hub, layer), variables in uplinks.items():
            if (ports := self._problem.ports_in(layer)[hub]) < len(variables):
                self.rows.at_most([*summed(variables), (self._is_in[hub, layer], -ports)], 0)

    def _add_lengths(self) -> None:
        """Limit the lengths. A site's label is the share of the limit that its chain has used on reaching it."""
        if (length := self._problem.resource(LENGTH)) is None:
            return
        used = self._labels(0, 1)
        for arc in self._arcs:
            if arc.layer > 1 and math.isfinite(self._problem.rules.max_length[arc.layer]):
                before = [] if arc.kind == DOWN else [(used[arc.origin], 1.0)]
                after = [] if arc.kind == UP else [(used[arc.target], -1.0)]
                share = self._lengths[arc.link] / length.proof_limit[arc.layer]
                self.rows.at_most_if([arc.variable], [*before, *after], (arc.kind == UP) - share)

    def _add_loads(self) -> None:
        """All demand flows along the chains and up their last uplinks, to the backbone. Amounts are shares of it."""
        if (load := self._problem.resource(LOAD)) is None or not (total := load.at_site.sum()):
            return
        rows, carriers = self.rows, defaultdict(list)
        for arc in self._arcs:
            if arc.layer > 1 and arc.kind != DOWN:
                capacity = max(min(load.proof_limit[arc.layer], total) / total, _LEAST_SHARE)
                carriers[arc.origin, arc.target].append((arc.variable, -capacity))
        balances = {site: [(self._is_in[site, 1], 1.0)] if (site, 1) in self._is_in else [] for site in self._sites}
        for (u, v), capacities in carriers.items():
            flow = rows.variable(is_integer=False)
            rows.at_most([(flow, 1), *capacities], 0)
            balances[u].append((flow, 1))
            balances[v].append((flow, -1))
        for site, terms in balances.items():
            rows.at_least(terms, load.at_site[site] / total)

    def _labels(self, least: float, most: float) -> list[int]:
        return [self.rows.variable(least, most, is_integer=False) for _ in self._sites]

    def _switches(self, kind: str, layers: Iterable[int]) -> dict[tuple[int, int], list[int]]:
        """Group the variables of the arcs of this kind and these layers by origin and target."""
        wanted, switches = set(layers), defaultdict(list)
        for arc in self._arcs:
            if arc.kind == kind and arc.layer in wanted:
                switches[arc.origin, arc.target].append(arc.variable)
        return switches
