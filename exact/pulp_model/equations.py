"""Section 1.1 of the thesis and the further rules, as rows. docs/internals/edge-model.md says why each holds.

S is a set of sites of layer k, and T a set of layer k − 1. `x.inside(S)` sums the links within S, `x.leaving(S)` those
from S to the rest of its layer, and `x.up(S, H)` those from S to the hubs H, or to any hub.
`x.down(h)` sums the uplinks that end at h, and `x.along(walk)` the links between consecutive sites.

The thesis states 1.5 to 1.11 over rings. The links inside S form p paths, where p = |S| − x.inside(S), and that turns
each into a row. Equation 1.11 needs none, since no layer is empty.
"""

from __future__ import annotations

from collections.abc import Sequence, Set

from pulp import LpAffineExpression, LpConstraint, LpInteger, LpProblem, LpVariable, lpSum

from exact.pulp_model.link_sums import LinkSums

Row = tuple[LpConstraint, str]  # with its name, as `LpProblem` takes it


def cost(x: LinkSums) -> LpAffineExpression:
    """1.1: the cost of the picked links. A chain has two uplinks, so each bears half of `chain_cost`."""
    return lpSum(x.costs[link] * x.variables[link] for link in x.variables)


def link_variable(problem: LpProblem, i: int, j: int, required: bool) -> LpVariable:
    """1.4 and 1.12: whether the link lies on a ring."""
    return problem.add_variable(f"x_{i}_{j}", lowBound=int(required), upBound=1, cat=LpInteger)


def backbone_degree(x: LinkSums, v: int) -> Row:
    """1.2: two links of the backbone meet at each of its sites."""
    return x.leaving({v}) == 2, f"eq1.2_degree_{v}"


def core_pair(x: LinkSums, v: int) -> Row:
    """In place of 1.2: a backbone of two sites is the one link between them."""
    return x.leaving({v}) == 1, f"core_pair_{v}"


def chain_degree(x: LinkSums, v: int) -> Row:
    """1.9 and 1.10: each lower site lies in exactly one chain, which passes through it on the way from hub to hub."""
    return x.leaving({v}) + x.up({v}) == 2, f"eq1.9_1.10_degree_{v}"


def ports(x: LinkSums, h: int, count: float) -> Row:
    """Each uplink takes a port of its hub."""
    return x.down(h) <= count, f"ports_{h}"


# The rows below are too many to state. Each is added once a solution violates it.


def backbone_subtour(x: LinkSums, S: Set[int]) -> Row:
    """1.3: the backbone enters and leaves every proper subset of layer 1."""
    return x.leaving(S) >= 2, "eq1.3_subtour"


def chain_subtour(x: LinkSums, S: Set[int]) -> Row:
    """1.5: a ring closes through the layer above, so the links inside S hold no cycle."""
    return x.inside(S) <= len(S) - 1, "eq1.5_subtour"


def min_chain(x: LinkSums, S: Set[int]) -> Row:
    """1.6: where S is too small for a chain, none of its paths has two uplinks."""
    return x.inside(S) + x.up(S) <= len(S), "eq1.6_min_chain"


def max_chain(x: LinkSums, S: Set[int], fewest_chains: int) -> Row:
    """1.7: with at most u sites in a chain, S falls into at least ⌈|S| / u⌉ paths."""
    return x.inside(S) <= len(S) - fewest_chains, "eq1.7_max_chain"


def distinct_hubs(x: LinkSums, S: Set[int], h: int) -> Row:
    """1.8: no path in S has both of its uplinks at the hub h."""
    return x.inside(S) + x.up(S, {h}) <= len(S), "eq1.8_distinct_hubs"


def same_ring(x: LinkSums, S: Set[int], T: Set[int], v: int, h: int) -> Row:
    """1.8: a ring through the uplink from v in S to h in T leaves S, goes up from S into T again, or leaves T."""
    return x.up({v}, {h}) <= x.leaving(S) + x.up(S, T - {h}) + x.leaving(T), "eq1.8_same_ring"


def capacity(x: LinkSums, S: Set[int], fewest_chains: int) -> Row:
    """S may reach into the layers below k. ⌈demand(S) / capacity⌉ chains of layer k carry it, by two ways out each."""
    return x.leaving(S) + x.up(S) - x.up(S, S) >= 2 * fewest_chains, "capacity"


def max_length(x: LinkSums, stretch: Sequence[int]) -> Row:
    """A stretch that is too long, with the shortest ways from its ends to a hub, lacks one of its links."""
    return x.along(stretch) <= len(stretch) - 2, "max_length"
