"""The rows of the edge model beyond the degrees. docs/internals/edge-model.md argues why each is valid.

S is a set of sites of one layer, E(S) the links inside it, and up(S, H) its uplinks to the hubs H.
A cut is kept as its sites, not as a row, so that it can be written out over any list of links.
No coefficient is negative, which pricing relies on.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from exact.chain_limits import chains_needed
from exact.edge.part import LinkList, Part
from hrnp.model.arrays import Bools, Floats, Ints, owners
from hrnp.model.resources import Resource
from hrnp.runtime.compiled import inner_kernel, lean_kernel

# The families.
CAPACITY = 0  # 1.3, 1.5, 1.7   x(E(S)) ≤ |S| − ⌈|S|/u⌉, and likewise for any other resource
LEAST_SIZE = 1  # 1.6       x(E(S)) + up(S) ≤ |S|, where |S| < l
DISTINCT_HUBS = 2  # 1.8      x(E(S)) + up(S, h) ≤ |S|
SAME_RING = 3  # 1.8          x(v,h) + 2x(E(S)) + up(S, h) + up(S, not T) + 2x(E(T)) + up(T) ≤ 2|S| + 2|T|
CARRIED_LOAD = 4  # capacity  2x(E(S)) + up(S, S) ≤ 2|S| − 2⌈demand(S)/Q⌉, where S also spans the layers below
PORTS = 5  # ports            up(S, h) ≤ the ports of h
LONG_STRETCH = 6  # length    of the links along a stretch that fits into no chain, one is left out

# A site's role in a cut. The site v is one of S, and the hub h is one of T. A stretch counts from `FIRST_PLACE`.
OUTSIDE, IN_S, SITE_V, IN_T, HUB_H, FIRST_PLACE = range(6)


@inner_kernel
def coefficient_of(family: int, is_uplink: bool, site: int, partner: int) -> int:
    """Return a link's coefficient in a cut, from the roles of its ends. Its site is never `OUTSIDE`."""
    if family == LONG_STRETCH:
        return 1 if abs(site - partner) == 1 else 0
    if family == PORTS:
        return 1 if is_uplink and partner == HUB_H else 0
    if family == CARRIED_LOAD:
        if partner == OUTSIDE:
            return 0
        return 1 if is_uplink else 2
    if not is_uplink:
        if partner == OUTSIDE:
            return 0
        return 2 if family == SAME_RING else 1
    if family == CAPACITY:
        return 0
    if family == LEAST_SIZE:
        return 1
    if family == DISTINCT_HUBS:
        return 1 if partner == HUB_H else 0
    if partner == IN_T:
        return 0
    return 2 if site == SITE_V and partner == HUB_H else 1


