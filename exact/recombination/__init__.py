"""Recombination: the cheapest design made of chains that the search has seen, by set partitioning."""

from exact.recombination.solving import cheaper_partition, recombine

__all__ = ["cheaper_partition", "recombine"]
