"""The two halves of a problem that are solved apart: the backbone, and all chains."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from exact.chain_limits import lengths_to_hubs
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.model.resources import SIZE, Resource
from hrnp.runtime.board import Board

_MOST_BACKBONE_PAIRS = 500_000
_NO_BACKBONE = "no cycle through all sites of layer 1 can be built from their links"
_NO_CHAINS = "the edge model proves that no chains that keep the rules cover the lower layers"


class LinkList(NamedTuple):
    """Links, each as a site and its partner: the hub of an uplink, else the peer with the lower index."""

    site: Ints
    partner: Ints
    cost: Floats
    required: Bools

    @property
    def size(self) -> int:
        return len(self.site)

    def take(self, chosen: Bools | Ints | slice) -> LinkList:
        return LinkList(self.site[chosen], self.partner[chosen], self.cost[chosen], self.required[chosen])

    def join(self, *others: LinkList) -> LinkList:
        return LinkList(*(np.concatenate(columns) for columns in zip(self, *others, strict=True)))

    def keys(self) -> Ints:
        return self.site << 32 | self.partner


@dataclass(frozen=True, eq=False)
class Part:
    problem: Problem
    is_backbone: bool

    @property
    def layer_of(self) -> Ints:
        return self.problem.instance.layers

    @property
    def layers(self) -> range:
        return range(1, 2) if self.is_backbone else range(2, self.problem.instance.layer_count + 1)

    @property
    def resources(self) -> tuple[Resource, ...]:
        """The backbone has no limit, but its sites are counted too."""
        return self.problem.resources[: SIZE + 1] if self.is_backbone else self.problem.resources

    @property
    def carried_load(self) -> Resource | None:
        """The resource that chains hand up to their hubs, if there is one."""
        return next((resource for resource in self.resources if resource.from_below), None)

    @cached_property
    def lengths_to_hubs(self) -> Floats:
        """A chain has at least this length on either side of each of its sites."""
        return lengths_to_hubs(self.problem) if self.complete else np.zeros(len(self.layer_of))

    @cached_property
    def sites(self) -> Ints:
        return np.flatnonzero((self.layer_of == 1) == self.is_backbone)

    @property
    def complete(self) -> bool:
        """A part is complete if `links` holds all its links. Else nothing proven on them holds for the instance."""
        return self.problem.links.complete or (self.is_backbone and len(self.sites) ** 2 <= 2 * _MOST_BACKBONE_PAIRS)

    @cached_property
    def links(self) -> LinkList:
        listed = self.problem.links
        if self.complete and not listed.complete:
            first, second = np.triu_indices(len(self.sites), 1)
            return self.between(self.sites[first], self.sites[second])
        site, partner = self._oriented(*listed.ends.T)
        links = LinkList(site, partner, listed.costs, listed.required)
        return links.take((self.layer_of[site] == 1) == self.is_backbone)

    def between(self, first: Ints, second: Ints) -> LinkList:
        """Return the instance's links between these pairs of sites."""
        instance = self.problem.instance
        required = instance.is_required(first, second)
        return LinkList(*self._oriented(first, second), self.problem.link_costs(first, second), required)

    def is_uplink(self, links: LinkList) -> Bools:
        return np.asarray(self.layer_of[links.site] != self.layer_of[links.partner])

    def degree_rows(self, links: LinkList) -> sparse.csr_array:
        """Write equations 1.2, 1.9 and 1.10, whose rows each sum to 2. An uplink does not count at its hub."""
        peers = np.flatnonzero(~self.is_uplink(links))
        rows = np.searchsorted(self.sites, np.concatenate([links.site, links.partner[peers]]))
        columns = np.concatenate([np.arange(links.size), peers])
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(self.sites), links.size))

    def best_links(self, board: Board) -> LinkList | None:
        """Return the links of this part in the board's best design."""
        design = Design(board.backbone or (), ()) if self.is_backbone else Design((), board.chains or ())
        pairs = list(design.links())
        return self.between(*np.array(pairs, np.int64).T) if pairs else None

    def offer(self, board: Board, design: Design[int]) -> bool:
        """Post this part of a design, and say whether the board took it."""
        if self.is_backbone:
            return board.offer_backbone(design.backbone)
        # The model's limits lie a rounding error beyond the checker's.
        return board.chains_are_valid(design.chains) and board.offer_chains(design.chains)

    def post_bound(self, board: Board, bound: float) -> None:
        """Post a bound on this part. An infinite one says that there is no design."""
        if bound == math.inf:
            board.prove_infeasible(_NO_BACKBONE if self.is_backbone else _NO_CHAINS)
        elif self.is_backbone:
            board.bound_backbone(max(bound, 0.0))
        else:
            board.bound_chains(max(bound, 0.0))

    def is_proven(self, board: Board) -> bool:
        return board.backbone_proven if self.is_backbone else board.chains_proven

    def _oriented(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        drop = self.layer_of[first] - self.layer_of[second]
        first_is_site = (drop > 0) | ((drop == 0) & (first > second))
        return np.where(first_is_site, first, second), np.where(first_is_site, second, first)
