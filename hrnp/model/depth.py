"""Settles how many layers `--choose-hubs` may use, and of which sizes: as the options say, else as hrnp picks."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hrnp.model.arrays import Bools
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance
from hrnp.model.layer_choice import LayerChoice, suggest_sizes
from hrnp.model.rules import CORE_PAIR, MAX_CHAIN, RULES, SITE_COST, Rule, RuleValue
from hrnp.model.words import enumerated

# On listed links a larger network needs more layers to reach all sites, and each one makes a proof harder.
_ASSUMED_DEPTHS = (3, 8)

Given = Mapping[str, RuleValue | None]


def with_depth(instance: Instance, given: Given) -> Instance:
    """Settle how many layers a run may choose under the given rules. An instance with fixed layers stays as it is."""
    if (choice := instance.choice) is None:
        return instance
    if choice.sizes or SITE_COST.depth_of(given.get(SITE_COST.name)):
        return with_stated_depth(instance, given, otherwise=2)
    stated = _stated_depth(instance, given)
    depth = stated or _assumed_depth(instance, choice)
    if instance.has_all_pairs and (sized := _with_suggested_sizes(choice, depth)):
        note = f"no --layers or --site-cost for each layer given: using --layers {','.join(map(str, sized.sizes))}"
        return _settled(replace(instance, choice=sized), given, depth, note)
    note = f"no --layers or --site-cost for each layer given: taking any sizes, in up to {depth} layers"
    return _settled(replace(instance, choice=replace(choice, is_assumed=not stated)), given, depth, note)


def with_stated_depth(instance: Instance, given: Given, otherwise: int) -> Instance:
    """Settle the number of layers as the sizes or rules state it, else as `otherwise`. No sizes are assumed."""
    if instance.choice is None:
        return instance
    otherwise = min(max(otherwise, int(instance.choice.top.max()), 2), max(instance.site_count, 2))
    return _settled(instance, given, _stated_depth(instance, given) or otherwise)


def _stated_depth(instance: Instance, given: Given) -> int | None:
    """Return the number of layers that the sizes imply, else that of a rule with a number for each layer."""
    assert instance.choice
    if instance.choice.sizes:
        return len(instance.choice.all_sizes)
    depths = [rule.depth_of(given.get(rule.name)) for rule in (SITE_COST, *RULES) if isinstance(rule, Rule)]
    of_file = MAX_CHAIN.depth_of(instance.max_chain) if given.get(MAX_CHAIN.name) is None else None
    return next(filter(None, depths), of_file)


def _assumed_depth(instance: Instance, choice: LayerChoice) -> int:
    """Pick the number of layers where no option states it.

    A planner marks a site with layer 3 or lower to keep it from being a hub, so no layer goes below the lowest mark.
    A mark of 2 only keeps a site out of the backbone.
    """
    count = instance.site_count
    if (lowest_mark := min(int(choice.top.max()), count)) >= 3:
        return lowest_mark
    if instance.has_all_pairs:
        return len(suggest_sizes(count)) + 1
    return int(np.clip(math.ceil(math.log2(count)) - 1, *_ASSUMED_DEPTHS))


def _with_suggested_sizes(choice: LayerChoice, depth: int) -> LayerChoice | None:
    """Give the layers their usual sizes, or return None if those break a pin or bar, or leave the last layer empty."""
    suggested = enumerate(suggest_sizes(len(choice.top), depth), start=1)
    sizes = tuple(max(size, int(choice.pinned_to(layer).sum())) for layer, size in suggested)
    sized = replace(choice, sizes=sizes, is_assumed=True)
    return None if sized.all_sizes[-1] < 1 or sized.contradiction(depth, least_backbone=3, names=str) else sized


def _settled(instance: Instance, given: Given, depth: int, *notes: str) -> Instance:
    """Put all sites into the lowest of `depth` layers, after refusing pins and bars that rule that depth out."""
    choice = instance.choice
    assert choice

    def names(sites: Bools) -> str:
        return enumerated(map(instance.label, np.flatnonzero(sites).tolist()))

    least_backbone = 2 if CORE_PAIR.settle(given.get(CORE_PAIR.name), instance) else 3
    if fault := choice.contradiction(depth, least_backbone=min(least_backbone, instance.site_count), names=names):
        pair_would_do = not choice.contradiction(depth, least_backbone=2, names=names)
        raise InputError(f"{fault}; {CORE_PAIR.option} allows a backbone of two" if pair_would_do else fault)
    max_chain = instance.max_chain
    if MAX_CHAIN.depth_of(max_chain) not in (None, depth):
        max_chain, notes = None, (*notes, "the graph's max_chain is not used: its numbers do not fit the layers")
    layers = np.full(instance.site_count, depth, np.int64)
    return replace(instance, layers=layers, max_chain=max_chain, notes=(*instance.notes, *notes))
