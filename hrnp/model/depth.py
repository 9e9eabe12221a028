"""How many layers `--choose-hubs` may use, and of which sizes: as the options say, else as hrnp picks."""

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
    """The instance to solve under these rules. One with fixed layers stays as it is."""
    if (choice := instance.choice) is None:
        return instance
    if choice.sizes or SITE_COST.depth_of(given.get(SITE_COST.name)):
        return with_stated_depth(instance, given, 2)
    count, stated = instance.site_count, _stated_depth(instance, given)
    deepest = min(int(choice.top.max()), count)
    if instance.has_all_pairs:
        depth = stated or max(len(suggest_sizes(count)) + 1, deepest)
        if sized := _with_suggested_sizes(choice, depth):
            note = f"no --layers or --site-cost for each layer given: using --layers {','.join(map(str, sized.sizes))}"
            return _settled(replace(instance, choice=sized), given, depth, note)
    depth = stated or max(int(np.clip(math.ceil(math.log2(count)) - 1, *_ASSUMED_DEPTHS)), deepest)
    note = f"no --layers or --site-cost for each layer given: taking any sizes, in up to {depth} layers"
    return _settled(replace(instance, choice=replace(choice, is_assumed=not stated)), given, depth, note)


def with_stated_depth(instance: Instance, given: Given, otherwise: int) -> Instance:
    """The same for checking a design, where nothing is to be assumed."""
    if instance.choice is None:
        return instance
    otherwise = min(max(otherwise, int(instance.choice.top.max()), 2), max(instance.site_count, 2))
    return _settled(instance, given, _stated_depth(instance, given) or otherwise)


def _stated_depth(instance: Instance, given: Given) -> int | None:
    """By the sizes, else by a rule that has a number for each layer."""
    assert instance.choice
    if instance.choice.sizes:
        return len(instance.choice.all_sizes)
    depths = [rule.depth_of(given.get(rule.name)) for rule in (SITE_COST, *RULES) if isinstance(rule, Rule)]
    of_file = MAX_CHAIN.depth_of(instance.max_chain) if given.get(MAX_CHAIN.name) is None else None
    return next(filter(None, depths), of_file)


def _with_suggested_sizes(choice: LayerChoice, depth: int) -> LayerChoice | None:
    """None where they do not fit the pins and bars, or leave the last layer empty."""
    suggested = enumerate(suggest_sizes(len(choice.top), depth), start=1)
    sizes = tuple(max(size, int(choice.pinned_to(layer).sum())) for layer, size in suggested)
    sized = replace(choice, sizes=sizes, is_assumed=True)
    return None if sized.all_sizes[-1] < 1 or sized.contradiction(depth, 3, str) else sized


def _settled(instance: Instance, given: Given, depth: int, *notes: str) -> Instance:
    choice = instance.choice
    assert choice

    def names(sites: Bools) -> str:
        return enumerated(map(instance.label, np.flatnonzero(sites).tolist()))

    least_backbone = 2 if CORE_PAIR.settle(given.get(CORE_PAIR.name), instance) else 3
    if fault := choice.contradiction(depth, min(least_backbone, instance.site_count), names):
        raise InputError(fault)
    max_chain = instance.max_chain
    if MAX_CHAIN.depth_of(max_chain) not in (None, depth):
        max_chain, notes = None, (*notes, "the graph's max_chain is not used: its numbers do not fit the layers")
    layers = np.full(instance.site_count, depth, np.int64)
    return replace(instance, layers=layers, max_chain=max_chain, notes=(*instance.notes, *notes))
