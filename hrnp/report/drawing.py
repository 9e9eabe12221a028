"""Where sites and links go on a flat canvas, and in which colours. The plot and the page both draw from this."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrnp.model import geometry
from hrnp.model.arrays import Floats, Ints
from hrnp.model.instance import Instance
from hrnp.report.rings import PickedLink, PickedRing, links_in

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
TRENCH_COLOURS = {"protected": "#9aa3ad", "lead-in": "#39424c", "exposed": "#ffadb9"}
DUCT_COLOUR = "#d3d7dc"
_MOST_SPARE_LINKS_PER_SITE = 2  # more would hide the design
_MOST_SITES_RELAXED = 250  # in a schematic


def colour_of(layer: int) -> str:
    return _COLOURS[(layer - 1) % len(_COLOURS)]


def layer_name(layer: int) -> str:
    return "Backbone" if layer == 1 else f"Layer {layer}"


@dataclass(frozen=True)
class Canvas:
    """The places to draw. On a map y is the latitude, and x is `degree` times a longitude that may pass 180."""

    places: Floats  # as `places_of` orders them
    degree: float | None = None
    to_scale: bool = True
    node_count: int = 0

    @staticmethod
    def of(instance: Instance, rings: Sequence[PickedRing]) -> Canvas:
        places, degree = places_of(instance), None
        if places is None:
            return Canvas(_schematic(instance, rings), to_scale=False)
        if (degrees := on_globe(instance)) is not None:
            longitudes, latitudes = degrees.T
            degree = max(0.05, math.cos(math.radians((latitudes.min() + latitudes.max()) / 2)))
            places = np.stack([degree * _unwrapped(longitudes), latitudes], axis=1)
        if instance.ducts and has_placed_ducts(instance):  # a site sits at its node, whatever its own position
            nodes = places[instance.site_count :]
            return Canvas(np.concatenate([nodes[instance.ducts.site_nodes], nodes]), degree, node_count=len(nodes))
        return Canvas(places, degree)

    @property
    def points(self) -> Floats:
        """The places of the sites, without those of the ducts' nodes."""
        return self.places[: len(self.places) - self.node_count]

    @property
    def shows_ducts(self) -> bool:
        return self.node_count > 0

    def segments(self, ends: Ints) -> Floats:
        """Return the lines between these pairs of places."""
        return self.wrapped(self.places[ends.reshape(-1, 2)])

    def wrapped(self, lines: Floats) -> Floats:
        """Split each line that goes round the back of the globe: it leaves at one edge and returns at the other."""
        if self.degree is None:
            return lines
        shift = np.zeros((len(lines), 2))
        shift[:, 0] = 360 * self.degree * np.round((lines[:, 1, 0] - lines[:, 0, 0]) / (360 * self.degree))
        leaving = np.stack([lines[:, 0], lines[:, 1] - shift], axis=1)
        returning = np.stack([lines[:, 0] + shift, lines[:, 1]], axis=1)
        return np.concatenate([leaving, returning[shift[:, 0] != 0]])


def _node_positions(instance: Instance) -> Floats | None:
    return instance.ducts.positions if instance.ducts and instance.positions is not None else None


def has_placed_ducts(instance: Instance) -> bool:
    return _node_positions(instance) is not None


def places_of(instance: Instance) -> Floats | None:
    """Return the positions of the sites, and after them any of the ducts' nodes."""
    nodes = _node_positions(instance)
    return instance.positions if nodes is None else np.concatenate([instance.positions, nodes])


def places_at(instance: Instance, nodes: Sequence[int]) -> list[int]:
    """Return the places of these nodes of the ducts, if they have any."""
    return [instance.site_count + node for node in nodes] if has_placed_ducts(instance) else []


def places_along(instance: Instance, link: PickedLink) -> list[int]:
    """Return the places along a link's route, or else those of its two sites."""
    return places_at(instance, link.via) or [link.first, link.second]


