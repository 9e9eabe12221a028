"""Find cuts that an LP solution violates, and give them the least memory that they need."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from exact.chain.cuts import EMPTY_MEMORY, Cut, CutKind, Memory, capacity_cut, port_cut, ring_cut, subset_cut
from exact.chain.graph import LayerGraph
from exact.chain.limits import Limits
from exact.chain.params import SEPARATION, WEIGHT_EPSILON
from exact.chain.subsets import empty_set, find_subsets, grow_sets
from exact.chain.support import Fractional
from exact.chain_limits import chains_needed
from hrnp.model.arrays import Floats
from hrnp.model.resources import Resource

_Scored = list[tuple[float, Cut]]


def model_cuts(solution: Fractional, violation: float = SEPARATION.violation) -> list[Cut]:
    """Find violated rows that tie chains to their hubs. An integral solution that violates none is a design."""
    graph = solution.graph
    cuts = [cut for layer in graph.layers[1:] for cut in _ring_cuts(solution, layer, violation)]
    cuts += _port_cuts(solution, violation)
    for load in (resource for resource in graph.problem.resources if resource.from_below):
        cuts += [cut for layer in graph.layers[:-1] for cut in _load_cuts(solution, layer, load, violation)]
    return cuts


def capacity_cuts(solution: Fractional, rng: np.random.Generator, by_links: bool = False) -> list[Cut]:
    """Find capacity cuts on sets grown greedily from each site, and on whole layers.

    Cuts found by links have no memory. They count how often chains enter the set, and cost pricing nothing.
    """
    cuts = [cut for layer in solution.graph.layers for cut in _capacity_cuts(solution, layer, rng, by_links)]
    return [cut._replace(memory=EMPTY_MEMORY) for cut in cuts] if by_links else cuts


def cuts_that_need_memory(solution: Fractional, rng: np.random.Generator, limits: Limits) -> list[Cut]:
    """Find capacity and subset cuts at their full strength, for `with_least_memory` to limit."""
    cuts = capacity_cuts(solution, rng)
    for size in SEPARATION.subset_sizes:
        limits.check()
        cuts += subset_cuts(solution, rng, size)
    return cuts


def subset_cuts(solution: Fractional, rng: np.random.Generator, size: int) -> list[Cut]:
    """Find cuts on subsets of this odd size, each grown from a pair of sites that is partly together."""
    return [cut for layer in solution.graph.layers for cut in _subset_cuts(solution, layer, rng, size)]


def _ring_cuts(solution: Fractional, layer: LayerGraph, violation: float) -> list[Cut]:
    """Find for each site the set of its hub pairs that the chains above fall shortest of carrying."""
    lower, upper = solution.supports[layer.number], solution.supports[layer.number - 1]
    pairs, pair_of = np.unique(np.sort(solution.columns[layer.number].hubs, axis=1), axis=0, return_inverse=True)
    first, second = solution.graph.local[pairs.T]
    carries = upper.holds[first] & upper.holds[second]  # [hub pair, upper chain]
    through = np.split(lower.chain, lower.site_start[1:-1])
    # Sites that lie in the same chains would give the same cut.
    distinct_sites = {chains.tobytes(): site for site, chains in enumerate(through) if len(chains)}.values()
    found: _Scored = []
    for site in distinct_sites:
        hanging = np.bincount(pair_of.ravel()[through[site]], lower.weight[through[site]], len(pairs))
        heaviest = np.argsort(-hanging)[: min(SEPARATION.most_hub_pairs, np.count_nonzero(hanging))]
        subsets = _all_subsets(len(heaviest))
        carriers = carries[heaviest].any(axis=0)
        carried = (subsets @ carries[heaviest][:, carriers] > 0) @ upper.weight[carriers]
        violations = subsets @ hanging[heaviest] - carried
        best = np.argmax(violations / (1 + SEPARATION.hub_pair_handicap * subsets.sum(axis=1)))
        if violations[best] > violation:
            picked = [(low, high) for low, high in pairs[heaviest[subsets[best] > 0]].tolist()]
            found.append((violations[best], ring_cut(int(layer.sites[site]), picked)))
    return _varied(found, lambda cut: [cut.pairs], each=1, most=len(found))


def _port_cuts(solution: Fractional, violation: float) -> Iterator[Cut]:
    ports = solution.graph.problem.ports
    for number, columns in solution.columns.items():
        used = np.bincount(columns.hubs.ravel(), solution.supports[number].weight.repeat(2), len(ports))
        for hub in np.flatnonzero(used > ports + violation).tolist():
            yield port_cut(hub, int(ports[hub]))


def _load_cuts(solution: Fractional, top: LayerGraph, load: Resource, violation: float) -> list[Cut]:
    """Try a load cut on each chain of the layer, and on all of it, with the sites that mostly hang below."""
    graph, support = solution.graph, solution.supports[top.number]
    member = np.zeros((graph.site_count, len(support.weight) + 1), np.bool_)  # [site, set]
    member[top.sites] = np.column_stack([support.holds, np.ones(len(top.sites), np.bool_)])
    carriers = np.zeros(member.shape[1])
    for layer in graph.layers[top.number - 2 :]:
        support = solution.supports[layer.number]
        holds = csr_array((np.ones(len(support.chain)), support.chain, support.site_start), shape=support.holds.shape)
        hangs = member[solution.columns[layer.number].hubs].any(axis=1)  # [chain, set]
        member[layer.sites] |= np.asarray(holds @ (hangs * support.weight[:, None])) > SEPARATION.mostly
        touches = holds.T @ member[layer.sites] > 0
        carriers += support.weight @ (touches & ~hangs)
    needed = chains_needed(graph.problem, load, load.at_site @ member, np.array(top.number))
    found = [
        (needed[at] - carriers[at], capacity_cut(np.flatnonzero(member[:, at]).tolist(), int(needed[at])))
        for at in np.flatnonzero(needed - carriers > violation)
    ]
    return _varied(found, lambda cut: (), each=1, most=SEPARATION.most_capacity_cuts)


def _capacity_cuts(solution: Fractional, layer: LayerGraph, rng: np.random.Generator, by_links: bool) -> list[Cut]:
    support = solution.links(layer) if by_links else solution.supports[layer.number]
    count = len(layer.sites)
    seeds = rng.permutation(count)[: max(1, SEPARATION.most_steps // count**2)]
    order = np.empty((len(seeds), count), np.int64)
    order[:, 0] = seeds
    touching = np.empty((len(seeds), count))
    bias = SEPARATION.tie_break * (solution.together[layer.number] + SEPARATION.noise * rng.random(count))
    grow_sets(support, bias, order, touching, empty_set(support))
    if by_links:  # a stretch within the set has one link more than it has sites
        touching -= np.cumsum(solution.cover(layer)[order], axis=1)

    needed = np.tile(np.arange(count) // layer.max_size + 1, (len(seeds), 1))  # [seed, step]
    for resource in solution.graph.problem.resources:
        amounts = np.cumsum(resource.at_site[layer.sites[order]], axis=1)
        needed = np.maximum(needed, chains_needed(solution.graph.problem, resource, amounts, np.array(layer.number)))
    violations = needed - touching
    layer_violation = violations[0, -1]
    least_violation = max(SEPARATION.violation, 0 if by_links else layer_violation + WEIGHT_EPSILON)
    score = np.where(violations > least_violation, violations / np.sqrt(needed), 0.0)
    found: _Scored = []
    sets_per_seed = SEPARATION.sets_per_seed if by_links else 1
    for _ in range(sets_per_seed):  # each for another number of chains
        seed, best = np.arange(len(seeds)), score.argmax(axis=1)
        for at in np.flatnonzero(score[seed, best]).tolist():
            sites = layer.sites[order[at, : best[at] + 1]].tolist()
            found.append((score[at, best[at]], capacity_cut(sites, int(needed[at, best[at]]))))
        score[needed == needed[seed, best, None]] = 0.0
    each = SEPARATION.link_cuts_at_site if by_links else SEPARATION.capacity_cuts_at_site
    cuts = _varied(found, lambda cut: cut.sites, each, most=SEPARATION.most_capacity_cuts)
    if layer_violation > SEPARATION.violation:
        cuts.insert(0, capacity_cut(layer.sites.tolist(), int(needed[0, -1])))
    return cuts


def _subset_cuts(solution: Fractional, layer: LayerGraph, rng: np.random.Generator, size: int) -> list[Cut]:
    support = solution.supports[layer.number]
    count = len(layer.sites)
    steps_per_seed = 4 * size * count
    seeds = rng.permutation(np.argwhere(solution.split_pairs(layer)))[: SEPARATION.most_steps // steps_per_seed]
    if count < size or not len(seeds):
        return []
    subsets = np.empty((len(seeds), size), np.int64)
    subsets[:, :2] = seeds
    odd_weight = np.empty(len(seeds))
    find_subsets(support, -SEPARATION.tie_break * layer.remoteness, subsets, odd_weight, empty_set(support))

    violations = (1 - odd_weight) / 2
    spread = layer.remoteness[subsets[:, :, None], subsets[:, None]].mean(axis=(1, 2))
    score = violations - SEPARATION.spread_handicap * spread
    violated = np.flatnonzero(violations > SEPARATION.violation)
    shortlist = violated[np.argsort(-score[violated])[: SEPARATION.shortlist * count]]
    found = [(score[seed], subset_cut(layer.sites[subsets[seed]].tolist())) for seed in shortlist]
    most = min(SEPARATION.least_subset_cuts + count // SEPARATION.sites_per_subset_cut, SEPARATION.most_subset_cuts)
    return _varied(found, lambda cut: cut.sites, each=SEPARATION.subset_cuts_at_site, most=most)


def _varied(found: _Scored, parts: Callable[[Cut], Sequence[Hashable]], each: int, most: int) -> list[Cut]:
    """Pick the best cuts, of which only `each` may have a part in common."""
    uses: Counter[Hashable] = Counter()
    picked: dict[Cut, None] = {}
    for _, cut in sorted(found, key=lambda scored: -scored[0]):
        if len(picked) < most and cut not in picked and all(uses[part] < each for part in parts(cut)):
            picked[cut] = None
            uses.update(parts(cut))
    return list(picked)


@cache
def _all_subsets(count: int) -> Floats:
    """List the non-empty subsets of this many things, as rows of 0 and 1."""
    return ((np.arange(1, 1 << count)[:, None] >> np.arange(count)) & 1).astype(np.float64)


def with_least_memory(
    cuts: Sequence[Cut], solution: Fractional, known: Sequence[Cut], single_links: bool = False
) -> list[Cut]:
    """Let each cut, of one layer, remember what keeps it as violated, and what its known versions remember.

    Single links make pricing easier than sites do, but the next solution evades the cut more easily.
    """
    remembered: defaultdict[Cut, Memory] = defaultdict(Memory)
    for cut in known:
        remembered[cut.unlimited()] = remembered[cut.unlimited()].joined(cut.memory or EMPTY_MEMORY)
    limited = []
    for cut in cuts:
        memory = remembered[cut].joined(_needed(cut, solution, single_links))
        size = len(memory.sites) + len(memory.links) / 2  # a chain passes a site by two links
        if cut.kind == CutKind.SUBSET or size <= SEPARATION.most_capacity_memory:
            limited.append(cut._replace(memory=memory))
    return limited


def _needed(cut: Cut, solution: Fractional, single_links: bool) -> Memory:
    """Collect what the solution's chains pass between two visits that must be counted together."""
    graph = solution.graph
    sites = solution.columns[graph.layer_of[cut.sites[0]]].sites
    is_member = np.zeros(graph.site_count + 1, np.bool_)  # the last serves NO_SITE
    is_member[list(cut.sites)] = True
    visits = np.cumsum(is_member[sites], axis=1)
    is_waiting = visits % 2 == 1 if cut.kind == CutKind.SUBSET else visits > 0
    is_between = is_waiting & (visits < visits[:, -1:])
    if not single_links:
        return Memory(sites=frozenset(sites[is_between & ~is_member[sites]].tolist()))
    first, second = sites[:, :-1], sites[:, 1:]
    is_needed = is_between[:, :-1] & ~(is_member[first] & is_member[second])
    low, high = np.minimum(first, second)[is_needed], np.maximum(first, second)[is_needed]
    return Memory(links=frozenset(zip(low.tolist(), high.tolist(), strict=True)))
