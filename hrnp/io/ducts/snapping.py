"""Joins each site to the ducts: at the node that it names, or by a lead-in to the nearest point of a duct."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from hrnp.io.ducts.nearness import Snaps, nearest_ducts
from hrnp.io.ducts.network import RawNetwork
from hrnp.io.geo import doubts
from hrnp.model import geometry
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.ducts import Ducts, NodeId
from hrnp.model.errors import InputError
from hrnp.model.instance import SiteId, plain_id
from hrnp.model.words import counted

# A site is far from the ducts beyond this many usual ducts or lead-ins, or beyond this share of the ducts' width.
_FAR_IN_DUCTS, _FAR_IN_WIDTHS = 10, 0.25


@dataclass(frozen=True)
class SitesToJoin:
    ids: tuple[SiteId, ...]
    positions: Floats | None
    nodes: Ints  # the node that each names, or -1
    names_of: Callable[[Bools], str]

    def among_loose(self, chosen: Bools) -> Bools:
        """Spread a mask over the sites that name no node into a mask over all sites."""
        sites = self.nodes < 0
        sites[sites] = chosen
        return sites


def join_sites(network: RawNetwork, sites: SitesToJoin, notes: list[str]) -> Ducts:
    nodes, is_loose = sites.nodes.copy(), sites.nodes < 0
    snaps = _snaps(network, sites)
    nodes[is_loose] = network.ends[snaps.duct, 0]
    islands = _Islands(network, nodes)
    islands.refuse(islands.is_stranded & ~is_loose, sites.names_of)
    if islands.mainland is not network:
        network, nodes = islands.mainland, (np.cumsum(islands.on_mainland) - 1)[nodes]
        to_any, snaps = snaps.gap, _snaps(network, sites)
        is_far = sites.among_loose(snaps.gap > _far(network, to_any))
        islands.refuse(islands.is_stranded & is_far, sites.names_of)
        notes += filter(None, [islands.note(), _stranded_note(islands.is_stranded, sites)])
    notes += filter(None, [_misnamed_note(network, nodes, sites), _far_note(network, snaps, sites)])
    gaps = np.zeros(len(nodes))
    gaps[is_loose] = np.where(snaps.gap > network.rounding, snaps.gap, 0)
    own_count = network.node_count
    network, nodes[is_loose] = _with_joints(network, snaps)
    return _with_lead_ins(network, nodes, gaps, sites, own_count, notes)


def _snaps(network: RawNetwork, sites: SitesToJoin) -> Snaps:
    """Snap each site that names no node to its nearest duct."""
    is_loose = sites.nodes < 0
    if not is_loose.any():
        return Snaps(*np.empty((2, 0), np.int64), *np.empty((2, 0)))
    if sites.positions is None or not np.isfinite(network.distances).any():
        raise InputError(f"no position to join these sites to the ducts by: {sites.names_of(is_loose)}")
    return nearest_ducts(network, geometry.embed(network.system.metric, sites.positions[is_loose]))


def _width(network: RawNetwork) -> float:
    return float(np.linalg.norm(np.ptp(network.points, axis=0)))


def _far(network: RawNetwork, gaps: Floats) -> float:
    if not len(gaps):
        return np.inf
    return min(_FAR_IN_DUCTS * max(network.usual_distance, float(np.median(gaps))), _FAR_IN_WIDTHS * _width(network))


def _stranded_note(is_stranded: Bools, sites: SitesToJoin) -> str | None:
    if not is_stranded.any():
        return None
    which = counted(int(is_stranded.sum()), "site")
    return f"joined {which} to the main ducts, though an island is nearer: {sites.names_of(is_stranded)}"


def _misnamed_note(network: RawNetwork, nodes: Ints, sites: SitesToJoin) -> str | None:
    """Point out sites that lie far from the node of their id, as where two files both number from 1."""
    if sites.positions is None or network.positions is None:
        return None
    gaps = geometry.distances(network.system.metric, sites.positions, network.positions[nodes])
    is_far = (sites.nodes >= 0) & (gaps > max(network.usual_distance / 2, network.rounding))
    if not is_far.any():
        return None
    which = f"{counted(int(is_far.sum()), 'site')} at the ducts' node of the same id"
    advice = "if the ids agree only by accident, rename the sites, and each joins its nearest duct"
    widest = network.in_words(gaps[is_far].max())
    return f"put {which}, though it lies up to {widest} away: {sites.names_of(is_far)}; {advice}"


def _far_note(network: RawNetwork, snaps: Snaps, sites: SitesToJoin) -> str | None:
    if not (is_far := snaps.gap > _far(network, snaps.gap)).any():
        return None
    which = sites.names_of(sites.among_loose(is_far))
    if len(snaps.gap) == len(sites.nodes) and snaps.gap.min() > _width(network):
        apart = f"the nearest is {network.in_words(snaps.gap.min())} from a duct, and these lie at {network.name_of(0)}"
        advice = "are the coordinates swapped, or in another system? --crs states one"
        raise InputError(f"the sites are not where the ducts are: {apart}; {advice}")
    far = f"{counted(int(is_far.sum()), 'site')} far from any duct, up to {network.in_words(snaps.gap.max())}"
    return f"{far}: {which}; is a position wrong, or a duct missing?"


def _with_joints(network: RawNetwork, snaps: Snaps) -> tuple[RawNetwork, Ints]:
    """Split the ducts at the snaps, but not beside a node or another snap. Also return each snap's node."""
    nodes = np.empty(len(snaps.duct), np.int64)
    splits: list[int] = []
    for snap in np.lexsort((snaps.share, snaps.duct)).tolist():
        duct, share = snaps.duct[snap], snaps.share[snap]
        distance = network.distances[duct]
        if min(share, 1 - share) * distance <= network.rounding:
            nodes[snap] = network.ends[duct, round(share)]
            continue
        is_on_same_duct = splits and snaps.duct[splits[-1]] == duct
        if not is_on_same_duct or (share - snaps.share[splits[-1]]) * distance > network.rounding:
            splits.append(snap)
        nodes[snap] = network.node_count + len(splits) - 1
    ducts, shares = snaps.duct[splits], snaps.share[splits]
    more = network.with_nodes([None] * len(splits), network.positions_along(ducts, shares))
    return more.split(ducts, shares, nodes[splits]), nodes


