"""From a design to a state's slots. Of required links, the kernels see only pinned slots and short runs of uplinks."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.model.design import Chain
from hrnp.search.path_builder import PathBuilder
from hrnp.search.state.layout import Layout, required_uplinks
from hrnp.search.state.records import PINNED, Records
from hrnp.search.state.units import in_units


def lay_backbone(layout: Layout, sites: Records, backbone: Sequence[int]) -> None:
    """The backbone must be a cycle through layer 1 with its required links. The sites count from 0."""
    instance, ring, onward = layout.problem.instance, np.array(backbone), np.roll(backbone, -1)
    is_pinned = instance.is_required(ring, onward)
    costs = np.where(is_pinned, PINNED, in_units(instance.link_costs(ring, onward), layout.scale))
    if len(ring) == 2 and is_pinned[0]:
        costs[1] = 0.0  # a third site may still close the pair to a cycle
    sites["mate"][ring, 1], sites["mate"][onward, 0] = onward + 1, ring + 1
    sites["slot_cost"][ring, 1] = sites["slot_cost"][onward, 0] = costs


def lay_chains(layout: Layout, sites: Records, chains: Sequence[Chain[int]], layers: Ints) -> bool:
    """Lay the required links and as much of the chains as fits. False if the former do not fit."""
    problem, instance = layout.problem, layout.problem.instance
    mates, slot_costs = sites["mate"], sites["slot_cost"]
    uplinks = required_uplinks(instance, layers)
    slot_costs[uplinks[:, None] > np.arange(2)] = PINNED
    resources = [(each.at_site, problem.by_site(each.limit, layers=layers)) for each in problem.resources]
    builder = PathBuilder(2 - uplinks, resources)

    def link(u: int, v: int, cost: float) -> bool:
        if joined := builder.join(u, v):
            for site, mate in ((u, v), (v, u)):
                slot = 1 - builder.room_at(site)
                mates[site, slot] = mate + 1
                slot_costs[site, slot] = cost
        return joined

    if not all(link(u, v, PINNED) for u, v in _within_chains(instance.required_ends, layers).tolist()):
        return False
    if problem.shares_hubs or instance.choice:
        _suggest_hubs(sites, chains, layers)
    pairs = [pair for chain in chains for pair in pairwise(chain.nodes)]
    wanted = _within_chains(np.array(pairs, np.int64).reshape(-1, 2), layers)
    costs = instance.link_costs(wanted[:, 0], wanted[:, 1])
    exists = np.isfinite(costs)
    for (u, v), cost in zip(wanted[exists].tolist(), in_units(costs[exists], layout.scale).tolist(), strict=True):
        link(u, v, cost)
    return bool(uplinks.max() <= 2)


def _within_chains(pairs: Ints, layers: Ints) -> Ints:
    first, second = layers[pairs].T
    return pairs.compress((first == second) & (first > 1), axis=0)


def _suggest_hubs(sites: Records, chains: Sequence[Chain[int]], layers: Ints) -> None:
    """Where hubs are shared, each chain's own choice could leave others without. Where they move, it knows few."""
    for chain in chains:
        head = chain.nodes[0]
        is_above = (layers[hub] == layers[head] - 1 for hub in chain.hubs)
        if len(set(chain.hubs)) == len(chain.hubs) == 2 and all(is_above):
            record = sites[head]
            record["head"], record["head_hub"], record["tail_hub"] = (site + 1 for site in (head, *chain.hubs))
