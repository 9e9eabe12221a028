"""Quick proofs that no chain can carry some demand, or that the hubs cannot take all chains."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from hrnp.diagnose.graphs import Partners, groups, hubs_of
from hrnp.diagnose.obstacle import Obstacle
from hrnp.model.arrays import Floats
from hrnp.model.problem import Problem
from hrnp.model.resources import PROOF_SLACK
from hrnp.model.words import counted, named


def check_demands(problem: Problem) -> None:
    """Raise `Obstacle` if the capacities cannot carry the demands. The lowest layer is tested first."""
    if problem.rules.capacity and (demands := problem.instance.demands) is not None:
        for check in _check_each_demand, _check_with_companions, _check_total:
            for layer in sorted(problem.rules.capacity, reverse=True):
                check(problem, demands, layer)


def _capacity(problem: Problem, layer: int) -> str:
    return f"--capacity lets a chain of layer {layer} carry at most {problem.rules.capacity[layer]:.10g}"


def _check_each_demand(problem: Problem, demands: Floats, layer: int) -> None:
    instance = problem.instance
    heavy = np.flatnonzero((instance.layers >= layer) & (demands > problem.rules.capacity[layer] * PROOF_SLACK))
    if len(heavy):
        has = "has a demand of" if len(heavy) == 1 else "have demands of up to"
        raise Obstacle(f"{named(instance, heavy)} {has} {demands[heavy].max():.10g}, but {_capacity(problem, layer)}")


def _check_with_companions(problem: Problem, demands: Floats, layer: int) -> None:
    """Test each demand with the least that travels with it: its chain, and two hubs in each layer on the way up."""
    instance = problem.instance
    on_the_way = 0.0
    for own in range(layer, instance.layer_count + 1):
        sites, least = instance.sites_in(own), problem.rules.min_chain[own]
        lightest = np.sort(demands[sites])
        loads = demands[sites] + lightest[: least - 1].sum() + on_the_way
        if len(heavy := sites[loads > problem.rules.capacity[layer] * PROOF_SLACK]):
            raise Obstacle(
                f"it takes a load of at least {loads.max():.10g} to serve {named(instance, heavy)}, counting "
                f"the fewest other sites that {'its chain' if own == layer else 'the chains on the way'} must hold, "
                f"but {_capacity(problem, layer)}"
            )
        on_the_way += lightest[: max(least, 2)].sum()


def _check_total(problem: Problem, demands: Floats, layer: int) -> None:
    """Test the total demand against all chains that a layer can form. A chain with one below needs two sites."""
    instance = problem.instance
    size, least = len(instance.sites_in(layer)), problem.rules.min_chain[layer]
    for top, shortest in (layer, least), (layer + 1, max(least, 2)):
        total, chains = float(demands[instance.layers >= top].sum()), size // shortest
        if chains and total > chains * problem.rules.capacity[layer] * PROOF_SLACK:
            raise Obstacle(
                f"the demands from layer {top} down add up to {total:.10g}, but the {size:,} sites of layer {layer} "
                f"make at most {counted(chains, 'chain')} of {shortest} or more sites to carry them, "
                f"and {_capacity(problem, layer)}"
            )


def check_uplinks(problem: Problem, layer: int, partners: Partners | None, forced: Partners) -> None:
    """Raise `Obstacle` unless the hubs can take the uplinks of the whole layer, and of each separate group in it."""
    if not (problem.has_ports or problem.rules.capacity):
        return
    instance = problem.instance
    for hub, count in sorted(_links_to_hubs(forced, list(forced)).items()):
        if count > problem.ports[hub]:
            sites = named(instance, (site for site in forced if hub in forced[site]))
            raise Obstacle(
                f"{named(instance, [hub], 'hub')} must take {counted(count, 'uplink')}, from {sites}, "
                f"but has {counted(int(problem.ports[hub]), 'port')} under --ports"
            )
    demands = np.zeros(instance.site_count) if instance.demands is None else instance.demands
    sites_here = instance.sites_in(layer).tolist()
    if partners is None:
        links: Mapping[int, int] = dict.fromkeys(instance.sites_in(layer - 1).tolist(), len(sites_here))
    else:
        links = _links_to_hubs(partners, sites_here)
    below = float(demands[instance.layers > layer].sum())
    _check_room(problem, layer, f"layer {layer}", demands[sites_here], below=below, links=links)
    if partners is not None:
        for group in groups(partners):
            subject = f"in layer {layer}, the group of {named(instance, group)}"
            _check_room(problem, layer, subject, demands[group], below=0.0, links=_links_to_hubs(partners, group))


def _links_to_hubs(partners: Partners, sites: list[int]) -> Counter[int]:
    return Counter(hub for site in sites for hub in hubs_of(partners, site))


def _check_room(
    problem: Problem, layer: int, subject: str, demands: Floats, below: float, links: Mapping[int, int]
) -> None:
    """Test that the hubs have room for the fewest chains possible. A hub takes at most one uplink of each chain."""
    chains, why = _fewest_chains(problem, layer, demands, below)
    room = sum(min(count, chains, problem.ports[hub]) for hub, count in links.items())
    if room < 2 * chains:
        ports_bind = any(problem.ports[hub] < min(count, chains) for hub, count in links.items())
        raise Obstacle(
            f"{subject} needs at least {counted(chains, 'chain')}{why}, and so {2 * chains:,} uplinks, but "
            f"{'under --ports' if ports_bind else 'for lack of links'} {named(problem.instance, links, 'hub')} "
            f"can take only {int(room):,} of them"
        )


def _fewest_chains(problem: Problem, layer: int, demands: Floats, below: float) -> tuple[int, str]:
    """Return the fewest chains that can hold sites with these demands and the load from below, and words for why."""
    most, capacity = problem.rules.max_chain[layer], problem.rules.capacity.get(layer, math.inf)
    load = float(demands.sum()) + below
    by_size = -(-len(demands) // most)
    by_load = math.ceil(load / (capacity * PROOF_SLACK))
    unable_to_share = int((2 * demands > capacity * PROOF_SLACK).sum())
    counts = (
        (by_size, f" of up to {counted(most, 'site')}" if by_size > 1 else ""),
        (by_load, f" for a load of {load:.10g} at a --capacity of {capacity:.10g}"),
        (unable_to_share, f", one for each demand above half the --capacity of {capacity:.10g}"),
    )
    return max(counts, key=lambda count: count[0])
