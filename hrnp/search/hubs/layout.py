"""From a problem whose layers are open to the search's records."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hrnp.model.arrays import Floats, Ints, owners, ranks
from hrnp.model.design import Design
from hrnp.model.layer_choice import suggest_sizes
from hrnp.model.problem import Problem
from hrnp.model.resources import LENGTH, LOAD
from hrnp.search.chains.layout import Layout
from hrnp.search.chains.records import LINK, PINNED, UNLIMITED_PORTS, Records, State
from hrnp.search.chains.whole_state import derive_chains
from hrnp.search.hubs.annealing import AUDIENCES_PER_SHIFT
from hrnp.search.hubs.audiences import index_layers
from hrnp.search.hubs.records import CANDIDATE, FORMER, ROLE, SHIFTING, Choice


class Blocks:
    """How many members of a layer each site knows."""

    LOWEST = 16
    UPPER = 10
    SHARED = 14  # where the nearest hubs may be full
    SPARE = 3  # beyond all that there can be: for those on trial, and so that not all are hubs in use


_MOST_LISTED = 32  # of each site's links, where a table has the others
_LEAST_FREE_LINKS = 30_000  # for new audiences; when they are used up, all are listed anew
_UNIT_EXPONENT = 0.25  # distances grow with the root of the sites for each member, and a unit with the root of those


class OpenLayout(Layout):
    """It is built on the problem with all sites in the lowest layer, whose peers are all links that a site lists."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert problem.instance.choice
        self._choice = problem.instance.choice
        if len(self._table):
            self._shorten_lists()
        self._roles = self._new_roles()
        self._block_width = int(self._roles["block_width"].sum())
        self._first_audience = len(self._links) + self._block_width * problem.instance.site_count
        self._ports = np.zeros((len(self._roles), len(self._blank)), np.int64)
        for layer in range(1, len(self._roles)):
            self._ports[layer, 1:] = np.minimum(problem.ports_in(layer), UNLIMITED_PORTS)

    @property
    def first_changing_link(self) -> int:
        return len(self._links)

    def new_choice(self, rng: np.random.Generator) -> Choice:
        shifting = np.zeros(1, SHIFTING)[0]
        shifting["first_audience"] = self._first_audience
        shifting["keeps_sizes"] = bool(self._choice.sizes)
        shifting["may_be_pair"] = self.problem.rules.core_pair
        instance = self.problem.instance
        return Choice(
            roles=self._roles,
            candidates=self._new_candidates(),
            ports=self._ports,
            required=np.ascontiguousarray(instance.required_ends + 1),
            shuffled=rng.permutation(instance.site_count) + 1,
            formers=np.zeros(2, FORMER),
            shifting=shifting,
        )

    def lay_layers(self, state: State, choice: Choice, design: Design[int], layers: Ints) -> bool:
        """As `lay`. The design's backbone must be a cycle through layer 1 with its required links."""
        state.sites.view(np.uint8)[:] = self._blank.view(np.uint8)
        state.sites["layer"][1:] = layers
        self._lay_backbone(state.sites[1:], np.array(design.backbone))
        if fits := self._lay_paths(state, design.chains, layers):
            index_layers(state, choice)
            derive_chains(state)
        return fits

    def _links_for_state(self) -> Records:
        """Each has its own blocks. All audiences together are no longer than those, and as much again is free."""
        site_count = len(self._blank)
        audiences = (2 * self._block_width + AUDIENCES_PER_SHIFT) * site_count + _LEAST_FREE_LINKS
        links = np.zeros(self._first_audience + audiences, LINK)
        links[: len(self._links)] = self._links
        return links

    def _lay_backbone(self, sites: Records, ring: Ints) -> None:
        instance, onward = self.problem.instance, np.roll(ring, -1)
        is_pinned = instance.is_required(ring, onward)
        costs = np.where(is_pinned, PINNED, instance.link_costs(ring, onward) / self._scale)
        if len(ring) == 2 and is_pinned[0]:
            costs[1] = 0.0  # a third site may still close the pair to a cycle
        sites["mate"][ring, 1], sites["mate"][onward, 0] = onward + 1, ring + 1
        sites["slot_cost"][ring, 1] = sites["slot_cost"][onward, 0] = costs

    def _shorten_lists(self) -> None:
        start = self.problem.peers.start
        kept = ranks(start) < _MOST_LISTED
        self._links = self._links[kept]
        stops = np.cumsum(np.bincount(owners(start)[kept], minlength=len(start) - 1))
        self._blank["first_listed"][2:], self._blank["listed_stop"][1:] = stops[:-1], stops

    def _new_roles(self) -> Records:
        """By layer, from 0."""
        problem, instance = self.problem, self.problem.instance
        load, length, depth = problem.resource(LOAD), problem.resource(LENGTH), instance.layer_count

        def by_layer(values: Mapping[int, float], missing: float = 0.0) -> Floats:
            return problem.by_site(values, missing, np.arange(depth + 1))

        roles = np.zeros(depth + 1, ROLE)
        roles["least"] = by_layer({layer: sizes.least for layer, sizes in problem.sizes.items()})
        roles["most"] = by_layer({layer: sizes.most for layer, sizes in problem.sizes.items()})
        roles["capacity"] = by_layer(load.limit if load else {}, np.inf)
        roles["max_length"] = by_layer(length.limit if length else {}, np.inf)
        roles["typical_demand"] = self._blank["typical_demand"][1]
        roles["chain_cost"] = by_layer(problem.rules.chain_cost) / self._scale
        site_costs = by_layer(problem.rules.site_cost)[1:]
        roles["site_cost"][1:] = 0.0 if self._choice.sizes else (site_costs - site_costs.min()) / self._scale
        sizes = np.array([*(self._choice.sizes or suggest_sizes(instance.site_count, depth)), instance.site_count])
        roles["unit_factor"][1:] = np.maximum(instance.site_count / sizes, 1.0) ** _UNIT_EXPONENT
        roles["block_width"][1:] = self._block_widths()
        roles["block_offset"] = roles["block_width"].sum() - np.cumsum(roles["block_width"])
        return roles

    def _block_widths(self) -> list[int]:
        problem, instance = self.problem, self.problem.instance
        upper = Blocks.SHARED if problem.shares_hubs else Blocks.UPPER
        widths = [*[upper] * (instance.layer_count - 1), Blocks.LOWEST]
        most_links = instance.site_count if instance.has_all_pairs else int(np.diff(problem.peers.start).max())
        return [
            min(width, min(most_links, instance.most_sites_in(layer)) + Blocks.SPARE)
            for layer, width in enumerate(widths, start=1)
        ]

    def _new_candidates(self) -> Records:
        instance, choice = self.problem.instance, self._choice
        candidates = np.zeros(len(self._blank), CANDIDATE)
        own = candidates[1:]
        own["top"] = choice.top
        own["bottom"] = np.where(choice.pinned, choice.top, instance.layer_count)
        own["bottom"][instance.required_ends] = 0  # only a fresh start gives such a site another layer
        own["unit"] = self._blank["unit"][1:]
        own["first_block"] = len(self._links) + self._block_width * np.arange(instance.site_count)
        order = self.sweep_order
        candidates["on_curve"][order[1:], 0], candidates["on_curve"][order[:-1], 1] = order[:-1], order[1:]
        return candidates
