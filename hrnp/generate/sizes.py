"""How many sites each planted chain gets."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from hrnp.model.errors import InputError
from hrnp.model.rules import Rules

_FILL = 0.75  # of the longest length, on average: the slack leaves room for other designs


def chain_sizes(layer_sizes: Sequence[int], rules: Rules, rng: Random) -> dict[int, list[int]]:
    """The sizes of each layer's chains. Raises an InputError exactly if no choice of links would allow a design."""
    if layer_sizes[0] < 3:
        raise InputError(f"the backbone is a cycle, so layer 1 needs at least 3 sites, not {layer_sizes[0]}")
    sizes = {}
    for layer, sites in enumerate(layer_sizes[1:], start=2):
        least = rules.min_chain[layer]
        most = min(rules.max_chain[layer], sites)
        fewest_chains, most_chains = -(-sites // most), sites // least
        if fewest_chains > most_chains:
            raise InputError(
                f"the {sites} sites of layer {layer} cannot be divided "
                f"into chains of {least} to {rules.max_chain[layer]}"
            )
        if layer < len(layer_sizes):
            if most < 2:
                cause = "has only 1 site" if sites == 1 else "has --max-chain 1"
                raise InputError(f"layer {layer + 1} needs two hubs in one chain, but layer {layer} {cause}")
            most_chains = min(most_chains, sites - 1)
        count = min(max(round(sites / (_FILL * rules.max_chain[layer])), fewest_chains), most_chains)
        sizes[layer] = _uneven_parts(sites, count, least, most, rng)
    return sizes


def _uneven_parts(total: int, count: int, least: int, most: int, rng: Random) -> list[int]:
    parts = [(total + i) // count for i in range(count)]
    rng.shuffle(parts)
    for giver in range(1, count, 2):
        moved = rng.randint(0, min(parts[giver] - least, most - parts[giver - 1]))
        parts[giver] -= moved
        parts[giver - 1] += moved
    return parts
