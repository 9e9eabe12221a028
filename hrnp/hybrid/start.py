"""An earlier design as a start: what of it still applies, and what has changed since.

Its sites must have been through `Instance.own_id`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from hrnp.model.design import Chain, Design, Route
from hrnp.model.instance import Instance, SiteId
from hrnp.model.result import Changes


def surviving_part(instance: Instance, earlier: Design[Any]) -> Design[int]:
    """The design in indices, without the sites that are gone. It need not be valid."""
    index = instance.index

    def kept(sites: Iterable[SiteId]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(index[site] for site in sites if site in index))

    chains = (Chain(chain.layer, kept(chain.hubs), kept(chain.nodes)) for chain in earlier.chains)
    routes = (Route((ends[0], ends[1]), route.via) for route in earlier.routes if len(ends := kept(route.link)) == 2)
    return Design(kept(earlier.backbone), tuple(chain for chain in chains if chain.nodes), routes=tuple(routes))


def changed_links(earlier: Design[Any], design: Design[SiteId]) -> Changes:
    before = {frozenset(link): link for link in earlier.links()}
    after = {frozenset(link): link for link in design.links()}
    return Changes(
        added=tuple(link for key, link in after.items() if key not in before),
        removed=tuple(link for key, link in before.items() if key not in after),
    )
