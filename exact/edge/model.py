"""The edge model over some links and cuts, as a program for HiGHS."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from exact.edge.cuts import Cuts
from exact.edge.part import LinkList, Part
from exact.solvers.program import Program


def edge_program(part: Part, links: LinkList, cuts: Cuts) -> Program:
    """State a binary for each link (1.4, 1.12) at its cost (1.1), the degrees (1.2, 1.9, 1.10), and the cuts."""
    degree_count = len(part.sites)
    return Program(
        costs=links.cost,
        least=links.required.astype(np.float64),
        most=np.ones(links.size),
        is_integer=np.ones(links.size, np.bool_),
        rows=sparse.csr_array(sparse.vstack([part.degree_rows(links), cuts.rows(part, links)], format="csr")),
        limit=np.append(np.full(degree_count, 2.0), cuts.limit),
        is_equation=np.arange(degree_count + cuts.size) < degree_count,
    )
