"""The backend that `hrnp.solve` finds by entry point. Each model is imported only when it is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hrnp.model.design import Chain
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget


class ExactBackend:
    """See `hrnp.runtime.backend.Backend`."""

    def solve_backbone(self, board: Board, budget: Budget, solver: str) -> None:
        _solve_edge_model(board, budget, solver, is_backbone=True)

    def bound_chains(self, board: Board, budget: Budget) -> None:
        from exact.bounds import bound_chains

        bound_chains(board, budget)

    def solve_chains(self, board: Board, budget: Budget, model: str, solver: str) -> None:
        if model == "edge":
            _solve_edge_model(board, budget, solver, is_backbone=False)
        else:
            from exact import chain

            chain.solve_chains(board, budget)

    def recombine(
        self, problem: Problem, best: Sequence[Chain[int]], costs: Mapping[Chain[int], float], budget: Budget
    ) -> Sequence[Chain[int]]:
        from exact.recombination import cheaper_partition

        return cheaper_partition(problem, best, list(costs), budget, costs)

    def bound_layerings(self, board: Board, budget: Budget) -> None:
        from exact.layerings import bound_layerings

        bound_layerings(board, budget)

    def solve_layerings(self, board: Board, budget: Budget) -> None:
        from exact.layerings import solve_layerings

        solve_layerings(board, budget)

    def format_lp(self, problem: Problem) -> str:
        from exact.edge.lp_file import format_lp

        return format_lp(problem)


def _solve_edge_model(board: Board, budget: Budget, solver: str, *, is_backbone: bool) -> None:
    from exact.edge.part import Part

    if solver == "cbc":
        from exact.pulp_model.for_board import solve_part
    else:
        from exact.edge.solving import solve_part

    part = Part(board.problem, is_backbone)
    if is_backbone and board.problem.has_core_pair:  # its one link leaves no choice
        if part.links.size:
            board.offer_backbone(part.sites.tolist())
        part.post_bound(board, board.backbone_cost)
    elif is_backbone and len(part.sites) < 3:
        board.prove_infeasible(f"the backbone needs 3 sites, and layer 1 has {len(part.sites)}")
    else:
        solve_part(part, board, budget)
