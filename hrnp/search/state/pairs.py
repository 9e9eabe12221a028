"""The link between any two peers: from the table of pairs, else from the site's run, else by their distance."""

from __future__ import annotations

import math

from hrnp.model import geometry
from hrnp.runtime.compiled import inline_kernel, inner_kernel
from hrnp.search.state.records import COST_SHEET, DEAREST, LENGTH_SHEET, REJECTED, Record, State

# With another metric, a large instance has only its near links.
NO_METRIC, _EUCLIDEAN, _ROUNDED, _ROUNDED_UP, _GREAT_CIRCLE = range(5)
METRICS = {
    geometry.EUCLIDEAN: _EUCLIDEAN,
    "EUC_2D": _ROUNDED,
    "CEIL_2D": _ROUNDED_UP,
    geometry.GREAT_CIRCLE: _GREAT_CIRCLE,
}
_DIAMETER = 2 * geometry.EARTH_RADIUS_KM


@inline_kernel
def peer_cost(state: State, site: int, peer: int, affordable: float) -> float:
    """The link's cost, or REJECTED if there is no link. One that costs `affordable` or more may count as none."""
    if len(state.table):
        return state.table[COST_SHEET, site, peer]  # type: ignore[no-any-return]
    record = state.sites[site]
    if (record.peer_bits >> (peer & 63)) & 1:
        for at in range(record.first_listed, record.listed_stop):
            if state.links[at].cost >= affordable:
                return REJECTED
            if state.links[at].site == peer:
                return state.links[at].cost  # type: ignore[no-any-return]
    if state.work.metric == NO_METRIC or site == peer:  # an ejection chain may ask, and a loop would corrupt its walks
        return REJECTED
    cost: float = state.work.cost_per_distance * _distance(state.work.metric, record, state.sites[peer])
    return min(cost, DEAREST)


@inner_kernel
def peer_length(state: State, site: int, peer: int) -> float:
    """The length of a link that exists."""
    if len(state.table):
        return state.table[LENGTH_SHEET, site, peer]  # type: ignore[no-any-return]
    record = state.sites[site]
    if (record.peer_bits >> (peer & 63)) & 1:
        for at in range(record.first_listed, record.listed_stop):
            if state.links[at].site == peer:
                return state.links[at].length  # type: ignore[no-any-return]
    return REJECTED if state.work.metric == NO_METRIC else _distance(state.work.metric, record, state.sites[peer])


@inner_kernel
def _distance(metric: int, first: Record, second: Record) -> float:
    """The same distance as `geometry.distances`, from the points of `geometry.embed`."""
    squared = 0.0
    for axis in range(3):
        difference = first.point[axis] - second.point[axis]
        squared += difference * difference
    straight = math.sqrt(squared)
    if metric == _EUCLIDEAN:
        return straight
    if metric == _GREAT_CIRCLE:
        return _DIAMETER * math.asin(min(1.0, straight / _DIAMETER))
    return float(math.floor(straight + 0.5) if metric == _ROUNDED else math.ceil(straight))
