"""Quick proofs that a problem has no design. Each is a necessary condition, tested in about linear time."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from hrnp.diagnose.any_layers import check_any_layers
from hrnp.diagnose.forcing import forced_links
from hrnp.diagnose.graphs import (
    Partners,
    check_two_ways,
    cut_site,
    groups,
    hubs_of,
    partners_in,
    shortest_chains,
    two_sides,
)
from hrnp.diagnose.loads import check_demands, check_uplinks
from hrnp.diagnose.obstacle import Obstacle
from hrnp.diagnose.reach import check_reach
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.model.words import counted, named

_ONCE_FORCED = "once the links that no design can avoid are in place, "


def structural_reason(problem: Problem) -> str | None:
    """Return why there is certainly no design, or None if the quick tests find no reason."""
    try:
        if problem.instance.choice:
            check_any_layers(problem)
            return None
        forced_backbone_links(problem)
        check_demands(problem)
        above = None
        for layer in range(2, problem.instance.layer_count + 1):
            above = _check_layer(problem, layer, above)
    except Obstacle as obstacle:
        return str(obstacle)
    return None


def forced_backbone_links(problem: Problem) -> Partners:
    """Return the links that every backbone holds, or raise `Obstacle` if there plainly is no backbone."""
    instance = problem.instance
    sites = instance.sites_in(1).tolist()
    if problem.has_core_pair:
        if math.isinf(instance.link_costs(sites[:1], sites[1:])[0]):
            raise Obstacle(f"no link joins the core pair, {named(instance, sites)}")
        return {sites[0]: {sites[1]}, sites[1]: {sites[0]}}
    if len(sites) < 3:
        unless = ", or 2 with --core-pair" if len(sites) == 2 or problem.rules.core_pair else ""
        raise Obstacle(f"the backbone needs at least 3 sites{unless}, and layer 1 has only {named(instance, sites)}")
    with _prefixed("the backbone has no cycle: "):
        if (partners := partners_in(instance, 1)) is None:
            return forced_links(problem, 1, None)
        _check_backbone(instance, partners)
        links = _link_count(partners)
        forced = forced_links(problem, 1, partners)
        if _link_count(partners) < links:
            with _prefixed(_ONCE_FORCED):
                _check_backbone(instance, partners)
        return forced


@contextmanager
def _prefixed(words: str) -> Iterator[None]:
    try:
        yield
    except Obstacle as obstacle:
        raise Obstacle(f"{words}{obstacle}") from None


def _link_count(partners: Partners) -> int:
    return sum(map(len, partners.values()))


def _check_backbone(instance: Instance, partners: Partners) -> None:
    check_two_ways(instance, partners, peers="other backbone sites", rest="its other sites")
    if (sides := two_sides(partners)) and len(sides[0]) < len(sides[1]):
        few, many = sides
        raise Obstacle(
            f"the {len(many)} {named(instance, many)} have links only to the {len(few)} {named(instance, few)}, "
            "too few to stand between them"
        )


def _check_layer(problem: Problem, layer: int, above: Partners | None) -> Partners | None:
    """Check a lower layer, given the usable links of the one above, and return its own."""
    instance = problem.instance
    size = len(instance.sites_in(layer))
    _check_sum(problem, layer, size, f"layer {layer} has {counted(size, 'site')}")
    if layer < instance.layer_count and problem.sizes[layer].most == 1:
        raise Obstacle(
            f"a chain of layer {layer + 1} needs two hubs in one chain of layer {layer}, "
            f"but {'that layer has' if size == 1 else '--max-chain lets those hold'} only one site"
        )
    if (partners := partners_in(instance, layer)) is None:
        forced = forced_links(problem, layer, None)
    else:
        _check_chains(problem, layer, partners)
        links = _link_count(partners)
        forced = forced_links(problem, layer, partners)
        if _link_count(partners) < links:
            with _prefixed(_ONCE_FORCED):
                _check_chains(problem, layer, partners)
    if above is not None:
        _check_hubs_share_a_ring(instance, layer, above, partners, forced)
    check_reach(problem, layer)
    check_uplinks(problem, layer, partners, forced)
    return partners


def _check_sum(problem: Problem, layer: int, size: int, subject: str) -> int:
    """Return the fewest chains that hold `size` sites, or raise `Obstacle` if no chain sizes add up to that."""
    least, most = problem.rules.min_chain[layer], problem.rules.max_chain[layer]
    fewest = -(-size // most)
    if fewest * least > size:
        lengths = f"exactly {least}" if least == most else f"{least} to {most}"
        raise Obstacle(f"{subject}, and chains of {lengths} sites cannot add up to {size}")
    return fewest


def _check_chains(problem: Problem, layer: int, partners: Partners) -> None:
    instance = problem.instance
    most = problem.rules.max_chain[layer]
    if short := [site for site in partners if len(partners[site]) < 2]:
        raise Obstacle(
            f"fewer than two links lead from {named(instance, short)} to layers {layer - 1} and {layer}, "
            f"and a site of layer {layer} needs two to lie on a ring"
        )
    for group in groups(partners):
        _check_group(problem, layer, partners, group)
    if cut := cut_site(partners):
        site, beyond = cut
        raise Obstacle(
            f"{named(instance, beyond)} can reach layer {layer - 1} only through {named(instance, [site])}, "
            "and a ring needs two separate ways"
        )
    if far := {site: length for site, length in shortest_chains(partners).items() if length > most}:
        raise Obstacle(
            f"it takes a chain of at least {min(far.values())} sites to join {named(instance, far)} to two hubs, "
            f"but a chain of layer {layer} holds at most {most}"
        )


def _check_group(problem: Problem, layer: int, partners: Partners, group: list[int]) -> None:
    """Test that a group, which has no link to the rest of its layer, can split into chains by itself."""
    instance = problem.instance
    uplinks = [hubs_of(partners, site) for site in group]
    subject = f"in layer {layer}, the group of {named(instance, group)}"
    if len(hubs := {hub for own in uplinks for hub in own}) < 2:
        reached = f"only {named(instance, hubs, 'hub')}" if hubs else "no hub"
        raise Obstacle(f"{subject} reaches {reached}, and a chain needs two different hubs")
    chains = _check_sum(problem, layer, len(group), f"{subject} has no link to the rest of that layer")
    most_per_site = 2 if problem.rules.min_chain[layer] == 1 else 1
    if (ends := sum(min(len(own), most_per_site) for own in uplinks)) < 2 * chains:
        raise Obstacle(
            f"{subject} needs at least {counted(chains, 'chain')} of up to {problem.rules.max_chain[layer]} sites, "
            f"and so {2 * chains} uplinks, but can use only {ends}"
        )


def _check_hubs_share_a_ring(
    instance: Instance, layer: int, above: Partners, partners: Partners | None, forced: Partners
) -> None:
    part_of = {hub: number for number, part in enumerate(groups(above)) for hub in part}
    for graph in partners or {}, forced:
        for group in groups(graph):
            hubs = {hub for site in group for hub in hubs_of(graph, site)}
            if len(hubs) > 1 and max(Counter(part_of[hub] for hub in hubs).values()) == 1:
                raise Obstacle(
                    f"{named(instance, group)} can be homed only to {named(instance, hubs, 'hub')}, "
                    f"and no two of those can lie in one chain of layer {layer - 1}"
                )
