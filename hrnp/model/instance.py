"""An instance holds the sites, and the links that may join them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Self

import numpy as np

from hrnp.model import geometry
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.design import Design, layers_in
from hrnp.model.ducts import Ducts, NodeId
from hrnp.model.errors import InputError
from hrnp.model.layer_choice import LayerChoice
from hrnp.model.pair_index import PairIndex
from hrnp.model.words import one_line

SiteId = Hashable  # a networkx graph's nodes can be anything
PlainId = int | str  # what a file can hold


def plain_id(site: object) -> PlainId:
    """Return an id as files and messages write it: as a whole number if it is one, else as text."""
    if isinstance(site, str):
        return site
    if isinstance(site, Integral) and not isinstance(site, bool):
        return int(site)
    if isinstance(site, float) and site.is_integer():
        return int(site)
    if isinstance(site, frozenset):  # its own order differs from process to process
        return "frozenset({" + ", ".join(sorted(map(repr, site))) + "})"
    return str(site)


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """A network to design. Users get the subclass `hrnp.Instance`, which can also be made from a networkx graph.

    Arrays refer to a site by its index in `ids`. The listed links are clean: each joins two sites of one
    layer or of adjacent layers, has the lower index first, and stands once.

    With a `choice` the layers are part of the design. Until then all sites stand in the lowest, so any two are peers.
    """

    ids: tuple[SiteId, ...] = field(repr=False)
    layers: Ints = field(repr=False)  # from 1; in a fixed problem none is empty
    ends: Ints = field(repr=False)  # one row for each listed link
    costs: Floats = field(repr=False)
    required: Bools = field(repr=False)
    positions: Floats | None = field(default=None, repr=False)
    metric: str = geometry.EUCLIDEAN
    crs: str | None = field(default=None, repr=False)  # the input's coordinate system, in which outputs are written
    # When set, every allowed pair that is not listed is a link too, at this multiple of its distance.
    new_link_factor: float | None = None
    labels: tuple[str, ...] | None = field(default=None, repr=False)  # names for people, where they differ from ids
    name: str = ""
    cost_source: str = "Euclidean distance"
    max_chain: tuple[int, ...] | None = None  # as the file states it
    capacity: float | None = None  # likewise
    max_length: float | None = None
    demands: Floats | None = field(default=None, repr=False)  # of each site; finite, and from 0
    ports: Floats | None = field(default=None, repr=False)  # each site's own; NaN where it states none
    lengths: Floats | None = field(default=None, repr=False)  # of each listed link; NaN where it states none
    choice: LayerChoice | None = field(default=None, repr=False)
    # When set, every allowed pair is a link that follows a route through these, and only required links are listed.
    ducts: Ducts | None = field(default=None, repr=False)
    has_clustered_layers: bool = field(default=False, repr=False)  # `--layers` picked them, blind to any design
    # By the name of a rule: why the file's column for it cannot be used, or what was assumed in reading it.
    caveats: Mapping[str, InputError | str] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)  # what reading dropped or assumed

    @property
    def site_count(self) -> int:
        return len(self.ids)

    @cached_property
    def layer_count(self) -> int:
        return int(self.layers.max())

    @cached_property
    def index(self) -> dict[SiteId, int]:
        return {site: i for i, site in enumerate(self.ids)}

    @cached_property
    def plain_ids(self) -> tuple[PlainId, ...]:
        return tuple(map(plain_id, self.ids))

    def own_id(self, site: SiteId) -> SiteId:
        """Find the site that is meant, where a file has turned 7 into "7" or (0, 1) into text. An unknown id stays."""
        if isinstance(site, Hashable) and site in self.index:
            return self.ids[self.index[site]]
        return self._id_by_text.get(str(plain_id(site)), site)

    @cached_property
    def _id_by_text(self) -> dict[str, SiteId]:
        return dict(zip(map(str, self.plain_ids), self.ids, strict=True))

    def own_node_id(self, node: NodeId) -> NodeId:
        """Find the node of the ducts that is meant, as `own_id` does for a site."""
        if self.ducts is None:
            return node
        if node in self.ducts.index:
            return self.ducts.ids[self.ducts.index[node]]
        return self._node_id_by_text.get(str(plain_id(node)), node)

    @cached_property
    def _node_id_by_text(self) -> dict[str, NodeId]:
        return {str(plain_id(node)): node for node in self.ducts.ids} if self.ducts else {}

    def sites_in(self, layer: int) -> Ints:
        return np.flatnonzero(self.layers == layer)

    def most_sites_in(self, layer: int) -> int:
        if self.choice is None:
            return len(self.sites_in(layer))
        return self.choice.all_sizes[layer - 1] if self.choice.sizes else max(1, int(self.choice.allows(layer).sum()))

    @property
    def has_all_pairs(self) -> bool:
        """Tell whether every two sites have a link, if their layers allow one."""
        is_implied = self.new_link_factor is not None or self.ducts is not None
        return is_implied or 2 * len(self.ends) == self.site_count * (self.site_count - 1)

    def with_layers(self, layers: Ints) -> Self:
        """Fix the layers. Links that then skip a layer go, but a required one stays for the checker to miss."""
        first, second = layers[self.ends].T
        kept = (np.abs(first - second) <= 1) | self.required
        links = {name: getattr(self, name)[kept] for name in ("ends", "costs", "required")}
        lengths = None if self.lengths is None else self.lengths[kept]
        return replace(self, layers=layers, choice=None, lengths=lengths, **links)

    def with_layers_of(self, design: Design[SiteId] | None) -> Self:
        """Fix the layers as in a design. Sites that it leaves out go to their pins, else to its lowest layer."""
        if self.choice is None:
            return self
        stated = layers_in(design or Design((), ()))
        possible = set(range(1, self.site_count + 1))  # a range would compare None with each of its numbers
        layers = np.array([layer if (layer := stated.get(site)) in possible else 0 for site in self.ids], np.int64)
        lowest = np.maximum(self.choice.top, max(2, layers.max()))
        return self.with_layers(np.where(layers, layers, np.where(self.choice.pinned, self.choice.top, lowest)))

    def label(self, site: int) -> str:
        """Name the site with this index, for a message."""
        label = self.labels[site] if self.labels else ""
        own = str(self.plain_ids[site])
        return one_line(f"{label} ({own})" if label and label != own else own)

    def listed(self, first: Ints, second: Ints) -> Ints:
        """Return the row in `ends` of each pair of site indices, or -1 if its link is not listed."""
        return self._by_ends.rows_of(first, second)

    @cached_property
    def required_ends(self) -> Ints:
        """Return the rows of `ends` that every design must hold."""
        return self.ends[self.required]

    def is_required(self, first: Ints, second: Ints) -> Bools:
        """Tell for each pair of site indices whether every design must hold its link."""
        return np.append(self.required, False)[self.listed(first, second)]

    def link_costs(self, first: Ints | Sequence[int], second: Ints | Sequence[int]) -> Floats:
        """Return the cost of the link between each pair of site indices, or infinity where there is none."""
        first, second = np.broadcast_arrays(np.asarray(first, np.int64), np.asarray(second, np.int64))
        costs = np.full(first.shape, np.inf)
        if self.new_link_factor is not None and self.positions is not None:
            allowed = (first != second) & (np.abs(self.layers[first] - self.layers[second]) <= 1)
            lengths = geometry.distances(self.metric, self.positions[first], self.positions[second])
            costs = np.where(allowed, self.new_link_factor * lengths, np.inf)
        rows = self.listed(first, second)
        costs[rows >= 0] = self.costs[rows[rows >= 0]]
        return costs

    def link_lengths(self, first: Ints | Sequence[int], second: Ints | Sequence[int]) -> Floats:
        """Return for each pair of site indices its link's stated length, else its distance, else its cost."""
        first, second = np.broadcast_arrays(np.asarray(first, np.int64), np.asarray(second, np.int64))
        if self.positions is None:
            lengths = self.link_costs(first, second)
        else:
            lengths = geometry.distances(self.metric, self.positions[first], self.positions[second])
        if self.lengths is None:
            return lengths
        stated = np.append(self.lengths, np.nan)[self.listed(first, second)]
        return np.where(np.isnan(stated), lengths, stated)

    @cached_property
    def _by_ends(self) -> PairIndex:
        return PairIndex(self.ends, self.site_count)