def _with_lead_ins(
    network: RawNetwork, nodes: Ints, gaps: Floats, sites: SitesToJoin, own_count: int, notes: list[str]
) -> Ducts:
    """Finish the ducts with a lead-in for each site that lies off them, or whose node another site has taken."""
    in_turn = np.argsort(sites.nodes < 0, kind="stable")
    on_a_duct = in_turn[gaps[in_turn] == 0]
    seated = on_a_duct[np.unique(nodes[on_a_duct], return_index=True)[1]]
    led = np.setdiff1d(np.arange(len(nodes)), seated)
    site_nodes = nodes.copy()
    site_nodes[led] = network.node_count + np.arange(len(led))
    length_rate = doubts.usual_ratio(network.lengths, network.distances) or 1.0
    lengths = length_rate * gaps[led]
    is_priced = network.lengths > 0
    cost_rate = float(np.median(network.costs[is_priced] / network.lengths[is_priced])) if is_priced.any() else 1.0
    if len(led):
        longest = np.arange(len(gaps)) == led[gaps[led].argmax()]
        note = f"joined {counted(len(led), 'site')} to the nearest duct by a straight lead-in"
        note += f"; the longest is {network.in_words(gaps.max())}, for {sites.names_of(longest)}"
        if length_rate != 1:
            note += f"; as with the ducts, a length is {length_rate:.4g} times the distance"
        if cost_rate != 1:
            note += f"; as with the ducts, a cost is {cost_rate:.4g} times the length"
        notes.append(note)
    joint_count, duct_count = network.node_count, len(network.ends)
    network = network.with_nodes([None] * len(led), None if sites.positions is None else sites.positions[led])
    network = network.with_ducts(np.stack([site_nodes[led], nodes[led]], axis=1), cost_rate * lengths, lengths)
    ids = _all_ids(network, dict(zip(site_nodes.tolist(), sites.ids, strict=True)))
    return Ducts(
        ids=ids,
        positions=network.positions,
        ends=network.ends,
        costs=network.costs,
        lengths=network.lengths,
        is_lead_in=np.arange(len(network.ends)) >= duct_count,
        site_nodes=site_nodes,
        joints=frozenset(range(own_count, joint_count)),
    )


