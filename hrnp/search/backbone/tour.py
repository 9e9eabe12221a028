"""A tour in arrays, and the compiled steps from which its moves are made."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.runtime.compiled import inner_kernel
from hrnp.search.backbone.graph import BackboneGraph


class Tour(NamedTuple):
    order: Ints
    place: Ints  # where each site stands in `order`


def tour_of(order: Ints) -> Tour:
    return Tour(order.copy(), np.argsort(order))


@inner_kernel
def cost(graph: BackboneGraph, u: int, v: int) -> float:
    found: float = graph.table[u, v] if len(graph.table) else _computed_cost(graph, u, v)
    return found


@inner_kernel
def _computed_cost(graph: BackboneGraph, u: int, v: int) -> float:
    first, second = graph.sites[u], graph.sites[v]
    low, high = first["first_link"], first["end_link"]
    while low < high:
        middle = (low + high) >> 1
        link = graph.links[middle]
        if link["site"] == v:
            listed: float = link["cost"]
            return listed
        if link["site"] < v:
            low = middle + 1
        else:
            high = middle
    if not graph.is_complete:
        return graph.gap_cost
    x, y, z = first["x"] - second["x"], first["y"] - second["y"], first["z"] - second["z"]
    straight = math.sqrt(x * x + y * y + z * z)
    if graph.radius > 0:
        sine = straight / (2 * graph.radius)
        return 2 * graph.radius * math.asin(sine if sine < 1 else 1.0)
    return straight


@inner_kernel
def is_forced(forced: Ints, u: int, v: int) -> bool:
    kept: bool = (forced[u, 0] == v) | (forced[u, 1] == v)
    return kept


@inner_kernel
def beside(tour: Tour, site: int, way: int) -> int:
    """Return the next site (way 1) or the previous one (way -1)."""
    place = tour.place[site] + way
    neighbour: int = tour.order[0 if place == len(tour.order) else place]
    return neighbour


@inner_kernel
def way_to(tour: Tour, site: int, neighbour: int) -> int:
    return 1 if tour.order[tour.place[neighbour] - 1] == site else -1


@inner_kernel
def steps_to(tour: Tour, origin: int, site: int, way: int) -> int:
    """Count the steps from the origin to the site, going this way."""
    steps: int = (tour.place[site] - tour.place[origin]) * way
    return steps + len(tour.order) if steps < 0 else steps


@inner_kernel
def reverse(tour: Tour, before: int, first: int, last: int) -> None:
    """Turn round the stretch from `first`, which stands beside `before`, to `last`: a 2-opt move."""
    order, place = tour.order, tour.place
    size = len(order)
    left, right = place[first], place[last]
    if way_to(tour, before, first) < 0:
        left, right = right, left
    length = right - left + 1 if left <= right else right - left + 1 + size
    if 2 * length > size:  # turning the rest gives the same cycle
        left, right = right + 1, left - 1
        length = size - length
    while length > 1:
        left = 0 if left == size else left
        right = size - 1 if right < 0 else right
        u, v = order[left], order[right]
        order[left], order[right] = v, u
        place[u], place[v] = right, left
        left, right = left + 1, right - 1
        length -= 2


@inner_kernel
def exchange_three(tour: Tour, t1: int, t2: int, t3: int, t4: int, t5: int, t6: int) -> None:
    """Replace the links t1-t2, t3-t4 and t5-t6 by t2-t3, t4-t5 and t6-t1, which must give a tour again."""
    way = way_to(tour, t1, t2)
    if way_to(tour, t3, t4) != way:  # two 2-opt moves in a row
        reverse(tour, t1, t2, t4)
        reverse(tour, t1, t4, t6)
    elif way_to(tour, t5, t6) == way:  # two stretches trade places
        reverse(tour, t1, t2, t3)
        reverse(tour, t1, t3, t6)
        reverse(tour, t3, t5, t2)
    else:  # two stretches turn round where they stand
        reverse(tour, t1, t2, t6)
        reverse(tour, t2, t5, t3)
