"""Quick proofs that no choice of layers gives a design."""

from __future__ import annotations

import numpy as np

from hrnp.diagnose.graphs import all_partners, check_two_ways
from hrnp.diagnose.obstacle import Obstacle
from hrnp.model.problem import Problem
from hrnp.model.resources import PROOF_SLACK
from hrnp.model.words import counted, named


def check_any_layers(problem: Problem) -> None:
    """Raise `Obstacle` if the sizes, the demands or the links plainly allow no design in any layers."""
    _check_sizes(problem)
    _check_demands(problem)
    if not problem.instance.has_all_pairs:
        _check_links(problem)


def _check_sizes(problem: Problem) -> None:
    instance, rules = problem.instance, problem.rules
    assert instance.choice
    if instance.site_count < (fewest := rules.least_backbone + rules.min_chain[2]):
        raise Obstacle(f"a backbone and one chain take {fewest} sites, and there are only {instance.site_count}")
    if instance.choice.pinned_to(1).all():
        raise Obstacle("every site is pinned to the backbone, and a design needs a chain too")
    for layer, size in enumerate(instance.choice.all_sizes, start=1):
        if layer == 1 and size < rules.least_backbone:
            raise Obstacle(f"the backbone needs at least 3 sites, or 2 with --core-pair, and --layers gives it {size}")
        if layer > 1 and -(-size // rules.max_chain[layer]) * rules.min_chain[layer] > size:
            lengths = f"{rules.min_chain[layer]} to {rules.max_chain[layer]}"
            raise Obstacle(f"layer {layer} has {counted(size, 'site')}, and chains of {lengths} cannot add up to that")
        if 1 < layer < instance.layer_count and min(size, rules.max_chain[layer]) == 1:
            raise Obstacle(
                f"a chain of layer {layer + 1} needs two hubs in one chain, and those of layer {layer} hold one"
            )


def _check_demands(problem: Problem) -> None:
    """Test each site's demand against the capacity of the highest layer that the site may take, and of those above."""
    instance = problem.instance
    assert instance.choice
    for layer, capacity in problem.rules.capacity.items():
        assert instance.demands is not None
        if len(heavy := np.flatnonzero((instance.demands > capacity * PROOF_SLACK) & (instance.choice.top >= layer))):
            raise Obstacle(
                f"{named(instance, heavy.tolist())} cannot lie above layer {layer}, where --capacity lets a chain "
                f"carry at most {capacity:.10g}, and the demand is up to {instance.demands[heavy].max():.10g}"
            )


def _check_links(problem: Problem) -> None:
    """Test that the links survive the loss of any one site, as every design does."""
    try:
        check_two_ways(problem.instance, all_partners(problem.instance), peers="other sites", rest="the other sites")
    except Obstacle as obstacle:
        raise Obstacle(f"{obstacle}, whatever the layers; --new-links allows further links") from None
