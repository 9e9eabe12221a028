"""The edge model: one binary for each link, and cuts added as they are violated."""

from exact.edge.solving import solve_backbone, solve_chains

__all__ = ["solve_backbone", "solve_chains"]
