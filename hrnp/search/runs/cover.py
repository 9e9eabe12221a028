"""A set of paths that can be annealed, crossed with another and read as a design: the kernels' Python face."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain, Design, Route
from hrnp.runtime.budget import Budget
from hrnp.search.moves.savings import by_savings, merge_chains
from hrnp.search.runs.annealing import Schedule, anneal
from hrnp.search.runs.crossover import adopt_better_parts, copy_upper_layers
from hrnp.search.runs.regions import wake_region
from hrnp.search.state.downlinks import index_layers
from hrnp.search.state.laying import lay_backbone, lay_chains
from hrnp.search.state.layout import Layout
from hrnp.search.state.open_layers import own_copy
from hrnp.search.state.records import NOBODY, Records
from hrnp.search.state.whole_state import derive_chains, total_cost, write_chains

_FIRST_FILL = 0.6  # of an upper chain after the savings, since the load below is not spread evenly
_MERGES_PER_SLICE = 20_000  # some tens of milliseconds, after which the kernel returns to see if time is up


class Cover:
    """A design in the making: paths that cover all sites below the backbone. Some may be broken as chains.

    Where layers or routes are open, the cover holds the backbone too.
    """

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self.layout = layout
        self.rng = rng
        self.state = layout.new_state(int(rng.integers(2**63)))
        self.choice = layout.choice and own_copy(layout.choice)
        self.sites = self.state.sites

    @property
    def broken(self) -> Ints:
        """The heads of the broken chains."""
        return np.array(self.state.watched[: self.state.work["watched"]])

    @property
    def has_broken_backbone(self) -> bool:
        return bool(self.sites["broken"][NOBODY])

    @property
    def is_valid(self) -> bool:
        return not (self.state.work["watched"] or self.has_broken_backbone)

    @property
    def is_routed(self) -> bool:
        return bool(self.state.work["lays_routes"])

    @property
    def layers(self) -> Ints:
        """Each site's layer, by its index from 0."""
        return np.array(self.sites["layer"][1:], np.int64)

    @property
    def region(self) -> Ints:
        return np.array(self.state.region[: self.state.work["region"]])

    def lay(self, design: Design[int], layers: Ints | None = None, like: Cover | None = None) -> bool:
        """Start from as much of the design as fits in these layers. False if the required links do not fit.

        The cover is routed if `like` is, and then takes over the routes of the links that the two have in common.
        """
        layers = self.layout.problem.instance.layers if layers is None else layers
        _copy(self.sites, self.layout.blank)
        self.sites["layer"][1:] = layers
        if self.layout.holds_backbone:
            lay_backbone(self.layout, self.sites[1:], design.backbone)
        if not lay_chains(self.layout, self.sites[1:], design.chains, layers):
            return False
        if like and like.is_routed:
            self.sites["route"] = like.sites["route"]
            self._copy_routes(like)
        if self.choice:
            index_layers(self.state, self.choice)
        self.rest()
        return True

    def lay_routes(self) -> None:
        """Route all rings, and keep them routed from now on."""
        self.state.work["lays_routes"] = True
        self.rest()

    def copy_from(self, other: Cover) -> None:
        """Take the other's paths, with its penalties, and start an empty region."""
        work = self.state.work
        _copy(self.sites, other.sites)
        self.state.watched[: len(other.broken)] = other.broken
        for field in ("watched", "stamp", "links", "last_version"):
            work[field] = other.state.work[field]
        work["region"] = 0
        if self.choice and other.choice:
            changing = slice(self.layout.first_changing_link, int(work["links"]))
            _copy(self.state.links[changing], other.state.links[changing])
            _copy(self.choice.candidates, other.choice.candidates)
        self._copy_routes(other)

    def anneal(self, schedule: Schedule, first: int, stop: int) -> int:
        """Make the sweeps from `first` to `stop`, and return at least the number of broken chains."""
        return anneal(self.state, self.choice, schedule, first, stop)

    def rest(self) -> None:
        """Put every site to sleep, with its penalty as at the start."""
        if self.choice and self._has_tried_shifts:
            index_layers(self.state, self.choice)
        self.sites["awake"][1:] = False
        self.sites["penalty"] = self.layout.first_penalties(self.sites)
        self.state.work["region"] = 0
        derive_chains(self.state)

    def cost(self) -> float:
        """In the layout's units, without pinned links between peers."""
        return total_cost(self.state)

    def wake_all(self) -> None:
        self._wake(self.layout.sweep_order)

    def wake_backbone(self) -> None:
        self._wake(np.flatnonzero(self.sites["layer"] == 1))

    def wake_around(self, seed: int, size: int) -> None:
        """Add about `size` sites to the region."""
        wake_region(self.state, seed, size)

    def merge_by_savings(self, budget: Budget) -> None:
        """Merge chains from the top down, since a chain's hubs depend on the chains above it.

        What chains share is dealt out only afterwards, or the many that there are at first would use it all up.
        """
        work = self.state.work
        sharing = {rule: work[rule] for rule in ("shares_hubs", "nests_loads")}
        for rule in sharing:
            work[rule] = False
        capacities = self.sites["capacity"].copy()
        if sharing["nests_loads"]:
            self._leave_room_below()
        self.rest()
        for layer in self.layout.problem.sizes:
            if budget.over():
                break
            self.wake_all()
            origins, places = by_savings(self.state, layer)
            for first in range(0, len(origins), _MERGES_PER_SLICE):
                if not budget.over():
                    part = slice(first, first + _MERGES_PER_SLICE)
                    merge_chains(self.state, origins[part], places[part])
            self.rest()
        for rule, is_in_force in sharing.items():
            work[rule] = is_in_force
        self.sites["capacity"] = capacities
        self.rest()

    def weigh_excess(self, upper: float, lowest: float) -> None:
        self.state.work["upper_excess_weight"] = upper
        self.state.work["lowest_excess_weight"] = lowest

    def harden(self, factor: float) -> None:
        work = self.state.work
        self.weigh_excess(factor * work["upper_excess_weight"], factor * work["lowest_excess_weight"])

    def adopt(self, other: Cover) -> Ints:
        """Take over the parts in which the other is better, and return their sites. Spoils the other."""
        self.state.parts["gained"] = False
        if self._has_the_layers_of(other):
            # Where the other's upper layers lost, its lower ones may still win below ours.
            for layer in range(1 if self.layout.holds_backbone else 2, self.layout.problem.instance.layer_count + 1):
                copy_upper_layers(other.state, self.state, layer)
                derive_chains(other.state)
                adopt_better_parts(self.state, other.state, self.choice)
                derive_chains(self.state)
        else:
            assert self.choice
            derive_chains(other.state)
            adopt_better_parts(self.state, other.state, self.choice)
            index_layers(self.state, self.choice)
            derive_chains(self.state)
        return np.flatnonzero(self.state.parts["gained"])

    def chains(self, among: Ints | None = None) -> dict[Chain[int], float]:
        """The unbroken chains with their costs in units: all, or those whose heads are among these sites."""
        heads = np.arange(1, len(self.sites)) if among is None else among
        heads = heads[(self.sites["head"][heads] == heads) & (self.sites["broken"][heads] == 0)]
        lengths = self.sites["size"][heads].astype(np.int64) + 2  # with the hubs
        written, costs = np.empty(lengths.sum(), np.int64), np.empty(len(heads))
        write_chains(self.state, heads, written, costs)
        flat = tuple((written - 1).tolist())
        spans = pairwise([0, *np.cumsum(lengths).tolist()])
        return {
            Chain(layer, (flat[first], flat[stop - 1]), flat[first + 1 : stop - 1]): cost
            for layer, (first, stop), cost in zip(
                self.sites["layer"][heads].tolist(), spans, costs.tolist(), strict=True
            )
        }

    def backbone(self) -> tuple[int, ...]:
        """The backbone's sites in order, or none if the cover does not hold it."""
        if not self.layout.holds_backbone:
            return ()
        mates = self.sites["mate"]
        ring = [int(np.argmax(self.sites["layer"] == 1))]
        onward = int(mates[ring[0], 1])
        while onward != ring[0]:
            ring.append(onward)
            onward = int(mates[onward].sum()) - ring[-2]
        return tuple(site - 1 for site in ring)

    def design(self) -> Design[int]:
        """The backbone and the unbroken chains, with their routes if the cover is routed."""
        design = Design(self.backbone(), tuple(self.chains()))
        if not self.is_routed or (network := self.layout.network) is None:
            return design
        return replace(
            design, routes=tuple(Route(link, network.via(link[0], self.course(*link))) for link in design.links())
        )

    def course(self, site: int, partner: int) -> list[int]:
        """The stretches along a link's route, from the site on. Both count from 0."""
        assert self.state.routing
        router = self.state.routing.router
        origin, end = router.graph.site_junctions[[site, partner]].tolist()
        lower = site if self.sites["layer"][site + 1] >= self.sites["layer"][partner + 1] else partner
        for route in router.routes[self.sites["route"][lower + 1]].tolist():
            if route[:2] in ((origin, end), (end, origin)):
                return router.courses[route[2] : route[3]][:: 1 if route[0] == origin else -1].tolist()  # type: ignore[no-any-return]
        return []

    @property
    def _has_tried_shifts(self) -> bool:
        """Whether the neighbour lists may have changed since they were last filled."""
        return bool(self.state.work["last_version"])

    def _leave_room_below(self) -> None:
        """Cut each upper layer's capacity down to its own sites' share of what its chains will carry."""
        demands = np.bincount(self.sites["layer"], self.sites["demand"])
        for layer in range(2, len(demands) - 1):
            if demands[layer] and demands[layer + 1 :].any():
                share = demands[layer] / demands[layer:].sum()
                self.sites["capacity"][self.sites["layer"] == layer] *= _FIRST_FILL * share

    def _wake(self, sites: Ints) -> None:
        sites, first = sites[~self.sites["awake"][sites]], int(self.state.work["region"])
        self.sites["awake"][sites] = True
        self.state.region[first : first + len(sites)] = sites
        self.state.work["region"] = first + len(sites)

    def _copy_routes(self, other: Cover) -> None:
        """Take the other's lists of routes, to which the numbers at its sites refer."""
        if self.state.routing and other.state.routing:
            own, source = self.state.routing.router, other.state.routing.router
            self.state.work["lays_routes"] = other.is_routed
            for name in ("routes", "courses"):
                used = own.work[name] = source.work[name]
                _copy(getattr(own, name)[:used], getattr(source, name)[:used])

    def _has_the_layers_of(self, other: Cover) -> bool:
        """Whether the two agree in their layers and neighbour lists, so that crossing them needs no new index."""
        if self.choice is None:
            return True
        lists = slice(self.layout.first_changing_link, int(self.choice.shifting["first_downlinks"]))
        return (
            not other._has_tried_shifts
            and np.array_equal(self.sites["layer"], other.sites["layer"])
            and np.array_equal(self.state.links["site"][lists], other.state.links["site"][lists])
        )


def _copy(target: Records, source: Records) -> None:
    """Copy records as bytes, which is far quicker than field by field."""
    target.view(np.uint8)[:] = source.view(np.uint8)
