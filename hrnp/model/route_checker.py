"""The checker's rules for ducts. They share no code with any solver, and so find their own bridges."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from hrnp.model.arrays import Bools, Ints
from hrnp.model.design import Design
from hrnp.model.ducts import Ducts, NodeId
from hrnp.model.instance import Instance, SiteId
from hrnp.model.usage import LinkAmounts, ring_numbers
from hrnp.model.words import counted, enumerated, listing, shorten

Link = tuple[SiteId, SiteId]
_known_bridges: WeakKeyDictionary[Ducts, Bools] = WeakKeyDictionary()


class Fault(NamedTuple):
    rule: str
    message: str
    sites: tuple[SiteId, ...]


def route_faults(instance: Instance, design: Design[SiteId], amounts: LinkAmounts) -> Iterator[Fault]:
    ducts, links = instance.ducts, list(design.links())
    if ducts is None:
        return
    if links and not design.routes:
        yield Fault("routes", "the design has no routes, and with ducts each link needs one; --start finds them", ())
        return
    yield from _one_for_each(links, design)
    used = amounts.used_ducts
    for link, via, rows in zip(links, design.courses(), used, strict=True):
        if via is not None and (complaint := _wrong_course(instance, ducts, link, via, rows)):
            yield Fault("routes", f"the route of {_named(link)} {complaint}", link)
    yield from _shared_ducts(ducts, design, links, used)


def _named(ends: tuple[object, object]) -> str:
    return f"{shorten(ends[0])} – {shorten(ends[1])}"


def _one_for_each(links: list[Link], design: Design[SiteId]) -> Iterator[Fault]:
    counts = Counter(frozenset(route.link) for route in design.routes)
    for link in links:
        if (count := counts[frozenset(link)]) != 1:
            yield Fault("routes", f"link {_named(link)} has {counted(count, 'route')}, and needs one", link)
    picked = set(map(frozenset, links))
    for route in design.routes:
        if frozenset(route.link) not in picked:
            yield Fault("routes", f"there is a route for {_named(route.link)}, but no such link", route.link)


def _wrong_course(instance: Instance, ducts: Ducts, link: Link, via: tuple[NodeId, ...], rows: Ints) -> str | None:
    if not via:
        return "is empty"
    for site, node, verb in zip(link, (via[0], via[-1]), ("starts", "ends"), strict=True):
        if site in instance.index and node != (own := ducts.ids[ducts.site_nodes[instance.index[site]]]):
            return f"{verb} at {shorten(node)}, but site {shorten(site)} is at {shorten(own)}"
    if rows.min(initial=0) >= 0:
        return None
    if unknown := [node for node in via if node not in ducts.index]:
        return f"passes what is no node of the ducts: {listing(unknown)}"
    gaps = [_named(step) for step, row in zip(pairwise(via), rows.tolist(), strict=True) if row < 0]
    return f"leaves the ducts: there is none for {listing(gaps)}"


def _shared_ducts(ducts: Ducts, design: Design[SiteId], links: list[Link], used: list[Ints]) -> Iterator[Fault]:
    rings = ring_numbers(design)
    link_of = np.repeat(np.arange(len(links)), list(map(len, used)))
    duct_of = np.concatenate([np.empty(0, np.int64), *used])
    may_clash = (duct_of >= 0) & ~bridges_of(ducts)[duct_of]
    link_of, duct_of = link_of[may_clash], duct_of[may_clash]
    _, use, counts = np.unique(rings[link_of] * len(ducts.ends) + duct_of, return_inverse=True, return_counts=True)
    is_shared = counts[use] > 1
    links_in = defaultdict(list)
    for link, duct in zip(link_of[is_shared].tolist(), duct_of[is_shared].tolist(), strict=True):
        links_in[int(rings[link]), duct].append(link)
    shared_by = defaultdict(list)
    for (ring, duct), sharing in links_in.items():
        first, second = ducts.ends[duct].tolist()
        shared_by[ring, tuple(dict.fromkeys(sharing))].append(_named((ducts.ids[first], ducts.ids[second])))
    for (ring, some), names in shared_by.items():
        owner = f"chain [{listing(design.chains[ring - 1].nodes)}]" if ring else "the backbone"
        users = f"{'links' if len(some) > 1 else 'link'} {enumerated(_named(links[link]) for link in some)}"
        message = f"{owner} uses {counted(len(names), 'duct')} more than once, in {users}: {listing(names, 3)}"
        yield Fault("ducts", message, tuple(dict.fromkeys(site for link in some for site in links[link])))


def bridges_of(ducts: Ducts) -> Bools:
    if ducts not in _known_bridges:
        _known_bridges[ducts] = _on_no_cycle(ducts)
    return _known_bridges[ducts]


def _on_no_cycle(ducts: Ducts) -> Bools:
    """Find the bridges: the ducts of a spanning tree that lie on none of the cycles that the other ducts close."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    first, second = ducts.ends.T
    graph = coo_array((np.ones(len(first)), (first, second)), (ducts.node_count,) * 2).tocsr()
    order, parents = breadth_first_order(graph, 0, directed=False)
    in_tree = (parents[first] == second) | (parents[second] == first)
    parent, rank = parents.tolist(), np.argsort(order).tolist()
    covered_to = list(range(ducts.node_count))  # for each node, one above it that covered ducts lead to

    def top(node: int) -> int:
        while covered_to[node] != node:
            covered_to[node] = covered_to[covered_to[node]]
            node = covered_to[node]
        return node

    for one, other in ducts.ends[~in_tree].tolist():
        while (one := top(one)) != (other := top(other)):
            lower = one if rank[one] > rank[other] else other
            covered_to[lower] = parent[lower]
    child = np.where(parents[first] == second, first, second)
    return np.asarray(in_tree & (np.array(covered_to)[child] == child))
