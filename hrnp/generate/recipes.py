"""Generates an instance by one of two recipes: from sites scattered over a disc, or from those of a TSPLIB file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from random import Random

import numpy as np

from hrnp.generate.linking import Linker, all_pairs
from hrnp.generate.planting import Planted, Segment, chain_sizes, plant
from hrnp.io import reading
from hrnp.model import geometry
from hrnp.model.arguments import expect
from hrnp.model.arrays import Floats, Ints
from hrnp.model.design import relabel
from hrnp.model.errors import InputError
from hrnp.model.geometry import curve_ranks
from hrnp.model.instance import Instance
from hrnp.model.links import allowed_pair_count
from hrnp.model.rules import PerLayer, Rules
from hrnp.thesis import floyd

LINKS_PER_SITE = 5
_COMPLETE_BACKBONE_UP_TO = 20  # sites; a larger one would use up the links of the other layers


def random_instance(
    layer_sizes: Sequence[int],
    *,
    links: int | None = None,
    min_chain: PerLayer | None = None,
    max_chain: PerLayer | None = None,
    seed: int = 0,
) -> Planted:
    """Scatter `layer_sizes[k - 1]` sites of layer k over a disc, with each planted chain in a segment of its own.

    There are five links a site unless `links` gives their number. The chain lengths default as in `hrnp.solve`.
    """
    layer_sizes = _checked_sizes(layer_sizes)
    rng = _seeded(seed)
    count = sum(layer_sizes)
    # Shuffled, so that the ids do not give the planted design away.
    shuffled = np.array(floyd.permutation(count, count, rng.randrange))
    members = _cut(shuffled, layer_sizes)
    layers = np.empty(count, np.int64)
    for layer, own in enumerate(members, start=1):
        layers[own] = layer
    bare = Instance(
        ids=tuple(range(count)),
        layers=layers,
        ends=np.empty((0, 2), np.int64),
        costs=np.empty(0),
        required=np.empty(0, np.bool_),
        name=f"random{count}",
    )
    rules = Rules.of(bare, min_chain=min_chain, max_chain=max_chain)
    groups = _groups(members, rules, rng)
    sites = replace(bare, positions=_scattered(groups, count, rng), max_chain=tuple(rules.max_chain.values()))
    return _linked(sites, groups, links, rng, complete_backbone=False)


def tsplib_instance(
    source: Instance,
    *,
    links: int | None = None,
    min_chain: PerLayer | None = None,
    max_chain: PerLayer | None = None,
    seed: int = 0,
) -> Planted:
    """Give the sites and layers of `source` new links, each at the cost of its length. See `random_instance`."""
    expect("source", source, Instance)
    if source.choice:
        raise InputError("the generator needs fixed layers, so read its source without `choose_hubs`")
    # The planted design knows only sizes, and its links suit no other layers.
    source = replace(source, capacity=None, max_length=None, has_clustered_layers=False)
    if source.positions is None:
        raise InputError(f"{source.name or 'the source'} has no coordinates, and the generator needs them")
    rng = _seeded(seed)
    rules = Rules.of(source, min_chain=min_chain, max_chain=max_chain)
    ranks = curve_ranks(source.positions)
    members = [source.sites_in(layer) for layer in range(1, source.layer_count + 1)]
    members = [sites[np.argsort(ranks[sites])] for sites in members]
    groups = _groups(members, rules, rng)
    sites = replace(source, max_chain=tuple(rules.max_chain.values()))
    return _linked(sites, groups, links, rng, complete_backbone=len(members[0]) <= _COMPLETE_BACKBONE_UP_TO)


def _checked_sizes(given: Iterable[int]) -> list[int]:
    if isinstance(given, str | Mapping) or not np.iterable(given) or hasattr(given, "edges"):
        raise InputError(f"`layer_sizes` must be a list such as [5, 20, 75], not {type(given).__name__}")
    sizes = list(given)
    if len(sizes) < 2 or not all(isinstance(size, Integral) and int(size) >= 1 for size in sizes):
        raise InputError(f"give two or more layer sizes, each a whole number from 1, not {sizes}")
    return [int(size) for size in sizes]


def _seeded(seed: int) -> Random:
    try:
        return Random(int(seed))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"`seed` must be a whole number, not {seed!r}") from None


def _groups(members: list[Ints], rules: Rules, rng: Random) -> list[list[Ints]]:
    """Cut the sites of each layer into those of each planted ring."""
    sizes = chain_sizes([len(sites) for sites in members], rules, rng)
    return [[members[0]], *(_cut(members[layer - 1], sizes[layer]) for layer in sizes)]


def _scattered(groups: list[list[Ints]], count: int, rng: Random) -> Floats:
    """Draw positions that keep each ring in a segment of its own, within the segment of a ring above."""
    positions = np.empty((count, 2))
    hosts = [Segment()]
    for rings in groups:
        shares = [(len(rings) + i) // len(hosts) for i in range(len(hosts))]
        rng.shuffle(shares)
        segments = [part for host, share in zip(hosts, shares, strict=True) for part in host.divide(share)]
        for ring, segment in zip(rings, segments, strict=True):
            positions[ring] = [segment.random_position(rng) for _ in ring]
        hosts = [segment for ring, segment in zip(rings, segments, strict=True) if len(ring) >= 2]
    return positions


def _cut(sites: Ints, sizes: Sequence[int]) -> list[Ints]:
    return np.split(sites, np.cumsum(sizes)[:-1])


def _linked(
    sites: Instance, groups: list[list[Ints]], links: int | None, rng: Random, complete_backbone: bool
) -> Planted:
    """Plant a design with these groups as its rings, and add the other links around it."""
    assert sites.positions is not None
    points = geometry.embed(sites.metric, sites.positions)
    ranks = curve_ranks(sites.positions)
    design = plant(points, ranks, groups)
    planted = np.array(list(design.links()))
    linker = Linker(points, [np.concatenate(rings) for rings in groups], _link_count(sites, links, len(planted)), rng)
    linker.add(planted)
    if complete_backbone:
        linker.add(all_pairs(groups[0][0]))
    linker.add_spanning_trees(ranks)
    linker.add_random(design)
    ends = linker.ends
    instance = reading.Instance(
        ids=sites.ids,
        layers=sites.layers,
        ends=ends,
        costs=geometry.distances(sites.metric, sites.positions[ends[:, 0]], sites.positions[ends[:, 1]]),
        required=np.zeros(len(ends), np.bool_),
        positions=sites.positions,
        metric=sites.metric,
        crs=sites.crs,
        labels=sites.labels,
        name=sites.name,
        cost_source="great-circle km" if sites.metric == geometry.GREAT_CIRCLE else Instance.cost_source,
        max_chain=sites.max_chain,
    )
    return Planted(instance, relabel(design, instance.ids.__getitem__, instance))


def _link_count(sites: Instance, asked: int | None, planted: int) -> int:
    allowed = allowed_pair_count(sites)
    if asked is None:
        return min(LINKS_PER_SITE * sites.site_count, allowed)
    if not isinstance(asked, Integral) or not planted <= asked <= allowed:
        raise InputError(
            f"cannot make {asked} links: the planted design has {planted}, and these layers allow at most {allowed}"
        )
    return int(asked)
