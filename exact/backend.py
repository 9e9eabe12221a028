"""The backend that `hrnp.solve` finds by entry point. Each model is imported only when it is asked for."""

from __future__ import annotations

from collections.abc import Sequence

from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget


class ExactBackend:
    """See `hrnp.runtime.backend.Backend`."""

    def solve_backbone(self, board: Board, budget: Budget, solver: str) -> None:
        from exact.edge import solve_backbone

        solve_backbone(board, budget, solver)

    def bound_chains(self, board: Board, budget: Budget) -> None:
        from exact.bounds import bound_chains

        bound_chains(board, budget)

    def solve_chains(self, board: Board, budget: Budget, model: str, solver: str) -> None:
        if model == "edge":
            from exact import edge

            edge.solve_chains(board, budget, solver)
        else:
            from exact import chain

            chain.solve_chains(board, budget)

    def recombine(self, board: Board, budget: Budget, pool: Sequence[Chain[int]]) -> None:
        from exact.recombination import recombine

        recombine(board, budget, pool)

    def format_lp(self, problem: Problem) -> str:
        from exact.edge.lp_file import format_lp

        return format_lp(problem)
