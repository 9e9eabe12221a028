"""Recombination: the cheapest design made of chains that the search has seen, by set partitioning."""

from exact.recombination.solving import recombine

__all__ = ["recombine"]
