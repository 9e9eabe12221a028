"""How many sites a chain may hold, layer by layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from hrnp.errors import InputError
from hrnp.instance import Instance

PerLayer = int | Sequence[int]

# Table 5.1 of the thesis: below this many sites, the largest bounds for layers 2 and 3.
_THESIS_BOUNDS = ((60, (5, 7)), (100, (8, 12)), (200, (12, 15)))
_THESIS_BOUNDS_BEYOND = (17, 20)


@dataclass(frozen=True)
class Lengths:
    """The bounds of equations 1.6 and 1.7, keyed by layer from 2."""

    least: dict[int, int]
    most: dict[int, int]
    note: str | None = None  # says so when the upper bounds were assumed

    @staticmethod
    def of(instance: Instance, min_chain: PerLayer | None = None, max_chain: PerLayer | None = None) -> Lengths:
        """The bounds given, else the file's, else the thesis's."""
        layers, note = range(2, instance.layer_count + 1), None
        if max_chain is None:
            max_chain = instance.max_chain
        if max_chain is None:
            second, deeper = next((b for n, b in _THESIS_BOUNDS if instance.site_count < n), _THESIS_BOUNDS_BEYOND)
            max_chain = [second if layer == 2 else deeper for layer in layers]
            note = (
                f"no --max-chain given: using {','.join(map(str, max_chain))}, "
                f"the thesis's largest for {instance.site_count} sites"
            )
        least = _by_layer("--min-chain", 1 if min_chain is None else min_chain, layers)
        most = _by_layer("--max-chain", max_chain, layers)
        for layer in layers:
            if least[layer] > most[layer]:
                raise InputError(f"in layer {layer}, --min-chain {least[layer]} is above --max-chain {most[layer]}")
        return Lengths(least, most, note)


def _by_layer(option: str, given: PerLayer, layers: range) -> dict[int, int]:
    values = list(given) if isinstance(given, Sequence) else [given]
    if not all(isinstance(value, Integral) and value >= 1 for value in values):
        raise InputError(f"{option} takes whole numbers from 1, not {given!r}")
    if len(values) == 1:
        values *= len(layers)
    if len(values) != len(layers):
        raise InputError(
            f"{option} has {len(values)} numbers; give one for all layers, "
            f"or one for each of the {len(layers)} below the backbone"
        )
    return dict(zip(layers, map(int, values), strict=True))
