"""Reads a choice of links that meets the degrees: as a design, or as the cuts that refuse it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from exact.edge.cuts import (
    CAPACITY,
    CARRIED_LOAD,
    DISTINCT_HUBS,
    FIRST_PLACE,
    HUB_H,
    IN_S,
    IN_T,
    LEAST_SIZE,
    LONG_STRETCH,
    PORTS,
    SAME_RING,
    SITE_V,
    Cuts,
)
from exact.edge.part import LinkList, Part
from hrnp.model.design import Chain, Design
from hrnp.model.resources import LENGTH
from hrnp.runtime.board import Board

_Cut = tuple[int, dict[int, int]]  # its family, and its sites' roles


class PickedLinks:
    """An integer solution of the degree rows. With two links at each site, its links fall into chains and cycles."""

    def __init__(self, part: Part, picked: LinkList) -> None:
        self.part = part
        self._peers: dict[int, list[int]] = defaultdict(list)
        hubs: dict[int, list[int]] = defaultdict(list)
        for site, partner, up in zip(*(a.tolist() for a in (*picked[:2], part.is_uplink(picked))), strict=True):
            if up:
                hubs[site].append(partner)
            else:
                self._peers[site].append(partner)
                self._peers[partner].append(site)
        self._ring_of: dict[int, list[int]] = {}
        self.chains: list[Chain[int]] = []
        for end in hubs:
            if end not in self._ring_of:
                path = self._walk(end)
                self.chains.append(Chain(int(part.layer_of[end]), (hubs[end][0], hubs[path[-1]][-1]), tuple(path)))
        self.cycles = [self._walk(site) for site in part.sites.tolist() if site not in self._ring_of]
        self.cuts = Cuts.listed(
            part, [*self._violated(), *self._too_long(), *self._overused_hubs(), *self._overloaded_from_below()]
        )

    def offer(self, board: Board) -> bool:
        """Post the choice if no cut refuses it, and say whether the board took it."""
        if self.cuts.size:
            return False
        return self.part.offer(board, Design(tuple(self.cycles[0]) if self.cycles else (), tuple(self.chains)))

    def _walk(self, first: int) -> list[int]:
        walk: list[int] = []
        site: int | None = first
        while site is not None:
            walk.append(site)
            self._ring_of[site] = walk
            site = next((peer for peer in self._peers[site] if peer not in self._ring_of), None)
        return walk

    def _violated(self) -> Iterator[_Cut]:
        if not self.part.is_backbone or len(self.cycles) > 1:
            yield from ((CAPACITY, _as_s(cycle)) for cycle in self.cycles)
        for chain in self.chains:
            sites = chain.nodes
            first_hub, last_hub = chain.hubs
            for stretch in self._overloaded_stretches(chain):
                yield CAPACITY, _as_s(stretch)
            if len(sites) < self.part.problem.sizes[chain.layer].least:
                yield LEAST_SIZE, _as_s(sites)
            if first_hub == last_hub:
                yield DISTINCT_HUBS, _as_s(sites) | {first_hub: HUB_H}
            elif chain.layer > 2 and self._ring_of[first_hub] is not self._ring_of[last_hub]:
                for end, hub in ((sites[0], first_hub), (sites[-1], last_hub)):
                    yield SAME_RING, _as_s(sites) | dict.fromkeys(self._ring_of[hub], IN_T) | {end: SITE_V, hub: HUB_H}

    def _overloaded_stretches(self, chain: Chain[int]) -> Iterator[Sequence[int]]:
        """Yield from each site of the chain the shortest stretch that exceeds a limit."""
        for resource in self.part.resources:
            amounts = resource.at_site[list(chain.nodes)].tolist()
            for first in range(len(amounts)):
                for count, total in enumerate(accumulate(amounts[first:]), start=1):
                    if total > resource.proof_limit[chain.layer]:
                        yield chain.nodes[first : first + count]
                        break

    def _too_long(self) -> Iterator[_Cut]:
        """Cut off the stretches of a chain that are too long for any chain, and that hold no other such stretch."""
        if (length := self.part.problem.resource(LENGTH)) is None:
            return
        for chain in self.chains:
            walk = (chain.hubs[0], *chain.nodes, chain.hubs[1])
            lengths = self.part.problem.instance.link_lengths(walk[:-1], walk[1:]).tolist()
            if walk[0] == walk[-1] or sum(lengths) <= length.proof_limit[chain.layer]:
                continue
            to_hubs = [0.0, *self.part.lengths_to_hubs[list(chain.nodes)].tolist(), 0.0]
            latest_first = {}  # by the last place
            for first in range(len(lengths)):
                for last, total in enumerate(accumulate(lengths[first:]), start=first + 1):
                    if to_hubs[first] + total + to_hubs[last] > length.proof_limit[chain.layer]:
                        latest_first[last] = first
                        break
            for last, first in latest_first.items():
                yield LONG_STRETCH, {site: place for place, site in enumerate(walk[first : last + 1], FIRST_PLACE)}

    def _overused_hubs(self) -> Iterator[_Cut]:
        problem = self.part.problem
        for hub, uplinks in Counter(hub for chain in self.chains for hub in chain.hubs).items():
            if uplinks > problem.ports[hub]:
                below = problem.instance.sites_in(self.part.layer_of[hub] + 1)
                yield PORTS, _as_s(below.tolist()) | {hub: HUB_H}

    def _overloaded_from_below(self) -> Iterator[_Cut]:
        if (load := self.part.carried_load) is None:
            return
        carried = {chain.nodes[0]: list(chain.nodes) for chain in self.chains}  # by each chain's first site
        for chain in sorted(self.chains, key=lambda chain: -chain.layer):
            sites = carried[chain.nodes[0]]
            if len(sites) > len(chain.nodes) and load.at_site[sites].sum() > load.proof_limit[chain.layer]:
                yield CARRIED_LOAD, _as_s(sites)
            first_ring, last_ring = (self._ring_of.get(hub) for hub in chain.hubs)
            if first_ring and first_ring is last_ring and first_ring[0] in carried:
                carried[first_ring[0]] += sites


def _as_s(sites: Sequence[int]) -> dict[int, int]:
    return dict.fromkeys(sites, IN_S)
