"""Prices the links where there are no ducts: as the file lists them, else by its matrix, else by distance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hrnp.io.geo import crs, doubts
from hrnp.io.options import OptionNeeded
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.listed_links import ListedLinks, cost_like
from hrnp.model import geometry
from hrnp.model.arrays import Floats, Ints
from hrnp.model.errors import InputError
from hrnp.model.words import listing


class LinkCosts(NamedTuple):
    links: ListedLinks
    source: str  # in words
    new_link_factor: float | None  # on the distance; None if only these links may be used


@dataclass(frozen=True, eq=False)
class CostSources:
    draft: Draft
    tables: list[Table]  # of links
    kept: Ints  # the rows of the sites that stay
    positions: Floats | None
    metric: str
    system: crs.System

    def of_all_pairs(self, no_links: ListedLinks, factor: float | None, notes: list[str]) -> LinkCosts:
        """Price a file that lists no links. A matrix's links are spelled out, and links by distance stay implied."""
        if self.draft.matrix is None:
            costs = LinkCosts(*self._with_costs(no_links), new_link_factor=1.0)
        else:
            ends = np.stack(np.triu_indices(len(self.kept), 1), axis=1)
            pairs = replace(no_links, ends=ends, required=np.zeros(len(ends), np.bool_), rows=np.arange(len(ends)))
            costs = LinkCosts(*self._with_costs(pairs), new_link_factor=None)
        if factor not in (None, 1):
            notes.append("--new-links has no effect: the file lists no links, so every pair is one already")
        return costs

    def of_listed(self, links: ListedLinks, factor: float | None, notes: list[str]) -> LinkCosts:
        """Price the listed links. Given a factor, allow all other pairs as new links."""
        links, source = self._with_costs(links)
        if factor is None:
            return LinkCosts(links, source, new_link_factor=None)
        if self.positions is None:
            raise InputError("--new-links prices a link by its length, but the sites have no positions")
        if doubt := doubts.cost_unit_note(links.costs, self._distances(links), source, factor, self.system):
            notes.append(doubt)
        source += f"; new links at {factor:g} × {geometry.describe(self.metric)}"
        return LinkCosts(links, source, float(factor))

    def _with_costs(self, links: ListedLinks) -> tuple[ListedLinks, str]:
        """Return the links with their costs, and where those come from in words."""
        if links.cost_header:
            return links, f"the links' {links.cost_header!r}"
        if self.draft.matrix is not None:
            first, second = self.kept[links.ends.T]
            return replace(links, costs=self.draft.matrix[first, second]), "the file's matrix"
        if self.positions is not None:
            return replace(links, costs=self._distances(links)), geometry.describe(self.metric)
        key = cost_like(self.tables)
        columns = "--column latitude=NAME --column longitude=NAME, or x and y, names the columns of a position"
        advice = f"pass --cost-key {key!r}" if key else columns
        found = listing(list(self.draft.sites.columns))
        raise OptionNeeded(f"no link has a cost and no site a position (the sites have: {found}); {advice}")

    def _distances(self, links: ListedLinks) -> Floats:
        assert self.positions is not None
        return geometry.distances(self.metric, *self.positions[links.ends.T])
