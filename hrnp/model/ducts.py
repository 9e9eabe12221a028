"""The network that cable can follow: streets, trenches or fibre."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.pair_index import PairIndex

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NodeId = Hashable


class DuctAdjacency(NamedTuple):
    """The ducts at node v stand from `start[v]` to `start[v + 1]`."""

    start: Ints
    node: Ints  # the far end
    duct: Ints  # the row in `Ducts.ends`


@dataclass(frozen=True, eq=False, kw_only=True)
class Ducts:
    """A connected graph without loops or parallel ducts, so that two nodes name a duct.

    Arrays refer to a node by its index in `ids`. A lead-in joins a site that lies off the network to it.
    """

    ids: tuple[NodeId, ...] = field(repr=False)
    positions: Floats | None = field(repr=False)  # in the frame of the sites'; finite
    ends: Ints = field(repr=False)  # one row for each duct
    costs: Floats = field(repr=False)
    lengths: Floats = field(repr=False)
    is_lead_in: Bools = field(repr=False)  # such a duct's first end is its site's node
    site_nodes: Ints = field(repr=False)  # for each site its node; no two share one
    joints: frozenset[int] = field(default=frozenset(), repr=False)  # the nodes at which sites split a duct

    @property
    def node_count(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[NodeId, int]:
        return dict(zip(self.ids, range(self.node_count), strict=True))

    @cached_property
    def site_at(self) -> dict[int, int]:
        """The site at each node that has one."""
        return {node: site for site, node in enumerate(self.site_nodes.tolist())}

    @cached_property
    def adjacency(self) -> DuctAdjacency:
        origin, target = self.ends.ravel(), self.ends[:, ::-1].ravel()
        order = np.argsort(origin, kind="stable")
        start = np.append(0, np.cumsum(np.bincount(origin, minlength=self.node_count)))
        return DuctAdjacency(start, target[order], order // 2)

    def graph(self, weights: Floats) -> csr_array:
        """Return the ducts as a matrix for scipy's graph routines, each in both directions with its weight."""
        from scipy.sparse import csr_array

        start, node, duct = self.adjacency
        return csr_array((weights[duct], node.astype(np.int32), start.astype(np.int32)), (self.node_count,) * 2)

    @cached_property
    def is_bridge(self) -> Bools:
        """Whether each duct is a bridge: on no cycle once a depth-first tree's ducts point down and all others up."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components, depth_first_order

        shape = (self.node_count, self.node_count)
        order, parent = depth_first_order(self.graph(np.ones(len(self.ends))), 0)
        upper, lower = order[np.sort(np.argsort(order)[self.ends], axis=1)].T
        arcs = np.where(parent[lower] == upper, (upper, lower), (lower, upper))
        _, part = connected_components(csr_array((np.ones(len(upper)), tuple(arcs)), shape), connection="strong")
        return np.asarray(part[upper] != part[lower])

    def nodes_of(self, via: Sequence[NodeId]) -> Ints:
        """Return the index of each node, or -1 for an unknown one."""
        return np.fromiter(map(self.index.get, via, repeat(-1)), np.int64, len(via))

    def between(self, first: Ints, second: Ints) -> Ints:
        """Return the row in `ends` of the duct between each pair of node indices, or -1."""
        return self._by_ends.rows_of(first, second)

    def along(self, via: Sequence[NodeId]) -> Ints:
        """Return the duct of each step of a route, or -1 where there is none."""
        nodes = self.nodes_of(via)
        return self.between(nodes[:-1], nodes[1:])

    @cached_property
    def _by_ends(self) -> PairIndex:
        return PairIndex(self.ends, self.node_count)
