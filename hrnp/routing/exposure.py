"""Which sites the loss of one duct cuts off.

A cut fails every link whose route uses the duct. A site is then served if it reaches the backbone along its own
chain and up through hubs, never down through a lower chain. Backbone sites hold together by the backbone's links and
by unbroken chains of layer 2. If they fall apart, the piece that serves the most sites is the network; of equal ones,
that with the earliest site of the backbone. All sites that it does not serve are cut off.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache

import numpy as np

from hrnp.model.arrays import Bools
from hrnp.model.design import Design
from hrnp.model.instance import Instance, SiteId
from hrnp.model.result import Exposure
from hrnp.model.usage import ducts_by_link, ring_numbers

__all__ = ["Exposure", "exposed_ducts"]


def exposed_ducts(instance: Instance, design: Design[SiteId]) -> tuple[Exposure, ...]:
    """Each duct whose loss cuts sites off, those with the most first. The design must be valid.

    A lead-in cuts off its own site. It is listed only if it cuts off more, as where a drawn route passes through it.
    """
    ducts = instance.ducts
    if ducts is None:
        return ()
    network = _Network(instance, design)
    cut_off_by = cache(network.cut_off_by)  # the ducts of one dead end fail the same links
    routes = ducts_by_link(instance, design)
    may_be_listed = ~ducts.is_lead_in
    for used in routes:
        may_be_listed[used[1:-1]] = True
    links_in = defaultdict(list)
    for link, used in enumerate(routes):
        for duct in used[may_be_listed[used]].tolist():
            links_in[duct].append(link)
    exposed = []
    for duct, links in sorted(links_in.items()):
        sites = cut_off_by(tuple(links)) if network.may_split(links) else ()
        if len(sites) > int(ducts.is_lead_in[duct]):
            first, second = ducts.ends[duct].tolist()
            exposed.append(Exposure((ducts.ids[first], ducts.ids[second]), sites))
    return tuple(sorted(exposed, key=lambda exposure: -len(exposure.sites)))


class _Network:
    """A design's links, numbered as `Design.links` gives them."""

    def __init__(self, instance: Instance, design: Design[SiteId]) -> None:
        index = instance.index
        self.ids = instance.ids
        self.backbone = [index[site] for site in design.backbone]
        self.rings = ring_numbers(design)
        layers = instance.with_layers_of(design).layers
        ends = np.array([(index[u], index[v]) for u, v in design.links()], np.int64)
        self.upper, self.lower = np.take_along_axis(ends, np.argsort(layers[ends], axis=1), axis=1).T
        self.is_level = layers[self.upper] == layers[self.lower]
        self.meets_backbone = layers[self.upper] == 1

    def may_split(self, failed: list[int]) -> bool:
        """Only if a ring breaks twice, or the one link of a core pair fails."""
        rings = self.rings[failed].tolist()
        return len(set(rings)) < len(rings) or (len(self.backbone) == 2 and 0 in rings)

    def cut_off_by(self, failed: tuple[int, ...]) -> tuple[SiteId, ...]:
        is_up = np.ones(len(self.rings), np.bool_)
        is_up[list(failed)] = False
        is_whole = ~np.isin(self.rings, self.rings[~is_up])
        served = self._served(down=is_up, up=is_up & (self.is_level | (self.meets_backbone & is_whole)))
        return tuple(self.ids[site] for site in np.flatnonzero(~served).tolist())

    def _served(self, down: Bools, up: Bools) -> Bools:
        """The most sites that one backbone site reaches, by the links that may be passed in each direction."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        count = len(self.ids)
        origins = np.concatenate([self.upper[down], self.lower[up]])
        targets = np.concatenate([self.lower[down], self.upper[up]])
        graph = csr_array((np.ones(len(origins)), (origins, targets)), (count, count))
        seen, most = np.zeros((2, count), np.bool_)
        for site in self.backbone:
            if not seen[site]:
                reached = np.zeros(count, np.bool_)
                reached[breadth_first_order(graph, site, return_predecessors=False)] = True
                seen |= reached
                most = max(most, reached, key=np.count_nonzero)
        return np.asarray(most)
