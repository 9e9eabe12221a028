"""Describes what `--choose-hubs` leaves open: which layers each site may take, and how large the layers are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrnp.model.arrays import Bools, Ints
from hrnp.model.words import counted


@dataclass(frozen=True, eq=False)
class LayerChoice:
    top: Ints  # the highest layer that each site may take
    pinned: Bools  # it must take that very one
    sizes: tuple[int, ...] = ()  # of all layers but the last. Without them, any sizes in two or more layers will do.
    is_assumed: bool = False  # no option gave the sizes or, where there are none, the number of layers

    def allows(self, layer: int) -> Bools:
        return np.where(self.pinned, self.top == layer, self.top <= layer)

    def pinned_to(self, layer: int) -> Bools:
        return np.asarray(self.pinned & (self.top == layer))

    @property
    def all_sizes(self) -> tuple[int, ...]:
        """Return the sizes of all layers, the last included, or nothing where any sizes will do."""
        return (*self.sizes, len(self.top) - sum(self.sizes)) if self.sizes else ()

    def must_skip_a_layer(self, ends: Ints) -> Bools:
        """Mark the links that skip a layer under every choice: one end is pinned, and the other barred too low."""
        too_low = self.top[ends[:, ::-1]] > self.top[ends] + 1
        return np.asarray((self.pinned[ends] & too_low).any(axis=1))

    def contradiction(self, depth: int, *, least_backbone: int, names: Callable[[Bools], str]) -> str | None:
        """Say which sites cannot be put into at most `depth` layers, whatever the links, or return None if all can."""
        if (too_low := self.top > depth).any():
            return f"there are only {depth} layers, but `layer` or `top layer` puts these sites lower: {names(too_low)}"
        # A layer that carries another holds at least the two hubs of a chain.
        needs = self.all_sizes or (least_backbone, *[2] * (int(self.top.max()) - 2))
        taken = 0  # of the free sites, by the layers so far
        for layer, need in enumerate(needs, start=1):
            pins = self.pinned_to(layer)
            if self.sizes and pins.sum() > need:
                room = f"--layers {','.join(map(str, self.sizes))} gives layer {layer} {counted(need, 'site')}"
                return f"{room}, but {pins.sum():,} are pinned to it: {names(pins)}"
            above, taken = taken, taken + max(0, need - int(pins.sum()))
            allowed = self.allows(layer)
            if taken > (allowed & ~self.pinned).sum():
                rivals = f", and the layers above need {above:,} of those" if above else ""
                if not allowed.any():
                    return f"layer {layer} needs {counted(need, 'site')}, but none may take it: {names(~allowed)}"
                few = f"`layer` and `top layer` let only {allowed.sum():,} take it{rivals}"
                return f"layer {layer} needs {counted(need, 'site')}, but {few}: {names(allowed)}"
        return None


def suggest_sizes(site_count: int, depth: int | None = None) -> tuple[int, ...]:
    """Suggest sizes for all layers but the last, near the thesis's Table 5.1; by default for three, if they fit."""
    depth = depth or (2 if site_count < 12 else 3)
    backbone, last_hubs = max(3, round(0.7 * site_count**0.5)), max(4, round(site_count / 4))
    return tuple(np.geomspace(backbone, last_hubs, depth - 1).round().astype(int).tolist())
