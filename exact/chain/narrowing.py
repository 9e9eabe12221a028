"""Narrow a node down to what a design below the cutoff could use: first its links, and at last a list of chains.

At feasible duals, a design costs at least their value plus the reduced cost of any one of its chains.
"""

from __future__ import annotations

from collections.abc import Sequence

from exact.chain.columns import Columns
from exact.chain.cuts import Cut
from exact.chain.graph import ChainGraph, LayerGraph
from exact.chain.labeller import Labeller
from exact.chain.limits import Limits, Task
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
            with limits.spending_on(Task.RULING_OUT_LINKS):
                sharp = self._rule_out_links(cuts)
            if len(sharp) == len(node.layers) and limits.can_afford(Task.ENUMERATION, NARROWING.time_share):
                with limits.spending_on(Task.ENUMERATION):
                    node.enumerated = self._all_below([cut.unlimited() for cut in cuts], sharp)

    def _is_due(self) -> bool:
        gap, seconds = self._node.narrowed_at
        has_changed = (
            self._gap < NARROWING.retry_share * gap or self._limits.seconds() > NARROWING.retry_growth * seconds
        )
        return has_changed and self._limits.can_afford(Task.RULING_OUT_LINKS, NARROWING.time_share)

    def _prices(self, layer: LayerGraph, cuts: Sequence[Cut]) -> Prices:
        return layer_prices(self._graph, layer, cuts, self._feasible, self._node.decisions)

    def _rule_out_links(self, cuts: Sequence[Cut]) -> list[Floats]:
        """Return the completion bounds of the layers where they could be sharpened."""
        layers, sharp = [], []
        for layer in self._node.layers:
            labeller = Labeller(self._graph, layer, self._prices(layer, cuts), self._limits)
            if labeller.sharpen(self._gap, NARROWING.sharpening_share * self._seconds):
                sharp.append(labeller.completion.onward)
            layers.append(labeller.with_useful_links(self._gap))
        self._node.layers = layers
        return sharp

    def _all_below(self, cuts: Sequence[Cut], sharp: list[Floats]) -> list[Columns] | None:
        """Enumerate each layer's chains within the gap. Unlimited cuts lower no reduced cost, so the bounds hold."""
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
