"""Of the pieces that no duct joins, the one that is to carry the design."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hrnp.io.ducts.nearness import Feet, nearest_ducts
from hrnp.io.ducts.network import Network
from hrnp.model.arrays import Bools, Ints
from hrnp.model.errors import InputError
from hrnp.model.words import counted


class Islands:
    def __init__(self, network: Network, site_nodes: Ints) -> None:
        """`site_nodes` has the node that each site names, or is nearest to. The piece with the most is the mainland."""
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
        feet: Feet = nearest_ducts(self.mainland, self.network.points[island])
        gap, node = self.network.in_words(feet.gap.min()), self.network.name_of(int(island[feet.gap.argmin()]))
        return f"the first island comes within {gap} of the rest at {node}"
