"""The choices that the thesis's method offers. The command line imports them, so this module must stay light."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import networkx as nx

# Each clustering's variants, the default first.
CLUSTERINGS = {
    "girvan-newman": ("one", "all"),
    "kmeans": ("random", "plus-plus", "medoids"),
    "kernighan-lin": ("cost", "closeness"),
    "modularity": ("louvain",),
}
DEFAULT_CLUSTERING = "kmeans"

# A clustering of one's own: from the graph of one cluster to groups of its site ids.
Divider = Callable[["nx.Graph[Any]"], Iterable[Iterable[Hashable]]]


class Amendments(NamedTuple):
    """The rulings that contradict the thesis's text. Each comment says what is printed, and holds without it."""

    mean_centres: bool = True  # section 3.2: a site acts as the centre of a k-means cluster
    sampled_medoids: bool = True  # Algorithm 3.3 tries every site as a medoid
    further_paths: bool = True  # Algorithm 4.3 gives a cluster up if its first path has no uplinks
    short_round: bool = True  # Algorithm 4.1 runs Heuristic 2 with the full bound only
    worthiest_path: bool = True  # Algorithm 4.4 takes the first path found
    same_pair_again: bool = True  # Algorithm 4.4 goes on to the next pair of hubs after each chain
    longer_ends: bool = True  # Algorithm 4.5 inserts only between two sites of a chain
    carry_on: bool = True  # Algorithm 4.1 stops at the first layer with sites left over
    nearest_links: bool = True  # section 3.2: 2-opt tries all pairs of links


AMENDED = Amendments()
AS_PRINTED = Amendments._make(False for _ in Amendments._fields)
