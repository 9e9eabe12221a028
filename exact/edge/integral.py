"""Reads a choice of links that meets the degrees: as a design, or as the cuts that refuse it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from exact.edge.cuts import DISTINCT_HUBS, HUB_H, IN_S, IN_T, LEAST_SIZE, CAPACITY, SAME_RING, SITE_V, Cuts
from exact.edge.part import LinkList, Part
from hrnp.model.design import Chain
from hrnp.runtime.board import Board


class Choice:
    """With two links at each site, the picked links fall into chains and cycles."""

    def __init__(self, part: Part, picked: LinkList) -> None:
        self._part = part
        self._peers: dict[int, list[int]] = defaultdict(list)
        hubs: dict[int, list[int]] = defaultdict(list)
        for site, partner, up in zip(*(a.tolist() for a in (*picked[:2], part.is_uplink(picked))), strict=True):
            if up:
                hubs[site].append(partner)
            else:
                self._peers[site].append(partner)
                self._peers[partner].append(site)
        self._ring_of: dict[int, list[int]] = {}
        paths = (self._walk(site) for site in hubs if site not in self._ring_of)
        self.chains = [Chain(int(part.layer_of[p[0]]), (hubs[p[0]][0], hubs[p[-1]][-1]), tuple(p)) for p in paths]
        self.cycles = [self._walk(site) for site in part.sites.tolist() if site not in self._ring_of]
        self.cuts = Cuts.listed(part, list(self._violated()))

    def offer(self, board: Board) -> bool:
        """Post the choice if no cut refuses it, and say whether the board took it."""
        if self.cuts.size:
            return False
        return board.offer_backbone(self.cycles[0]) if self._part.is_backbone else board.offer_chains(self.chains)

    def _walk(self, first: int) -> list[int]:
        walk: list[int] = []
        site: int | None = first
        while site is not None:
            walk.append(site)
            self._ring_of[site] = walk
            site = next((peer for peer in self._peers[site] if peer not in self._ring_of), None)
        return walk

    def _violated(self) -> Iterator[tuple[int, dict[int, int]]]:
        if not self._part.is_backbone or len(self.cycles) > 1:
            yield from ((CAPACITY, _as_s(cycle)) for cycle in self.cycles)
        rules = self._part.problem.rules
        for chain in self.chains:
            sites, (first_hub, last_hub), most = chain.nodes, chain.hubs, rules.max_chain[chain.layer]
            for first in range(len(sites) - most):
                yield CAPACITY, _as_s(sites[first : first + most + 1])
            if len(sites) < rules.min_chain[chain.layer]:
                yield LEAST_SIZE, _as_s(sites)
            if first_hub == last_hub:
                yield DISTINCT_HUBS, _as_s(sites) | {first_hub: HUB_H}
            elif chain.layer > 2 and self._ring_of[first_hub] is not self._ring_of[last_hub]:
                for end, hub in ((sites[0], first_hub), (sites[-1], last_hub)):
                    yield SAME_RING, _as_s(sites) | dict.fromkeys(self._ring_of[hub], IN_T) | {end: SITE_V, hub: HUB_H}


def _as_s(sites: Sequence[int]) -> dict[int, int]:
    return dict.fromkeys(sites, IN_S)
