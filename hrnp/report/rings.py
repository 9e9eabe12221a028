"""A design with the costs and kinds of its links, as every report lists it. Sites are indices here."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from hrnp.model.design import Design, relabel
from hrnp.model.instance import Instance, SiteId
from hrnp.model.result import Result
from hrnp.model.usage import LinkAmounts


class PickedLink(NamedTuple):
    first: int
    second: int
    layer: int  # of its ring, so an uplink counts for the layer below the hub
    ring: int
    cost: float
    new: bool  # not one of the links that the input lists
    required: bool
    length: float
    via: tuple[int, ...] = ()  # the nodes of its route, if it has one
    ducts: tuple[int, ...] = ()  # between those

    @property
    def kind(self) -> str:
        return "new" if self.new else "existing"

    def attributes(self, with_length: bool) -> dict[str, int | float | str]:
        """Return what a graph or map file says of the link."""
        facts: dict[str, int | float | str] = {"layer": self.layer, "ring": self.ring, "cost": self.cost}
        facts |= {"kind": self.kind, "required": int(self.required)}
        return facts | {"length": self.length} if with_length else facts


class PickedRing(NamedTuple):
    number: int  # 0 is the backbone; the chains follow in the design's order
    layer: int
    path: tuple[int, ...]  # from hub to hub; round the backbone and back to its first site; or the core pair
    links: tuple[PickedLink, ...]

    @property
    def sites(self) -> tuple[int, ...]:
        if self.number:
            return self.path[1:-1]
        return self.path if len(self.path) == 2 else self.path[:-1]

    @property
    def cost(self) -> float:
        return math.fsum(link.cost for link in self.links)


class LayerTotal(NamedTuple):
    layer: int
    sites: int
    rings: int
    links: int
    cost: float


def rings_of(instance: Instance, design: Design[SiteId] | None) -> list[PickedRing]:
    """Return the rings of a whole or partial design, from the top layer down."""
    if design is None:
        return []
    placed = relabel(design, instance.index.__getitem__)
    backbone = placed.backbone
    paths = [(0, 1, backbone if len(backbone) == 2 else (*backbone, backbone[0]))] if backbone else []
    paths += [(n, c.layer, (c.hubs[0], *c.nodes, c.hubs[1])) for n, c in enumerate(placed.chains, start=1)]
    pairs = [(u, v, layer, number) for number, layer, path in paths for u, v in pairwise(path)]
    first, second = np.array(pairs, np.int64).reshape(-1, 4).T[:2]
    amounts = LinkAmounts(instance, design)
    new = (instance.listed(first, second) < 0).tolist()
    required = instance.is_required(first, second).tolist()
    facts = zip(amounts.costs.tolist(), new, required, amounts.lengths.tolist(), strict=True)
    rows = zip(pairs, facts, _routes(instance, design, amounts), strict=True)
    links = (PickedLink(*pair, *fact, *route) for pair, fact, route in rows)
    rings = [PickedRing(number, layer, path, tuple(islice(links, len(path) - 1))) for number, layer, path in paths]
    return sorted(rings, key=lambda ring: ring.layer)


def _routes(
    instance: Instance, design: Design[SiteId], amounts: LinkAmounts
) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Return the nodes and the ducts of each link. A partial design may have links with no route."""
    ducts = instance.ducts
    if ducts is None:
        return [((), ()) for _ in design.links()]
    numbers = np.arange(len(ducts.ends)).astype(object)  # all routes through a duct then share one Python integer
    return [
        (tuple(map(ducts.index.__getitem__, via)), tuple(numbers[rows].tolist()))
        if via and len(rows) and rows.min() >= 0
        else ((), ())
        for via, rows in zip(design.courses(), amounts.used_ducts, strict=True)
    ]


def links_in(rings: Sequence[PickedRing]) -> list[PickedLink]:
    return [link for ring in rings for link in ring.links]


def links_by_duct(links: Sequence[PickedLink]) -> dict[int, list[int]]:
    """Return for each duct in use the places in `links` of those that pass it, in order."""
    places = defaultdict(list)
    for place, link in enumerate(links):
        for duct in link.ducts:
            places[duct].append(place)
    return dict(places)


def writes_lengths(instance: Instance, result: Result) -> bool:
    """Tell whether a written design needs its links' lengths to read back the same."""
    return instance.lengths is not None or instance.ducts is not None or bool(result.max_length)


def ring_numbers(rings: Sequence[PickedRing]) -> dict[int, int]:
    """Return the ring of each site that has one."""
    return {site: ring.number for ring in rings for site in ring.sites}


def layer_totals(instance: Instance, rings: Sequence[PickedRing]) -> list[LayerTotal]:
    totals = []
    for layer in range(1, instance.layer_count + 1):
        own = [ring for ring in rings if ring.layer == layer]
        costs = [link.cost for link in links_in(own)]
        totals.append(LayerTotal(layer, len(instance.sites_in(layer)), len(own), len(costs), math.fsum(costs)))
    return totals


def name_of(instance: Instance, site: int) -> str:
    """Return the site's label, or its id where it has none."""
    return (instance.labels[site] if instance.labels else "") or str(instance.plain_ids[site])
