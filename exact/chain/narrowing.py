"""Narrow a node down to what a design below the cutoff could use: first its links, and at last a list of chains.

At feasible duals, a design costs at least their value plus the reduced cost of any one of its chains.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from exact.chain.columns import Columns
from exact.chain.cuts import Cut
from exact.chain.graph import ChainGraph, LayerGraph, only, targets
from exact.chain.labeller import Labeller
from exact.chain.limits import Limits
from exact.chain.node import Node
from exact.chain.params import NARROWING
from exact.chain.prices import MasterDuals, Prices, layer_prices
from exact.chain.pricing import reduced_costs
from hrnp.model.arrays import Floats


class Narrowing:
    def __init__(self, graph: ChainGraph, limits: Limits, node: Node, feasible: MasterDuals, gap: float) -> None:
        self._graph, self._limits, self._node = graph, limits, node
        self._feasible, self._gap = feasible, gap
        self._seconds = 1 + limits.seconds()  # a try may cost a share of it, so a failure wastes only that
        self._most_labels = int(NARROWING.labels_per_second * self._seconds)

    def narrow(self, cuts: Sequence[Cut]) -> None:
        node, limits, gap = self._node, self._limits, self._gap
        if node.enumerated is not None:
            node.enumerated = [
                chains[reduced_costs(self._graph, self._prices(layer, cuts), chains, gap, limits) < gap]
                for layer, chains in zip(node.layers, node.enumerated, strict=True)
            ]
        elif self._is_due():
            node.narrowed_at = gap, limits.seconds()
            with limits.spending_on("links"):
                sharp = self._rule_out_links(cuts)
            if len(sharp) == len(node.layers) and limits.can_afford("lists", NARROWING.time_share):
                with limits.spending_on("lists"):
                    node.enumerated = self._all_below([cut.unlimited() for cut in cuts], sharp)

    def _is_due(self) -> bool:
        gap, seconds = self._node.narrowed_at
        has_changed = (
            self._gap < NARROWING.retry_share * gap or self._limits.seconds() > NARROWING.retry_growth * seconds
        )
        return has_changed and self._limits.can_afford("links", NARROWING.time_share)

    def _prices(self, layer: LayerGraph, cuts: Sequence[Cut]) -> Prices:
        return layer_prices(self._graph, layer, cuts, self._feasible, self._node.decisions)

    def _rule_out_links(self, cuts: Sequence[Cut]) -> list[Floats]:
        """Return the completion bounds of the layers where they could be sharpened."""
        layers, sharp = [], []
        for layer in self._node.layers:
            prices = self._prices(layer, cuts)
            labeller = Labeller(self._graph, layer, prices, self._limits)
            if labeller.sharpen(self._gap, NARROWING.sharpening_share * self._seconds):
                sharp.append(labeller.completion.onward)
            layers.append(useful_links(layer, prices, labeller, self._gap, self._limits))
        self._node.layers = layers
        return sharp

    def _all_below(self, cuts: Sequence[Cut], sharp: list[Floats]) -> list[Columns] | None:
        """To lift the limits on the cuts' memory lowers no reduced cost, so the duals and the bounds still hold."""
        graph, limits = self._graph, self._limits
        most_chains = min(
            NARROWING.most_chains,
            self._most_labels // NARROWING.labels_per_chain,
            limits.most_chains(graph.max_size) // len(graph.layers),
        )
        enumerated = []
        for layer, onward in zip(self._node.layers, sharp, strict=True):
            labeller = Labeller(graph, layer, self._prices(layer, cuts), limits)
            labeller.raise_completion(onward)
            if (chains := labeller.all_below(self._gap, self._most_labels, most_chains)) is None:
                return None
            enumerated.append(chains)
        return enumerated


def useful_links(layer: LayerGraph, prices: Prices, labeller: Labeller, gap: float, limits: Limits) -> LayerGraph:
    """The layer without the links that lie on no chain below the gap."""
    onward, bounds = labeller.completion.onward, labeller.arc_bounds
    reached = onward + labeller.completion.arrival
    origin, target = layer.peers.origin, targets(layer.peers)
    both_sides = np.full(len(origin), math.inf)
    for before, after in zip(reached, onward[::-1], strict=True):
        limits.check()
        np.minimum(both_sides, before[origin] + after[target], out=both_sides)
    is_useful = np.zeros((len(layer.sites), len(layer.sites)), np.bool_)
    is_useful[origin, target] = both_sides + bounds.peers < gap
    through_uplink = prices.hub[layer.uplinks.origin] + bounds.uplinks + onward[-1, targets(layer.uplinks)]
    return layer._replace(
        peers=only(layer.peers, is_useful[origin, target] & is_useful[target, origin]),  # labelling needs both ways
        uplinks=only(layer.uplinks, through_uplink < gap),
    )
