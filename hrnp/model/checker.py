"""The checker: equations 1.2 to 1.12 of the thesis, and the further rules. It shares no code with any solver."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, SupportsFloat

import numpy as np

from hrnp.model.arguments import expect, wrong_kind
from hrnp.model.depth import with_stated_depth
from hrnp.model.design import Chain, Design, given_design, layers_in
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance, SiteId
from hrnp.model.route_checker import route_faults
from hrnp.model.rules import LIMIT_TOLERANCE, Amounts, PerLayer, Rules, RuleValue
from hrnp.model.usage import LinkAmounts, equipment_costs, loads_of, ports_of, uplinks_at
from hrnp.model.words import counted, listing

_BACKBONE = -1


@dataclass(frozen=True)
class Violation:
    """One broken rule. `equation` is the thesis's number, "required" for a required link, or the rule's name."""

    equation: str
    message: str
    sites: tuple[SiteId, ...]

    def __str__(self) -> str:
        return f"({self.equation}) {self.message}"


def leave_rings_whole(found: Iterable[Violation]) -> bool:
    """Tell whether, despite the violations, each site lies on a ring whose links can be followed."""
    harmless = ("1.6", "1.7", "1.12", "required", "capacity", "max_length", "ports", "ducts")
    return all(violation.equation in harmless for violation in found)


def check(
    instance: Instance,
    design: Design[Any],
    *,
    min_chain: PerLayer | None = None,
    max_chain: PerLayer | None = None,
    capacity: Amounts | None = None,
    max_length: Amounts | None = None,
    ports: Amounts | None = None,
    chain_cost: Amounts | None = None,
    site_cost: Amounts | None = None,
    core_pair: bool | None = None,
    cost: float | None = None,
) -> list[Violation]:
    """List every rule that the design breaks; none if it is valid. A stated `cost` must be the design's own."""
    expect("instance", instance, Instance)
    design = given_design("design", design, instance)
    if design.routes and instance.ducts is None:
        raise InputError("the design has routes, but the instance has no ducts; read it with ducts=FILE")
    if cost is not None and not isinstance(cost, SupportsFloat):
        raise wrong_kind("cost", cost, "a number")
    instance, rules = posed_for(
        design,
        instance,
        min_chain=min_chain,
        max_chain=max_chain,
        capacity=capacity,
        max_length=max_length,
        ports=ports,
        chain_cost=chain_cost,
        site_cost=site_cost,
        core_pair=core_pair,
    )
    return violations(instance, design, rules, cost)


def posed_for(design: Design[Any], instance: Instance, **given: RuleValue | None) -> tuple[Instance, Rules]:
    """Return the instance and the rules to check a design against. An open number of layers becomes the design's."""
    own = map(int, {chain.layer for chain in design.chains} & set(range(len(design.chains) + 2)))
    instance = with_stated_depth(instance, given, max(own, default=2))
    return instance, Rules.of(instance, **given)


def violations(instance: Instance, design: Design[Any], rules: Rules, cost: float | None = None) -> list[Violation]:
    if instance.choice:
        layered = instance.with_layers_of(design)
        return [*_choice(instance, design), *violations(layered, design, rules.for_layers_of(layered), cost)]
    layer_of = dict(zip(instance.ids, instance.layers.tolist(), strict=True))
    ring_of = {site: ring for ring, chain in enumerate(design.chains) for site in chain.nodes}
    ring_of |= dict.fromkeys(design.backbone, _BACKBONE)
    found = list(_backbone(design.backbone, layer_of, rules))
    for chain in design.chains:
        found += _members(chain, layer_of, rules)
        found += _homing(chain, layer_of, ring_of)
    found += _coverage(design, layer_of, rules)
    amounts = LinkAmounts(instance, design)
    found += _links(instance, design, amounts, rules, cost)
    found += (Violation(*fault) for fault in route_faults(instance, design, amounts))
    return [*found, *_limits(instance, design, amounts, rules), *_ports(instance, design, rules)]


def _about(equation: str, message: str, sites: Iterable[SiteId]) -> Iterator[Violation]:
    """Yield a violation that lists the sites, unless there are none."""
    if involved := tuple(sites):
        yield Violation(equation, f"{message}: {listing(involved)}", involved)


def _choice(instance: Instance, design: Design[SiteId]) -> Iterator[Violation]:
    choice, layer_of = instance.choice, layers_in(design)
    assert choice
    sites = list(zip(instance.ids, choice.top.tolist(), choice.pinned.tolist(), strict=True))
    unpinned = (site for site, top, is_pinned in sites if is_pinned and layer_of.get(site, top) != top)
    yield from _about("layer", "these sites are not in the layer that they are pinned to", unpinned)
    barred = (site for site, top, is_pinned in sites if not is_pinned and layer_of.get(site, top) < top)
    yield from _about("top layer", "these sites are above their top layer", barred)
    for layer, size in enumerate(choice.all_sizes, start=1):
        if len(members := tuple(site for site, own in layer_of.items() if own == layer)) != size:
            yield Violation("layers", f"layer {layer} has {counted(len(members), 'site')}, and not {size}", members)


