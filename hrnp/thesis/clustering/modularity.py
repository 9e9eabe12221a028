"""Clustering by modularity, which the thesis names as future work."""

from __future__ import annotations

from functools import partial
from random import Random

import networkx as nx
import numpy as np

from hrnp.thesis.options import Divider


def louvain(rng: np.random.Generator) -> Divider:
    """Return networkx's Louvain method, seeded. As in Girvan-Newman, all links weigh the same."""
    return partial(nx.community.louvain_communities, weight=None, seed=Random(int(rng.integers(2**63))))
