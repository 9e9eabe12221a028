"""Cuts links and lines into straight ducts, each with its share of their cost and length."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hrnp.io.ducts.network import RawNetwork
from hrnp.io.ducts.source import DuctSource
from hrnp.io.geo import doubts
from hrnp.io.tables import headers
from hrnp.io.tables.amounts import amounts_in
from hrnp.io.tables.draft import Table
from hrnp.io.tables.listed_links import cost_column, costs_in, unknown_cost_key
from hrnp.model import geometry
from hrnp.model.arrays import Floats, Ints
from hrnp.model.errors import InputError
from hrnp.model.words import counted, listing

# Two links between the same nodes run apart if one is this many times as long. Slack and measuring explain less.
_OTHER_COURSE = 1.1


class StatedAmounts(NamedTuple):
    """Holds the costs and lengths that the file states, by row, with NaN for a blank."""

    costs: Floats
    lengths: Floats
    header: str | None  # of what the costs come from
    has_costs: bool


def read_stated(table: Table, cost_key: str | None) -> StatedAmounts:
    column = cost_column(table, cost_key)
    length_column = table.find(*headers.LENGTH)
    lengths = amounts_in(table, headers.LENGTH, "a length is a number from 0 up", whole=False)
    if column is None and cost_key is not None and headers.plain(cost_key) != "length":
        raise unknown_cost_key(cost_key, [table], "ducts")
    costs = costs_in(table, None if column == length_column else column)
    if column is None or column == length_column or np.isnan(costs).all():
        header = length_column.header if length_column and not np.isnan(lengths).all() else None
        return StatedAmounts(costs, lengths, header, has_costs=False)
    if np.isnan(costs).any():
        row = int(np.isnan(costs).argmax())
        raise table.error(row, f"has no {column.header}, though other ducts have; give it for all ducts or for none")
    return StatedAmounts(costs, lengths, column.header, has_costs=True)


def straight_ducts(source: DuctSource, stated: StatedAmounts, is_measurable: bool, notes: list[str]) -> RawNetwork:
    """Cut the source into ducts and measure them. Unless `is_measurable`, the positions serve only for drawing."""
    network, rows = _pieces(source, notes)
    is_duct = (network.ends[:, 0] != network.ends[:, 1]) & ~np.isinf(stated.costs[rows])
    network, rows = network.only(is_duct), rows[is_duct]
    if not len(rows):
        raise InputError("no link or line here leads from one place to another, so there are no ducts")
    if len(lost := np.flatnonzero(np.bincount(rows, minlength=source.table.count) == 0)):
        which = listing([f"number {row + 1}" for row in lost.tolist()], 3)
        notes.append(f"dropped {counted(len(lost), 'duct')} with no course, a cost of inf or both ends alike: {which}")
    distances = np.full(len(rows), np.nan)
    if network.positions is not None:
        distances = geometry.distances(network.system.metric, *network.positions[network.ends.T])
    courses = np.bincount(rows, distances, source.table.count).astype(np.float64)
    shares = np.divide(distances, courses[rows], out=1 / np.bincount(rows)[rows], where=courses[rows] > 0)
    lengths = _lengths(source.table, stated, courses if is_measurable else np.nan * courses, rows, notes)
    costs = stated.costs if stated.has_costs else lengths
    network = replace(network, costs=shares * costs[rows], lengths=shares * lengths[rows])
    is_drawn = np.isin(rows, [row for row, parts in source.courses.parts.items() if parts])
    return _with_parallels_apart(network, np.where(is_drawn, np.nan, stated.lengths[rows]), notes)


def _pieces(source: DuctSource, notes: list[str]) -> tuple[RawNetwork, Ints]:
    """Return the ducts, not yet measured, and the row that each comes from."""
    named_count, vertices = len(source.ids), source.courses.vertices
    parts = [(row, part.start, part.stop) for row, line in source.courses.parts.items() for part in line]
    part_rows, starts, stops = np.array(parts, np.int64).reshape(-1, 3).T
    vertex_rows = np.repeat(part_rows, stops - starts)
    steps = np.delete(np.arange(len(vertices)), stops - 1)
    ends, rows = named_count + np.stack([steps, steps + 1], axis=1), vertex_rows[steps]
    positions = source.positions
    if len(vertices):
        positions = vertices if positions is None else np.concatenate([positions, vertices])
    unmeasured = np.zeros(len(ends))
    network = RawNetwork([*source.ids, *[None] * len(vertices)], positions, source.system, ends, unmeasured, unmeasured)
    if source.ends is not None:
        more_ends, more_rows = _named_pieces(network, source.ends, vertex_rows)
        network = network.with_ducts(more_ends, *np.zeros((2, len(more_rows))))
        rows = np.append(rows, more_rows)
    return (_with_vertices_shared(network, named_count, notes) if len(vertices) else network), rows


def _named_pieces(network: RawNetwork, ends: Ints, vertex_rows: Ints) -> tuple[Ints, Ints]:
    """A link without a line is one duct. A line is joined to each named end from its vertex that is nearest."""
    undrawn = np.setdiff1d(np.arange(len(ends)), vertex_rows)
    if not len(vertex_rows):
        return ends, undrawn
    pieces, rows = [ends[undrawn]], [undrawn]
    vertices = np.arange(network.node_count - len(vertex_rows), network.node_count)
    for nodes in ends[vertex_rows].T:
        gaps = np.linalg.norm(network.points[nodes] - network.points[vertices], axis=1)
        order = np.lexsort((gaps, vertex_rows))
        nearest = order[np.diff(vertex_rows[order], prepend=-1) > 0]
        pieces.append(np.stack([nodes[nearest], vertices[nearest]], axis=1))
        rows.append(vertex_rows[nearest])
    return np.concatenate(pieces), np.concatenate(rows)


def _with_vertices_shared(network: RawNetwork, named_count: int, notes: list[str]) -> RawNetwork:
    """Merge the vertices in one place into one node, a named one if there is any. Named nodes stay apart."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    assert network.positions is not None
    spots = np.nan_to_num(network.positions) @ np.array([1, 1j])
    _, firsts, spot_of = np.unique(spots, return_index=True, return_inverse=True)
    tree = KDTree(np.nan_to_num(network.points[firsts]), balanced_tree=False)
    close = tree.query_pairs(network.rounding, output_type="ndarray")
    count, group = connected_components(coo_array((np.ones(len(close)), tuple(close.T)), (len(firsts),) * 2))
    leader = np.full(count, network.node_count)
    np.minimum.at(leader, group, firsts)
    if len(close):
        which = network.listing(firsts[close[:, 0]].tolist())
        notes.append(f"joined {counted(len(close), 'pair')} of the ducts' vertices that differ by rounding: {which}")
    node_of = np.append(np.arange(named_count), leader[group[spot_of]][named_count:])
    return replace(network, ends=node_of[network.ends]).within(node_of == np.arange(network.node_count))


