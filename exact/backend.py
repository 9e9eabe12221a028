"""The backend that `hrnp.solve` finds by entry point. Each model is imported only when it is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from hrnp.board import Board
from hrnp.budget import Budget
from hrnp.design import Chain
from hrnp.problem import Problem


class ExactBackend:
    """See `hrnp.backend.Backend`."""

    def solve_backbone(self, board: Board, budget: Budget, solver: str | None = None) -> None:
        from exact.edge import solve_backbone

        solve_backbone(board, budget, solver or "highs")

    def bound_chains(self, board: Board, budget: Budget) -> None:
        from exact.bounds import bound_chains

        bound_chains(board, budget)

    def solve_chains(self, board: Board, budget: Budget, model: str | None = None, solver: str | None = None) -> None:
        if model == "edge" or solver == "cbc":
            from exact import edge

            edge.solve_chains(board, budget, solver or "cbc")
        else:
            from exact import chain

            chain.solve_chains(board, budget)

    def recombine(self, board: Board, budget: Budget, pool: Sequence[Chain[int]]) -> None:
        from exact.recombination import recombine

        recombine(board, budget, pool)

    def write_lp(self, problem: Problem, path: Path) -> None:
        from exact.edge import write_lp

        write_lp(problem, path)
