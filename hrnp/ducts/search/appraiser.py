"""What a ring truly costs, along routes that share no duct."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from hrnp.ducts.routing.router import Courses, Router, Walk
from hrnp.model.design import Chain, Design, Route

_MOST_REMEMBERED = 300_000  # rings
_MOST_COURSES_REMEMBERED = 4096


class Appraisal(NamedTuple):
    cost: float
    faults: float  # 0 for a ring that keeps the rules; else its clashes, and more the further it is too long
    link_costs: list[float]  # in the direction of `upright`


def upright(walk: Walk) -> Walk:
    """The one of its two directions in which a ring is routed."""
    return min(walk, walk[::-1])


def walks_of(design: Design[int]) -> Iterator[tuple[int, Walk]]:
    """Each ring with its layer."""
    yield 1, backbone_walk(design.backbone)
    yield from ((chain.layer, chain_walk(chain)) for chain in design.chains)


def chain_walk(chain: Chain[int]) -> Walk:
    return (chain.hubs[0], *chain.nodes, chain.hubs[1])


def backbone_walk(sites: tuple[int, ...]) -> Walk:
    return sites if len(sites) == 2 else (*sites, sites[0])


class Appraiser:
    """A ring takes its cheapest routes, or else its shortest if those would be too long."""

    def __init__(self, by_cost: Router, by_length: Router, max_length: dict[int, float]) -> None:
        self.network = by_cost.network
        self._by_cost = by_cost
        self._by_length = by_length
        self._max_length = max_length
        self._known: dict[tuple[int, Walk], Appraisal | float] = {}  # a number is a ceiling that the ring exceeds
        self.courses = lru_cache(_MOST_COURSES_REMEMBERED)(self._courses)
        self.passed_sites = lru_cache(_MOST_COURSES_REMEMBERED)(self._passed_sites)

    def appraise(self, layer: int, walk: Walk, ceiling: float = math.inf) -> Appraisal | None:
        """None where it is unlikely to cost less than the ceiling."""
        key = layer, upright(walk)
        known = self._known.get(key, -math.inf)
        if isinstance(known, Appraisal):
            return known
        if known >= ceiling:
            return None
        if len(self._known) > _MOST_REMEMBERED:
            self._known = {}
        appraisal, _ = self._route(*key, ceiling)
        self._known[key] = appraisal or ceiling
        return appraisal

    def routes(self, layer: int, walk: Walk) -> Iterator[Route[int]]:
        for link, course in zip(pairwise(walk), self.courses(layer, walk), strict=True):
            yield Route(link, self.network.via(link[0], course))

    def _passed_sites(self, layer: int, walk: Walk) -> list[tuple[int, int]]:
        """Each site that the routes pass, after the number of the link that does."""
        return [
            (link, site)
            for link, course in enumerate(self.courses(layer, walk))
            for site in self.network.sites_along(course)
            if site not in walk[link : link + 2]
        ]

    def clashing(self, layer: int, walk: Walk) -> list[int]:
        return self._by_cost.shared(self.courses(layer, walk))

    def clashing_links(self, layer: int, walk: Walk) -> list[int]:
        shared = set(self.clashing(layer, walk))
        return [link for link, course in enumerate(self.courses(layer, walk)) if not shared.isdisjoint(course)]

    def _courses(self, layer: int, walk: Walk) -> Courses:
        _, router = self._route(layer, upright(walk), math.inf)
        courses = router.last_courses(walk)
        return courses if walk == upright(walk) else [course[::-1] for course in reversed(courses)]

    def _route(self, layer: int, walk: Walk, ceiling: float) -> tuple[Appraisal | None, Router]:
        """With the router whose routes it takes."""
        router, limit = self._by_cost, self._max_length.get(layer, math.inf)
        if (routed := router.route(walk, ceiling)) is None:
            return None, router
        length, link_costs = routed.weight, routed.link_weights
        if self._by_length is not router and math.isfinite(limit):
            length = sum(self.network.lengths[course].sum() for course in router.last_courses(walk))
            if length > limit and (routed := self._by_length.route(walk)):
                router, length = self._by_length, routed.weight
                link_costs = [float(self.network.costs[course].sum()) for course in router.last_courses(walk)]
        assert routed
        return Appraisal(
            sum(link_costs), routed.clashes + (length / limit if length > limit else 0), link_costs
        ), router
