"""Reads a choice of links that meets the degrees: as a design, or as the cuts that refuse it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from exact.edge.cuts import CAPACITY, DISTINCT_HUBS, HUB_H, IN_S, IN_T, LEAST_SIZE, SAME_RING, SITE_V, Cuts
from exact.edge.part import LinkList, Part
from hrnp.model.design import Chain
from hrnp.runtime.board import Board


class Choice:
    """With two links at each site, the picked links fall into chains and cycles."""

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
        self.cuts = Cuts.listed(part, list(self._violated()))

    def offer(self, board: Board) -> bool:
        """Post the choice if no cut refuses it, and say whether the board took it."""
        if self.cuts.size:
            return False
        return board.offer_backbone(self.cycles[0]) if self.part.is_backbone else board.offer_chains(self.chains)

    def _walk(self, first: int) -> list[int]:
        walk: list[int] = []
        site: int | None = first
        while site is not None:
            walk.append(site)
            self._ring_of[site] = walk
            site = next((peer for peer in self._peers[site] if peer not in self._ring_of), None)
        return walk

    def _violated(self) -> Iterator[tuple[int, dict[int, int]]]:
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
        """From each site of the chain, the shortest stretch that exceeds a limit."""
        for resource in self.part.resources:
            amounts = resource.at_site[list(chain.nodes)].tolist()
            for first in range(len(amounts)):
                for count, total in enumerate(accumulate(amounts[first:]), start=1):
                    if total > resource.limit[chain.layer]:
                        yield chain.nodes[first : first + count]
                        break


def _as_s(sites: Sequence[int]) -> dict[int, int]:
    return dict.fromkeys(sites, IN_S)
