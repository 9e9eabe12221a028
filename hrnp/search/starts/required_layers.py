"""Layers for the ends of required links, in which those links can all lie on rings."""

from __future__ import annotations

from collections import defaultdict
from random import Random

from hrnp.model.problem import Problem

_TRIES_PER_GROUP = 40
_STRAYING = 0.3  # at most: the chance that a site does not take the layer of its group


class RequiredLayers:
    """Groups of sites that hang together by required links get their layers one by one, at random until they fit."""

    def __init__(self, problem: Problem) -> None:
        instance = problem.instance
        assert instance.choice
        self._problem = problem
        self._partners: dict[int, list[int]] = defaultdict(list)
        for u, v in instance.required_ends.tolist():
            self._partners[u].append(v)
            self._partners[v].append(u)
        self._allows = [instance.choice.allows(layer).tolist() for layer in range(instance.layer_count + 1)]
        self._groups: list[list[int]] = []
        unseen = set(self._partners)
        while unseen:
            group = [min(unseen)]
            unseen.remove(group[0])
            for site in group:
                group += [partner for partner in self._partners[site] if partner in unseen]
                unseen.difference_update(self._partners[site])
            self._groups.append(group)

    def assign(self, layers: list[int], wanted: list[int], room: list[int], rng: Random) -> bool:
        """Fill in `layers`, where 0 is open, and take those sites off each layer's `room`. False if they do not fit."""
        for group in rng.sample(self._groups, len(self._groups)):
            open_sites = [site for site in group if not layers[site]]
            for attempt in range(_TRIES_PER_GROUP):
                usual = rng.choices(range(1, len(room)), [max(0, left) + 1e-9 for left in room[1:]])[0]
                usual = rng.randrange(1, len(room)) if attempt % 2 else usual
                straying = _STRAYING * rng.random()
                wishes = (
                    (not attempt and wanted[site])
                    or (rng.randrange(1, len(room)) if rng.random() < straying else usual)
                    for site in open_sites
                )
                if all(self._place(site, wish, layers, room) for site, wish in zip(open_sites, wishes, strict=True)):
                    break
                for site in open_sites:
                    room[layers[site]] += bool(layers[site])
                    layers[site] = 0
            if not all(layers[site] and self._fits(site, layers) for site in group):
                return False
        return True

    def _place(self, site: int, wish: int, layers: list[int], room: list[int]) -> bool:
        """In the layer nearest to the wish that fits so far."""
        for layer in sorted(range(1, len(room)), key=lambda layer: abs(layer - wish)):
            layers[site] = layer
            placed = (other for other in (site, *self._partners[site]) if layers[other])
            if room[layer] > 0 and self._allows[layer][site] and all(self._fits(other, layers) for other in placed):
                room[layer] -= 1
                return True
        layers[site] = 0
        return False

    def _fits(self, site: int, layers: list[int]) -> bool:
        """As far as the layers are known."""
        own, partners = layers[site], self._partners[site]
        known = [layers[partner] for partner in partners if layers[partner]]
        on_own_ring = len(partners) if own == self._problem.instance.layer_count else sum(k <= own for k in known)
        if on_own_ring > 2 or any(abs(layer - own) > 1 for layer in known):
            return False
        return own == 1 or self._makes_a_chain(site, layers)

    def _makes_a_chain(self, site: int, layers: list[int]) -> bool:
        """Whether its required peers form a path that is short enough, with different hubs."""
        layer, path, hubs, link_ends = layers[site], [site], [], 0
        for member in path:
            hubs += [partner for partner in self._partners[member] if layers[partner] == layer - 1]
            peers = [partner for partner in self._partners[member] if layers[partner] == layer]
            link_ends += len(peers)
            path += [peer for peer in peers if peer not in path]
        fits = all(resource.at_site[path].sum() <= resource.limit[layer] for resource in self._problem.resources)
        return fits and link_ends < 2 * len(path) and len(set(hubs)) == len(hubs)
