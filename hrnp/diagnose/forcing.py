"""The links that every design must hold, and the contradictions among them.

Each site has exactly two links in its own ring. So a site with only two links keeps both, and a site that must keep
two loses its others, which may leave a neighbour with only two.
"""

from __future__ import annotations

import math

from hrnp.diagnose.graphs import Partners, groups, hubs_of
from hrnp.diagnose.obstacle import Obstacle
from hrnp.model.instance import Instance
from hrnp.model.problem import Problem
from hrnp.model.resources import PROOF_SLACK
from hrnp.model.words import counted, named


def forced_links(problem: Problem, layer: int, partners: Partners | None) -> Partners:
    """Return a layer's links and uplinks that no design avoids, and take those that none can use out of `partners`."""
    instance = problem.instance
    forced: Partners = {site: set() for site in instance.sites_in(layer).tolist()}
    for first, second in instance.required_ends.tolist():
        if max(instance.layers[first], instance.layers[second]) == layer:
            _keep(forced, first, second)
    if instance.required.any():
        for site, kept in forced.items():
            if len(kept) > 2:
                raise Obstacle(
                    f"{named(instance, [site])} has required links to {named(instance, kept)}, "
                    "but a site has only two links in its own ring"
                )
        _check_paths(problem, layer, forced, "the required links")
    if partners is not None:
        _propagate(instance, forced, partners)
        _check_paths(problem, layer, forced, f"links that {_why_forced(instance)}")
    return forced


def _why_forced(instance: Instance) -> str:
    return f"{'are required or ' if instance.required.any() else ''}cannot be avoided for lack of others"


def _keep(forced: Partners, first: int, second: int) -> None:
    for site, partner in (first, second), (second, first):
        if site in forced:
            forced[site].add(partner)


def _propagate(instance: Instance, forced: Partners, partners: Partners) -> None:
    lost: Partners = {}
    changed = set(partners)
    while changed:
        for site in [site for site in changed if len(partners[site]) == 2]:
            for partner in partners[site] - forced[site]:
                _keep(forced, site, partner)
                changed.add(partner)
        full = sorted(site for site in changed if len(forced.get(site, ())) >= 2)
        for site in full:
            if len(forced[site]) > 2:
                raise Obstacle(
                    f"{named(instance, [site])} has only two links in its own ring, "
                    f"but those to {named(instance, forced[site])} all {_why_forced(instance)}"
                )
        changed = set()
        for site in full:
            for partner in partners[site] - forced[site]:
                if partner in partners:
                    partners[partner].remove(site)
                    lost.setdefault(partner, set()).add(site)
                    changed.add(partner)
            partners[site] = set(forced[site])
        for site in sorted(changed):
            if len(partners[site]) < 2:
                raise Obstacle(
                    f"{named(instance, [site])} is left with fewer than two links: there is no room for it at "
                    f"{named(instance, lost[site])}, where two other links {_why_forced(instance)}"
                )


def _check_paths(problem: Problem, layer: int, forced: Partners, links: str) -> None:
    for path in groups(forced):
        if forced[path[0]] and (fault := _fault(problem, layer, forced, path)):
            raise Obstacle(f"{links} put {named(problem.instance, path)} {fault}")


def _fault(problem: Problem, layer: int, forced: Partners, path: list[int]) -> str | None:
    """Say why no design can hold a path or loop of forced links, or return None if one might."""
    hubs = [hub for site in path for hub in hubs_of(forced, site)]
    if not hubs and all(len(forced[site]) == 2 for site in path):
        if layer > 1:
            return "in a closed loop, which has no room for an uplink"
        return "in a closed loop, which leaves out the rest of the backbone" if len(path) < len(forced) else None
    if layer == 1:
        return None
    least, most = problem.rules.min_chain[layer], problem.rules.max_chain[layer]
    if len(path) > most:
        return f"in one chain, but a chain of layer {layer} holds at most {counted(most, 'site')}"
    if len(hubs) == 2 and hubs[0] == hubs[1]:
        return f"in a chain with both uplinks at {named(problem.instance, hubs[:1], 'hub')}, but its hubs must differ"
    if len(hubs) == 2 and len(path) < least:
        return f"in a finished chain, but a chain of layer {layer} holds at least {least} sites"
    return _beyond_limits(problem, layer, forced, path)


def _beyond_limits(problem: Problem, layer: int, forced: Partners, path: list[int]) -> str | None:
    instance, rules = problem.instance, problem.rules
    if instance.demands is not None and math.isfinite(limit := rules.capacity.get(layer, math.inf)):
        load = instance.demands[path].sum()
        if load > limit * PROOF_SLACK:
            return f"in one chain with a load of at least {load:.10g}, above the --capacity of {limit:.10g}"
    if math.isfinite(limit := rules.max_length.get(layer, math.inf)):
        links = {(min(site, other), max(site, other)) for site in path for other in forced[site]}
        length = instance.link_lengths(*zip(*links, strict=True)).sum()
        if length > limit * PROOF_SLACK:
            return f"in one chain with a length of at least {length:.10g}, above the --max-length of {limit:.10g}"
    return None