def on_globe(instance: Instance) -> Floats | None:
    """Return the places' longitudes (from -180 to 180) and latitudes, or None if they do not lie on the globe."""
    positions = places_of(instance)
    if positions is None or instance.metric not in (geometry.GREAT_CIRCLE, geometry.TSPLIB_GEO):
        return None
    if instance.metric == geometry.GREAT_CIRCLE and np.abs(positions[:, 0]).max() <= 180:
        return positions
    return geometry.longitude_latitude(geometry.embed(instance.metric, positions))


def _unwrapped(longitudes: Floats) -> Floats:
    """Shift longitudes by whole turns, so that the globe is cut open where it is emptiest."""
    order = np.sort(longitudes % 360)
    west = order[(np.diff(order, append=order[0] + 360).argmax() + 1) % len(order)]
    return np.asarray((longitudes % 360 - west) % 360 + (west + 180) % 360 - 180)


def spare_links(instance: Instance, rings: Sequence[PickedRing]) -> Ints:
    """Return the listed links that the design leaves unused, if they are few enough to draw behind it."""
    picked = np.array([link[:2] for link in links_in(rings)], np.int64).reshape(-1, 2)
    rows = instance.listed(picked[:, 0], picked[:, 1])
    spare = np.delete(instance.ends, rows[rows >= 0], axis=0)
    # With no design to hide, the links are all there is to see.
    most = _MOST_SPARE_LINKS_PER_SITE * (1 if rings else 5) * instance.site_count
    return spare if len(spare) <= most else spare[:0]


def shows_new_links(instance: Instance) -> bool:
    """Tell whether the instance has both existing and new links, so that telling them apart says something."""
    return instance.new_link_factor is not None and len(instance.costs) > 0 and instance.ducts is None


def _schematic(instance: Instance, rings: Sequence[PickedRing]) -> Floats:
    """Place sites that have no positions: the backbone in the middle, and each layer further out."""
    order = _tour(rings)
    turns = np.empty(instance.site_count)
    turns[order] = np.arange(len(order)) / max(1, len(order))
    radii = instance.layers.astype(float)
    for layer in range(1, instance.layer_count + 1):
        loose = np.setdiff1d(instance.sites_in(layer), order)
        turns[loose] = (np.arange(len(loose)) + 0.37 * layer) / max(1, len(loose))
        if order:
            radii[loose] += 0.5
    points = radii[:, None] * np.stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)], axis=1)
    whole = len(order) == instance.site_count
    return _relaxed(points, rings) if whole and len(order) <= _MOST_SITES_RELAXED else points


def _tour(rings: Sequence[PickedRing]) -> list[int]:
    """Order the sites of the rings, with each chain set between its hubs."""
    order: list[int] = []
    for layer in sorted({ring.layer for ring in rings}):
        place = {site: i for i, site in enumerate(order)}
        after: dict[int, list[int]] = defaultdict(list)
        for ring in (ring for ring in rings if ring.layer == layer):
            first, last = place.get(ring.path[0], -1), place.get(ring.path[-1], -1)
            middle, forward = (first + last) // 2, first <= last
            if abs(first - last) > len(order) / 2:  # the short way between the hubs passes the tour's start
                middle, forward = (middle + len(order) // 2) % max(1, len(order)), not forward
            after[middle].extend(ring.sites if forward else ring.sites[::-1])
        order = [*after[-1], *(site for i, own in enumerate(order) for site in (own, *after[i]))]
    return order


def _relaxed(points: Floats, rings: Sequence[PickedRing]) -> Floats:
    """Even out the links, keeping those of upper layers longer."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph()
    graph.add_weighted_edges_from((link.first, link.second, 1 + 4 / link.layer**2) for link in links_in(rings))
    layout = nx.kamada_kawai_layout(graph, pos=dict(enumerate(points.tolist())))
    return np.array([layout[site] for site in range(len(points))])
