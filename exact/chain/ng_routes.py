"""The ng-route relaxation: a column may return to a site that it no longer remembers.

At each site, a path forgets all that it has passed but that site's neighbourhood. Neighbourhoods start as the nearest
sites, and grow where the LP uses a cycle.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from exact.chain.bits import words
from exact.chain.columns import NO_SITE, Columns
from exact.chain.graph import ChainGraph, LayerGraph
from exact.chain.node import Node
from hrnp.model.arrays import Bools, Ints


def forbid_cycles(graph: ChainGraph, node: Node, used: Columns, longest: float, columns: Columns) -> Bools:
    """Grow the node's neighbourhoods against the cycles of the used columns. Mark the `columns` that this forbids."""
    node.layers = without_cycles(graph, node.layers, used, longest)
    return return_too_soon(graph, node.layers, columns)


def without_cycles(
    graph: ChainGraph, layers: Sequence[LayerGraph], columns: Columns, longest: float
) -> list[LayerGraph]:
    """Let the sites on each column's shortest cycle remember the site that closes it, if at most `longest`."""
    suspects = _with_cycles(graph, layers, columns)
    return [_without_cycles(graph, layer, columns[own], longest) for layer, own in suspects]


def return_too_soon(graph: ChainGraph, layers: Sequence[LayerGraph], columns: Columns) -> Bools:
    """Mark the columns that come back to a site that they remember."""
    returns = np.zeros(len(columns), np.bool_)
    for layer, own in _with_cycles(graph, layers, columns):
        returns[own] = _return_too_soon(graph, layer, columns[own])
    return returns


def _without_cycles(graph: ChainGraph, layer: LayerGraph, columns: Columns, longest: float) -> LayerGraph:
    added = np.zeros((len(layer.sites), len(layer.sites)), np.bool_)
    for sites in columns.sites:
        closing, *between = _shortest_cycle(graph.local[sites[sites != NO_SITE]].tolist())
        if len(between) <= longest:
            added[between, closing] = True
    return layer._replace(remembers=layer.remembers | words(added))


def _return_too_soon(graph: ChainGraph, layer: LayerGraph, columns: Columns) -> Bools:
    itself = words(np.eye(len(layer.sites), dtype=np.bool_))
    memory = np.zeros((len(columns), itself.shape[1]), np.int64)
    returns = np.zeros(len(columns), np.bool_)
    for sites in columns.sites.T:
        here = graph.local[sites] * (sites != NO_SITE)
        returns |= (memory & itself[here]).any(axis=1) & (sites != NO_SITE)
        memory = memory & layer.remembers[here] | itself[here]
    return returns


def _with_cycles(graph: ChainGraph, layers: Sequence[LayerGraph], columns: Columns) -> list[tuple[LayerGraph, Ints]]:
    """Pair each layer with the places of its columns that have a cycle."""
    places = np.flatnonzero(columns.have_cycles())
    return [(layer, places[graph.layer_of[columns.sites[places, 0]] == layer.number]) for layer in layers]


def _shortest_cycle(route: list[int]) -> list[int]:
    last_seen: dict[int, int] = {}
    cycles = []
    for place, site in enumerate(route):
        if site in last_seen:
            cycles.append(route[last_seen[site] : place])
        last_seen[site] = place
    return min(cycles, key=len)
