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


def attempt(problem: Problem, budget: Budget) -> Design[int] | None:
    """The problem must have passed `structural_reason`."""
    board = Board(problem, budget.within(math.inf))
    search_backbone(board, board.budget, forced_backbone_links(problem))
    if board.backbone is not None:
        iterations = _FEWEST_ITERATIONS + problem.instance.site_count // _SITES_PER_ITERATION
        Search(board, (), 0, 1).iterate(iterations, board.budget)
    return board.design
