"""Bounds and proofs that hold over every choice of layers. See docs/choosing-hubs.md."""

from exact.layerings.bounding import bound_layerings
from exact.layerings.solving import solve_layerings

__all__ = ["bound_layerings", "solve_layerings"]
