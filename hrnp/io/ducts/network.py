"""Holds the ducts while they are read, as a graph that may have loops, repeats, islands and nodes without ids."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hrnp.io.geo.crs import System
from hrnp.model import geometry
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.ducts import NodeId
from hrnp.model.instance import plain_id
from hrnp.model.words import listing, shorten

_ROUNDING_KM = 1e-5  # degrees with seven decimals are this exact
_ROUNDING_SHARE = 1e-6  # of a usual duct, where the unit is not known
_DEGREE_DECIMALS = 7
_PLACES_NAMED = 3


@dataclass(frozen=True, eq=False)
class RawNetwork:
    ids: list[NodeId | None]  # None where the file gives a node no id
    positions: Floats | None  # NaN only on islands that have no position at all
    system: System
    ends: Ints
    costs: Floats
    lengths: Floats

    @property
    def node_count(self) -> int:
        return len(self.ids)

    @cached_property
    def points(self) -> Floats:
        assert self.positions is not None
        return geometry.embed(self.system.metric, self.positions)

    @cached_property
    def distances(self) -> Floats:
        """Measure the straight distance between the ends of each duct."""
        if self.positions is None:
            return np.full(len(self.ends), np.nan)
        return np.asarray(np.linalg.norm(np.subtract(*self.points[self.ends.T]), axis=1))

    @cached_property
    def usual_distance(self) -> float:
        apart = self.distances[self.distances > 0]
        return float(np.median(apart)) if len(apart) else 0.0

    @cached_property
    def rounding(self) -> float:
        """Return the distance within which two points count as one."""
        return self.tolerance(_ROUNDING_KM, _ROUNDING_SHARE)

    def tolerance(self, km: float, share: float) -> float:
        """Return so many km in the unit of `points`, or this share of a usual duct where that unit is not known."""
        if not self.system.is_located:
            return share * self.usual_distance
        return km if self.system.on_globe else km / self.system.unit_size

    @cached_property
    def degrees(self) -> Ints:
        return np.bincount(self.ends.ravel(), minlength=self.node_count)

    def repeats(self, *ranked_by: Floats) -> tuple[Ints, Ints]:
        """Rank the ducts between the same two nodes. Return all but the first, and for each the one just before it."""
        low, high = np.sort(self.ends, axis=1).T
        order = np.lexsort((*reversed(ranked_by), high, low))
        is_repeat = (np.diff(low[order]) == 0) & (np.diff(high[order]) == 0)
        return order[1:][is_repeat], order[:-1][is_repeat]

    def only(self, ducts: Bools | Ints) -> RawNetwork:
        return replace(self, ends=self.ends[ducts], costs=self.costs[ducts], lengths=self.lengths[ducts])

    def within(self, nodes: Bools) -> RawNetwork:
        """Keep the marked nodes, in their order, and the ducts between them."""
        inside = self.only(nodes[self.ends[:, 0]] & nodes[self.ends[:, 1]])
        return replace(
            inside,
            ids=[self.ids[node] for node in np.flatnonzero(nodes).tolist()],
            positions=None if self.positions is None else self.positions[nodes],
            ends=(np.cumsum(nodes) - 1)[inside.ends],
        )

    def with_nodes(self, ids: list[NodeId | None], positions: Floats | None) -> RawNetwork:
        if self.positions is not None and positions is not None:
            positions = np.concatenate([self.positions, positions])
        return replace(self, ids=self.ids + ids, positions=positions)

    def with_ducts(self, ends: Ints, costs: Floats, lengths: Floats) -> RawNetwork:
        ends = np.concatenate([self.ends, ends])
        return replace(self, ends=ends, costs=np.append(self.costs, costs), lengths=np.append(self.lengths, lengths))

    def split(self, ducts: Ints, shares: Floats, nodes: Ints) -> RawNetwork:
        """Lead each of these ducts through its node, which lies at that share of the way from the first end."""
        every = np.arange(len(self.ends))
        duct = np.concatenate([every, ducts, every])
        share = np.concatenate([np.zeros(len(every)), shares, np.ones(len(every))])
        order = np.lexsort((share, duct))
        duct, share, node = duct[order], share[order], np.concatenate([self.ends[:, 0], nodes, self.ends[:, 1]])[order]
        is_piece = duct[:-1] == duct[1:]
        whole, part = duct[:-1][is_piece], np.diff(share)[is_piece]
        ends = np.stack([node[:-1], node[1:]], axis=1)[is_piece]
        return replace(self, ends=ends, costs=part * self.costs[whole], lengths=part * self.lengths[whole])

    def positions_along(self, ducts: Ints, shares: Floats) -> Floats | None:
        if self.positions is None:
            return None
        first, second = self.points[self.ends[ducts].T]
        points = first + shares[:, None] * (second - first)
        return geometry.longitude_latitude(points) if self.system.on_globe else points

    def places(self, nodes: Ints) -> list[str]:
        """Write each node's coordinates, as in "24.94 60.17". A node without an id goes by this text."""
        if self.positions is None:
            return ["middle"] * len(nodes)
        coordinates = self.system.coordinates(self.positions[nodes])
        if self.system.is_geographic:
            coordinates = np.round(coordinates, _DEGREE_DECIMALS)
        return [f"{x:.10g} {y:.10g}" for x, y in (coordinates + 0.0).tolist()]  # adding turns -0 into 0

    def name_of(self, node: int) -> str:
        own = self.ids[node]
        return f"({self.places(np.array([node]))[0]})" if own is None else f"node {shorten(plain_id(own))}"

    def listing(self, nodes: Iterable[int]) -> str:
        """Name the first few of the nodes, for a message."""
        distinct = list(dict.fromkeys(nodes))
        named = [self.name_of(node) for node in distinct[:_PLACES_NAMED]]
        return listing(named + distinct[_PLACES_NAMED:], _PLACES_NAMED)

    def in_words(self, distance: float) -> str:
        if not self.system.is_located:
            return f"{float(f'{distance:.3g}'):,.10g}"
        km = distance if self.system.on_globe else distance * self.system.unit_size
        return f"{1000 * km:.3g} m" if km < 0.999 else f"{km:,.1f} km"
