"""Layer 1 in the form that the kernels take. Its sites are numbered from 0 here."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrnp.model import geometry
from hrnp.model.arrays import Floats, Ints
from hrnp.model.instance import Instance
from hrnp.search.outliers import ordinary_ceiling

_MOST_SITES_TABULATED = 700  # a table of 4 MB
_ROUNDING = 1e-13  # of the largest term, in a sum of some hundreds
# Records, as each array that a kernel takes adds to its compile time.
_SITE = np.dtype([("first_link", np.int64), ("end_link", np.int64), ("x", float), ("y", float), ("z", float)])
_LINK = np.dtype([("site", np.int64), ("cost", float)])


class BackboneGraph(NamedTuple):
    """The costs within layer 1. Where a tour joins two sites with no link it has a *gap*, dearer than any cycle."""

    table: Floats  # the cost of every pair; empty for a large backbone
    sites: NDArray[Any]  # each one's stretch of `links`, and a point: distances are the costs of unlisted links
    links: NDArray[Any]  # the listed links, from both ends, in the order of their sites
    gap_cost: float
    # A dear link makes gaps so dear that a running sum through one loses the ordinary costs. A gain smaller than this
    # must be added up anew. It is 0 without such a link.
    rounding: float
    is_complete: bool  # whether unlisted pairs are links too
    radius: float  # of the sphere on which the points lie, or 0


def graph_of(instance: Instance) -> BackboneGraph:
    members = instance.sites_in(1)
    listed = np.flatnonzero((instance.layers[instance.ends] == 1).all(axis=1))
    first, second = np.searchsorted(members, np.concatenate([instance.ends[listed], instance.ends[listed, ::-1]])).T
    order = np.lexsort((second, first))
    links = np.zeros(len(order), _LINK)
    links["site"], links["cost"] = second[order], np.tile(instance.costs[listed], 2)[order]

    sites = np.zeros(len(members), _SITE)
    bounds = np.searchsorted(first[order], np.arange(len(members) + 1))
    sites["first_link"], sites["end_link"] = bounds[:-1], bounds[1:]
    points, radius = _points(instance, members)
    for axis, values in zip("xyz", points.T, strict=False):
        sites[axis] = values

    few = members if len(members) <= _MOST_SITES_TABULATED else members[:0]
    table = instance.link_costs(few[:, None], few[None, :])
    dearest = max(links["cost"].max(initial=0), table[np.isfinite(table)].max(initial=0), np.ptp(points, axis=0).sum())
    gap_cost = float(2 * len(members) * dearest) or 1.0
    has_outlier = links["cost"].max(initial=0) > ordinary_ceiling(links["cost"])
    return BackboneGraph(
        table=np.minimum(table, gap_cost),
        sites=sites,
        links=links,
        gap_cost=gap_cost,
        rounding=_ROUNDING * gap_cost if has_outlier else 0.0,
        is_complete=instance.new_link_factor is not None,
        radius=radius,
    )


def _points(instance: Instance, members: Ints) -> tuple[Floats, float]:
    """Return points whose distances are costs, and the radius of their sphere."""
    if instance.new_link_factor is None or instance.positions is None:
        return np.zeros((len(members), 0)), 0.0
    positions, scale = instance.positions[members], float(instance.new_link_factor)
    points = geometry.embed(instance.metric, positions)
    if points.shape[1] == 3:
        return scale * points, scale * float(np.linalg.norm(points[0]))
    if straight := np.linalg.norm(points - points[0], axis=1).sum():  # TSPLIB's metrics are only approximated
        scale *= geometry.distances(instance.metric, positions, positions[:1]).sum() / straight
    return scale * points, 0.0
