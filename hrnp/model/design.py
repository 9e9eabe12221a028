"""A design: the backbone and the chains below it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from hrnp.model.arguments import expect, wrong_kind

if TYPE_CHECKING:
    import networkx as nx

    from hrnp.model.ducts import NodeId
    from hrnp.model.instance import Instance, SiteId

# Users see the file's site ids; the solvers use indices.
Site = TypeVar("Site")
Other = TypeVar("Other")


@dataclass(frozen=True)
class Chain(Generic[Site]):
    """A path of sites in one layer. `hubs[0]` is linked to the first of `nodes`, `hubs[1]` to the last."""

    layer: int
    hubs: tuple[Site, ...]
    nodes: tuple[Site, ...]

    def links(self) -> Iterator[tuple[Site, Site]]:
        """Yield the chain's links from hub to hub, both uplinks included."""
        return pairwise((*self.hubs[:1], *self.nodes, *self.hubs[1:2]))


@dataclass(frozen=True)
class Route(Generic[Site]):
    """The course of a link: the ids of the ducts' nodes, from that of `link[0]` to that of `link[1]`."""

    link: tuple[Site, Site]
    via: tuple[NodeId, ...]


@dataclass(frozen=True)
class Design(Generic[Site]):
    """The picked links, as rings. A partial design lists the sites that it leaves over in `unassigned`."""

    backbone: tuple[Site, ...]
    chains: tuple[Chain[Site], ...]
    unassigned: tuple[Site, ...] = ()
    routes: tuple[Route[Site], ...] = field(default=(), repr=False, kw_only=True)  # with ducts, one for each link
    _instance: Instance | None = field(default=None, compare=False, repr=False, kw_only=True)

    def links(self) -> Iterator[tuple[Site, Site]]:
        is_core_pair = len(self.backbone) == 2
        yield from pairwise(self.backbone if is_core_pair else (*self.backbone, *self.backbone[:1]))
        for chain in self.chains:
            yield from chain.links()

    def courses(self) -> list[tuple[NodeId, ...] | None]:
        """Return the `via` of each of `links()`, in the link's direction, or None for a link without a route."""
        via_of = {route.link: route.via for route in self.routes}
        return [
            via_of[v, u][::-1] if (u, v) not in via_of and (v, u) in via_of else via_of.get((u, v))
            for u, v in self.links()
        ]

    def to_networkx(self: Design[Any]) -> nx.Graph[Any]:
        """Return the design as a graph. Sites and links carry `layer` and `ring` (0 is the backbone).

        A design from `solve` also gives each link its `cost` and each placed site its `pos`. A routed link has its
        `via`, from one end to the other.
        """
        import networkx as nx

        from hrnp.model.usage import LinkAmounts

        graph: nx.Graph[Any] = nx.Graph()
        graph.add_nodes_from(self.backbone, layer=1, ring=0)
        graph.add_edges_from(Design(self.backbone, ()).links(), layer=1, ring=0)
        for ring, chain in enumerate(self.chains, start=1):
            graph.add_nodes_from(chain.nodes, layer=chain.layer, ring=ring)
            graph.add_edges_from(chain.links(), layer=chain.layer, ring=ring)
        graph.add_nodes_from(self.unassigned)
        nx.set_edge_attributes(graph, {route.link: route.via for route in self.routes}, "via")
        if instance := self._instance:
            index, costs = instance.index, LinkAmounts(instance, self).costs
            nx.set_edge_attributes(graph, dict(zip(self.links(), costs.tolist(), strict=True)), "cost")
            if instance.positions is not None:
                nx.set_node_attributes(graph, {v: tuple(instance.positions[index[v]].tolist()) for v in graph}, "pos")
        return graph


def given_design(argument: str, design: Design[Any], instance: Instance) -> Design[SiteId]:
    """Check the types in a caller's design, which need not be valid, and return it in the instance's own ids."""
    expect(argument, design, Design)
    chains = _items(f"{argument}.chains", design.chains, "a list of chains")
    routes = _items(f"{argument}.routes", design.routes, "a list of routes")
    sound = Design(
        _sites(f"{argument}.backbone", design.backbone),
        tuple(_given_chain(f"{argument}.chains[{place}]", chain) for place, chain in enumerate(chains)),
        _sites(f"{argument}.unassigned", design.unassigned),
        routes=tuple(_given_route(f"{argument}.routes[{place}]", route) for place, route in enumerate(routes)),
    )
    return with_own_ids(sound, instance)


def with_own_ids(design: Design[Any], instance: Instance) -> Design[SiteId]:
    """Return the design with the instance's own ids of sites and nodes, where a file has turned 7 into "7"."""
    own_node_id = cache(instance.own_node_id)  # routes can pass a few thousand nodes millions of times
    routes = (replace(route, via=tuple(map(own_node_id, route.via))) for route in design.routes)
    return relabel(replace(design, routes=tuple(routes)), instance.own_id)


def _given_chain(argument: str, chain: Chain[Any]) -> Chain[SiteId]:
    expect(argument, chain, Chain)
    if not isinstance(chain.layer, Real):
        raise wrong_kind(f"{argument}.layer", chain.layer, "a layer's number")
    return Chain(chain.layer, _sites(f"{argument}.hubs", chain.hubs), _sites(f"{argument}.nodes", chain.nodes))


def _given_route(argument: str, route: Route[Any]) -> Route[SiteId]:
    expect(argument, route, Route)
    link = _sites(f"{argument}.link", route.link)
    if len(link) != 2:
        raise wrong_kind(f"{argument}.link", route.link, "two site ids")
    return Route((link[0], link[1]), _sites(f"{argument}.via", route.via))


def _sites(argument: str, given: object) -> tuple[SiteId, ...]:
    sites = _items(argument, given, "a list of site ids")
    if unfit := {kind for kind in set(map(type, sites)) if not issubclass(kind, Hashable)}:
        place = next(place for place, site in enumerate(sites) if type(site) in unfit)
        raise wrong_kind(f"{argument}[{place}]", sites[place], "a site id")
    return sites


def _items(argument: str, given: object, wanted: str) -> tuple[Any, ...]:
    if not isinstance(given, Iterable):
        raise wrong_kind(argument, given, wanted)
    return tuple(given)


def relabel(design: Design[Site], rename: Callable[[Site], Other], instance: Instance | None = None) -> Design[Other]:
    """Rename every site of a design, as from indices to ids. The ducts' nodes keep their ids."""
    chains = (Chain(c.layer, tuple(map(rename, c.hubs)), tuple(map(rename, c.nodes))) for c in design.chains)
    backbone, unassigned = tuple(map(rename, design.backbone)), tuple(map(rename, design.unassigned))
    routes = (Route((rename(route.link[0]), rename(route.link[1])), route.via) for route in design.routes)
    return Design(backbone, tuple(chains), unassigned, routes=tuple(routes), _instance=instance)


def layers_in(design: Design[Site]) -> dict[Site, int]:
    """Return the layer of each site that the design holds."""
    return {site: chain.layer for chain in design.chains for site in chain.nodes} | dict.fromkeys(design.backbone, 1)


def in_layer_order(design: Design[int]) -> Design[int]:
    return replace(design, chains=tuple(sorted(design.chains, key=lambda chain: (chain.layer, min(chain.nodes)))))
