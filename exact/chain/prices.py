"""Duals and branching decisions, turned into the flags that a growing chain carries.

Each row with a dual, and each decision, is a flag. A link clears the flags that do not remember it, and the next
site toggles some and marks others. A flag's step price is due when it is toggled off or newly marked, and its closing
price may be due at the end.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.bits import words
from exact.chain.cuts import EMPTY_MEMORY, Cut, CutKind, Decision, Memory, Pair, SingleLinks
from exact.chain.graph import ChainGraph, LayerGraph
from exact.chain.params import GENERATION
from hrnp.model.arrays import Bools, Floats, Ints


class MasterDuals(NamedTuple):
    sites: Floats  # by the instance's index; 0 on the backbone
    cuts: Floats  # none negative

    def value(self, right_sides: Floats) -> float:
        """Return the dual objective, given the right-hand sides of the cuts."""
        return float(self.sites.sum() + (self.cuts * right_sides).sum())

    def towards(self, other: MasterDuals, share: float) -> MasterDuals:
        return MasterDuals(
            self.sites + share * (other.sites - self.sites), self.cuts + share * (other.cuts - self.cuts)
        )


def typical_dual(graph: ChainGraph, site_duals: Floats) -> float:
    return max(float(np.abs(site_duals[graph.covered]).mean()), GENERATION.least_typical_dual)


class Prices(NamedTuple):
    """The duals and decisions for one layer, in its own numbering. Sets of flags are rows of 64-bit words."""

    site: Floats  # the duals of the cover rows
    hub: Floats  # what an uplink pays for its port; not negative
    site_keeps: Ints  # [site, word]: a link keeps the flags that both its ends keep
    link_keeps: Ints  # [row, word]: and those that name it
    link_row: NDArray[np.int32]  # [site, site]: the link's row there, or 0. Empty if no flag names a link.
    toggles: Ints  # [site, word]
    marks: Ints  # [site, word]
    step: Floats  # by flag: not negative if it is toggled, not positive if it is marked
    closes: Ints  # [word]: the flags with a closing price
    closing: Floats  # by flag, not negative
    on_hubs: Bools  # whether its pairs are matched by the chain's hubs, or by its sites; (h, h) stands for one hub
    due_if_matched: Bools  # otherwise the closing price is due unless one of the pairs is matched
    pair_start: Ints  # where each flag's pairs stand in `pairs`
    pairs: Ints
    awaits_pairs: bool  # whether any closing price is due unless the chain holds a pair
    decided: Ints  # [word]: the sites of the decisions, which no path may pass twice
    # The most that a path can come to pay beyond another that goes on in the same way:
    handicap: Floats  # by flag, for having it raised
    hub_handicap: Floats  # by hub, for having started there
    pair_worth: Floats  # by site, for not having passed it
    paired: Ints  # [word]: the sites with such a worth


class _Flag(NamedTuple):
    sites: Sequence[int]
    toggled: bool
    step: float = 0.0
    closing: float = 0.0
    on_hubs: bool = False
    due_if_matched: bool = False
    pairs: Sequence[Pair] = ()
    memory: Memory | None = None


def layer_prices(
    graph: ChainGraph, layer: LayerGraph, cuts: Sequence[Cut], duals: MasterDuals, decisions: Sequence[Decision]
) -> Prices:
    flags = [*_cut_flags(graph, layer, cuts, duals.cuts), *_decision_flags(graph, layer, decisions)]
    toggled = np.array([flag.toggled for flag in flags], np.bool_)
    member = _listed_in(graph, layer, [flag.sites for flag in flags])
    memories = [flag.memory or EMPTY_MEMORY for flag in flags]
    remembered = _listed_in(graph, layer, [memory.sites for memory in memories])
    single_links = SingleLinks.of(memories, graph.site_count)
    unlimited = np.array([flag.memory is None for flag in flags], np.bool_)
    step = np.array([flag.step for flag in flags], np.float64)
    closing = np.array([flag.closing for flag in flags], np.float64)
    hub_handicap, pair_worth = _at_stake(graph, layer, flags)
    decided = [site for pair, _, on_hub in decisions for site in (pair[:1] if on_hub else pair)]
    return Prices(
        site=_evened(duals.sites, decisions)[layer.sites],
        hub=_port_prices(graph, cuts, duals.cuts)[layer.hubs],
        site_keeps=words(member | remembered | unlimited),
        link_keeps=words(single_links.named_by),
        link_row=_link_rows(graph, layer, single_links),
        toggles=words(member & toggled),
        marks=words(member & ~toggled),
        step=step,
        closes=words(closing[None, :] > 0)[0],
        closing=closing,
        on_hubs=np.array([flag.on_hubs for flag in flags], np.bool_),
        due_if_matched=np.array([flag.due_if_matched for flag in flags], np.bool_),
        pair_start=np.cumsum([0, *(len(flag.pairs) for flag in flags)], dtype=np.int64),
        pairs=graph.local[np.array([pair for flag in flags for pair in flag.pairs], np.int64).reshape(-1, 2)],
        awaits_pairs=any(flag.closing and not flag.on_hubs for flag in flags),
        decided=words(np.isin(layer.sites, decided)[None, :])[0],
        handicap=np.maximum(np.abs(step), closing),
        hub_handicap=hub_handicap,
        pair_worth=pair_worth,
        paired=words(pair_worth[None, :] > 0)[0],
    )


def _listed_in(graph: ChainGraph, layer: LayerGraph, lists: Sequence[Collection[int]]) -> Bools:
    """Tell whether each list holds each site, as [site, list]."""
    listed = np.zeros((len(layer.sites), len(lists)), np.bool_)
    owner = np.repeat(np.arange(len(lists)), [len(sites) for sites in lists])
    listed[graph.local[np.fromiter(chain.from_iterable(lists), np.int64)], owner] = True
    return listed


def _link_rows(graph: ChainGraph, layer: LayerGraph, links: SingleLinks) -> NDArray[np.int32]:
    if not len(links.ends):
        return np.empty((0, 0), np.int32)
    rows = np.zeros((len(layer.sites), len(layer.sites)), np.int32)
    first, second = graph.local[links.ends.T]
    rows[first, second] = rows[second, first] = 1 + np.arange(len(first))
    return rows


def _at_stake(graph: ChainGraph, layer: LayerGraph, flags: Sequence[_Flag]) -> tuple[Floats, Floats]:
    """Sum the closing prices that can depend on each hub, and on each site."""
    at_stake = np.zeros(graph.site_count)
    for flag in flags:
        if flag.on_hubs and not flag.due_if_matched:
            at_stake[layer.hubs] += flag.closing
        elif flag.pairs:
            at_stake[list(chain.from_iterable(flag.pairs))] += flag.closing  # once, however often it is listed
    return at_stake[layer.hubs], at_stake[layer.sites]


def _port_prices(graph: ChainGraph, cuts: Sequence[Cut], duals: Floats) -> Floats:
    prices = np.zeros(graph.site_count)
    for row in np.flatnonzero(duals).tolist():
        if cuts[row].kind == CutKind.PORTS:
            prices[cuts[row].sites[0]] += duals[row]
    return prices


def _cut_flags(graph: ChainGraph, layer: LayerGraph, cuts: Sequence[Cut], duals: Floats) -> Iterator[_Flag]:
    for row in np.flatnonzero(duals).tolist():
        cut, dual = cuts[row], duals[row]
        layers_below = graph.layer_of[cut.sites[0]] - layer.number
        if cut.kind == CutKind.CAPACITY:
            yield from _capacity_flag(graph, layer, cut, dual)
        elif layers_below == 0 and cut.kind == CutKind.SUBSET:
            yield _Flag(cut.sites, toggled=True, step=dual, memory=cut.memory)
        elif layers_below == 0 and cut.kind == CutKind.RING:
            yield _Flag(cut.sites, toggled=False, closing=dual, on_hubs=True, due_if_matched=True, pairs=cut.pairs)
        elif layers_below == 1 and cut.kind == CutKind.RING:
            # The reward for holding a pair is advanced at its first site, where the completion table sees it.
            yield _Flag(_touching_all(cut.pairs), toggled=False, step=-dual, closing=dual, pairs=cut.pairs)


def _capacity_flag(graph: ChainGraph, layer: LayerGraph, cut: Cut, dual: float) -> Iterator[_Flag]:
    """A chain is rewarded for touching the sites, and pays that back if one of them is its hub."""
    sites = np.array(cut.sites)
    layers = graph.layer_of[sites]
    hubs = [(hub, hub) for hub in sites[layers == layer.number - 1].tolist()]
    if own := sites[layers == layer.number].tolist():
        closing = dual if hubs else 0.0
        yield _Flag(
            own,
            toggled=False,
            step=-dual,
            closing=closing,
            on_hubs=True,
            due_if_matched=True,
            pairs=hubs,
            memory=cut.memory,
        )


def _decision_flags(graph: ChainGraph, layer: LayerGraph, decisions: Sequence[Decision]) -> Iterator[_Flag]:
    for pair, together, on_hub in decisions:
        layers_above = layer.number - graph.layer_of[pair[0]]
        if on_hub:
            if layers_above == 0:
                site, hub = pair
                yield _Flag(
                    [site],
                    toggled=False,
                    closing=math.inf,
                    on_hubs=True,
                    due_if_matched=not together,
                    pairs=[(hub, hub)],
                )
        elif layers_above == 0:
            if together:
                yield _Flag(pair, toggled=False, closing=math.inf, pairs=[pair])
            else:
                yield _Flag(pair, toggled=True, step=math.inf)
        elif layers_above == 1 and not together:
            yield _Flag(
                layer.sites.tolist(), toggled=False, closing=math.inf, on_hubs=True, due_if_matched=True, pairs=[pair]
            )


@lru_cache(maxsize=4096)
def _touching_all(pairs: tuple[Pair, ...]) -> list[int]:
    """Pick few sites, with at least one of each pair among them."""
    if len(pairs) <= 1:
        return [pair[0] for pair in pairs]
    [(site, _)] = Counter(site for pair in pairs for site in pair).most_common(1)
    return [site, *_touching_all(tuple(pair for pair in pairs if site not in pair))]


def _evened(duals: Floats, decisions: Sequence[Decision]) -> Floats:
    """Share the duals evenly among sites that must lie together. A legal chain pays the same; others gain less."""
    group = np.arange(len(duals))
    for (first, second), together, on_hub in decisions:
        if together and not on_hub:
            group[group == group[first]] = group[second]
    return np.asarray(np.bincount(group, duals)[group] / np.bincount(group)[group])
