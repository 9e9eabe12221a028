"""What the separating kernels read and write: a fractional solution as a graph, and a list of cuts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.edge.cuts import Cuts
from exact.edge.part import LinkList, Part
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.compiled import inner_kernel


class SupportGraph(NamedTuple):
    """One layer's links in use, with those of its hubs if wanted. Site v's arcs start at `start[v]`."""

    start: Ints
    head: Ints
    value: Floats
    twin: Ints  # the arc that runs the other way
    is_hub: Bools

    @staticmethod
    def of(links: LinkList, forward: Floats, backward: Floats, is_hub: Bools) -> SupportGraph:
        """Make each link an arc from its site to its partner, and an arc back."""
        tail, head = np.concatenate([links.site, links.partner]), np.concatenate([links.partner, links.site])
        order = np.argsort(tail, kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        start = np.append(0, np.cumsum(np.bincount(tail, minlength=len(is_hub))))
        values = np.concatenate([forward, backward])
        return SupportGraph(start, head[order], values[order], np.roll(place, links.size)[order], is_hub)


class CutList(NamedTuple):
    """Room for the cuts that a kernel finds, laid out as `Cuts.of` takes them."""

    total: Ints  # one number: how many cuts there are
    family: Ints
    start: Ints
    site: Ints
    role: Ints

    @staticmethod
    def with_room(cuts: int, sites: int) -> CutList:
        total, start = np.zeros(1, np.int64), np.zeros(cuts + 2, np.int64)
        return CutList(total, np.empty(cuts, np.int64), start, np.empty(sites, np.int64), np.empty(sites, np.int64))

    def cuts(self, part: Part) -> Cuts:
        total = self.total[0]
        end = self.start[total]
        return Cuts.of(part, self.family[:total], self.start[: total + 1], self.site[:end], self.role[:end])


@inner_kernel
def has_room(found: CutList, sites: int) -> bool:
    total = found.total[0]
    return bool(total < len(found.family) and found.start[total] + sites <= len(found.site))


@inner_kernel
def begin_cut(found: CutList, family: int) -> None:
    total = found.total[0]
    found.family[total] = family
    found.start[total + 1] = found.start[total]
    found.total[0] = total + 1


@inner_kernel
def add_site(found: CutList, site: int, role: int) -> None:
    """Add a site to the latest cut."""
    at = found.start[found.total[0]]
    found.site[at], found.role[at] = site, role
    found.start[found.total[0]] = at + 1
