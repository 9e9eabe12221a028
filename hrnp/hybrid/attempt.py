"""A quick design from the search alone, for trying out changes to a problem that has none."""

from __future__ import annotations

import math

from hrnp.diagnose import forced_backbone_links
from hrnp.model.design import Design
from hrnp.model.problem import Problem
from hrnp.runtime.board import Board
from hrnp.runtime.budget import Budget
from hrnp.search.backbone import search_backbone
from hrnp.search.chains import Search

_FEWEST_ITERATIONS = 30
_SITES_PER_ITERATION = 10


def attempt(problem: Problem, budget: Budget, is_priced: bool) -> Design[int] | None:
    """The problem must have passed `structural_reason`. Unless it `is_priced`, the first design will do."""
    board = Board(problem, budget.within(math.inf))
    search_backbone(board, board.budget, forced_backbone_links(problem))
    if board.backbone is not None:
        iterations = _FEWEST_ITERATIONS + problem.instance.site_count // _SITES_PER_ITERATION
        search = Search(board, (), 0, 1)
        for done in [iterations] if is_priced else range(1, iterations + 1):
            search.iterate(done, board.budget)
            if board.design or board.budget.over():
                break
    return board.design