def _all_ids(network: RawNetwork, site_at: dict[int, SiteId]) -> tuple[NodeId, ...]:
    """Give each node without an id its site's id, else its coordinates, in a text that no other node or site has."""
    ids: list[NodeId] = list(network.ids)
    taken = {str(plain_id(node)) for node in ids if node is not None}
    for node, site in site_at.items():
        if ids[node] is None and str(plain_id(site)) not in taken:
            ids[node] = site
    taken.update(str(plain_id(site)) for site in site_at.values())
    unnamed = [node for node, own in enumerate(ids) if own is None]
    serials = count(2)
    for node, place in zip(unnamed, network.places(np.array(unnamed, np.int64)), strict=True):
        name = place
        while name in taken:
            name = f"{place} #{next(serials)}"
        taken.add(name)
        ids[node] = name
    return tuple(ids)


class _Islands:
    """Of the pieces that no duct joins, the one with the most sites is the mainland, and carries the design."""

    def __init__(self, network: RawNetwork, site_nodes: Ints) -> None:
        """`site_nodes` has the node that each site names, or is nearest to."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        graph = coo_array((np.ones(len(network.ends)), tuple(network.ends.T)), (network.node_count,) * 2)
        count, piece = connected_components(graph, directed=False)
        duct_counts = np.bincount(piece[network.ends[:, 0]], minlength=count)
        mainland = np.lexsort((duct_counts, np.bincount(piece[site_nodes], minlength=count), duct_counts > 0))[-1]
        self.network, self.piece, self.site_nodes = network, piece, site_nodes
        self.on_mainland: Bools = piece == mainland
        self.is_stranded: Bools = ~self.on_mainland[site_nodes]  # by site
        self.mainland = network if count == 1 else network.within(self.on_mainland)

    def note(self) -> str | None:
        network = self.network
        lost = network.ends[~self.on_mainland[network.ends[:, 0]], 0]
        if not len(lost):
            return None
        _, firsts, sizes = np.unique(self.piece[lost], return_index=True, return_counts=True)
        which = network.listing(lost[firsts[np.argsort(-sizes, kind="stable")]].tolist())
        islands = f"{counted(len(sizes), 'island')} with {counted(len(lost), 'duct')}"
        return f"dropped {islands} that no duct joins to the rest, at {which}"

    def refuse(self, sites: Bools, names_of: Callable[[Bools], str]) -> None:
        if not sites.any():
            return
        island = np.flatnonzero(self.piece == self.piece[self.site_nodes[sites.argmax()]])
        where = f"the first is at {self.network.name_of(int(island[0]))}"
        if self.network.positions is not None and np.isfinite(self.network.points[island]).all():
            where = self._narrowest_gap(island) or where
        which = f"{counted(int(sites.sum()), 'site')} on islands that no duct joins to the rest: {names_of(sites)}"
        raise InputError(f"{which}; {where}; add a duct there, or leave the sites out")

    def _narrowest_gap(self, island: Ints) -> str | None:
        if not np.isfinite(self.mainland.distances).any():
            return None
        snaps = nearest_ducts(self.mainland, self.network.points[island])
        gap, node = self.network.in_words(snaps.gap.min()), self.network.name_of(int(island[snaps.gap.argmin()]))
        return f"the first island comes within {gap} of the rest at {node}"
