"""Where the search starts: layers that keep the pins, the sizes and the required links, with a backbone."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Design, layers_in
from hrnp.model.geometry import curve_ranks
from hrnp.model.problem import Problem
from hrnp.search.path_builder import PathBuilder
from hrnp.search.starts.ears import Ears
from hrnp.search.starts.required_layers import RequiredLayers

_SITES_PER_HUB = (3.0, 12.0)  # where any sizes will do; shifts find the right ones
_SITES_GROWN = 2000  # in all tries for one start on listed links, of which the most complete is kept


class Start(NamedTuple):
    design: Design[int]  # its chains may be any that are worth keeping, or none
    layers: Ints


class Starts:
    def __init__(self, problem: Problem) -> None:
        instance = problem.instance
        self._problem = problem
        if instance.choice:
            self._choice = instance.choice
            self._ears = None if instance.has_all_pairs else Ears(problem)
            self._required = RequiredLayers(problem)
        positions = instance.positions
        self._ranks = np.arange(instance.site_count) if positions is None else curve_ranks(positions)

    def draw(self, generator: np.random.Generator, earlier: Design[int] | None = None) -> Start | None:
        """A random start, as like the earlier design as may be. None if this draw failed."""
        instance = self._problem.instance
        if instance.choice is None:
            earlier = earlier or Design((), ())
            backbone = backbone_through(self._problem, instance.sites_in(1), self._ranks, earlier.backbone)
            return Start(Design(backbone, earlier.chains), instance.layers) if backbone else None
        rng = Random(int(generator.integers(2**63)))
        design = self._grown(rng, earlier) if self._ears else earlier or Design((), ())
        if design is None:
            return None
        choice, count = self._choice, self._problem.instance.site_count
        stated, depth = layers_in(design), self._problem.instance.layer_count
        possible = set(range(depth + 1))
        wanted = [int(layer) if (layer := stated.get(site, 0)) in possible else 0 for site in range(count)]
        layers = np.where(choice.pinned, choice.top, 0)
        if self._ears:
            layers[list(design.backbone)] = 1
        room = np.array([0, *(choice.all_sizes or [count] * depth)]) - np.bincount(layers, minlength=depth + 1)
        room[1] *= self._ears is None
        assigned, left = layers.tolist(), room.tolist()
        if not self._required.assign(assigned, wanted, left, rng):
            return None
        layers = self._filled(np.array(assigned), np.array(wanted), rng)
        backbone = backbone_through(self._problem, np.flatnonzero(layers == 1), self._ranks, design.backbone)
        sizes = tuple(np.bincount(layers, minlength=depth + 1)[1:].tolist())
        if not backbone or len(backbone) == count or (choice.sizes and sizes != choice.all_sizes):
            return None
        return Start(Design(backbone, design.chains), layers)

    def _grown(self, rng: Random, earlier: Design[int] | None) -> Design[int] | None:
        assert self._ears
        if earlier and is_backbone(self._problem, earlier.backbone):
            return earlier
        best, most_served = None, 0
        count = self._problem.instance.site_count
        for _ in range(min(1 + _SITES_GROWN // count, count**2 // 4)):  # a tiny network has few different tries
            if (cycle := self._ears.cycle(rng)) and is_backbone(self._problem, tuple(cycle)):
                design = Design(tuple(cycle), earlier.chains if earlier else tuple(self._ears.chains(cycle, rng)))
                if (served := len(layers_in(design))) > most_served:
                    best, most_served = design, served
            if most_served == count:
                break
        return best

    def _filled(self, layers: Ints, wanted: Ints, rng: Random) -> Ints:
        """From the top: the sites that want the layer, then others that are spread evenly over the map."""
        choice, depth = self._choice, self._problem.instance.layer_count
        sites_per_hub = np.exp(rng.uniform(*np.log(_SITES_PER_HUB)))
        required = (layers[self._problem.instance.required_ends] == 1).all(axis=1).sum()
        has_backbone = self._ears is not None or required >= max(3, (layers == 1).sum())
        for layer in range(1 + has_backbone, depth):
            free = (layers == 0) & choice.allows(layer)
            if choice.sizes:
                size = choice.sizes[layer - 1]
            else:
                drawn = 0 if wanted.any() else round(len(layers) / sites_per_hub ** (depth - layer))
                least = self._problem.rules.least_backbone if layer == 1 else 0 if wanted.any() else 2
                size = max(drawn, least, int(((layers == layer) | (free & (wanted == layer))).sum()))
            for pool in (wanted == layer, wanted < layer, wanted == depth, wanted > layer):
                sites = np.flatnonzero(pool & free & (layers == 0))
                missing = min(size - int((layers == layer).sum()), len(sites))
                if missing > 0:
                    places = (np.arange(missing) + rng.random()) * len(sites) / missing
                    layers[sites[np.argsort(self._ranks[sites])][places.astype(np.int64)]] = layer
        lowest = depth if choice.sizes or not wanted.any() else max(2, wanted.max())
        return np.where(layers == 0, np.maximum(choice.top, lowest), layers)


def backbone_through(problem: Problem, sites: Ints, curve_ranks: Ints, earlier: tuple[int, ...]) -> tuple[int, ...]:
    """A cycle through the sites with all their required links: the earlier one, or along the curve. Else empty."""
    if sorted(earlier) == sites.tolist() and is_backbone(problem, earlier):
        return earlier
    sites = sites[np.argsort(curve_ranks[sites])]
    place = {site: at for at, site in enumerate(sites.tolist())}
    builder = PathBuilder(np.full(len(sites), 2))
    for u, v in problem.instance.required_ends.tolist():
        if u in place and v in place:
            builder.join(place[u], place[v])
    ring = tuple(int(sites[at]) for path in builder.paths() for at in path)
    return ring if is_backbone(problem, ring) else ()


def is_backbone(problem: Problem, ring: tuple[int, ...]) -> bool:
    """Whether the ring has all its links, holds the required ones between its sites, and keeps the choice."""
    instance, choice = problem.instance, problem.instance.choice
    if len(ring) < problem.rules.least_backbone:
        return False
    sites, on_ring = np.array(ring), np.zeros(instance.site_count, np.bool_)
    on_ring[sites] = True
    if choice and choice.sizes and len(ring) != choice.sizes[0]:
        return False
    if choice and not (choice.allows(1)[sites].all() and on_ring[choice.pinned_to(1)].all()):
        return False
    onward = np.roll(sites, 1)
    required = instance.is_required(sites, onward)[: 1 if len(ring) == 2 else None].sum()
    has_links = np.isfinite(instance.link_costs(sites, onward)).all()
    return bool(has_links and required == on_ring[instance.required_ends].all(axis=1).sum())