def _backbone(backbone: tuple[SiteId, ...], layer_of: dict[SiteId, int], rules: Rules) -> Iterator[Violation]:
    visits = Counter(backbone)
    if len(backbone) < rules.least_backbone:
        yield Violation("1.2", f"the backbone has {len(backbone)} sites, and a cycle needs 3", backbone)
    yield from _about("1.2", "the backbone passes these sites more than once", (v for v in visits if visits[v] > 1))
    yield from _about("1.2", "these backbone sites are not in layer 1", (v for v in visits if layer_of.get(v) != 1))
    missed = (v for v, layer in layer_of.items() if layer == 1 and v not in visits)
    yield from _about("1.3", "the backbone leaves out these sites of layer 1", missed)


def _members(chain: Chain[SiteId], layer_of: dict[SiteId, int], rules: Rules) -> Iterator[Violation]:
    size, layer = len(chain.nodes), chain.layer
    strangers = (v for v in chain.nodes if layer_of.get(v) != layer)
    yield from _about("1.5", f"a chain of layer {layer} holds sites that are not in that layer", strangers)
    if layer not in rules.max_chain:
        yield Violation("1.5", f"layer {layer} can hold no chain", chain.nodes)
    elif size < rules.min_chain[layer]:
        message = f"chain [{listing(chain.nodes)}] has {size} sites, fewer than {rules.min_chain[layer]}"
        yield Violation("1.6", message, chain.nodes)
    elif size > rules.max_chain[layer]:
        message = f"chain [{listing(chain.nodes)}] has {size} sites, more than {rules.max_chain[layer]}"
        yield Violation("1.7", message, chain.nodes)


def _homing(chain: Chain[SiteId], layer_of: dict[SiteId, int], ring_of: dict[SiteId, int]) -> Iterator[Violation]:
    hubs = chain.hubs
    if len(hubs) != 2:
        fault = f"needs two hubs and has {len(hubs)}"
    elif hubs[0] == hubs[1]:
        fault = f"has both uplinks at hub {hubs[0]}"
    elif any(layer_of.get(hub) != chain.layer - 1 for hub in hubs):
        fault = f"has hubs {listing(hubs)}, which are not both in layer {chain.layer - 1}"
    elif hubs[0] not in ring_of or ring_of[hubs[0]] != ring_of.get(hubs[1]):
        fault = f"has hubs {listing(hubs)}, which do not lie on one ring"
    else:
        return
    yield Violation("1.8", f"chain [{listing(chain.nodes)}] {fault}", (*hubs, *chain.nodes))


def _coverage(design: Design[SiteId], layer_of: dict[SiteId, int], rules: Rules) -> Iterator[Violation]:
    visits = Counter(site for chain in design.chains for site in chain.nodes)
    yield from _about("1.9", "these sites stand in chains more than once", (v for v in visits if visits[v] > 1))
    yield from _about(
        "1.10", "these sites are in no chain", (v for v in layer_of if layer_of[v] > 1 and v not in visits)
    )
    for layer in sorted(rules.max_chain.keys() - {chain.layer for chain in design.chains}):
        yield Violation("1.11", f"layer {layer} has no chain", tuple(v for v in layer_of if layer_of[v] == layer))


def _links(
    instance: Instance, design: Design[SiteId], amounts: LinkAmounts, rules: Rules, stated: float | None
) -> Iterator[Violation]:
    index = instance.index
    pairs = list(design.links())
    costs = amounts.costs.copy()
    for missing in np.flatnonzero(np.isinf(costs)).tolist():
        u, v = pairs[missing]
        if u not in index or v not in index:
            costs[missing] = 0  # the stranger has a violation of its own
        elif instance.ducts is None:
            on_backbone = instance.layers[index[u]] == instance.layers[index[v]] == 1
            yield Violation("1.4" if on_backbone else "1.5", f"there is no link between {u} and {v}", (u, v))
    equipment = sum(equipment_costs(instance, design, rules))
    total = math.fsum(costs.tolist()) + equipment
    if stated is not None and math.isfinite(total) and not math.isclose(stated, total, rel_tol=1e-6):
        yield Violation(
            "1.12", f"the stated cost is {stated}, but the {'design costs' if equipment else 'links cost'} {total}", ()
        )
    if instance.required.any():
        picked = set(map(frozenset, pairs))
        for first, second in instance.required_ends.tolist():
            u, v = instance.ids[first], instance.ids[second]
            if frozenset((u, v)) not in picked:
                yield Violation("required", f"the required link between {u} and {v} is not in the design", (u, v))


def _limits(instance: Instance, design: Design[SiteId], amounts: LinkAmounts, rules: Rules) -> Iterator[Violation]:
    def beyond(rule: str, limits: dict[int, float], noun: str, of_chains: list[float]) -> Iterator[Violation]:
        for chain, amount in zip(design.chains, of_chains, strict=True):
            if amount > (limit := limits.get(chain.layer, math.inf)) * (1 + LIMIT_TOLERANCE):
                message = f"chain [{listing(chain.nodes)}] has a {noun} of {amount:.10g}, more than {limit:.10g}"
                yield Violation(rule, message, chain.nodes)

    if rules.capacity:
        yield from beyond("capacity", rules.capacity, "load", loads_of(instance, design))
    if rules.max_length:
        yield from beyond("max_length", rules.max_length, "length", amounts.chain_lengths())


def _ports(instance: Instance, design: Design[SiteId], rules: Rules) -> Iterator[Violation]:
    if not rules.ports:
        return
    for hub, used in uplinks_at(design).items():
        if hub in instance.index and used > (ports := ports_of(instance, rules, hub)):
            yield Violation(
                "ports", f"hub {hub} has {counted(used, 'uplink')} and {counted(int(ports), 'port')}", (hub,)
            )
