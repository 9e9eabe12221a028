"""Fast lower bounds on the cost of the chains, at any size."""

from exact.bounds.lagrangian import bound_chains

__all__ = ["bound_chains"]
