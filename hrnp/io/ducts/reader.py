"""Reads `--ducts` for the builder: first completes the sites' positions, and later joins the sites that stay."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hrnp.io.ducts import tidying
from hrnp.io.ducts.pieces import read_stated, straight_ducts
from hrnp.io.ducts.snapping import SitesToJoin, join_sites
from hrnp.io.ducts.source import is_same_file, read_source
from hrnp.io.geo.placing import place_among_neighbours
from hrnp.io.options import Options
from hrnp.io.tables import headers, lines
from hrnp.io.tables.draft import Draft
from hrnp.io.text import blaming
from hrnp.model import geometry
from hrnp.model.arguments import is_path
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.ducts import Ducts
from hrnp.model.errors import InputError
from hrnp.model.instance import SiteId
from hrnp.model.words import counted, listing


class DuctReader:
    def __init__(self, options: Options, draft: Draft, sites: lines.PlacedSites, notes: list[str]) -> None:
        self.path = options.ducts if is_path(options.ducts) else None
        self.is_own_file = is_same_file(self.path, draft.path) or options.ducts is draft.graph
        self.notes = notes
        with blaming(self.path):
            self.source = source = read_source(options, draft, sites, notes)
            self.stated = read_stated(source.table, options.cost_key)
        self.system = source.system
        self.has_own_positions = source.positions is not None or len(source.courses.vertices) > 0
        has_ids = draft.sites.find(*headers.ID) is not None  # numbers that hrnp gave them name nothing
        self.nodes = self._named_nodes(sites) if has_ids else np.full(len(sites.names.ids), -1)
        self.is_measurable = self.has_own_positions or not self.stated.has_costs
        self.positions = self._share_positions(sites.positions, options.unplaced == "drop")

    @property
    def cost_source(self) -> str:
        measure = f"their {self.stated.header!r}" if self.stated.header else geometry.describe(self.system.metric)
        return f"routes along the ducts, by {measure}"

    def _named_nodes(self, sites: lines.PlacedSites) -> Ints:
        names = self.source.names
        fitting = [names.find(site) if names else [] for site in sites.names.ids]
        return np.array([nodes[0] if len(nodes) == 1 else -1 for nodes in fitting], np.int64)

    def _share_positions(self, of_sites: Floats | None, drops_unplaced: bool) -> Floats | None:
        """Let each site and the node that it names lend each other a position. Return the sites' positions."""
        source = self.source
        if source.ends is None or (of_sites is None and source.positions is None):
            return of_sites
        of_nodes = np.full((len(source.ids), 2), np.nan) if source.positions is None else source.positions
        of_sites = np.full((len(self.nodes), 2), np.nan) if of_sites is None else of_sites.copy()
        seated = np.flatnonzero(self.nodes >= 0)
        lending = seated[np.isnan(of_nodes[self.nodes[seated], 0])]
        of_nodes[self.nodes[lending]] = of_sites[lending]
        source.positions = place_among_neighbours(of_nodes, source.ends, self.system.metric)
        guessed = np.flatnonzero(np.isnan(of_nodes[:, 0]) & ~np.isnan(source.positions[:, 0]))
        self.is_measurable |= not len(guessed)
        if len(guessed):
            which = listing([source.ids[node] for node in guessed.tolist()])
            effect = "; the lengths of their ducts rest on that guess" if self.stated.header is None else ""
            unplaced = f"{counted(len(guessed), 'node')} of the ducts with no position"
            self.notes.append(f"put {unplaced} among their neighbours: {which}{effect}")
        borrowing = seated[np.isnan(of_sites[seated, 0])]
        of_sites[borrowing] = (of_nodes if drops_unplaced else source.positions)[self.nodes[borrowing]]
        return of_sites

    def join(
        self, kept: Ints, ids: tuple[SiteId, ...], positions: Floats | None, names_of: Callable[[Bools], str]
    ) -> Ducts:
        """Tidy the ducts and join the sites to them. `kept` has the sites' rows; the rest covers only those."""
        nodes, notes = self.nodes[kept], self.notes
        with blaming(self.path):
            if (is_loose := nodes < 0).any() and (positions is None or not self.has_own_positions):
                lacking = "the sites" if positions is None else "the ducts"
                which = f"{counted(int(is_loose.sum()), 'site')} with no node of the same id: {names_of(is_loose)}"
                raise InputError(f"{which}; to join the nearest duct instead, {lacking} need positions")
            network = straight_ducts(self.source, self.stated, self.is_measurable, notes)
            are_lines = self.source.ends is None
            if are_lines:
                network = tidying.with_touches_joined(network, notes)
            network = tidying.without_doubles(network, notes)
            if are_lines:
                tidying.note_near_misses(network, notes)
            if len(self.source.courses.vertices):
                tidying.note_near_doubles(network, notes)
            return join_sites(network, SitesToJoin(ids, positions, nodes, names_of), notes)


def neighbouring_sites(ducts: Ducts) -> tuple[Ints, Floats]:
    """List the pairs of sites whose surroundings touch, each once, and the cost of the way between them."""
    from scipy.sparse.csgraph import dijkstra

    graph = ducts.graph(ducts.costs)
    away, _, home = dijkstra(graph, indices=ducts.site_nodes, min_only=True, return_predecessors=True)
    site_at = np.zeros(ducts.node_count, np.int64)
    site_at[ducts.site_nodes] = np.arange(len(ducts.site_nodes))
    owner = site_at[home]
    owner[ducts.site_nodes] = site_at[ducts.site_nodes]  # also where a free duct leads to another site
    costs = away[ducts.ends].sum(axis=1) + ducts.costs
    order = np.argsort(costs)
    pairs, cheapest = np.unique(np.sort(owner[ducts.ends[order]], axis=1), axis=0, return_index=True)
    is_pair = pairs[:, 0] != pairs[:, 1]
    return pairs[is_pair], costs[order[cheapest[is_pair]]]


def cheapest_ways(ducts: Ducts, pairs: Ints) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    graph = ducts.graph(ducts.costs)
    return np.array([dijkstra(graph, indices=first)[second] for first, second in ducts.site_nodes[pairs]], np.float64)
