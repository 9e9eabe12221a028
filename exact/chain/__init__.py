"""The chain model: one variable for each chain, solved by branch, cut and price. See docs/internals/chain-model.md."""

from exact.chain.tree import solve_chains

__all__ = ["solve_chains"]