def _lengths(table: Table, stated: StatedAmounts, courses: Floats, rows: Ints, notes: list[str]) -> Floats:
    """Return each row's length: as stated, else its course in the unit of the stated lengths, else its cost."""
    is_blank = np.isnan(stated.lengths)
    rate = doubts.usual_ratio(stated.lengths, courses) or 1.0
    lengths = np.where(is_blank, np.where(np.isnan(courses), stated.costs, rate * courses), stated.lengths)
    if np.isnan(lengths[rows]).all():
        raise InputError("the ducts have no cost, no length and no positions; --cost-key names a column of costs")
    if np.isnan(courses[rows]).all() and np.isnan(lengths[rows]).any():  # among placed ducts, they lie on islands
        row = int(rows[np.isnan(lengths[rows]).argmax()])
        raise table.error(row, "has no length, though other ducts have, and no positions to measure it by")
    if (blanks := len(np.unique(rows[is_blank[rows]]))) and not is_blank.all():
        scaled = f" times {rate:.3g}, as for the others" if rate != 1 else ""
        notes.append(f"took the course{scaled}, else the cost, as the length of {counted(blanks, 'duct')} with a blank")
    return lengths


def _with_parallels_apart(network: RawNetwork, stated: Floats, notes: list[str]) -> RawNetwork:
    """Links between the same nodes run apart if they state different lengths. All but the first get a middle node.

    Costs tell nothing: two fibres in one trench may be leased at two prices.
    """
    repeats, before = network.repeats(stated)
    ducts = repeats[stated[repeats] > _OTHER_COURSE * stated[before]]
    if not len(ducts):
        return network
    which = network.listing(network.ends[ducts, 0].tolist())
    apart = f"took {counted(len(ducts), 'parallel duct')} of another length as running apart, at {which}"
    notes.append(f"{apart}; if two share a trench, list only one")
    halves = np.full(len(ducts), 0.5)
    more = network.with_nodes([None] * len(ducts), network.positions_along(ducts, halves))
    return more.split(ducts, halves, np.arange(network.node_count, more.node_count))