class Cuts(NamedTuple):
    family: Ints
    roles: sparse.csr_array  # a row for each cut, a column for each site
    limit: Floats  # the right-hand side

    @property
    def size(self) -> int:
        return len(self.family)

    @staticmethod
    def of(part: Part, family: Ints, start: Ints, site: Ints, role: Ints) -> Cuts:
        """Make cuts from arrays, in which cut i gives roles to the sites from `start[i]` to `start[i + 1]`.

        The first is in S, and in its highest layer. In a cut on ports the last is h.
        """
        roles = sparse.csr_array((role, site, start), shape=(len(family), len(part.layer_of)))
        in_s = np.diff(np.append(0, np.cumsum(role <= SITE_V))[start])
        if part.is_backbone:
            paths = (in_s < len(part.sites)).astype(np.int64)
        else:
            paths = _fewest_chains(part, part.resources, start, site, role)
        limits = {
            CAPACITY: in_s - paths,
            SAME_RING: 2 * np.diff(start),
            PORTS: part.problem.ports[site[start[1:] - 1]],
            LONG_STRETCH: np.diff(start) - 2,
        }
        if load := part.carried_load:
            limits[CARRIED_LOAD] = 2 * (in_s - _fewest_chains(part, [load], start, site, role))
        limit = np.select([family == each for each in limits], list(limits.values()), in_s)
        return Cuts(family, roles, limit.astype(np.float64))

    @staticmethod
    def listed(part: Part, cuts: Sequence[tuple[int, dict[int, int]]] = ()) -> Cuts:
        """Make cuts from each one's family and its sites' roles, S first."""
        return Cuts.of(
            part,
            np.array([family for family, _ in cuts], np.int64),
            np.cumsum([0, *(len(roles) for _, roles in cuts)]),
            np.array([site for _, roles in cuts for site in roles], np.int64),
            np.array([role for _, roles in cuts for role in roles.values()], np.int64),
        )

    def each(self) -> Iterator[tuple[int, dict[int, int], float]]:
        """Yield each cut's family, its sites' roles and its right-hand side."""
        sites, roles = self.roles.indices.tolist(), self.roles.data.tolist()
        spans = pairwise(self.roles.indptr.tolist())
        for family, (first, end), limit in zip(self.family.tolist(), spans, self.limit.tolist(), strict=True):
            yield family, dict(zip(sites[first:end], roles[first:end], strict=True)), limit

    def take(self, chosen: Bools | Ints) -> Cuts:
        return Cuts(self.family[chosen], self.roles[chosen], self.limit[chosen])

    def join(self, *others: Cuts) -> Cuts:
        family, roles, limit = zip(self, *others, strict=True)
        return Cuts(np.concatenate(family), sparse.csr_array(sparse.vstack(roles, format="csr")), np.concatenate(limit))

    def rows(self, part: Part, links: LinkList) -> sparse.csc_array:
        """Write the left-hand sides, with a column for each of these links."""
        by_site = self.roles.tocsc()
        members = _Members(*(np.asarray(a, np.int64) for a in (by_site.indptr, by_site.indices, by_site.data)))
        room = int(np.diff(members.start)[links.site].sum())
        start, cut, value = np.zeros(links.size + 1, np.int64), np.empty(room, np.int64), np.empty(room)
        site, partner = np.ascontiguousarray(links.site), np.ascontiguousarray(links.partner)
        _write_columns(self.family, members, site, partner, part.is_uplink(links), start, cut, value)
        return sparse.csc_array((value[: start[-1]], cut[: start[-1]], start), shape=(self.size, links.size))


def _fewest_chains(part: Part, resources: Sequence[Resource], start: Ints, site: Ints, role: Ints) -> Ints:
    """Count for each cut how many chains its set S needs, by the resource that needs most."""
    layers, cut = part.layer_of[site[start[:-1]]], owners(start)
    fewest = np.zeros(len(layers), np.int64)
    for resource in resources:
        amounts = np.bincount(cut, resource.at_site[site] * (role <= SITE_V), len(layers)).astype(np.float64)
        fewest = np.maximum(fewest, chains_needed(part.problem, resource, amounts, layers))
    return fewest


class _Members(NamedTuple):
    """The cuts of site v, in order, stand from `start[v]` to `start[v + 1]`."""

    start: Ints
    cut: Ints
    role: Ints


@lean_kernel
def _write_columns(
    family: Ints, members: _Members, site: Ints, partner: Ints, is_uplink: Bools, start: Ints, cut: Ints, value: Floats
) -> None:
    written = 0
    for link in range(len(site)):
        other, others_end = members.start[partner[link]], members.start[partner[link] + 1]
        for own in range(members.start[site[link]], members.start[site[link] + 1]):
            row = members.cut[own]
            while other < others_end and members.cut[other] < row:
                other += 1
            partner_role = members.role[other] if other < others_end and members.cut[other] == row else OUTSIDE
            coefficient = coefficient_of(family[row], is_uplink[link], members.role[own], partner_role)
            if coefficient:
                cut[written], value[written] = row, coefficient
                written += 1
        start[link + 1] = written
