"""Links that an instance lacks and that might be worth building."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain, islice

import numpy as np

from hrnp.model.arrays import Floats, Ints, ranks
from hrnp.model.instance import Instance
from hrnp.model.links import adjacency, links_of

_MOST_VISITS_PER_CANDIDATE = 20


def candidate_links(instance: Instance, count: int) -> tuple[Ints, Floats]:
    """From each site, new links to this many near sites of its layer and as many near hubs, with their lengths.

    Without positions, nearness is counted in links and every new link is as long as the median one.
    """
    if instance.positions is None:
        ends = _few_links_away(instance, count)
        lengths = instance.link_lengths(*instance.ends.T)
        return ends, np.full(len(ends), float(f"{np.median(lengths):.4g}") if len(lengths) else 1.0)
    links = links_of(replace(instance, new_link_factor=1.0))
    new = instance.listed(*links.ends.T) < 0
    links = links._replace(ends=links.ends[new], costs=links.costs[new], required=links.required[new])
    nearest = np.zeros(len(links.costs), np.bool_)
    for step in 0, -1:
        around = adjacency(links, instance.layers, step)
        rank = ranks(around.start)
        nearest[around.link[rank < count]] = True
    return links.ends[nearest], links.costs[nearest]


def _few_links_away(instance: Instance, count: int) -> Ints:
    linked: list[set[int]] = [set() for _ in instance.ids]
    for first, second in instance.ends.tolist():
        linked[first].add(second)
        linked[second].add(first)
    layers: list[int] = instance.layers.tolist()
    members = [instance.sites_in(layer).tolist() for layer in range(instance.layer_count + 1)]
    pairs = set()
    for site, own in enumerate(layers):
        around = _breadth_first(linked, site, count * _MOST_VISITS_PER_CANDIDATE)
        for layer in own, own - 1:
            near = dict.fromkeys(other for other in around if layers[other] == layer)
            rest = (other for other in members[layer] if other not in near)
            unlinked = (other for other in chain(near, rest) if other != site and other not in linked[site])
            pairs |= {(min(site, other), max(site, other)) for other in islice(unlinked, count)}
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _breadth_first(linked: list[set[int]], first: int, enough: int) -> list[int]:
    order, seen = [first], {first}
    for site in order:
        if len(order) >= enough:
            break
        order += sorted(linked[site] - seen)
        seen |= linked[site]
    return order
